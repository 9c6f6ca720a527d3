"""A column's heading, taken apart.

Each part that is understood is taken off the text, and sets a field of the `Heading`. Whatever is
then left, beyond a plain name, is kept as ``leftover``. Nothing else in the readers looks at a
heading's text, so no part of one can be passed over in silence.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import NormalDist

from quasipdf.data._quantities import LENGTH, QUANTITIES, UNITS
from quasipdf.data._spelling import tidy
from quasipdf.readers import _names
from quasipdf.readers._numbers import PLUS_MINUS


@dataclass(frozen=True)
class Heading:
    """What a heading says about its column.

    Attributes
    ----------
    role : str
        What the column holds; empty if the name is unknown.
    key : str
        The bare name, by which a user refers to the column.
    factor : float
        A power of ten, or the like, that multiplies the cells.
    unit : str
        One of the keys of `UNITS`, or empty.
    leftover : str
        The part that was not understood.
    first_power : int or None
        For moments headed <x^n> or the like, the power of x at n = 1.
    subject : str
        For an error, the rest of its name, as in ``re`` for ``Re_err``. For such moments, what
        follows the bracket: a subscript, or a ratio's denominator.
    traits : frozenset of str
        For an error, some of the keys of `_TRAITS`. For any column, ``percent``.
    """

    role: str
    key: str
    factor: float = 1.0
    unit: str = ""
    leftover: str = ""
    first_power: int | None = None
    subject: str = ""
    traits: frozenset[str] = frozenset()

    @property
    def conversion(self) -> float:
        """What turns the column's unit into GeV or fm."""
        return _CONVERSIONS.get(self.role, {}).get(self.unit, 1.0)


_NO_UNIT = r"arb(?:itrary|\.)?(?:\s*units)?|a\.u\.|dimensionless|unitless|(?<=[(\[])[-1](?=[)\]]$)"
_CONVERSIONS = {name: quantity.units for name, quantity in QUANTITIES.items()} | {
    "momentum": QUANTITIES["pz"].units,
    "z": LENGTH | {"lattice": 1.0},
    "z/a": {"lattice": 1.0},
}

_ERROR = (
    "errors?|errs?|sigma|σ|standarddeviation|standarderror|std(?:dev|ev|err)?|uncertaint(?:y|ies)|"
    "uncert|unc|statistical|stat|systematics?|syst?|variance|var"
)
_ERROR_WORD = rf"{_ERROR}|sd|sem?|e|syst?\d+|deviation"
_TRAITS = {
    "statistical": r"stat(?:istical)?",
    "systematic": r"syst?\d*|systematics?",
    "total": "tot|total|combined",
    "relative": "rel|relative|frac|fractional",
    "squared": "variance|var|squared|sq",
    "upper": "plus|up|upper|hi|high|max|pos|positive",
    "lower": "minus|down|dn|lo|low|lower|min|neg|negative",
}
_FILLER = (
    "abs|absolute|standard|dev|of|on|in|the|and|uncorrelated|uncorr|jk|jackknife|boot|bootstrap"
)

_POWER_OF_TEN = r"(?:10\^\(?(?P<power>[+-]?\d{1,2})\)?|1e(?P<exponent>[+-]?\d{1,2})|1(?P<zeros>0+))"
_TIMES = r"(?:[×*·]|\\times|\\cdot)"
_FACTORS = (
    rf"[(\[]\s*(?:in\s+)?(?P<units>units of\s+)?(?P<times>x|{_TIMES})?\s*{_POWER_OF_TEN}\s*[)\]]",
    rf"(?P<times>{_TIMES}|(?<=[\s_])x)\s*{_POWER_OF_TEN}$",
    rf"^{_POWER_OF_TEN}(?P<times>\s*{_TIMES}|\s)",
)
_ARGUMENTS = r"(?<=\S)\s*\(\s*(?:x|z|\\?nu|ν)\s*(?:[,;]\s*\\?[^\W\d]\w*(?:\^[2z]|\*\*2)?\s*)*\)"
_MOMENT = (
    r"<\s*x\s*(?:\^|\*\*)\s*\(?\s*[nkjm]\s*([+-]\s*\d)?\s*\)?\s*>"
    r"([_^](?:\\?[Dd]elta )?[^\s/]*|)(\s*/\s*<[^>]*>\S*|)"
)
# Spaces, brackets, hyphens in words, TeX's backslash and a tilde over a letter say nothing.
_SYMBOL = r"[^\w\s.,:\\()\[\]\u0303-]|(?<![^\W\d_])-|-(?![^\W\d_])"


def role(name: str | None) -> str:
    return heading(name).role


def key(name: str | None) -> str:
    return heading(name).key


def first_power(text: str) -> int | None:
    """The power of x at n = 1, if the text holds <x^n>, <x^(n-1)> or the like."""
    match = re.search(_MOMENT, _names.angled(text).lower())
    return 1 + int(re.sub(r"\s", "", match[1] or "0")) if match else None


@lru_cache(maxsize=4096)
def heading(name: str | None) -> Heading:
    if _names.moment_order(name or ""):
        return _nameless(name, None)  # <x> labels a moment, and is not x
    typed = _names.angled(name or "")
    text, *errors = re.split(PLUS_MINUS, typed.lower(), maxsplit=1)
    if errors and not text.strip():
        text, errors = f"error {errors[0]}", []
    power, moment = first_power(text), re.search(_MOMENT, typed, re.IGNORECASE)
    text = re.sub(_MOMENT, " ", text)
    text = re.sub(_ARGUMENTS, " ", text).strip()
    text, factor = _without_factor(text)
    text, unit = _without_unit(text)
    text, confidence = _without_confidence_level(text)
    text, percent = re.subn(r"(?:\bin\s+)?(?:\\?%|(?<![a-z])(?:per\s?cent|pct)\b)", " ", text)
    found = _plain(text.strip()) if text.strip(" ()[]") else _nameless(name, power)
    unknown = [found.leftover] if found.leftover else []
    if unit and unit not in _CONVERSIONS.get(found.role, {}):
        unknown.append(unit)
    if confidence and found.role != "error":
        unknown.append("confidence level")
    # "value ± error" only repeats how the cells are written.
    if errors and not all(re.fullmatch(_ERROR_WORD, word) for word in _words(errors[0])):
        unknown.append(errors[0].strip())
    if confidence:
        factor /= confidence**2 if "squared" in found.traits else confidence
    return replace(
        found,
        factor=factor,
        unit=unit,
        leftover=" ".join(unknown),
        first_power=power,
        subject=moment[2] + moment[3] if moment and found.role != "error" else found.subject,
        traits=found.traits | {"percent"} if percent else found.traits,
    )


def _nameless(name: str | None, power: int | None) -> Heading:
    return Heading("" if power is None else "value", "".join(_words(tidy(name or "").lower())))


def _without_factor(text: str) -> tuple[str, float]:
    """``q (10^-3)`` is in units of that factor, while ``1000 q`` has been multiplied by it."""
    for pattern in _FACTORS:
        if match := re.search(pattern, text):
            power = int(match["power"] or match["exponent"] or len(match["zeros"]))
            in_units = match.groupdict().get("units") or not match["times"] or power < 0
            rest = f"{text[: match.start()]} {text[match.end() :]}".strip()
            return rest, 10.0 ** (power if in_units else -power)
    return text, 1.0


def _without_unit(text: str) -> tuple[str, str]:
    text = text.replace("\\pi", "pi")
    if over_a := re.fullmatch(r"(z_?[3s]?|l)\s*/\s*a", text):
        return over_a[1], "lattice"
    if times_a := re.fullmatch(r"a[\s*·_]*(p[_^]?[z3]?)|(p[_^]?[z3])[\s*·]+a", text):
        return times_a[1] or times_a[2], "1/a"
    for unit, pattern in (UNITS | {"": _NO_UNIT}).items():
        before = r"(?:[\s_/(\[]|\bin\b|\bunits of\b)*"
        if match := re.search(rf"(?<=.){before}(?:{pattern})\s*[)\]]?$", text):
            return text[: match.start()], unit
    return text, ""


def _without_confidence_level(text: str) -> tuple[str, float]:
    """Also return the half-width of that interval in standard deviations, or 0 if there is none."""
    level = r"(?<![\d.])([5-9]\d(?:\.\d+)?)\s*\\?%\s*(?:c\.?[li]\b\.?|confidence(?: level)?)"
    if match := re.search(level, text):
        share = float(match[1]) / 100
        # "68%" is said for one standard deviation, which is 68.27%.
        sigmas = 1.0 if abs(share - 0.68) < 0.005 else NormalDist().inv_cdf((1 + share) / 2)
        return text.replace(match[0], " "), sigmas
    if match := re.search(r"(?<![\w.^*])([1-5])[\s*-]*\\?(?:sigma|σ)", text):
        return text.replace(match[0], " sigma "), float(match[1])
    return text, 0.0


def _plain(text: str) -> Heading:
    """The heading of a name that has lost its factor and its unit."""
    text = re.sub(r"^(p|q|\\?mu|μ)\^([z23])$", r"\1\2", re.sub(rf"^x\s*{_TIMES}", "x ", text))
    text = re.sub(rf"^(z)\s*{_TIMES}\s*(p)|^(p_?z)\s*{_TIMES}\s*(z)$", r"\1\2\3\4", text)
    text = re.sub(rf"(?<=\w)(?:\s*{_TIMES}\s*|\s+)x$", lambda m: _suffix_x(text, m), text)
    joined, symbols = "".join(_words(text)), "".join(re.findall(_SYMBOL, text))
    if joined.startswith("unnamed"):
        return Heading("", "")
    if joined in _names.ROLES:
        known = _names.ROLES[joined]
        return Heading(known, joined, leftover="" if known == "part" else symbols)
    if _names.TIMES_X.fullmatch(joined) and not set(symbols) - set("+-^"):
        return Heading("", joined, traits=frozenset({"times x"}))
    if error := _error(text):
        return error
    name, bracket, remark = re.split(r"([(\[])", f"{text}(", maxsplit=1)
    if "".join(_words(name)) in _names.ROLES and remark:
        return replace(_plain(name), key=joined, leftover=bracket + remark[:-1].strip())
    return Heading("", joined, leftover=symbols.strip("+-"))


def _suffix_x(text: str, match: re.Match[str]) -> str:
    """``q x`` and ``q*x`` are x q(x), while ``Bjorken x`` is x."""
    product = f"{''.join(_words(text[: match.start()]))}timesx"
    return " times x" if _names.TIMES_X.fullmatch(product) else match[0]


def _error(text: str) -> Heading | None:
    original = "".join(_words(text))
    text = re.sub(r"(?:\^|\*\*)\s*2(?![\d.])", " squared ", text)
    text = re.sub(r"(stat\w*)\W*(?:\+|⊕|&|\\oplus)\W*(?=sys)", r"\1 ", text)
    for sign, side in ((r"\+", " plus "), ("-", " minus ")):
        text = re.sub(rf"^{sign}|\^?{sign}\s*[)\]]?$", side, text.strip())
    words = [part for word in _words(text) for part in _unglued(word)]
    if not any(re.fullmatch(_ERROR_WORD, word) for word in words):
        return None
    traits = {t for t, pattern in _TRAITS.items() for word in words if re.fullmatch(pattern, word)}
    if {"statistical", "systematic"} <= traits:
        traits = traits - {"statistical", "systematic"} | {"total"}
    known = "|".join([_ERROR_WORD, _FILLER, *_TRAITS.values()])
    return Heading(
        "error",
        original,
        leftover="".join(re.findall(_SYMBOL, text)),
        subject="".join(word for word in words if not re.fullmatch(known, word)),
        traits=frozenset(traits),
    )


def _unglued(word: str) -> list[str]:
    """Split an error's name that was written as one word, such as ``relerr`` or ``dIm``."""
    if re.fullmatch(_ERROR_WORD, word):
        return [word]
    if short := re.fullmatch("[de](y|re|im|value|val)", word):
        return ["error", short[1]]
    other = "|".join([*_names.ROLES, _ERROR, *_TRAITS.values(), "abs"])
    for pattern in (rf"({other})({_ERROR})", rf"({_ERROR})({other}|\d+)"):
        if match := re.fullmatch(pattern, word):
            return [match[1], match[2]]
    return [word]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)
