"""The Wilson line's mass, from bare matrix elements at rest. z is in fm, and masses are in GeV.

At short distance the bare element at rest is a constant times Z(z) exp(-m z), where Z is the
perturbative MSbar element. So ln(Z / h) is a straight line whose slope is m = delta m + m0:
arXiv:2209.01236, Eqs. (3) and (17). That mass depends on the order of Z, so Z is the matching's.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import Uncertainty
from quasipdf.data._covariance import propagated
from quasipdf.data._notation import format_value
from quasipdf.data._points import Points
from quasipdf.lattice import Matrices

ROUNDING = 0.003  # fm: a distance typed to two digits, or from a rounded spacing, is still that z
_USUAL_REACH, _PERTURBATIVE_REACH = 0.21, 0.3  # fm; arXiv:2209.01236 stops at the second
# In GeV. On the tuning half of the suite, 99% of correct data stay within these.
_LARGEST_FALL, _LARGEST_MISS = 0.06, 0.25
_FINEST, _USUAL_SPACING, _COARSEST = 0.03, 0.06, 0.125  # fm
_SIGNIFICANT = 3  # errors


@dataclass(frozen=True)
class RestFrame:
    """One ensemble's real parts at rest with z > 0, as functions of all its ``values``.

    ``z`` rises, and ``rows`` holds their places among the values.
    """

    z: Array
    rows: Indices
    matrices: Matrices

    def line(self, values: Array) -> Array:
        """ln(Z / |h|) at each z."""
        return np.log(self.matrices.perturbative_at_rest(self.z) / np.abs(values[..., self.rows]))

    def slope(self, values: Array, fitted: Indices) -> Array:
        """The mass, by least squares.

        The points have equal weights, since the line's artefacts far exceed their noise.
        """
        centred = (self.z[fitted] - self.z[fitted].mean()) / HBAR_C
        return self.line(values)[..., fitted] @ centred / (centred @ centred)

    def at(self, values: Array, z: float) -> Array:
        """|h(z)| between the steps, from an interpolation that is exact for a straight line."""
        weights = [np.interp(z, self.z, unit) for unit in np.eye(len(self.z))]
        return self.matrices.perturbative_at_rest(np.array(z)) / np.exp(self.line(values) @ weights)

    def range_to_fit(self, wanted: list[float] | None, step: float | None) -> Indices:
        fitted = _within_the_range(self.z, wanted, step)
        if len(fitted) < 2:
            where = "between {:g} and {:g} fm".format(*wanted) if wanted else "after the first step"
            raise InputError(
                f"The Wilson line's mass needs two or more rows at rest {where}, and they are at "
                f"z = {', '.join(f'{z:.3g}' for z in self.z)} fm. Add rows, or give "
                f"{option('line_mass_range')} or {option('line_mass')}."
            )
        return fitted

    def record(
        self, value: Array, parts: list[Uncertainty], fitted: Indices | None, given: float | None
    ) -> dict[str, Any]:
        """What `MatrixElements.line_mass` holds. ``fitted`` is None if the mass was ``given``."""
        steps = np.arange(len(self.z))
        ranges = [] if fitted is None else [fitted, fitted - 1, fitted + 1]
        ranges = [rows for rows in ranges if np.isin(rows, steps).all()]
        pairs = list(np.column_stack([steps[:-1], steps[1:]]))

        def slopes(values: Array) -> Array:
            return np.stack([self.slope(values, rows) for rows in ranges + pairs], axis=-1)

        masses, errors = np.empty((2, 0))
        if pairs:
            masses, uncertainty = propagated(slopes, value, parts)
            errors = uncertainty.error
        fits = [
            {"value": float(mass), "error": float(error), "range": self.z[rows[[0, -1]]].tolist()}
            for mass, error, rows in zip(masses, errors, ranges, strict=False)
        ]
        first, *others = fits or [{"value": given, "error": 0.0, "range": None}]
        effective = {
            "z": ((self.z[:-1] + self.z[1:]) / 2).tolist(),
            "value": masses[len(fits) :].tolist(),
            "error": errors[len(fits) :].tolist(),
        }
        return first | {"other_ranges": others, "effective": effective}


def _within_the_range(z: Array, wanted: list[float] | None, step: float | None) -> Indices:
    """By default the second and third ``step``, and any more within the usual reach.

    The first step is left out, since it is mostly a lattice artefact.
    """
    step = step or np.diff(z, prepend=0).min()
    low, high = wanted or (1.5 * step, max(3 * step, _USUAL_REACH))
    fitted = np.flatnonzero((z >= low - ROUNDING) & (z <= high + ROUNDING))
    return fitted if len(fitted) > 1 or wanted else np.flatnonzero(z >= low)[:2]


def with_an_assumed_fit(points: Points, wanted: list[float] | None) -> Points:
    """Hybrid data whose mass was not fitted here are taken as if it had been.

    That is how nearly all published data were made, and the matching must allow for it.
    """
    fitted_at, ranges = points.line_fitted_at.copy(), []
    spacings = [ensemble.spacing for ensemble in dict.fromkeys(points.ensemble)]
    for ensemble in dict.fromkeys(points.ensemble[np.isnan(fitted_at)]):
        rows = (points.ensemble == ensemble) & np.isnan(fitted_at)
        gap = np.diff(np.unique(np.append(0, points.at[rows]))).min(initial=np.inf)
        # Rows that are far apart, or lie on a fine curve, do not show the spacing.
        spacing = ensemble.spacing or (gap if _FINEST <= gap <= _COARSEST else _USUAL_SPACING)
        steps = spacing * np.arange(1, 3 + _PERTURBATIVE_REACH / spacing)
        usual = steps[_within_the_range(steps, None, step_of_the_range(spacing, spacings))]
        ranges.append(wanted or usual[[0, -1]].tolist())
        fitted_at[rows] = np.mean(ranges[-1])
    if ranges:
        listed = ", or ".join(dict.fromkeys("{:.3g} to {:.3g} fm".format(*own) for own in ranges))
        remedy = "" if wanted else f" If that is wrong, give {option('line_mass_range')}."
        allowed = "The matching allows for a Wilson line's mass that was fitted to the data at rest"
        report("assumed-mass-fit", f"{allowed}, over {listed}.{remedy}")
    return replace(points, line_fitted_at=fitted_at)


def step_of_the_range(spacing: float | None, spacings: list[float | None]) -> float | None:
    """The coarsest of the ``spacings`` that has points at short distance, or this coarser one.

    The fitted mass depends a little on its range, so ensembles should share that.
    """
    usable = [other for other in spacings if other and 3 * other <= _PERTURBATIVE_REACH]
    return spacing and max([spacing, *usable])


def check_the_fit(mass: dict[str, Any], place: str) -> None:
    """Warn if a fitted mass is not to be trusted. ``place`` names its ensemble."""
    remedy = f"Compare the ratio scheme, or give these data a {option('line_mass')}."
    if (reach := mass["range"][1]) > _PERTURBATIVE_REACH + ROUNDING:
        report(
            "line-mass-range",
            f"{place}The Wilson line's mass was fitted out to {reach:.2f} fm, where perturbation "
            f"theory fails: it needs two rows at rest within 0.3 fm, besides the first. {remedy}",
        )
    # Higher twist and missing orders make the mass rise with z, and the fit allows for those.
    # It falls if the data lack the logarithm of Z, as those in the Coulomb gauge do.
    for other in (fit for fit in mass["other_ranges"] if fit["range"][1] > reach):
        fall = mass["value"] - other["value"]
        if fall > _LARGEST_FALL + _SIGNIFICANT * other["error"]:
            report(
                "line-mass-doubt",
                f"{place}The Wilson line's mass has no plateau: it falls by {fall:.2f} GeV when "
                f"its range moves out by a step. Check {option('gauge')}. {remedy}",
            )


def check_the_assumed(mass: dict[str, Any], place: str) -> None:
    """Warn if the rows at rest contradict a given mass, or the Coulomb gauge's lack of one."""
    z, value, error = (np.array(mass["effective"][key]) for key in ("z", "value", "error"))
    # The first effective mass is mostly a lattice artefact. Of the others, one near 0.2 fm is best.
    short = 1 + np.flatnonzero(z[1:] <= _PERTURBATIVE_REACH + ROUNDING)
    if not short.size:
        return
    i = short[np.abs(z[short] - _USUAL_REACH).argmin()]
    if abs(value[i] - (mass["value"] or 0)) > _LARGEST_MISS + _SIGNIFICANT * error[i]:
        assumed = f"the Coulomb gauge has none. Check {option('gauge')}"
        if mass["value"] is not None:
            assumed = f"{mass['value']:g} GeV was given. Check {option('line_mass')}"
        found = f"The rows at rest show a Wilson line's mass of {value[i]:.2f} GeV"
        report("line-mass-doubt", f"{place}{found}, but {assumed}.")


def in_words(mass: dict[str, Any]) -> str:
    """A sentence on the mass, and on how it moves with the range of its fit."""
    if mass["range"] is None:
        return f"The Wilson line's mass was given as {mass['value']:g} GeV."
    own = "over {:.3g} to {:.3g} fm".format(*mass["range"])
    moves = [
        "{:+z.3f} GeV over {:.3g} to {:.3g} fm".format(fit["value"] - mass["value"], *fit["range"])
        for fit in mass["other_ranges"]
    ]
    text = f"The Wilson line's mass is {format_value(mass['value'], mass['error'])} GeV, {own}."
    return f"{text} It moves by {', and '.join(moves)}." if moves else text
