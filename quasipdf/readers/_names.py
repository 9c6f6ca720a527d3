"""The vocabulary of tables: what a plain name or a label means."""

import re

from quasipdf.data._quantities import QUANTITIES, meaning
from quasipdf.data._spelling import tidy

_SYNONYMS = {
    "x": "x xb xbj xbjorken bjorkenx momentumfraction xvalue xvalues xval xgrid xs",
    "z": "z z3 distance separation",
    "z/a": "za zoa zovera zlat",
    "nu": "nu ν ioffe ioffetime lambda λ zpz zp pzz",
    "momentum": "p mom momentum boost nz",
    "n": "n order momentorder mellinn",
    "moment": "moment moments mellinmoment",
    "value": "value values val y q f qx fx pdf quasi quasipdf qpdf qtilde ftilde tildeq tildef "
    "mean central centralvalue avg average estimate result data h me matrixelement",
    "xvalue": "xq xf xqx xfx xpdf xquasi xqtilde xtildeq",
    "re": "re real reh hre realh hreal realpart rem remean revalue",
    "im": "im imag imaginary imh him imagh himag imagpart imaginarypart imm immean imvalue",
    "part": "part obs observable component reim",
    "sample": "sample replica config configuration cfg conf jk jackknife boot bootstrap bin",
    "samples": "samples replicas jackknifesamples bootstrapsamples",
    "covariance": "cov covariance covmat covariancematrix",
    "over": "over",
    "label": "set dataset channel",
    "remark": "note notes comment comments remark remarks",
    "skip": "skip index idx i id row no",
} | {name: quantity.headings for name, quantity in QUANTITIES.items()}
ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
COORDINATES = {"x", "z", "z/a", "zs", "nu", "n", "moment"}

# A distribution of one flavour or a combination, as in u_v, Delta q, g1 or (u-d).
_PARTON = r"(?:δ|delta|tilde|bar)*[udsqfgh](?:1|tilde|bar|valence|val|v|plus|minus)*"
TIMES_X = re.compile(rf"x(?:{_PARTON})+|(?:{_PARTON})+timesx")

_MOMENT = re.compile(
    r"(?:<(?:1|(?P<x>x)(?:\^|\*\*)?(?P<power>\d*))>|a_?(?P<form>[1-6])0(?:\(0\))?)"
    r"(?:[_^](?P<subscript>.*))?",
    re.IGNORECASE,
)
# A superscript or a subscript may name the hadron, before the flavour or after it.
_HADRON = r"(?:\\?pi|π)(?:\^?[+0-](?![+-]))?|pion|kaon|K(?:\^?\+)?|proton|neutron|N|p"
_SUBSCRIPT = re.compile(rf"(?:({_HADRON})(?:[_^,]|$))?(.*?)(?:[_^,/]({_HADRON}))?$")
_NUMBERED = re.compile(
    r"(re|im|)(s|b|j|samples?|jk|jack|jackknife|bs|boot|bootstrap|rep|replica|cfg|cov|stat|)(\d+)"
)


def numbered(name: str) -> tuple[str, str, int] | None:
    """For a name such as ``re_jk12``, the part it belongs to, its stem and its number."""
    match = _NUMBERED.fullmatch(re.sub(r"[\s_.#()\[\]-]", "", tidy(name).lower()))
    return (match[1], match[2], int(match[3])) if match else None


def angled(label: str) -> str:
    """The label with every kind of angle bracket written as < and >."""
    return re.sub(r"\\langle|[⟨〈]", "<", re.sub(r"\\rangle|[⟩〉]", ">", tidy(label)))


def moment_labels(label: str) -> list[tuple[int, str]]:
    """n and the subscript in a label such as <x>_{u-d} or A20, or two for a ratio; else none."""
    text = re.sub(r"\s|\\left|\\right", "", angled(label))
    sides = re.split(r"/(?=<|a_?\d0)", text, flags=re.IGNORECASE)
    matches = [_MOMENT.fullmatch(side) for side in sides]
    if len(sides) > 2 or not all(matches):
        return []
    return [
        (
            1 + int(match["power"] or 1) if match["x"] else int(match["form"] or 1),
            match["subscript"] or "",
        )
        for match in filter(None, matches)
    ]


def moment_order(label: str) -> int | None:
    return next((n for n, _ in moment_labels(label)), None)


def subscript_meaning(text: str) -> dict[str, str] | None:
    """Its flavour, combination, operator and hadron; None unless all of it is understood."""
    before, flavour, after = _SUBSCRIPT.findall(text)[0]
    said = meaning("flavor", flavour, only_known=True)
    if said is not None and (before or after):
        said |= meaning("hadron", before or after) or {}
    return said


def combination(label: str) -> str:
    text = re.sub(r"\s", "", tidy(label).lower()).replace("\\barq", "qbar").replace("q̄", "qbar")
    synonyms = {"": "q", "nan": "q", "plus": "q+qbar", "q+": "q+qbar"}
    return {**synonyms, **dict.fromkeys(("minus", "q-", "valence"), "q-qbar")}.get(text, text)


def complex_part(label: str) -> str:
    """``re`` or ``im`` if the label names exactly one of them, as ``qpdf-imag`` does."""
    found = {ROLES.get(word) for word in re.findall("[a-z]+", label.lower())} & {"re", "im"}
    return str(found.pop()) if len(found) == 1 else ""
