"""The many ways to write one thing, reduced to one."""

import re
import unicodedata

_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒－", "-"))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_LATEX = re.compile(r"\\(?:text|math)(?:bf|rm|it)|\\(?:text|num|phantom\{[^}]*\})|\\[,;! ]|[$~{}]")


def tidy(text: str) -> str:
    """Remove typesetting from a cell, and write its minus signs and powers in ASCII."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    return _LATEX.sub("", unicodedata.normalize("NFKC", text).translate(_MINUS)).strip()
