"""The forward model of a fit, from the options, what the files say, and the defaults."""

import re
from dataclasses import fields
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import NUCLEON_MASS, SCHEME_NAMES
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.provenance import Description, Said
from quasipdf.core.uncertainty import Uncertainty
from quasipdf.data._ensemble import HIGHEST_MOMENTUM
from quasipdf.data._observations import Data, MatrixElements
from quasipdf.data._options import TheoryOptions, defaults
from quasipdf.data._points import Points
from quasipdf.lattice import Evolution, ForwardModel, Matrices, run_coupling
from quasipdf.resolve._division import SAME_MOMENTUM
from quasipdf.resolve._precedence import agree, settled

_PERTURBATIVE_REACH = 0.65  # fm; there 1/z is 0.3 GeV, the scale of confinement
_ROUNDED_MOMENTUM = 0.08  # relative: 0.4 GeV may stand for 0.43
STATED = (
    "scheme",
    "operator",
    "gauge",
    "zs",
    "mu",
    "alpha_s",
    "reference_pz",
    "loops",
    "renormalon",
    "scale_factor",
)
"""The settings of the forward model that the data themselves can carry."""
RENORMALISATION = "the renormalisation"  # the origin of those that `renormalise` states
_LOWEST_SCALE = 1.0  # GeV, for evolution
_PION, _NUCLEON = r"\\?(pion|pi|π)\W*0?", "nucleon|proton|neutron|[pn]"


def forward_model(
    given: dict[str, Any], parts: list[Data], files: list[Description]
) -> ForwardModel:
    """``parts`` are the data that will be fitted, and ``files`` what all the inputs say."""
    in_z = any(isinstance(part, MatrixElements) for part in parts)
    chosen = defaults(TheoryOptions) | given
    for name in (*STATED, "hadron"):
        stated = sorted(says.said[name] for says in files if name in says.said)
        if name in given:
            is_fixed = any(said.origin == RENORMALISATION for said in stated)
            code = "renormalised-differently" if is_fixed else "overridden"
            settled(name, Said(given[name], "the options"), *stated, code=code)
        elif stated and name == "scheme" and not in_z:
            # A table in x may have been matched already, so its scheme is only a hint.
            if stated[0].value != "none" and parts:
                said = f"{stated[0].origin} gives the scheme {stated[0].value}"
                report("file-disagrees", f"{said}, but no matching was done. Give {option(name)}.")
        elif stated:
            chosen[name] = _from_the_files(name, stated)
    if in_z and chosen["scheme"] is None:
        names = ", ".join(SCHEME_NAMES)
        raise InputError(f"Say how h(z) was renormalised, with {option('scheme')}: {names}.")
    chosen["scheme"] = chosen["scheme"] or "none"
    chosen["operator"] = chosen["operator"] or ("g0" if in_z else "gz")
    chosen["mass"] = _hadron_mass(given.get("mass"), chosen.get("hadron"), parts)
    if in_z and chosen["reference_pz"]:
        chosen["reference_pz"] = _reference_momentum(chosen["reference_pz"], parts)
    forward = ForwardModel(**{field.name: chosen[field.name] for field in fields(ForwardModel)})
    _check_mentions(Matrices(forward), files)
    for name, value in (("The scale mu", forward.mu), ("The hadron's mass", forward.mass)):
        if value > HIGHEST_MOMENTUM:
            doubt = f"{name} = {value:g} GeV is beyond any lattice."
            report("implausible-value", f"{doubt} If it is in MeV, divide it by 1000.")
    if forward.zs and forward.zs >= 1:
        doubt = f"zs = {forward.zs:g} fm is no short distance. Check that it is in fm."
        report("implausible-value", doubt)
    return forward


def _from_the_files(name: str, stated: list[Said]) -> Any:
    first, last = stated[0], stated[-1]
    if not agree(first.value, last.value):
        raise InputError(
            f"The {name} is {first.value} in {first.origin}, but {last.value} in {last.origin}. "
            "One fit has one, so fit them apart."
        )
    value = f"{first.value:.4g}" if isinstance(first.value, float) else first.value
    if first.origin != RENORMALISATION:
        report("from-file", f"{name} = {value} was taken from {first.origin}.")
    return first.value


def _reference_momentum(given: float, parts: list[Data]) -> float:
    """That of the data's own rows, if the user has rounded it."""
    momenta = np.unique(Points.of(*parts).pz)
    near = momenta[np.abs(momenta - given) < _ROUNDED_MOMENTUM * given]
    if not near.size:
        return given
    if np.ptp(near) > SAME_MOMENTUM * near[0]:
        raise InputError(
            f"{option('reference_pz', given)} could mean {near[0]:.4g} or {near[-1]:.4g} GeV. One "
            "fit has one reference momentum, so fit such ensembles apart."
        )
    if not agree(given, float(near[0])):
        report("from-file", f"reference_pz = {given:g} was taken as the data's {near[0]:.4g} GeV.")
    return float(near[0])


def _hadron_mass(given: float | None, hadron: str | None, parts: list[Data]) -> float:
    """The mass for data that have none of their own. If all have one, the lightest of those."""
    own = sorted({part.mass for part in parts if part.mass is not None})
    listed = ", ".join(f"{mass:g}" for mass in own)
    if own and all(part.mass is not None for part in parts):
        if given is not None and not np.allclose(own, given, rtol=0.01):
            report("overridden", f"The mass {given:g} GeV gave way to the data's own, {listed}.")
        report("from-file", f"Data with a hadron mass of their own keep it: {listed} GeV.")
        return own[0]
    mass, name = NUCLEON_MASS if given is None else given, (hadron or "nucleon").lower()
    pion_masses = {part.pion_mass for part in parts}
    if given is None and re.fullmatch(_PION, name) and len(pion_masses) == 1 and all(pion_masses):
        mass = pion_masses.pop() or mass
    elif given is None and parts and not re.fullmatch(_NUCLEON, name):
        used = f"The hadron is {hadron!r}, but the nucleon's mass was used."
        report("file-disagrees", f"{used} Give {option('mass')} in GeV.")
    if own:
        report(
            "partly-described" if given is None else "from-file",
            f"Data with a hadron mass of their own keep it: {listed} GeV. The rest have {mass:g}.",
        )
    return mass


def _check_mentions(matrices: Matrices, files: list[Description]) -> None:
    """Free text cannot set an option, since it may say "not helicity". It can draw a warning."""
    model = matrices.model
    distributions = {"unpolarised", "helicity", "transversity"}
    for says in files:
        for name, used, words in (
            ("operator", matrices.operator.distribution, distributions),
            ("scheme", model.scheme, {"ratio", "hybrid"}),
            ("gauge", model.gauge, {"coulomb"}),
        ):
            if (mentioned := sorted(says.mentions & words)) and used not in mentioned:
                report(
                    "file-disagrees",
                    f"{says.source} speaks of {mentioned[0]}, but the fit's {name} is "
                    f"{getattr(model, name)}. Check {option(name)}.",
                )


def report_theory(matrices: Matrices, longest: float | None) -> None:
    """``longest`` is the largest z in fm, for matrix elements."""
    model = matrices.model
    if longest is not None or matrices.is_matched:
        order = "one loop" if model.loops == 1 else "two loops"
        extras = " with the renormalon" if model.renormalon else ""
        extras += f", over h at Pz = {model.reference_pz:.4g} GeV" if model.reference_pz else ""
        report(
            "theory",
            f"Scheme {model.scheme}, operator {model.operator}, {model.gauge} gauge, "
            f"{order}{extras}, mu = {model.mu:g} GeV, alpha_s = {model.alpha_s:.3g}, "
            f"hadron mass {model.mass:g} GeV.",
        )
    if longest is not None and matrices.scheme.is_modified_msbar:
        report(
            "modified-msbar",
            "The mmsbar term depends on the parton's momentum, as no renormalisation of h(z) can, "
            f"and changes h by 10 to 30%. Give {option('scheme', 'msbar')}, with the bayes method.",
        )
    if model.mass and not matrices.has_wilson_line:
        report(
            "theory",
            "No mass correction is published for the Coulomb gauge. That of the Wilson line was "
            f"used, since the two operators agree without gluons. {option('mass', 0)} leaves it "
            "out.",
        )
    if longest and longest > _PERTURBATIVE_REACH and matrices.is_matched:
        report(
            "long-distance",
            f"The data reach z = {longest:.2f} fm, where the matching is not under control. "
            f"Compare a cut with {option('z_max')}, and see {option('vary_scale', True)}.",
        )


def at_the_scale_of(matrices: Matrices, moments: Moments) -> Moments:
    """The moments, evolved as `Reconstruction.evolve` would evolve them, with their uncertainty."""
    if moments.mu is None:
        return moments
    model, operator = matrices.model, matrices.operator
    # Moments of q over its charge have an n = 1 that is exactly 1 at any scale.
    with_charge = not np.any((moments.n == 1) & (moments.value == 1) & (moments.error == 0))
    factors = np.ones(len(moments))
    for i, mu in enumerate(moments.mu):
        stretches = tuple(run_coupling(model.alpha_s or 0, model.mu, mu, loops=2)[1])
        growth = Evolution(operator.splitting, stretches, 2, with_charge).moment_factor
        factors[i] /= growth(moments.n[i], operator.parity(moments.combination[i]))
        if moments.over[i]:
            factors[i] *= growth(moments.over[i], operator.parity(moments.over_combination[i]))
    scales = ", ".join(f"{mu:.4g}" for mu in np.unique(moments.mu))
    if np.any(moments.mu != model.mu):
        evolved = f"The moments were evolved from {scales} to {model.mu:g} GeV"
        report("moment-scale", f"{evolved}, as a non-singlet at two loops.")
        if (lowest := min(moments.mu.min(), model.mu)) < _LOWEST_SCALE:
            report("evolution-doubt", f"{evolved}, and evolution fails as low as {lowest:g} GeV.")
    if moments.mu.max() > 25 * HIGHEST_MOMENTUM:
        report(
            "implausible-value", f"The moments' mu is {scales} GeV. Check that it is not in MeV."
        )
    return _like(moments, moments.value * factors, moments.uncertainty.scaled(factors))


def plain(moments: Moments) -> Moments:
    """The same with a covariance matrix, since gvar loses correlations between processes."""
    return _like(moments, moments.value, Uncertainty(moments.error, moments.covariance))


def _like(moments: Moments, value: Any, uncertainty: Uncertainty) -> Moments:
    labels = {name: getattr(moments, name) for name in moments._coordinates}
    return moments._with(value, uncertainty, **labels | {"mu": None})
