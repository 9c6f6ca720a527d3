"""What every method is given: plain arrays, with nothing left to guess."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.advice import AT_COMMAND_LINE
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve, Indices, Mask
from quasipdf.data._observations import Data, MatrixElements
from quasipdf.lattice import ForwardModel, Matrices
from quasipdf.reconstruction import Series

_MOMENTUM_STEP = 0.43  # GeV: 2 pi / L on a typical lattice


@dataclass(frozen=True)
class Points:
    """Data of any kind as flat columns; see `Series`. A number that is not known is NaN.

    ``ensemble`` holds each point's `Ensemble`, and ``mass`` the hadron's mass in GeV. ``bars_only``
    marks matrix elements that came with error bars, and nothing on their correlations.
    ``line_fitted_at`` is the z in fm about which `resolve` fitted the Wilson line's mass.
    """

    kind: NDArray[np.str_]
    ensemble: NDArray[np.object_]
    pz: Array
    at: Array
    value: Array
    error: Array
    mass: Array
    line_fitted_at: Array
    bars_only: Mask

    @classmethod
    def of(cls, *data: Data) -> "Points":
        parts = []
        for one in data:
            kind, at = (one.part, one.z) if isinstance(one, MatrixElements) else ("quasi", one.x)
            pz, mass = (np.nan if given is None else given for given in (one.pz, one.mass))
            bars_only = isinstance(one, MatrixElements) and not one.uncertainty.is_correlated
            columns: list[Any] = [kind, one._ensemble, pz, at, one.value, one.error, mass]
            fitted_over = (getattr(one, "line_mass", None) or {}).get("range")
            columns.append(np.mean(fitted_over or np.nan))
            columns.append(bars_only and one.error.any())
            parts.append(cls(*(np.full(len(one), column) for column in columns)))
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        empty: list[Any] = [np.empty(0, kind) for kind in (str, object, *[float] * 6, bool)]
        columns = zip(*(vars(part).values() for part in [cls(*empty), *parts]), strict=True)
        return cls(*map(np.concatenate, columns))

    def take(self, index: Indices) -> "Points":
        return Points(*(column[index] for column in vars(self).values()))

    def known(self, name: str) -> Array:
        """For each point, its ensemble's ``spacing``, ``box`` or ``pion_mass``."""
        return np.array([getattr(ensemble, name) for ensemble in self.ensemble], dtype=float)

    def hidden_covariance(self, length: float, across: float = 0.0) -> Array:
        """What correlations would add to the diagonal covariance, where there are bars only.

        Within one part of h on one ensemble, the correlation is exp(-|dz| / ``length``), in fm,
        times ``across`` for each step between the two momenta.
        """
        if not length:
            return np.zeros((len(self.at),) * 2)
        ensemble = np.unique(self.ensemble, return_inverse=True)[1]
        steps = np.abs(self.pz[:, None] - self.pz).round(3) / _MOMENTUM_STEP
        correlation = np.exp(-np.abs(self.at[:, None] - self.at) / length) * across**steps
        correlation *= (ensemble[:, None] == ensemble) & (self.kind[:, None] == self.kind)
        np.fill_diagonal(correlation, 0)
        return correlation * np.outer(*[self.error * self.bars_only] * 2)

    def series(self, *fit: Array) -> tuple[Series, ...]:
        """Split by ensemble, kind and momentum. ``fit`` is any prediction, and its error."""
        momenta = np.where(np.isfinite(self.pz), self.pz, 0)
        series, several = [], len(set(self.ensemble)) > 1
        keys = zip(self.ensemble, self.kind.tolist(), momenta.tolist(), strict=True)
        for ensemble, kind, pz in dict.fromkeys(keys):
            rows = (self.ensemble == ensemble) & (self.kind == kind) & (momenta == pz)
            columns = (column[rows] for column in (self.at, self.value, self.error, *fit))
            one = Series(kind, pz or None, *columns)
            series.append(replace(one, ensemble=str(ensemble)) if several else one)
        return tuple(series)


@dataclass(frozen=True, kw_only=True)
class Task:
    """One fit, as `quasipdf.resolve` has settled it. It can be sent to another process.

    Attributes
    ----------
    points : Points
        The data to fit, in GeV and fm, and in an order that does not depend on the inputs'.
    function : callable or None
        A quasi-PDF that was given as a function, in place of points.
    moments : Moments or None
        At the scale of the fit.
    covariance : ndarray
        That of the points, followed by the moments. For the paper's method it leaves out points
        that are all exact, since there may be very many.
    charge : float
        h(0) of ratio or hybrid data, as well as it is known before the fit.
    normalisation : int or None
        The index of the moment that the data were multiplied by, having been divided by h(0).
    divided_by_charge : bool
        Whether the data start at 1, with no moment to restore their size.
    has_correlations : bool
        Whether the data came with more than error bars.
    values_per_sample : float
        The size of the data's covariance over the number of samples behind it, or 0 if unknown.
    sample_kinds : frozenset of str
        Whether any came as jackknife or bootstrap samples.
    forward, x, resamples, seed, combination, pion_mass
        As the options of `quasipdf.reconstruct`.
    """

    points: Points
    function: Curve | None
    moments: Moments | None
    covariance: Array
    charge: float
    normalisation: int | None
    divided_by_charge: bool
    has_correlations: bool
    values_per_sample: float
    sample_kinds: frozenset[str]
    forward: ForwardModel
    x: Array
    resamples: int
    seed: int
    combination: str
    pion_mass: float | None

    @property
    def matrices(self) -> Matrices:
        return Matrices(self.forward)

    def covariance_of(self, index: Indices) -> Array:
        """The covariance of the points in ``index``, followed by the moments."""
        kept = np.append(index, np.arange(len(self.points.at), len(self.covariance)))
        return self.covariance[np.ix_(kept, kept)]

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def required_moments(self, method: str) -> Moments:
        """The moments, for a method that has no antiquarks and cannot do without moments."""
        if self.moments is None:
            how = "with --moments" if AT_COMMAND_LINE.get() else "as the second argument"
            raise InputError(f"The {method} method needs moments. Give them {how}.")
        if {*self.moments.combination, *self.moments.over_combination} - {"q", ""}:
            neglected = "Antiquarks are neglected: every moment was taken as one of q alone."
            report("no-antiquarks", neglected)
        return self.moments

    def require_quarks_only(self, remedy: str) -> None:
        if self.x[0] < 0:
            raise InputError(f"Negative x holds the antiquarks, which this fit neglects. {remedy}")
