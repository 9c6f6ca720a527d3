"""How a result depends on the spacing, the pion mass or the volume of its ensembles."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.core.types import Array

if TYPE_CHECKING:
    from quasipdf.data.result import Reconstruction

VARIABLES = ("spacing", "pion_mass", "volume")
_POINTS = 41


@dataclass(frozen=True, eq=False, kw_only=True)
class Dependence:
    """The fitted dependence on one variable, as its result keeps it.

    Each quantity is its value in the limit, plus a few coefficients times known functions of the
    variable. The quantities are the curve at each of ``x``, and then the moments ``n``.

    Attributes
    ----------
    at, functions : ndarray
        A grid of the variable that spans the limit and every ensemble, and a row of the functions
        for each point of it.
    limit : float
        The variable's value for the result.
    x, n : ndarray
        The quantities.
    mean, covariance, with_limit : ndarray
        For each quantity: the coefficients' means, their covariance, and their covariance with its
        value in the limit, over that value's error.
    ensembles : tuple of str
        Those that were fitted alone.
    places, alone : ndarray
        Their values of the variable, and the value and the error of each quantity on each.
    measured : tuple of dict
        The moments that were measured on ensembles, each with its ``n``, ``ensemble``, ``at``,
        ``value`` and ``error``. These and ``alone`` are moved to the limit in the other variables.
    """

    at: Array
    functions: Array
    limit: float
    x: Array
    n: Array
    mean: Array
    covariance: Array
    with_limit: Array
    ensembles: tuple[str, ...]
    places: Array
    alone: Array
    measured: tuple[dict[str, Any], ...]

    def evolved(self, factors: dict[int, float]) -> "Dependence":
        """Each moment scales by its factor. The curve's dependence is not kept."""
        moments, factor = slice(len(self.x), None), np.array([factors[int(n)] for n in self.n])
        return replace(
            self,
            x=self.x[:0],
            mean=self.mean[moments] * factor[:, None],
            covariance=self.covariance[moments] * factor[:, None, None] ** 2,
            with_limit=self.with_limit[moments] * factor[:, None],
            alone=self.alone[moments] * factor[:, None, None],
            measured=tuple(
                row | {key: row[key] * factors[row["n"]] for key in ("value", "error")}
                for row in self.measured
            ),
        )


class Trend(NamedTuple):
    """One quantity against one variable. A point is an ensemble's name, place, value and error."""

    dependence: Dependence
    weights: Array  # that pick it from the dependence's quantities
    value: float
    error: float
    points: list[tuple[str, float, float, float]]
    is_measured: bool

    def along(self, at: Array) -> tuple[Array, Array]:
        """The fitted value and its error, at values of the variable."""
        own = self.dependence
        functions = np.column_stack([np.interp(at, own.at, f) for f in own.functions.T])
        mean, covariance, with_limit = (
            np.tensordot(self.weights, field, 1)
            for field in (own.mean, own.covariance, own.with_limit)
        )
        added = 2 * self.error * functions @ with_limit + np.vecdot(
            functions @ covariance, functions
        )
        return self.value + functions @ mean, np.sqrt(np.maximum(self.error**2 + added, 0))

    @property
    def to_the_furthest(self) -> Array:
        limit, ends = self.dependence.limit, self.dependence.at[[0, -1]]
        return np.linspace(limit, ends[np.abs(ends - limit).argmax()], _POINTS)


def trend(result: "Reconstruction", variable: str, n: int | None, x: float | None) -> Trend:
    own = _dependence(result, variable)
    if (n is None) == (x is None):
        raise InputError("Give either a moment, as n=2, or one momentum fraction, as x=0.5.")
    if x is None:
        if not np.isscalar(n) or n not in own.n:
            raise InputError(
                f"There is no moment n = {n}. Use one of {own.n.astype(int).tolist()}."
            )
        weights = np.append(np.zeros(len(own.x)), own.n == n)
        value, error = result.moments[int(own.n[own.n == n][0])]
    else:
        if not own.x.size or np.ndim(x) or not own.x[0] <= x <= own.x[-1]:
            kept = (
                f"for {own.x[0]:g} <= x <= {own.x[-1]:g}"
                if own.x.size
                else "only at x > 0, and at the scale of the fit"
            )
            raise InputError(
                f"The curve's dependence is kept {kept}. Give one such x, or a moment."
            )
        weights = np.pad(
            [np.interp(x, own.x, unit) for unit in np.eye(len(own.x))], (0, len(own.n))
        )
        value, error = map(float, result.at(x))
    keys = ("ensemble", "at", "value", "error")
    points: list[Any] = [tuple(row[key] for key in keys) for row in own.measured if row["n"] == n]
    if not (is_measured := bool(points)):
        if not own.ensembles:
            raise InputError(
                f"Only the moments that were measured depend on the {variable} in this fit. Give "
                f"one of n = {sorted({row['n'] for row in own.measured})}."
            )
        alone = np.tensordot(weights, own.alone, 1).T
        points = list(zip(own.ensembles, own.places, *alone, strict=True))
    return Trend(own, weights, value, error, points, is_measured)


def _dependence(result: "Reconstruction", variable: str) -> Dependence:
    if variable not in VARIABLES:
        raise InputError(f"There is no variable {variable!r}. Use one of: {', '.join(VARIABLES)}.")
    if result.method != "bayes":
        raise InputError(f"The {result.method} method does not extrapolate. Refit by the default.")
    if result.extrapolations is None:
        raise InputError(
            "This result does not hold its extrapolation: it is from an earlier release, or a sum "
            "of channels. Refit its inputs, or use one channel."
        )
    if variable not in result.extrapolations:
        raise InputError(
            f"This fit has no term for the {variable.replace('_', ' ')}. Give it ensembles that "
            "differ, each with its spacing, pion_mass and sites."
        )
    return result.extrapolations[variable]
