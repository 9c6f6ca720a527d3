"""The one grid on which every observation is a matrix acting on q(x).

Nodes are evenly spaced in a variable that stretches both ends, so a plain sum integrates
x^a (1-x)^b to about eight digits. A distribution on [-1, 1] is the vector of q at NODES followed
by q at -NODES.
"""

from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import block_diag
from scipy.special import expit

from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array

# Nodes per unit of x, of ln(1 - ln x) and of ln(1 - x): for waves, for x^a and for (1-x)^b.
_LINEAR, _LOW, _HIGH = 40.0, 8.0, 1.5
_FIRST, _LAST = -35.0, 57.0  # of `stretched`, at the two ends of the grid


def stretched(x: Array) -> Array:
    return _LINEAR * x - _LOW * np.log1p(-np.log(x)) - _HIGH * np.log1p(-x)


def rule(step: float) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1). A step of 1 gives the grid; a smaller one refines it."""
    t = np.arange(_FIRST, _LAST + step / 2, step)
    # `stretched` has no closed inverse, so bisect in ln(x / (1-x)), to the last digit.
    low, high = np.full(len(t), -100.0), np.full(len(t), 30.0)
    for _ in range(60):
        middle = (low + high) / 2
        above = stretched(expit(middle)) > t
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    x = expit(low)
    return x, step / (_LINEAR + _LOW / (x * (1 - np.log(x))) + _HIGH / (1 - x))


NODES, WEIGHTS = rule(1.0)
SIZE = len(NODES)
SIGNED = np.concatenate([NODES, -NODES])
SIGNED_WEIGHTS = np.tile(WEIGHTS, 2)

# x q(x) is interpolated, because it stays finite at x = 0.
_CARDINAL = make_interp_spline(stretched(NODES), np.diag(NODES), k=5)


def interpolation(x: Array) -> Array:
    """The matrix that gives q at any ``x``: zero at x = 0 and outside (-1, 1)."""
    size = np.abs(x)
    inside = np.clip(size, NODES[0], NODES[-1])
    rows = _CARDINAL(stretched(inside)) * ((size > NODES[0]) * (size < 1) / inside)[:, None]
    return np.hstack([rows * (x > 0)[:, None], rows * (x < 0)[:, None]])


@cache
def integral_outwards() -> Array:
    """The matrix that gives, at each node, the integral of q(y)/|y| out to |y| = 1."""
    log_y, weights = gauss(np.log(np.append(NODES, 1)), 4)
    steps = (weights[:, None] * interpolation(np.exp(log_y))[:, :SIZE]).reshape(SIZE, 4, SIZE)
    return block_diag(*[np.cumsum(steps.sum(axis=1)[::-1], axis=0)[::-1]] * 2)
