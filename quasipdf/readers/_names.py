"""The vocabulary of tables: what a plain name or a label means."""

import re
from typing import NamedTuple

from quasipdf.data._spelling import tidy

_SYNONYMS = {
    "x": "x xb xbj xbjorken bjorkenx momentumfraction xvalue xvalues xval xgrid xs",
    "z": "z z3 distance separation",
    "zs": "zs",
    "z/a": "za zoa zovera zlat",
    "nu": "nu ν ioffe ioffetime lambda λ zpz zp pzz",
    "pz": "pz p3",
    "momentum": "p mom momentum boost nz",
    "n": "n order momentorder mellinn",
    "moment": "moment moments mellinmoment",
    "value": "value values val y q f qx fx pdf quasi quasipdf qpdf qtilde ftilde tildeq tildef "
    "mean central centralvalue avg average estimate result data h me matrixelement",
    "xvalue": "xq xf xqx xfx xpdf xquasi xqtilde xtildeq",
    "re": "re real reh hre realh hreal realpart rem remean revalue",
    "im": "im imag imaginary imh him imagh himag imagpart imaginarypart imm immean imvalue",
    "combination": "combination comb combo",
    "part": "part obs observable component reim",
    "sample": "sample replica config configuration cfg conf jk jackknife boot bootstrap bin",
    "samples": "samples replicas jackknifesamples bootstrapsamples",
    "covariance": "cov covariance covmat covariancematrix",
    "spacing": "a spacing latticespacing",
    "sites": "l ns sites",
    "pion_mass": "mpi mπ pionmass",
    "mass": "mass hadronmass nucleonmass protonmass",
    "ensemble": "ensemble",
    "operator": "operator",
    "scheme": "scheme renormalisation renormalization",
    "gauge": "gauge",
    "hadron": "hadron",
    "mu": "mu μ",
    "mu2": "q2 mu2 μ2",
    "alpha_s": "alphas αs",
    "reference_pz": "referencepz refpz pzref",
    "over": "over",
    "label": "set dataset flavor flavour channel",
    "remark": "note notes comment comments remark remarks",
    "skip": "skip index idx i id row no",
}
ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
COORDINATES = {"x", "z", "z/a", "zs", "nu", "n", "moment"}
ENSEMBLE = ("spacing", "sites", "pion_mass", "mass", "ensemble")
THEORY = ("operator", "scheme", "gauge", "hadron", "zs", "mu", "mu2", "alpha_s", "reference_pz")
"""With `ENSEMBLE`, the roles of columns that describe all the points of a data set."""

# A distribution of one flavour or a combination, as in u_v, Delta q, g1 or (u-d).
_PARTON = r"(?:δ|delta|tilde|bar)*[udsqfgh](?:1|tilde|bar|valence|val|v|plus|minus)*"
TIMES_X = re.compile(rf"x(?:{_PARTON})+|(?:{_PARTON})+timesx")

_MOMENT = re.compile(
    r"(?:<(?:1|(?P<x>x)(?:\^|\*\*)?(?P<power>\d*))>|a_?(?P<form>[1-6])0(?:\(0\))?)"
    r"(?:[_^](?P<subscript>.*))?"
)
_NUMBERED = re.compile(
    r"(re|im|)(s|b|j|samples?|jk|jack|jackknife|bs|boot|bootstrap|rep|replica|cfg|cov|stat|)(\d+)"
)


def numbered(name: str) -> tuple[str, str, int] | None:
    """For a name such as ``re_jk12``, the part it belongs to, its stem and its number."""
    match = _NUMBERED.fullmatch(re.sub(r"[\s_.#()\[\]-]", "", tidy(name).lower()))
    return (match[1], match[2], int(match[3])) if match else None


def angled(label: str) -> str:
    """The label in lower case, with every kind of angle bracket written as < and >."""
    return re.sub(r"\\langle|[⟨〈]", "<", re.sub(r"\\rangle|[⟩〉]", ">", tidy(label))).lower()


class MomentLabel(NamedTuple):
    """What a label says of one moment. Text that it does not give is empty."""

    n: int
    flavor: str
    combination: str


def moment_labels(label: str) -> list[MomentLabel]:
    """The moment in a label such as <x>_{u-d} or A20, or the two in a ratio; otherwise none."""
    sides = re.split(r"/(?=<|a_?\d0)", re.sub(r"\s", "", angled(label)))
    matches = [_MOMENT.fullmatch(side) for side in sides]
    if len(sides) > 2 or not all(matches):
        return []
    moments = []
    for match in filter(None, matches):
        n = 1 + int(match["power"] or 1) if match["x"] else int(match["form"] or 1)
        moments.append(MomentLabel(n, *_subscript(match["subscript"] or "")))
    return moments


def moment_order(label: str) -> int | None:
    return next((moment.n for moment in moment_labels(label)), None)


def _subscript(text: str) -> tuple[str, str]:
    """The flavour and the combination. u^+ is u + ubar, and u^- and u_v are u - ubar."""
    text = re.sub(r"([udsq])([+-])(?:\\?(?:bar|overline)\1|\1(?:bar|\u0304)|ū)", r"\1^\2", text)
    text = re.sub(r"(?:(?<=[udsq])[_^]?|^)(?:v|val|valence)(?=[+-]|$)", "^-", text)
    mark = r"\^\(?([+-])\)?|([+-])(?=[+-]|$)"
    signs = {"".join(groups) for groups in re.findall(mark, text)}
    if len(signs) != 1:
        return text, ""
    flavor = re.sub(mark, "", text)
    return "" if flavor == "q" else flavor, f"q{signs.pop()}qbar"


def combination(label: str) -> str:
    text = re.sub(r"\s", "", tidy(label).lower()).replace("\\barq", "qbar").replace("q̄", "qbar")
    synonyms = {"": "q", "nan": "q", "plus": "q+qbar", "q+": "q+qbar"}
    return {**synonyms, **dict.fromkeys(("minus", "q-", "valence"), "q-qbar")}.get(text, text)


def complex_part(label: str) -> str:
    """``re`` or ``im`` if the label names exactly one of them, as ``qpdf-imag`` does."""
    found = {ROLES.get(word) for word in re.findall("[a-z]+", label.lower())} & {"re", "im"}
    return str(found.pop()) if len(found) == 1 else ""
