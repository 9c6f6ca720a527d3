"""Lattice data of any kind, and from any number of ensembles, as flat columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.types import Array, Indices, Mask
from quasipdf.data._ensemble import known
from quasipdf.data._observations import Data, MatrixElements
from quasipdf.data._series import Series

_MOMENTUM_STEP = 0.43  # GeV: 2 pi / L on a typical lattice


@dataclass(frozen=True)
class Points:
    """Data of any kind as flat columns; see `Series`. A number that is not known is NaN.

    ``ensemble`` holds each point's `Ensemble`, and ``mass`` the hadron's mass in GeV. ``bars_only``
    marks matrix elements that came with error bars, and nothing on their correlations.
    ``line_fitted_at`` is the z in fm about which the Wilson line's mass is taken to be fitted.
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
        return known(self.ensemble, name)

    def hidden_covariance(self, length: float, across: float = 0.0) -> Array:
        """What correlations would add to the diagonal covariance, where there are bars only.

        Within one part of h on one ensemble, the correlation is exp(-|dz| / ``length``), in fm,
        times ``across`` for each step between the two momenta.
        """
        if not length:
            return np.zeros((len(self.at),) * 2)
        distinct = list(dict.fromkeys(self.ensemble))
        ensemble = np.array([distinct.index(own) for own in self.ensemble])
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
