"""Every option, declared once.

A declaration gives the keyword and its type, the flag, the key in a config file, the default and
the help. Each class is a group of options, and what a function takes as ``**options``.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Annotated, Any, Literal, TypedDict

from numpy.typing import ArrayLike

from quasipdf.core import constants
from quasipdf.data._options import _kinds
from quasipdf.data._options._declaring import Option, checked, declared, defaults, takes

__all__ = ["Option", "checked", "declared", "defaults", "takes"]

_Numbers = ArrayLike | None


# fmt: off
class TableOptions(TypedDict, total=False):
    """How to read a table, of data or of moments."""

    columns: Annotated[Sequence[str] | Mapping[str, str] | None, Option(
        "Names for all the columns in order, or pairs of old and new names.", kind=_kinds.names)]
    select: Annotated[Mapping[str, Any] | None, Option(
        "The data set to take, as a column's name and its value or values. The name 'set' picks a "
        "sheet, group or block, and 'column' one of several value columns.", kind=_kinds.selection)]
    covariance: Annotated[Any, Option(
        "A covariance matrix, in the order of the rows unless it has labels.", kind=_kinds.source)]
    samples: Annotated[constants.SampleKind | None, Option(
        "What samples are. It is never guessed.")]
    mean_first: Annotated[bool, Option("The first sample is the central value.", False)]
    ensemble: Annotated[str, Option(
        "The ensemble's name. Samples are paired only between inputs that share it.", "")]
    pion_mass: Annotated[float | None, Option("The pion mass on this ensemble.", unit="GeV")]
    hadron: Annotated[str | None, Option("The hadron that was measured, such as proton or pion.")]
    flavor: Annotated[str | None, Option("The flavour that was measured, such as u or u-d.")]
    operator: Annotated[str | None, Option(
        "The operator that was measured: g0, gz, unpolarised, helicity or transversity.")]
    scheme: Annotated[str | None, Option("How the values were renormalised.")]


class DataOptions(TableOptions, total=False):
    """How to read a quasi-PDF or matrix elements."""

    pz: Annotated[_Numbers, Option(
        "The momentum, if the table has none. Otherwise the one or more to select, along with any "
        "rows at rest.", unit="GeV, or as the table counts it", kind=_kinds.grid)]
    points: Annotated[_Numbers, Option(
        "x, or with a spacing z, for a file of values alone.", kind=_kinds.grid)]
    spacing: Annotated[float | None, Option(
        "The lattice spacing. z is then in lattice units, unless its heading differs.", unit="fm")]
    sites: Annotated[int | None, Option(
        "The lattice's spatial size L. Momenta are then in 2 pi / (L a), unless headed otherwise.")]
    z_unit: Annotated[Literal["fm", "lattice"] | None, Option(
        "The unit of z, whatever its heading says.")]
    phase: Annotated[constants.Phase, Option("The sign in h = FT[exp(-+ i x z Pz)].", "minus")]
    mu: Annotated[float | None, Option("The scale at which they were renormalised.", unit="GeV")]
    reference_pz: Annotated[float | None, Option(
        "The momentum of a ratio's denominator. Its rows are kept when others are selected.",
        unit="GeV, or as the table counts it", limits=(0, 20))]
    mass: Annotated[float | None, Option("The hadron's mass on this ensemble.", unit="GeV")]
    line_mass: Annotated[float | None, Option(
        "For bare data: the Wilson line's mass on this ensemble.", unit="GeV", limits=(-5, 20))]
    configurations: Annotated[int | None, Option(
        "How many configurations bootstrap samples or a covariance came from.", limits=(10, inf))]


class MomentOptions(TableOptions, total=False):
    """How to read moments."""

    n: Annotated[_Numbers, Option("The orders, for a file of values alone.", kind=_kinds.grid)]
    mu: Annotated[float | None, Option("The moments' scale, if not that of the fit.", unit="GeV")]
    spacing: Annotated[float | None, Option("The spacing of the moments' lattice.", unit="fm")]
    sites: Annotated[int | None, Option("Its spatial size L.")]


class RenormalisationOptions(TypedDict, total=False):
    """How the data are renormalised and matched. `quasipdf.renormalise` takes these."""

    scheme: Annotated[constants.SchemeName | None, Option(
        "How the data were renormalised. Matrix elements need one; a quasi-PDF need not.",
        kind=_kinds.scheme)]
    operator: Annotated[constants.OperatorName | None, Option(
        "The Dirac structure that was measured. g0 (gamma^0) and gz (gamma^z) give the unpolarised "
        "PDF; helicity is gamma^z gamma_5, and transversity is gamma^0 gamma^perp gamma_5. By "
        "default gz for a quasi-PDF, and g0 for matrix elements.")]
    mu: Annotated[float, Option("The scale of the PDF.", constants.DEFAULT_SCALE, "GeV")]
    alpha_s: Annotated[float | None, Option(
        "The coupling there. By default run from 0.3 at 2 GeV.")]
    zs: Annotated[float | None, Option("Where the hybrid scheme switches.", unit="fm")]
    scale_factor: Annotated[float, Option("Match at this multiple of the scale.", 1.0)]
    gauge: Annotated[constants.Gauge, Option("A Wilson line, or the Coulomb gauge.", "wilson")]
    loops: Annotated[Literal[1, 2], Option("The order of the matching.", 1)]
    renormalon: Annotated[bool, Option(
        "Add the leading renormalon, a term linear in z, to the hybrid scheme's matching. Use it "
        "if the Wilson line's mass was fitted with that term. Bare data get it in both steps.",
        False)]
    line_mass: Annotated[float | None, Option(
        "For bare data in the hybrid scheme: the Wilson line's mass, delta m + m0. By default it "
        "is fitted.", unit="GeV", limits=(-5, 20))]
    line_mass_range: Annotated[_Numbers, Option(
        "The least and the largest z of that fit, or of the one that renormalised data have had; "
        "by default from two steps to about 0.2 fm.",
        unit="fm", kind=_kinds.interval)]
    reference_pz: Annotated[float, Option(
        "The momentum of a ratio's denominator.", 0.0, "GeV, or as the data's table counts it",
        limits=(0, 20))]
    z_max: Annotated[float | None, Option("Leave out larger z.", unit="fm", limits=(0, inf))]
    independent: Annotated[bool, Option(
        "Samples of different inputs are not from the same configurations.", False)]


class TheoryOptions(RenormalisationOptions, total=False):
    """What the data are, and how they are related to the PDF."""

    hadron: Annotated[str | None, Option(
        "Such as proton, neutron, pion or kaon. By default as the inputs say, or else a nucleon.")]
    flavor: Annotated[str | None, Option(
        "Such as u or u-d. By default as the inputs say. With an LHAPDF set, it is the one to file "
        "the result under: u, d, ubar, ... or a PDG id.")]
    mass: Annotated[float, Option(
        "The hadron's mass, for data that have none of their own. 0 leaves out its correction.",
        constants.NUCLEON_MASS, "GeV")]
    pion_mass: Annotated[float | None, Option(
        "The pion mass to extrapolate to; by default the lightest.", unit="GeV", limits=(0, 2))]
    normalised: Annotated[bool | None, Option(
        "Whether h(z) was divided by h(0). By default this is judged from the data.")]
    correlation_length: Annotated[float | None, Option(
        "For h(z) with error bars only: the distance over which its noise is correlated, or 0 for "
        "independent points. By default the bayes method infers it.", unit="fm", limits=(0, 10))]
    configurations: Annotated[int | None, Option(
        "How many configurations bootstrap samples or a covariance came from, for data that do not "
        "say.", limits=(10, inf))]


class BayesOptions(TypedDict, total=False):
    """The bayes method's own."""

    positive: Annotated[bool, Option("For bayes: keep q and qbar non-negative.", False)]
    antiquarks: Annotated[bool | None, Option(
        "For bayes: fit qbar too. By default on if a combination or data at x < 0 involve it.")]
    effects: Annotated[Mapping[str, float] | None, Option(
        "For bayes: factors on the expected sizes of the systematic effects that are fitted along "
        "with the PDF. Each is named as in the error budget: higher-twist = 2 allows for twice the "
        "usual higher twist, and 0 leaves an effect out.", kind=_kinds.factors)]
    priors: Annotated[Mapping[str, Sequence[float]] | None, Option(
        "For bayes: the centre and the width of the prior of small_x_exponent or large_x_exponent.",
        kind=_kinds.priors)]
    discretisation: Annotated[Literal["a", "a2"] | None, Option(
        "For bayes: the leading power of the spacing, if the action fixes it. By default both are "
        "allowed for.")]
    robustness: Annotated[bool, Option(
        "For bayes: repeat the fit under the standard variations, and list how it moves.", False)]


class PaperOptions(TypedDict, total=False):
    """The paper's method's own."""

    x0: Annotated[float, Option(
        "For paper: the matching point, above which a fitted tail replaces the quasi-PDF.", 0.2)]
    convex: Annotated[bool, Option(
        "For paper: require the tail above x0 to fall and to curve upwards, as in Eq. (40) of "
        "arXiv:1608.07638. That suits a positive PDF, and not one that changes sign.", False)]
    constraint_points: Annotated[_Numbers, Option(
        "For paper: the x at which the tail must fall and curve upwards.", kind=_kinds.grid)]


class MomentsAloneOptions(TypedDict, total=False):
    """The moments method has none of its own."""


METHOD_OPTIONS: dict[str, type] = {
    "bayes": BayesOptions, "paper": PaperOptions, "moments": MomentsAloneOptions}


class StrictOptions(TypedDict, total=False):
    """What a warning does, and which notes are printed."""

    strict: Annotated[bool, Option("Fail if there is any warning.", False)]
    allow: Annotated[Iterable[str] | None, Option(
        "The codes of warnings that do not fail a strict run.", kind=_kinds.codes)]
    verbose: Annotated[bool, Option(
        "Print every note. By default, only guesses and what matters most are printed.", False)]


class RunOptions(TypedDict, total=False):
    """How to fit, and what to give back."""

    method: Annotated[Literal["bayes", "paper", "moments"], Option(
        "The Bayesian method, the paper's, or a fit to the moments alone.", "bayes")]
    x: Annotated[_Numbers, Option(
        "The output grid, rising; by default 200 points from 0.005 to 1.", kind=_kinds.grid)]
    combination: Annotated[constants.Combination, Option("What the curve and its bands are.", "q")]
    resamples: Annotated[int, Option(
        "How many draws make the bands.", 1000, limits=(10, 1_000_000))]
    seed: Annotated[int, Option("The same seed gives the same result.", 0, limits=(0, inf))]
    scan: Annotated[Mapping[str, ArrayLike] | None, Option(
        "Values of x0, z_max, scale_factor, alpha_s, mass or zs to try, one at a time. The shifts "
        "are reported apart from the error.", kind=_kinds.scans)]
    vary_scale: Annotated[bool, Option("Scan scale_factor over 0.707 and 1.414.", False)]
    workers: Annotated[int | Callable[..., Iterable[Any]], Option(
        "Processes for a scan or the robustness table, or -1 for every core. In Python also a map "
        "function.", 1, kind=_kinds.processes)]
    label: Annotated[str, Option("A name for the summary, the figure and the files.", "")]


class FitOptions(TheoryOptions, RunOptions, BayesOptions, PaperOptions, StrictOptions, total=False):
    """All that `quasipdf.reconstruct` takes."""


class ClosureOptions(TypedDict, total=False):
    """The flags of a closure test. In Python these are arguments of `quasipdf.closure_test`."""

    truth: Annotated[str, Option(
        "The true PDF: a table of x,value, or a saved result. By default each repeat draws one "
        "from the prior.", kind=_kinds.source)]
    repeats: Annotated[int, Option("How many data sets to simulate.", 100, limits=(2, 100_000))]
    systematics: Annotated[bool, Option("Draw systematic effects from their priors.", True)]


class FileOptions(TypedDict, total=False):
    """The files of a command. In Python these are arguments of the readers and of the result."""

    moments: Annotated[list[str], Option(
        "A table of n,value[,error]; <x> is n = 2.", kind=_kinds.sources)]
    output: Annotated[str, Option(
        ".json for everything, .csv for the curve, .tex for tables.", kind=_kinds.source)]
    plot: Annotated[str, Option("A figure: .png, .pdf or .svg.", kind=_kinds.source)]
    ioffe_time: Annotated[bool, Option("Draw the fit against z Pz, in place of z.", False)]
    lhapdf: Annotated[str, Option("The folder for an LHAPDF6 replica set.", kind=_kinds.source)]
    hepdata: Annotated[str, Option("The folder for a HEPData submission.", kind=_kinds.source)]
    particle: Annotated[int, Option("The set's hadron as a PDG id; by default the result's own.")]
# fmt: on
