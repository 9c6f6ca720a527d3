"""Which matrix elements are bare, and what becomes of the rows that they are divided by."""

from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.provenance import GIVEN, Said
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import MatrixElements
from quasipdf.data._points import Points
from quasipdf.lattice import Matrices
from quasipdf.resolve._division import CLEAR_OF_ZERO, divided, is_denominator, where, within
from quasipdf.resolve._line_mass import ROUNDING, step_of_the_range
from quasipdf.resolve._precedence import settled

_FLAT = 0.02  # the most that noise may move a renormalised element at rest
_EXACT = 1e-6  # relative: a number that was divided by itself
_HEAVIEST_PION = 0.8  # GeV; a nucleon's matrix element is never real
_ONLY_FOR_A_LINE = "it is for bare hybrid data with a Wilson line, rows at rest, and z beyond zs"


def renormalised(
    parts: list[MatrixElements], matrices: Matrices, options: dict[str, Any], method: str | None
) -> tuple[list[MatrixElements], bool]:
    """The data in the fit's scheme. The rows of a denominator are divided by, or else left out.

    ``method`` is that of the fit which follows, if one does. Also returns whether that fit has to
    assume how the Wilson line's mass was fitted.
    """
    reference = matrices.model.reference_pz
    if reference and not all(part.pz.all() for part in parts):
        report("input-left-out", "The rows at rest are not the denominator, and were left out.")
        parts = _without(parts, 0)
    done = parts
    if reference or any(is_denominator(part.pz, reference).any() for part in parts):
        done = _with_denominators_used(parts, matrices, options, method)
    # Data that were renormalised before this call have had their own options.
    masses = [(p.spacing, p.line_mass) for p in done if p.line_mass and p not in parts]
    if options["line_mass"] is not None and len({spacing for spacing, _ in masses}) > 1:
        raise InputError(
            f"The Wilson line's mass depends on the spacing, so one {option('line_mass')} cannot "
            "serve these ensembles. Leave it out to fit each, or give each file its own line_mass, "
            "in its [[data]] table or with read_data."
        )
    if options["line_mass"] is not None and not masses:
        report("unused-option", f"{option('line_mass')} was ignored: {_ONLY_FOR_A_LINE}.")
    is_fitted_here = any(mass["range"] for _, mass in masses)
    # The bayes method also takes the range as that of a fit which was done elsewhere.
    is_assumed = method == "bayes" and _lacks_a_fit(done, matrices, options["z_max"])
    if options["line_mass_range"] is not None and not (is_fitted_here or is_assumed):
        why = "the mass was given" if masses else "no Wilson line's mass was fitted or assumed here"
        report("unused-option", f"{option('line_mass_range')} was ignored: {why}.")
    for part in done:
        if "line_mass" in part._description.said and not part.line_mass:
            source = part._description.source
            report("unused-option", f"The line_mass of {source} was ignored: {_ONLY_FOR_A_LINE}.")
    with_im = {part._ensemble for part in done if np.any(part.part == "im")}
    if reference and any(not p._is_divided and p._ensemble not in with_im for p in done):
        report(
            "real-ratio" if matrices.model.mass > _HEAVIEST_PION else "given-ratio",
            "With no imaginary part, the data were taken as Re h(z, Pz) / Re h(z, P0), as for a "
            "pion's valence quarks. For the real part of a complex ratio, give its imaginary part.",
        )
    return done, is_assumed


def _lacks_a_fit(parts: list[MatrixElements], matrices: Matrices, z_max: float | None) -> bool:
    """Whether there are hybrid data beyond zs, whose mass is not known to have been fitted."""
    points = Points.of(*parts)
    is_beyond = within(points.at, z_max) & ~within(points.at, matrices.model.zs)
    has_mass = matrices.scheme.switches and matrices.has_wilson_line
    return has_mass and bool(np.isnan(points.line_fitted_at[is_beyond]).any())


def _with_denominators_used(
    parts: list[MatrixElements], matrices: Matrices, options: dict[str, Any], method: str | None
) -> list[MatrixElements]:
    reference = matrices.model.reference_pz
    numerators = _without(parts, reference)
    if not numerators and method is None and matrices.scheme.switches:
        numerators = parts  # with no fit to follow, the rows at rest still give the line's mass
    if not numerators:
        raise InputError(
            f"Every row is {where(reference)}, and says nothing of x. Add other momenta."
        )
    if not matrices.is_ratio:
        report(
            "rest-rows-unused",
            "The rows at rest, with Pz = 0, say nothing of x and were left out. If the data are "
            "bare, use the ratio or the hybrid scheme, which divide by them.",
        )
        return numerators
    groups: dict[Ensemble, list[MatrixElements]] = {part._ensemble: [] for part in numerators}
    for part in parts:
        own = part._ensemble
        # A name may only say that the samples at rest are from other configurations.
        partners = [own] if own in groups else [other for other in groups if other.agrees_with(own)]
        if len(partners) != 1:
            raise InputError(
                f"The rows {where(reference)} on the ensemble ({own}) have no others to divide: "
                f"those are on ({'; '.join(map(str, groups))}). Describe their ensemble in the "
                "same way."
            )
        groups[partners[0]].append(part)
    done = []
    for ensemble, group in groups.items():
        points = Points.of(*group)
        chosen = options | {"line_mass": _given_mass(group, options)}
        is_told_bare = chosen["line_mass"] is not None or chosen["line_mass_range"] is not None
        place = f"On the ensemble ({ensemble}): " if len(groups) > 1 else ""
        if not is_denominator(points.pz, reference).any():
            done += group
            if not all(part._is_divided for part in group):
                lack = f"{place}The data have no rows {where(reference)}, and were taken as"
                report("given-ratio", f"{lack} renormalised already.")
                if any(is_denominator(part.pz, reference).any() for part in parts):
                    doubt = f"{lack} renormalised, though another ensemble has such rows"
                    report("partly-bare", f"{doubt}. If they are bare, add theirs.")
        elif _is_renormalised(points, matrices, is_told_bare, place):
            is_over_the_charge = matrices.scheme.is_pure_ratio and not reference
            for part in _without(group, reference):
                done.append(part._as_divided() if is_over_the_charge else part)
        else:
            step = step_of_the_range(ensemble.spacing, [other.spacing for other in groups])
            try:
                done.append(divided(group, matrices, chosen, step, place))
            except InputError as cause:
                raise InputError(f"{place}{cause}") from None
    return done


def _without(parts: list[MatrixElements], reference: float) -> list[MatrixElements]:
    kept = [np.flatnonzero(~is_denominator(part.pz, reference)) for part in parts]
    return [part._take(rows) for part, rows in zip(parts, kept, strict=True) if rows.size]


def _is_renormalised(points: Points, matrices: Matrices, is_told_bare: bool, place: str) -> bool:
    """Whether the denominator's rows show that the division has been done already."""
    reference, zs = matrices.model.reference_pz, matrices.model.zs or 0
    own = points.take(np.flatnonzero(is_denominator(points.pz, reference)))
    if matrices.scheme.is_pure_ratio:
        is_one = not own.error.any() and np.all(own.value == (own.kind == "re"))
        if is_one:
            report(
                "given-ratio",
                f"{place}The rows {where(reference)} are exactly 1, and were left out.",
            )
        return bool(is_one)
    if not (is_told_bare or own.at.any()):
        report(
            "rest-rows-unused",
            f"{place}The only rows at rest are at z = 0, so the data were taken as renormalised, "
            "and those rows were left out. If the data are bare, add rows at rest with z > 0.",
        )
        return True
    # A hybrid element at rest is constant up to zs. A bare one is not, though for a small mass
    # two of its points may happen to be level.
    own = own.take(np.flatnonzero((own.kind == "re") & (own.at <= zs + ROUNDING)))
    if not (matrices.has_wilson_line and own.at.any()):
        return False
    value = own.value[np.argsort(own.at)]
    gaps = np.abs(value / value[-1] - 1)
    is_flat = len(value) > 1 and gaps.max() < _EXACT
    if not is_told_bare:
        # A fluctuation that is common to all z can make the errors large enough to hide the fall.
        margin = min(_FLAT, CLEAR_OF_ZERO * np.sqrt(2) * np.abs(own.error / own.value).max())
        first_step = value[int(own.at.min() == 0)]
        is_flat |= (len(value) > 2 and gaps.max() < margin) or abs(first_step - 1) < _EXACT
    if is_flat:
        report(
            "rest-rows-unused",
            f"{place}The rows at rest start out constant, so the data were taken as renormalised, "
            f"and those rows were left out. If they are bare, give {option('line_mass_range')}.",
        )
    return bool(is_flat)


def _given_mass(parts: list[MatrixElements], options: dict[str, Any]) -> float | None:
    """The Wilson line's mass that the fit's options give, or else those of these files."""
    own = [
        Said(p._description.value("line_mass"), f"{GIVEN} of {p._description.source}")
        for p in parts
    ]
    said = settled("line_mass", Said(options["line_mass"], GIVEN), *own)
    return said.value if said else None
