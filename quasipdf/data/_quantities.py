"""Each physical quantity that an input may state, declared once.

A declaration gives the names of its column, its units and limits or the spellings of its values,
and how prose refers to it. The readers, the keywords, the comparison of inputs and the check of
unread text all work from these.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, isclose, pi
from typing import Any

from quasipdf.core.constants import HBAR_C, RI_MOM
from quasipdf.data._spelling import flavour_in, name_key, tidy

HIGHEST_MOMENTUM = 20.0  # GeV; beyond this, a number is more likely in MeV than a lattice's
LIGHTEST_NUCLEON = 0.8  # GeV; on a lattice it is heavier than in nature, and a meson lighter
SAME_MOMENTUM = 5e-3  # relative, since people round a momentum to three digits
_SAME_NUMBER = 0.01  # relative: a file and a person round one number differently

UNITS = {
    "2pi/L": r"2\W*(?:pi|π)\s*/\s*\(?(?:l\W?a|a\W?l|l)\b\)?",
    "1/a": r"1\s*/\s*a\b|a\^\(?-1\)?",
    "lattice": r"lat(?:tice|t)?\.?[\s_]units|l\.u\.|(?<=units of )a\b|(?<=[(\[])a(?=[)\]])",
    "1/GeV": r"1\s*/\s*gev|gev\^?\(?-1\)?",
    "1/fm": r"1\s*/\s*fm|fm\^?\(?-1\)?",
    "GeV^2": r"gev(?:\^|\*\*)?2",
    "GeV": r"gev(?:/c)?",
    "MeV": r"mev(?:/c)?",
    "fm": r"(?<![a-y])fm",
}
"""How each unit is written, in lower case."""
# The factors that give GeV or fm. A lattice's own units are converted later, by `in_lattice_unit`.
LENGTH = {"fm": 1.0, "1/GeV": HBAR_C}
_ENERGY = {"GeV": 1.0, "MeV": 1e-3}
_MASS = _ENERGY | {"1/fm": HBAR_C, "1/a": 1.0, "lattice": 1.0}
_MOMENTUM = _MASS | {"2pi/L": 1.0}
PARTICLES = {"nucleon": 2212, "proton": 2212, "neutron": 2112, "pion": 211, "pi+": 211}
PARTICLES |= {"pi-": -211, "pi0": 111, "kaon": 321}
"""The PDG id of each hadron."""


@dataclass(frozen=True)
class Quantity:
    """A number in GeV or fm, or a name.

    Attributes
    ----------
    headings : str
        The names of its column or attribute, in lower case and without punctuation.
    examples : tuple
        Two values that a lattice could have.
    units : dict of str to float
        For a number: the units that it may have, the first of which is the package's.
    limits : tuple of float
        A number outside these is something else under the same name.
    spellings : dict of str to str
        For a name: a pattern for each value, as `_plain` writes a cell.
    is_open : bool
        Whether other names are accepted too, as they stand.
    families : dict of str to str
        For a value, a broader one that does not contradict it.
    in_prose : str
        A pattern for how free text names the quantity.
    words : dict of str to str
        For each value, a pattern for how free text names it.
    of_ensemble : bool
        Whether it belongs to an ensemble. Otherwise one fit has one value.
    of_moments : bool
        Whether it means anything for moments.
    needs_unit : bool
        Whether a comment must give its unit, since in prose its name may mean something else.
    """

    headings: str
    examples: tuple[Any, Any]
    units: Mapping[str, float] = field(default_factory=dict)
    limits: tuple[float, float] | None = None
    spellings: Mapping[str, str] = field(default_factory=dict)
    is_open: bool = False
    families: Mapping[str, str] = field(default_factory=dict)
    in_prose: str = ""
    words: Mapping[str, str] = field(default_factory=dict)
    of_ensemble: bool = False
    of_moments: bool = False
    needs_unit: bool = False

    @property
    def unit(self) -> str:
        return next(iter(self.units), "")

    def spelt(self, text: str) -> str | None:
        """The value of which the text is a spelling."""
        plain = _plain(text)
        return next(
            (v for v, pattern in self.spellings.items() if re.fullmatch(pattern, plain)), None
        )

    def in_lattice_unit(self, unit: str, spacing: float | None, sites: int | None) -> float | None:
        """The size of that unit in the package's: 1 for any other, and None if it is not known."""
        if unit == "2pi/L":
            return 2 * pi * HBAR_C / (sites * spacing) if sites and spacing else None
        if unit in ("1/a", "lattice"):
            return spacing and (HBAR_C / spacing if self.unit == "GeV" else spacing)
        return 1.0


def _plain(text: str) -> str:
    """Letters and digits alone, with g for gamma. A last sign is kept, as in pi+."""
    text = re.sub("gamma|γ", "g", tidy(text).lower()).replace("π", "pi")
    return re.sub(r"(?![+-]$)[\W_]", "", text)


_HADRONS = ("nucleon", "proton", "neutron", "pion", "kaon")
_QUARKS = {"u": "u|up", "d": "d|down", "s": "s|strange"}
_GAMMA = r"(?:gamma|γ)[\s_^]*"
_MSBAR = r"ms[\s-]?bar|(?:overline|bar)\W*ms"

# fmt: off
# Free text is searched in this order, so "reference momentum" comes before "momentum".
QUANTITIES = {
    "hadron": Quantity(
        "hadron particle", ("proton", "kaon"), is_open=True, of_moments=True,
        spellings={
            "nucleon": "nucleon|n", "proton": "proton|p", "neutron": "neutron", "pion": "pion|pi",
            "pi+": r"pi(on)?(\+|plus)", "pi-": "pi(on)?(-|minus)", "pi0": "pi(on)?0",
            "kaon": r"(kaon|k)\+?"},
        families=dict.fromkeys(("proton", "neutron"), "nucleon")
        | dict.fromkeys(("pi+", "pi-", "pi0"), "pion"),
        words={name: rf"\b{name}s?\b" for name in _HADRONS}),
    "flavor": Quantity(
        "flavor flavour quark", ("u", "d"), is_open=True, of_moments=True,
        families={"u": "l", "d": "l"},
        in_prose=r"\bflavou?r(?=\W+(?:[uds]|up|down|strange)\b)",
        words={
            "u-d": r"isovector|\bu\s*-\s*d\b", "u+d": r"isoscalar|\bu\s*\+\s*d\b",
            **{quark: rf"\b(?:{names})[ -]quarks?\b(?! mass)|flavou?r\W+(?:{names})\b"
               for quark, names in _QUARKS.items()}}),
    "combination": Quantity(
        "combination comb combo", ("q+qbar", "q-qbar"),
        spellings={"q": "q", "q+qbar": "plus", "q-qbar": "minus"}),
    "operator": Quantity(
        "operator", ("g0", "helicity"), of_moments=True,
        spellings={
            "g0": "g[04t]", "gz": "g[z3]", "helicity": "helicity|axial|g[z3]g5|g5g[z3]",
            "transversity": "transversity|tensor", "unpolarised": "unpolari[sz]ed|vector"},
        families={
            "g0": "unpolarised", "gz": "unpolarised",
            "helicity": "polarised", "transversity": "polarised"},
        words={
            "helicity": rf"helicity|\baxial\b(?! diquark)"
                        rf"|{_GAMMA}[z3]\W*{_GAMMA}5|{_GAMMA}5\W*{_GAMMA}[z3]"
                        r"|\bg_?1[ud]?\b|(?-i:Δ|Delta)\s*[udq]\b",
            "transversity": r"transversity|tensor charge|\bh_?1[ud]?\b",
            "unpolarised": "unpolari[sz]ed", "polarised": r"\bpolari[sz]ed",
            "g0": rf"{_GAMMA}[0t4]\b", "gz": rf"{_GAMMA}[z3]\b"}),
    "scheme": Quantity(
        "scheme renormalisation renormalization", ("ratio", "msbar"), of_moments=True,
        spellings={
            "none": "none", "ratio": "(double)?ratio(scheme)?|reduced", "hybrid": "hybrid(scheme)?",
            "msbar": "(msbar|(overline|bar)ms)(scheme)?",
            "mmsbar": "(m|modified)(msbar|(overline|bar)ms)", "RI/MOM": RI_MOM},
        words={
            "ratio": "ratio scheme", "hybrid": "hybrid[ -](?:scheme|renorm)",
            "mmsbar": rf"\b(?:m|modified )(?:{_MSBAR})", "msbar": _MSBAR,
            "RI/MOM": r"\bri\W{0,3}[sx]?mom\b"}),
    "gauge": Quantity(
        "gauge", ("wilson", "coulomb"),
        spellings={"wilson": "wilson(line)?|gi", "coulomb": "coulomb(gauge)?|cg"},
        words={"coulomb": "coulomb"}),
    "reference_pz": Quantity(
        "referencepz refpz pzref referencemomentum", (0.43, 0.86), _MOMENTUM, (0, HIGHEST_MOMENTUM),
        in_prose=r"ref(?:erence)?[ _](?:momentum|p_?z)|\bp_?z?[_^]?(?:0|ref)\b"),
    "pz": Quantity(
        "pz p3", (1.3, 2.2), _MOMENTUM, (0, inf),
        in_prose=r"\bp_?\^?[z3]\b|\bmoment(?:um|a)\b(?! (?:fraction|smear|transfer|space))"
                 r"|(?-i:\bP)(?=\s*=)"),
    "zs": Quantity("zs", (0.1, 0.2), LENGTH | {"lattice": 1.0}, (1e-3, 10), in_prose=r"\bz_?s\b"),
    "alpha_s": Quantity("alphas αs", (0.3, 0.2), limits=(0, 1), in_prose=r"(?:alpha|α)[ _]?s\b"),
    "mu": Quantity(
        "mu μ", (2.0, 3.0), _ENERGY, (0.5, 1e4), of_moments=True, needs_unit=True,
        in_prose=r"\b(?:mu|μ)\b(?!\^2)|(?:renormali|factori)[sz]ation scale"
                 r"|\b(?:scale|(?-i:Q))(?=\W+(?:of )?\d)(?!\^2)"),
    "mu2": Quantity(
        "q2 mu2 μ2", (4.0, 9.0), {"GeV^2": 1.0}, (0.25, 1e8), of_moments=True,
        in_prose=r"\b(?:mu|μ|(?-i:Q))\^?2\b(?!\s*=\s*0(?![.,]0*[1-9]))"),
    "pion_mass": Quantity(
        "mpi mπ pionmass", (0.22, 0.31), _MASS, (0, HIGHEST_MOMENTUM), of_ensemble=True,
        of_moments=True, in_prose=r"\bpion[ -]mass(?:es)?|\bm[ _]?\\?(?:pi|π)\b"),
    "mass": Quantity(
        "mass hadronmass nucleonmass protonmass", (1.0, 1.2), _MASS, (0, HIGHEST_MOMENTUM),
        of_ensemble=True, needs_unit=True,
        in_prose=r"\b(?:hadron|nucleon|proton|kaon) mass|(?:^|(?<=[,;] ))mass(?=\s*[=:])"
                 r"|(?-i:\b[mM]_?N\b|\bM(?=\s*=))"),
    "spacing": Quantity(
        "a spacing latticespacing", (0.06, 0.09), LENGTH, (1e-3, 0.99), of_ensemble=True,
        of_moments=True, needs_unit=True, in_prose=r"\bspacings?\b|(?-i:\ba)(?=\s*[=≈])"),
    "sites": Quantity(
        "sites ns l", (32, 48), {"lattice": 1.0} | LENGTH, (1, 1e4), of_ensemble=True,
        of_moments=True, in_prose=r"(?-i:\bL)(?=\s*[=≈])|\bsites\b"),
    "ensemble": Quantity(
        "ensemble ens", ("A", "B"), is_open=True, of_ensemble=True, of_moments=True),
}
# fmt: on
# The spacing is first, since the others may be given in its units.
ENSEMBLE = tuple(sorted((n for n, q in QUANTITIES.items() if q.of_ensemble), key="spacing".__ne__))
THEORY = tuple(name for name in QUANTITIES if name not in (*ENSEMBLE, "pz"))
"""With `ENSEMBLE`, the quantities that describe all the points of a data set."""


def meaning(name: str, text: str, only_known: bool = False) -> dict[str, str] | None:
    """What a name says, by quantity: "Delta u" is a flavour and an operator. None if unknown."""
    quantity = QUANTITIES[name]
    if value := quantity.spelt(text):
        return {name: value}
    if name in ("flavor", "combination") and (flavour := flavour_in(text)):
        return {key: value for key, value in flavour._asdict().items() if value}
    if only_known or not quantity.is_open:
        return None
    return {name: text.strip() if name == "ensemble" else re.sub(r"\s", "", text).lower()}


def narrower(name: str, value: Any, other: Any) -> bool:
    """Whether ``value`` is one kind of ``other``, as a proton is a nucleon."""
    families = QUANTITIES[name].families if name in QUANTITIES else {}
    return isinstance(value, str) and value in families and families[value] == other


def agree(one: Any, other: Any, name: str = "") -> bool:
    """Whether two numbers or names can be one value of the quantity ``name``."""
    if isinstance(one, float) and isinstance(other, float):
        return isclose(one, other, rel_tol=_SAME_NUMBER)
    if name == "ensemble":
        return name_key(one) == name_key(other)
    return one == other or narrower(name, one, other) or narrower(name, other, one)
