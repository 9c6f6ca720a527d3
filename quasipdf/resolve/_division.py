"""One ensemble's bare matrix elements, divided by its own rows at rest or at another momentum."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.data._covariance import propagated
from quasipdf.data._observations import MatrixElements
from quasipdf.data._points import Points
from quasipdf.data._quantities import SAME_MOMENTUM
from quasipdf.lattice import Matrices
from quasipdf.resolve._line_mass import (
    ROUNDING,
    RestFrame,
    check_the_assumed,
    check_the_fit,
    in_words,
)
from quasipdf.resolve._normalisation import starts_at_one

CLEAR_OF_ZERO = 3  # errors; a noisier divisor gives a ratio that is far from Gaussian
_CUT_ROUNDING = 1e-5  # relative: a z in single precision, times a spacing, misses by less
_PARTS = {"re": "real", "im": "imaginary"}


def within(z: Array, z_max: float | None) -> Mask:
    return z <= (np.inf if z_max is None else z_max * (1 + _CUT_ROUNDING))


def is_denominator(pz: Array, reference: float) -> Mask:
    return np.abs(pz - reference) <= SAME_MOMENTUM * reference


def where(reference: float) -> str:
    return f"at Pz = {reference:.4g} GeV" if reference else "at rest"


def divided(
    parts: list[MatrixElements],
    matrices: Matrices,
    options: dict[str, Any],
    step: float | None,
    place: str,
) -> MatrixElements:
    """h(z, Pz) / D(z), times h(0, P0) / h(0, Pz) if there are rows at z = 0.

    P0 is the reference momentum. D(z) is h(z, P0), except in the hybrid scheme beyond zs, where it
    is h(zs, 0) exp(-m (z - zs)). Only at P0 > 0 does D have an imaginary part. ``step`` sets
    the usual range of the fit of m, and ``place`` names the ensemble in messages.
    """
    points, reference = Points.of(*parts), matrices.model.reference_pz
    uncertainties = [part.uncertainty for part in parts]
    in_denominator = is_denominator(points.pz, reference)
    is_at_rest = in_denominator.all()  # those rows are then renormalised themselves
    is_wanted = (is_at_rest | ~in_denominator) & within(points.at, options["z_max"])
    rows = np.flatnonzero(is_wanted & (points.at > 0))
    if not rows.size:
        raise InputError(
            f"Every moving row is at z = 0 or beyond {option('z_max')}. Add rows, or raise that."
        )
    z, pz, kind = points.at[rows], points.pz[rows], points.kind[rows]

    def find(part: str, at: Array, momenta: Array) -> Indices:
        """The row of that part at each z and Pz, or -1."""
        own = np.flatnonzero(points.kind == part)
        moving = np.where(in_denominator, reference, points.pz)
        known = {(round(points.at[i], 6), round(moving[i], 6)): i for i in own}
        keys = zip(at.round(6), momenta.round(6), strict=True)
        return np.array([known.get(key, -1) for key in keys], dtype=np.intp)

    def required(part: str, at: Array, momenta: Array) -> Indices:
        if np.any(missing := (found := find(part, at, momenta)) < 0):
            raise InputError(
                f"There is no {_PARTS[part]} part {where(momenta[missing][0])} for z = "
                f"{at[missing][0]:.3g} fm, so the ratio cannot be formed. Add that row, or remove "
                "that z."
            )
        return found

    at_p0 = np.full(len(rows), reference)
    is_near = matrices.divided_length(z) > z - ROUNDING
    near = required("re", z[is_near], at_p0[is_near])
    local, both = find("re", 0 * z, pz), find("re", 0 * z, at_p0)
    is_double = np.all(local >= 0) and np.all(both >= 0)
    is_complex = reference and np.any(kind == "im")
    if is_complex:
        re, im, near_im = required("re", z, pz), required("im", z, pz), required("im", z, at_p0)
    divisors = np.append(near, local) if is_double else near
    size = np.abs(points.value[divisors])
    if is_complex:
        size[: len(near)] = np.hypot(size[: len(near)], points.value[near_im])
    if np.any(size <= CLEAR_OF_ZERO * points.error[divisors]):
        raise InputError(
            f"A row {where(reference)} or at z = 0 is within 3 sigma of zero, so one cannot "
            f"divide by it. Remove that momentum, or that z with {option('z_max')}."
        )
    beyond, line_mass = None, None
    if is_at_rest or not is_near.all():
        beyond, line_mass = _beyond_zs(
            points, uncertainties, z[~is_near], matrices, options, step, place
        )

    def divide(values: Array) -> Array:
        if is_complex:
            ratio = values[..., re] + 1j * values[..., im]
            ratio /= values[..., near] + 1j * values[..., near_im]
            h = np.where(kind == "re", ratio.real, ratio.imag)
        else:
            h = values[..., rows]
            h[..., is_near] /= values[..., near]
            if beyond:
                h[..., ~is_near] /= beyond(values)
        return h * values[..., both] / values[..., local] if is_double else h

    value, uncertainty = propagated(divide, points.value, uncertainties)
    moving = next((p for p in parts if not is_denominator(p.pz, reference).all()), parts[0])
    result = moving._with(value, uncertainty, pz=pz, part=kind, z=z)._as_divided(line_mass)
    # The ratio measures what any of its parts says that it does.
    said = {name: own for part in (*parts, moving) for name, own in part._description.said.items()}
    unread = tuple(text for part in parts for text in part._description.unread)
    result._keep((), moving._description._replace(said=said, unread=unread))
    _report_division(parts, result, matrices, bool(is_double), place)
    return result


def _report_division(
    parts: list[MatrixElements],
    result: MatrixElements,
    matrices: Matrices,
    is_double: bool,
    place: str,
) -> None:
    points, reference = Points.of(*parts), matrices.model.reference_pz
    divisors = points.take(np.flatnonzero(is_denominator(points.pz, reference)))
    by = f"divided by the rows {where(reference)}" + (" and at z = 0" if is_double else "")
    if matrices.scheme.switches:
        report("hybrid", f"The bare data were {by}, up to zs = {matrices.model.zs:g} fm.")
    else:
        report("double-ratio", f"The data were {by}, to form the ratio.")
    if result.line_mass:
        report("hybrid", place + in_words(result.line_mass))
    # The hybrid scheme is defined by a single ratio, so there only a visible misfit is doubted.
    is_doubted = not np.allclose(divisors.value[divisors.kind == "re"], 1)
    if matrices.scheme.switches or reference:
        is_doubted = bool(result.pz.any()) and not starts_at_one(Points.of(result))
    if is_doubted and not is_double:
        report(
            "single-ratio",
            f"{place}Rows at z = 0 are missing, so only a single ratio was formed. It must start "
            "at 1 by itself, at each momentum.",
        )
    if divisors.error.any() and not all(part.uncertainty.is_correlated for part in parts):
        report(
            "uncorrelated-ratio",
            "The ratio was formed from errors with no correlations, which overstates its own. "
            "Give samples.",
        )


def _beyond_zs(
    points: Points,
    uncertainties: Any,
    z: Array,
    matrices: Matrices,
    options: dict[str, Any],
    step: float | None,
    place: str,
) -> tuple[Callable[[Array], Array], dict[str, Any] | None]:
    """The hybrid scheme's divisor at these z, as a function of the values, and its line's mass."""
    zs, given = matrices.model.zs or 0, options["line_mass"]
    rows = np.flatnonzero((points.pz == 0) & (points.kind == "re") & (points.at > 0))
    rows = rows[np.argsort(points.at[rows])]
    # The logarithm means nothing once the signal is lost.
    sign = np.sign(points.value[rows[:1]])
    is_clear = sign * points.value[rows] > CLEAR_OF_ZERO * points.error[rows]
    rows = rows[np.logical_and.accumulate(is_clear)]
    rest = RestFrame(points.at[rows], rows, matrices)
    if not (rows.size and rest.z[0] - ROUNDING <= zs <= rest.z[-1] + ROUNDING):
        known = f"span z = {rest.z[0]:.3g} to {rest.z[-1]:.3g} fm" if rows.size else "are missing"
        raise InputError(
            f"The hybrid scheme divides by h at rest at zs = {zs:g} fm, but the rows at rest that "
            f"are clear of zero {known}. Add rows, or change {option('zs')}."
        )
    if np.abs(rest.z - zs).min() > ROUNDING:
        report("hybrid", f"There is no row at rest at zs = {zs:g} fm, so h was interpolated there.")
    has_line, fitted = matrices.has_wilson_line, None
    if has_line and given is None:
        fitted = rest.range_to_fit(options["line_mass_range"], step)
    record = rest.record(points.value, uncertainties, fitted, given)
    if fitted is None:
        # With no mass to fit, the rows at rest can still contradict the one that is assumed.
        check_the_assumed(record, place)
    else:
        check_the_fit(record, place)

    def divisor(values: Array) -> Array:
        mass = np.array(record["value"] if has_line else 0.0)
        if fitted is not None:
            mass = rest.slope(values, fitted)
        return sign * rest.at(values, zs)[..., None] * np.exp(-mass[..., None] * (z - zs) / HBAR_C)

    return divisor, record if has_line else None
