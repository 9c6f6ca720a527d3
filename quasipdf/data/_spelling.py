"""The many ways to write one thing, reduced to one."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒－", "-"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_LATEX = re.compile(
    r"\\(?:text|math)(?:bf|rm|it)|\\(?:text|num|(?:rm|bf|it)\b|phantom\{[^}]*\})|\\[,;! ]|[$~{}]"
)

_FLAVOUR_WORDS = {
    "isovector": "u-d",
    "isoscalar": "u+d",
    "up": "u",
    "down": "d",
    "strange": "s",
    "charm": "c",
    "light": "l",
    "gluon": "g",
    "quarks?": "",
    "minus": "-",
    "plus": "+",
}
# A capital delta marks helicity and a small one transversity. Spelt out, it is used for both.
_SPINS = {r"\\?Delta|Δ": "helicity", r"\\delta|δ": "transversity", "delta|DELTA": "polarised"}
_MARK = r"(?:\^\(?(?P<raised>[+-])\)?|(?P<sign>[+-])(?=[+-]|$)|[_^]?(?P<valence>valence|val|v))"
_TERM = re.compile(rf"(?P<weight>[+-]?\d*)(?P<quark>[udscblqg])(?P<bar>bar)?{_MARK}?")
_COMBINATIONS = {0: "", 1: "q+qbar", -1: "q-qbar"}


def tidy(text: str) -> str:
    """Remove typesetting from a cell, and write its minus signs and powers in ASCII."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    return _LATEX.sub("", unicodedata.normalize("NFKC", text).translate(_MINUS)).strip()


def name_key(name: str) -> str:
    """Names that differ only in case, spaces or hyphens are one name."""
    return re.sub(r"[\s_-]|\.$", "", unicodedata.normalize("NFKC", name).strip()).casefold()


class Flavour(NamedTuple):
    """What a text such as "Delta u^+ - Delta d^+" says. Whatever it does not say is empty."""

    flavor: str
    combination: str
    operator: str


def flavour_in(text: str) -> Flavour | None:
    """None unless the whole text is a sum of quarks. u^+ is u + ubar; u^- and u_v are u - ubar."""
    text, spins = tidy(text), []
    for pattern, spin in _SPINS.items():
        text, count = re.subn(pattern, "", text)
        spins += [spin] if count else []
    text = unicodedata.normalize("NFD", text.lower())
    for word, symbol in _FLAVOUR_WORDS.items():
        text = re.sub(rf"(?<![a-z]){word}(?![a-z])", symbol, text)
    text = re.sub(r"\s", "", text).replace("\u0304", "bar")
    text = re.sub(r"(?:\\|(?<![a-z]))(?:bar|overline|anti-?)([udscbq])", r"\1bar", text)
    # A mark that follows a bracket, or stands alone, belongs to every quark.
    if whole := re.fullmatch(rf"(?:\((.+)\))?({_MARK})?", text):
        text = re.sub("([udscblqg](?:bar)?)", rf"\1{whole[2] or ''}", whole[1] or "q")
    quarks, antiquarks = _weights(text)
    if len(spins) > 1 or not (quarks or antiquarks):
        return None
    combination = ""
    for sign, name in _COMBINATIONS.items():
        if all(antiquarks[quark] == sign * quarks[quark] for quark in {*quarks, *antiquarks}):
            combination, antiquarks = name, Counter()
            break
    weights = dict(quarks) | {f"{quark}bar": weight for quark, weight in antiquarks.items()}
    terms = sorted(weights, key=lambda name: (weights[name] < 0, "udscblqg".index(name[0]), name))
    name = "".join(f"{weights[term]:+d}{term}" for term in terms if weights[term])
    name = re.sub(r"(?<!\d)1(?!\d)", "", name).removeprefix("+")
    return Flavour("" if name == "q" else name, combination, "".join(spins))


def _weights(text: str) -> tuple[Counter[str], Counter[str]]:
    """How much of each quark, and of each antiquark, a sum holds. Both are empty for other text."""
    quarks: Counter[str] = Counter()
    antiquarks: Counter[str] = Counter()
    terms = list(_TERM.finditer(text))
    is_a_sum = all(term["weight"].startswith(("+", "-")) for term in terms[1:])
    if is_a_sum and "".join(term[0] for term in terms) == text:
        for term in terms:
            weight = int(term["weight"] if term["weight"].strip("+-") else f"{term['weight']}1")
            (antiquarks if term["bar"] else quarks)[term["quark"]] += weight
            if mark := term["raised"] or term["sign"] or term["valence"]:
                antiquarks[term["quark"]] += weight if mark == "+" else -weight
    return quarks, antiquarks
