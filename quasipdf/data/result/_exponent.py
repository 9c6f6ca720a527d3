"""How fast a PDF falls towards x = 1: the effective exponent d ln q / d ln(1-x)."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.types import Array, Curve

if TYPE_CHECKING:
    from quasipdf.data.result import Reconstruction

_WIDEST_STEP = 0.5  # in ln(1 - x); a coarser grid gives a slope that is off by several per cent


def effective_exponent(result: "Reconstruction", x: Array) -> tuple[Array, Array]:
    """The exponent and its error, by finite differences on the result's own grid."""
    inside = (result.x > 0) & (result.x < 1)
    if inside.sum() < 3 or (result.error.any() and len(result.replicas) < 2):
        return x * np.nan, x * np.nan
    grid, (low, high) = result.x[inside], result.band95[:, inside]
    log_gap = np.log1p(-grid)
    # NaN spreads to each slope that would use a point where the logarithm means nothing.
    q = np.where(np.sign(low) * np.sign(high) > 0, result.value[inside], np.nan)
    value = np.gradient(np.log(np.abs(q)), log_gap, edge_order=2)
    error = np.zeros(len(grid))
    if result.error.any():
        # To first order, a replica changes ln q by its relative difference from q.
        changes = np.gradient(result.replicas[:, inside] / q, log_gap, axis=1, edge_order=2)
        error = changes.std(axis=0, ddof=1)
    unknown = np.isnan(q + value) | (np.abs(np.gradient(log_gap)) > _WIDEST_STEP)
    value[unknown] = error[unknown] = np.nan
    return np.interp(x, grid, value, np.nan, np.nan), np.interp(x, grid, error, np.nan, np.nan)


def exponent_of(q: Curve, x: ArrayLike) -> Array:
    """The exponent of a known function."""
    gap, step = 1 - np.asarray(x, dtype=float), 1e-4
    ratio = np.divide(q(1 - gap * np.exp(step)), q(1 - gap / np.exp(step)))
    return np.log(np.abs(ratio)) / (2 * step)
