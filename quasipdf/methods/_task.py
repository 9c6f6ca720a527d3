"""What every method is given."""

from dataclasses import dataclass

import numpy as np

from quasipdf._types import Array, Curve
from quasipdf.errors import InputError
from quasipdf.observations import Moments, QuasiPDF
from quasipdf.reconstruction import Series


@dataclass(frozen=True)
class Task:
    """The observations, and the settings that all methods share."""

    data: tuple[QuasiPDF, ...]
    function: Curve | None
    moments: Moments | None
    x: Array
    resamples: int
    seed: int
    mass: float

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def required_moments(self, method: str) -> Moments:
        if self.moments is None:
            raise InputError(f"The {method} method needs moments. Give them with --moments.")
        return self.moments

    def require_quarks_only(self, method: str) -> None:
        if self.x[0] < 0:
            raise InputError(f"The {method} method has no antiquarks. Start the x grid above 0.")

    def require_finite(self, value: Array) -> None:
        if not np.all(np.isfinite(value)):
            where = self.x[np.isfinite(value).argmin()]
            raise InputError(f"The PDF is not finite at x = {where:g}. Leave it out of the x grid.")


def series_of(
    data: QuasiPDF, fit: Array | None = None, fit_error: Array | None = None
) -> tuple[Series, ...]:
    """Split observations by momentum, for the record that a result keeps of them."""
    momenta = np.full(len(data), np.inf) if data.pz is None else data.pz
    series = []
    for pz in np.unique(momenta):
        rows = momenta == pz
        columns = (data.x, data.value, data.error, fit, fit_error)
        at, value, error, *fitted = (column[rows] for column in columns if column is not None)
        series.append(
            Series("quasi", float(pz) if pz < np.inf else None, at, value, error, *fitted)
        )
    return tuple(series)
