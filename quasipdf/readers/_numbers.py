"""Numbers as people and programs write them, with or without errors."""

import re
from functools import lru_cache

from quasipdf.data._spelling import tidy

# What an error is of, as in 0.250(3)_stat(2)_exc
_LABEL = re.compile(
    r"(?<=\))\s*[_^]\s*[a-z][a-z. ]*|[_^]?\s*\(?(?:stat|syst?)\.?\)?", re.IGNORECASE
)
PLUS_MINUS = r"(?:±|\+/-|\+-|\\pm)"
UNIT_IN_A_CELL = r"fm(?:\^?-1)?|[GM]eV(?:\^?(?:-1|2)|/c)?"
TIMES = r"(?:[×x*·]|\\times|\\cdot)"

_DIGITS = r"(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)"
_EXPONENT = rf"(?:(?:[eEdDqQ]|\*\^|{TIMES}10\^)\(?([+-]?[0-9]{{1,4}})\)?)"
_SIMPLE = re.compile(r"[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]{1,3})?")
_BRACKETS = re.compile(rf"([+-]?{_DIGITS}){_EXPONENT}?((?:\({_DIGITS}\))*){_EXPONENT}?")
# Fortran drops the E from an exponent of three digits.
_FORTRAN = re.compile(r"([+-]?[0-9]*\.[0-9]+)([+-][0-9]{3})")
_FACTORED = re.compile(rf"\((.+{PLUS_MINUS}.+)\){_EXPONENT}?")
_ASYMMETRIC = re.compile(rf"(.+?)(?:\^\+({_DIGITS})_-({_DIGITS})|_-({_DIGITS})\^\+({_DIGITS}))")
_THOUSANDS = re.compile(r"[+-]?[0-9]{1,3}(?:([.,'’])[0-9]{3})(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
_SPECIAL = {"nan": "nan", "inf": "inf", "+inf": "inf", "infinity": "inf", "∞": "inf"}
_LONGEST = 200  # characters; longer text is no number, and would slow the patterns down

PLAIN_NUMBERS = re.compile(r"[ \t+.-]*[0-9][0-9eE.,;+\t -]*")
"""Text with nothing but numbers and delimiters. Large files are like this, and skip slow checks."""


def parse_number(text: str) -> tuple[float, ...] | None:
    """The value, then any errors written with it; None if the text is not a number."""
    if _SIMPLE.fullmatch(text):
        return (float(text),)
    return _parse(text) if len(text) < _LONGEST else None


def parse_complex(text: str) -> tuple[complex] | None:
    """A number such as (0.9-0.1j), as NumPy writes it, or 0.9-0.1i; None for any other text."""
    if not text.endswith(("j", "j)", "i", "i)")) or not re.search(r"\d[ij]", text):
        return None
    try:
        return (complex(re.sub(r"\s", "", text).replace("+-", "-").replace("i", "j")),)
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[float, ...] | None:
    text = _LABEL.sub("", re.sub(r"`+[0-9.]*", "", tidy(text))).lstrip("'")
    if re.search(r"[0-9.,]\s+[0-9.,]", text):
        return None
    text = re.sub(r"\s", "", text)
    if text.lower() in _SPECIAL:
        return (float(_SPECIAL[text.lower()]),)
    # In 1.2 ± 5% the sign could apply to both numbers or to the last, so that is no number.
    if text.endswith("%") and not re.search(PLUS_MINUS, text):
        return _plain(text.rstrip("%\\"), -2)
    if match := _THOUSANDS.fullmatch(text):
        text = text.replace(match[1], "")
    if match := _ASYMMETRIC.fullmatch(text):
        up, down = (_scaled(digits, 0) for digits in match.groups()[1:] if digits)
        value = _plain(match[1], 0)
        return None if value is None else (*value, (up + down) / 2)
    exponent = 0
    if match := _FACTORED.fullmatch(text):
        text, exponent = match[1], int(match[2] or 0)
    terms = [_plain(term, exponent) for term in re.split(PLUS_MINUS, text.removeprefix("±"))]
    return None if None in terms else tuple(number for term in terms for number in term or ())


def _plain(text: str, exponent: int) -> tuple[float, ...] | None:
    """A number with no plus-minus sign, such as 1.2D-3 or 1.234(56)(78)e-3."""
    if match := _FORTRAN.fullmatch(text):
        return (_scaled(match[1], exponent + int(match[2])),)
    match = _BRACKETS.fullmatch(text)
    if not match or (match[2] and match[4]):
        return None
    exponent += int(match[2] or match[4] or 0)
    decimals = len(match[1].replace(",", ".").partition(".")[2])
    # An error counts in units of the last digit, unless it has a decimal mark of its own.
    errors = (
        _scaled(digits, exponent - decimals if digits.isdigit() else exponent)
        for digits in re.findall(_DIGITS, match[3])
    )
    return (_scaled(match[1], exponent), *errors)


def _scaled(digits: str, exponent: int) -> float:
    return float(f"{digits.replace(',', '.')}e{exponent}")
