"""Summarise draws of q(x) as the bands, errors and replicas of a result."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Indices
from quasipdf.data.result import BAND_QUANTILES, MOST_REPLICAS

_CELLS_AT_ONCE = 2_000_000
_FEWEST_CELLS_PER_X = 10_000  # the Bayesian basis needs this much memory, however few the draws


class Estimate(NamedTuple):
    """Central values, their standard deviations, and draws of shape (draws, quantities)."""

    value: Array
    error: Array
    draws: Array

    @classmethod
    def of(cls, value: Array, draws: Array) -> "Estimate":
        """An estimate whose errors are the standard deviations of the draws."""
        return cls(value, draws.std(axis=0, ddof=min(1, len(draws) - 1)), draws)


def curve_fields(x: Array, curves_at: Callable[[Array], Estimate], count: int) -> dict[str, Any]:
    """The fields of a Reconstruction that describe q(x).

    ``curves_at`` returns the estimate, with ``count`` draws, at any subset of ``x``. It is called
    on one chunk of the grid at a time, to bound the memory in use.
    """
    parts = []
    pieces = min(len(x), 1 + len(x) * max(count, _FEWEST_CELLS_PER_X) // _CELLS_AT_ONCE)
    for part in np.array_split(x, pieces):
        value, error, draws = curves_at(part)
        quantiles = np.quantile(draws, BAND_QUANTILES, axis=0)
        parts.append(np.vstack([value, error, quantiles, draws[:MOST_REPLICAS]]))
    table = np.hstack(parts)
    if not np.all(np.isfinite(table)):
        where = x[np.isfinite(table).all(axis=0).argmin()]
        raise InputError(f"The PDF is not finite at x = {where:g}. Leave it out of the x grid.")
    value, error, quantiles, replicas = table[0], table[1], table[2:6], table[6:]
    if count > 1:
        # Only some draws are kept as replicas. Shift and scale them to the full mean and error.
        spread = replicas.std(axis=0, ddof=1)
        replicas = value + (replicas - replicas.mean(axis=0)) * error / np.where(spread, spread, 1)
    return {
        "x": x,
        "value": value,
        "error": error,
        "band68": quantiles[[1, 2]],
        "band95": quantiles[[0, 3]],
        "replicas": replicas,
    }


def half_width(draws: Array) -> Array:
    """Half the central 68% interval along the first axis: an error that is robust to outliers."""
    low, high = np.quantile(draws, BAND_QUANTILES[1:3], axis=0)
    return (high - low) / 2


def parameter_fields(names: Iterable[str], value: Array, draws: Array) -> dict[str, Any]:
    """The fields of a Reconstruction that describe its parameters; ``draws`` has one per row."""
    names = list(names)
    return {
        "parameters": dict(zip(names, value.tolist(), strict=True)),
        "parameter_errors": dict(zip(names, half_width(draws).tolist(), strict=True)),
    }


def moment_field(n: Indices, moments: Estimate) -> dict[int, tuple[float, float]]:
    """The ``moments`` field of a Reconstruction: the value and the error for each order n."""
    value, error, _ = moments
    return {int(k): (float(v), float(e)) for k, v, e in zip(n, value, error, strict=True)}


def ratio_diagnostics(moments: Moments, above: Estimate, below: Estimate) -> dict[str, Any]:
    """Each given ratio beside the fit's. The estimates have a column for each of ``moments``."""
    ratios = [
        {
            "n": int(moments.n[i]),
            "over": int(moments.over[i]),
            "given": [moments.value[i], moments.error[i]],
            "fitted": [
                above.value[i] / below.value[i],
                float(half_width(above.draws[:, i] / below.draws[:, i])),
            ],
        }
        for i in np.flatnonzero(moments.over)
    ]
    return {"ratios": ratios} if ratios else {}
