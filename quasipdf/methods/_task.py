"""What every method is given."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quasipdf._types import Array, Curve, Indices
from quasipdf.errors import InputError
from quasipdf.lattice import ForwardModel, Matrices
from quasipdf.observations import Data, MatrixElements, Moments
from quasipdf.reconstruction import Series
from quasipdf.uncertainty import joint_covariance


@dataclass(frozen=True)
class Points:
    """Data of any kind as flat columns; see `Series`.

    An unknown pz or hadron mass is NaN. An unknown spacing, box length in fm or pion mass is 0.
    """

    kind: NDArray[np.str_]
    ensemble: NDArray[np.str_]
    pz: Array
    at: Array
    value: Array
    error: Array
    spacing: Array
    box: Array
    pion_mass: Array
    mass: Array

    @classmethod
    def of(cls, data: Data) -> "Points":
        on = data._ensemble
        kind, at = (data.part, data.z) if isinstance(data, MatrixElements) else ("quasi", data.x)
        pz, mass = (np.nan if given is None else given for given in (data.pz, on.mass))
        spacing, box = on.spacing or 0.0, (on.spacing or 0.0) * (on.sites or 0)
        columns = (
            kind,
            str(on),
            pz,
            at,
            data.value,
            data.error,
            spacing,
            box,
            on.pion_mass or 0.0,
            mass,
        )
        return cls(*(np.full(len(data), column) for column in columns))

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        nothing = cls(*np.empty((2, 0), dtype=str), *np.empty((len(fields(cls)) - 2, 0)))
        columns = zip(*(vars(part).values() for part in [nothing, *parts]), strict=True)
        return cls(*map(np.concatenate, columns))

    def take(self, index: Indices) -> "Points":
        return Points(*(column[index] for column in vars(self).values()))

    def series(self, *fit: Array) -> tuple[Series, ...]:
        """Split by ensemble, kind and momentum. ``fit`` is any prediction, and its error."""
        momenta = np.where(np.isfinite(self.pz), self.pz, 0)
        series, several = [], len(set(self.ensemble)) > 1
        keys = zip(self.ensemble.tolist(), self.kind.tolist(), momenta.tolist(), strict=True)
        for ensemble, kind, pz in dict.fromkeys(keys):
            rows = (self.ensemble == ensemble) & (self.kind == kind) & (momenta == pz)
            columns = (column[rows] for column in (self.at, self.value, self.error, *fit))
            one = Series(kind, pz or None, *columns)
            series.append(replace(one, ensemble=ensemble) if several else one)
        return tuple(series)


@dataclass(frozen=True)
class Task:
    """The observations, and the settings that all methods share.

    ``rows`` picks the data that are used, and ``normalisation`` is the index of the moment that
    they must be multiplied by, if they were divided by it.
    """

    data: tuple[Data, ...]
    function: Curve | None
    moments: Moments | None
    forward: ForwardModel
    x: Array
    resamples: int
    seed: int
    rows: Indices
    combination: str = "q"
    pion_mass: float | None = None
    normalisation: int | None = None
    divided_by_charge: bool = False  # the data start at 1, and no moment restores their size

    @property
    def matrices(self) -> Matrices:
        return Matrices(self.forward)

    @cached_property
    def points(self) -> Points:
        points = self._raw_points().take(self.rows)
        return replace(
            points,
            value=points.value * self._factor,
            error=points.error * abs(self._factor),
            mass=np.where(np.isnan(points.mass), self.forward.mass, points.mass),
        )

    def covariance(self, index: Indices | None = None, invertible: bool = False) -> Array:
        """The covariance of the points, or of those in ``index``, followed by the moments."""
        raw, rows = self._raw_points(), self.rows if index is None else self.rows[index]
        parts = [*self.data, *([] if self.moments is None else [self.moments])]
        full = joint_covariance([part.uncertainty for part in parts], invertible)
        kept = np.append(rows, np.arange(len(raw.at), len(full)))
        covariance = full[np.ix_(kept, kept)]
        if self.normalisation is None:
            return covariance
        # Each point changes by the factor times its own change, plus its value times the factor's.
        count, moment = len(rows), len(rows) + self.normalisation
        for side in (covariance, covariance.T):
            side[:count] = self._factor * side[:count] + np.outer(raw.value[rows], side[moment])
        return covariance

    @property
    def has_correlations(self) -> bool:
        """Whether the data came with more than bare errors."""
        return any(part.uncertainty.is_correlated for part in self.data)

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def required_moments(self, method: str) -> Moments:
        if self.moments is None:
            raise InputError(f"The {method} method needs moments. Give them with --moments.")
        return self.moments

    def require_quarks_only(self, remedy: str) -> None:
        if self.x[0] < 0:
            raise InputError(f"Negative x holds the antiquarks, which this fit neglects. {remedy}")

    def _raw_points(self) -> Points:
        return Points.joined([Points.of(part) for part in self.data])

    @property
    def _factor(self) -> float:
        if self.moments is None or self.normalisation is None:
            return 1.0
        return float(self.moments.value[self.normalisation])
