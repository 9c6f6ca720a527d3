"""The quantities that a free text mentions. It is searched for words, and never parsed."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.data._quantities import QUANTITIES, UNITS, meaning, narrower

_UNIT = rf"(?P<unit>{'|'.join(UNITS.values())})(?![a-z])"
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?)(?:\(\d+\))?"
_VALUE = rf"(?:\s*(?:[=:≈≃]|\\approx|\\sim(?:eq)?|of|is|at)?\s*{_NUMBER}(?:\s*{_UNIT})?)?"
_BARE_UNIT = rf"(?:{_NUMBER}\s*)?(?<![a-z]){_UNIT}"
_FACTOR = re.compile(r"(?:[*/\u00d7·] ?|(?:pi|π) )$")  # before L in "m_pi L = 4"
_ROUNDED = 0.05  # relative: the most by which prose rounds a number


class Mention(NamedTuple):
    """A quantity's name, a number as it is written, and a unit. Each may be empty."""

    name: str
    digits: str
    unit: str

    def is_among(self, values: ArrayLike, name: str) -> bool:
        """Whether the number, as the quantity ``name``, is one of ``values``, perhaps rounded."""
        factor, number = QUANTITIES[name].units.get(self.unit, 1.0), float(self.digits)
        half_a_digit = 0.5 * 10.0 ** -len(self.digits.partition(".")[2])
        rounding = factor * min(half_a_digit, _ROUNDED * number)
        return bool(np.isclose(values, factor * number, rtol=0.01, atol=rounding).any())


def mentions(text: str) -> list[Mention]:
    """Each quantity that the text names, and then each unit that belongs to none of them."""
    found = []
    for name, quantity in QUANTITIES.items():
        if not (quantity.in_prose or quantity.limits):
            continue
        names = quantity.in_prose or rf"\b(?:{quantity.headings.replace(' ', '|')})\b"
        pattern = re.compile(f"(?:{names}){_VALUE}", re.IGNORECASE)
        for match in pattern.finditer(text):
            is_a_factor = _FACTOR.search(text[: match.start()])
            found.append(Mention(name, "", "") if is_a_factor else _mention(name, match))
        # What one quantity has claimed is hidden from the next. `_FACTOR` still needs the pi.
        text = pattern.sub("pi " if name == "pion_mass" else " ", text)
    return found + [_mention("", match) for match in re.finditer(_BARE_UNIT, text, re.IGNORECASE)]


def _mention(name: str, match: re.Match[str]) -> Mention:
    written = (match["unit"] or "").lower()
    units = [unit for unit, pattern in UNITS.items() if re.fullmatch(pattern, written)]
    # "in units of a" matches only together with the words before it.
    unit = units[0] if units else written and "lattice"
    return Mention(name, (match["number"] or "").replace(",", "."), unit)


def words_in(text: str, name: str) -> list[str]:
    """The values of a quantity that a text names, less any that another makes more precise."""
    found: list[str] = []
    quantity = QUANTITIES[name]
    statement = rf"\b(?:{quantity.headings.replace(' ', '|')})\s*[=:]\s*([^\s,;]+)"
    for word in [] if quantity.limits else re.findall(statement, text, re.IGNORECASE):
        # "flavour: 2+1" describes the sea, so any other name than an ensemble's must be known.
        found += filter(None, [(meaning(name, word, name != "ensemble") or {}).get(name)])
    for value, pattern in quantity.words.items():
        text, count = re.subn(pattern, " ", text, flags=re.IGNORECASE)
        found += [value] if count else []
    return [value for value in found if not any(narrower(name, other, value) for other in found)]
