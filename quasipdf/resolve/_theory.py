"""The forward model of a fit, from the options, what the files say, and the defaults."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import NUCLEON_MASS, SCHEME_NAMES
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.observations import Observations
from quasipdf.core.provenance import GIVEN, Said
from quasipdf.data._observations import Data, MatrixElements
from quasipdf.data._options import TheoryOptions, defaults
from quasipdf.data._points import Points
from quasipdf.data._quantities import (
    HIGHEST_MOMENTUM,
    LIGHTEST_NUCLEON,
    PARTICLES,
    SAME_MOMENTUM,
    agree,
)
from quasipdf.lattice import ForwardModel, Matrices
from quasipdf.resolve._precedence import settled
from quasipdf.resolve._subject import agreed
from quasipdf.resolve._units import among

_PERTURBATIVE_REACH = 0.65  # fm; there 1/z is 0.3 GeV, the scale of confinement
_ROUNDED_MOMENTUM = 0.08  # relative: 0.4 GeV may stand for 0.43


def forward_model(
    given: dict[str, Any], parts: list[Data], inputs: Sequence[Observations]
) -> tuple[ForwardModel, dict[str, Any], list[Any]]:
    """Also returns what the options and ``inputs`` say, and the data to fit with their masses."""
    in_z = any(isinstance(part, MatrixElements) for part in parts)
    if given.get("reference_pz"):
        given = given | {"reference_pz": _in_gev(given["reference_pz"], parts)}
    told = agreed(given, inputs, in_z)
    chosen = defaults(TheoryOptions) | told
    if in_z and chosen["scheme"] is None:
        names = ", ".join(SCHEME_NAMES)
        raise InputError(f"Say how h(z) was renormalised, with {option('scheme')}: {names}.")
    chosen["scheme"] = chosen["scheme"] or "none"
    if chosen["operator"] == "polarised":
        chosen["operator"], guess = "helicity", "A delta may mean either spin, and was taken as"
        report("value-not-understood", f"{guess} helicity. Give {option('operator')}.", "operator")
    if chosen["operator"] in (None, "unpolarised"):
        chosen["operator"] = "g0" if in_z else "gz"
    parts = _with_pion_masses(parts, chosen["hadron"], given.get("mass"))
    chosen["mass"] = _hadron_mass(given.get("mass"), chosen["hadron"], parts)
    if in_z and chosen["reference_pz"]:
        chosen["reference_pz"] = _reference_momentum(chosen["reference_pz"], parts)
    forward = ForwardModel(**{field.name: chosen[field.name] for field in fields(ForwardModel)})
    for name, value in (("The scale mu", forward.mu), ("The hadron's mass", forward.mass)):
        if value > HIGHEST_MOMENTUM:
            doubt = f"{name} = {value:g} GeV is beyond any lattice."
            report("implausible-value", f"{doubt} If it is in MeV, divide it by 1000.")
    if forward.zs and forward.zs >= 1:
        doubt = f"zs = {forward.zs:g} fm is no short distance. Check that it is in fm."
        report("implausible-value", doubt)
    return forward, told, parts


def _in_gev(reference: float, parts: list[Data]) -> float:
    """The reference momentum may be counted as the data's tables count theirs."""
    tables = [part._description.momenta for part in parts if part._description.momenta]
    meant = sorted({table.meant_by(reference) for table in tables if table.mode}) or [reference]
    if not agree(meant[0], meant[-1]):
        raise _ambiguous(reference, meant)
    if not agree(reference, meant[0]):
        taken = f"reference_pz = {reference:g} was taken as {meant[0]:.4g} GeV"
        report("from-file", f"{taken}, in units of 2 pi / L.")
    return meant[0]


def _ambiguous(reference: float, meant: Any) -> InputError:
    return InputError(
        f"{option('reference_pz', reference)} could mean {meant[0]:.4g} or {meant[-1]:.4g} GeV. "
        "One fit has one reference momentum, so fit such ensembles apart."
    )


def _reference_momentum(given: float, parts: list[Data]) -> float:
    """That of the data's own rows, if the user has rounded it."""
    momenta = np.unique(Points.of(*parts).pz)
    near = momenta[np.abs(momenta - given) < _ROUNDED_MOMENTUM * given]
    for part in parts:
        table = part._description.momenta
        if table and among(table.in_gev, [given]).any() and not among(momenta, [given]).any():
            lost = f"The rows of {part._description.source} at the reference were not selected"
            remedy = f"Give read_data {option('reference_pz')} too."
            report("reference-left-out", f"{lost}, so the data were taken as a ratio. {remedy}")
    if not near.size:
        if given == round(given):
            doubt = f"reference_pz = {given:g} is whole, but was taken in GeV."
            report("guessed-unit", f"{doubt} If it is in units of 2 pi / L, convert it.")
        return given
    if np.ptp(near) > SAME_MOMENTUM * near[0]:
        raise _ambiguous(given, near)
    if not agree(given, float(near[0])):
        report("from-file", f"reference_pz = {given:g} was taken as the data's {near[0]:.4g} GeV.")
    return float(near[0])


def _with_pion_masses(parts: list[Data], hadron: str | None, given: float | None) -> list[Data]:
    """A pion's mass is the pion mass of its ensemble, unless it has a mass from elsewhere."""
    if not (hadron and agree(hadron, "pion", "hadron")):
        return parts
    done = []
    for part in parts:
        if part.mass is None and part.pion_mass and given is None:
            part = part._on(replace(part._ensemble, mass=part.pion_mass), part.uncertainty)
        elif part.mass is None and given:
            own = Said(part.pion_mass, f"the pion mass of {part._description.source}")
            settled("mass", Said(given, GIVEN), own)
        done.append(part)
    return done


def _hadron_mass(given: float | None, hadron: str | None, parts: list[Data]) -> float:
    """The mass for data that have none of their own. If all have one, the lightest of those."""
    own = sorted({part.mass for part in parts if part.mass is not None})
    listed, is_nucleon = ", ".join(f"{mass:g}" for mass in own), agree(hadron, "nucleon", "hadron")
    for mass in filter(None, [*own, given] if hadron in PARTICLES and parts else []):
        if is_nucleon != (mass >= LIGHTEST_NUCLEON) and (is_nucleon or mass == NUCLEON_MASS):
            doubt = f"The hadron is a {hadron}, but its mass is {mass:g} GeV."
            report("file-disagrees", f"{doubt} Check both.")
    if own and all(part.mass is not None for part in parts):
        if given is not None and not all(agree(given, mass) for mass in own):
            report("overridden", f"The mass {given:g} GeV gave way to the data's own, {listed}.")
        report("from-file", f"Data with a hadron mass of their own keep it: {listed} GeV.")
        return own[0]
    mass = NUCLEON_MASS if given is None else given
    if given is None and parts and hadron and not is_nucleon:
        used = f"The hadron is {hadron!r}, but the nucleon's mass was used."
        report("file-disagrees", f"{used} Give {option('mass')} in GeV.", "mass")
    if own:
        report(
            "partly-described" if given is None else "from-file",
            f"Data with a hadron mass of their own keep it: {listed} GeV. The rest have {mass:g}.",
        )
    return mass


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
