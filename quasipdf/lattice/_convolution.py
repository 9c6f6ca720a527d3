"""Convolutions of q(x) with a kernel, as matrices on the grid."""

from collections.abc import Callable
from functools import cache

import numpy as np

from quasipdf._quadrature import gauss
from quasipdf._types import Array, Curve
from quasipdf.lattice._grid import interpolation, rule

_Kernel = Callable[[Array, Array], Array]

_RISING = np.concatenate([[0], 0.25 ** np.arange(11, 1, -1), [0.15, 0.3, 0.5]])
_UNIT, _UNIT_WEIGHTS = gauss(np.concatenate([_RISING, 1 - _RISING[-2::-1]]), 5)
# Out to xi = 1e12, finely enough for the hybrid kernel's oscillation.
_FAR, _FAR_WEIGHTS = gauss(np.geomspace(1, 1e12, 400), 5)


def plus_convolution(kernel: _Kernel, x: Array) -> Array:
    """The integral of dy/|y| [c(x/y, |y|)]_+ q(y) at each x, which must not be 0.

    The subtraction is at xi = 1 for fixed y, over all xi, so the quark number is unchanged.
    """
    return np.array([_plus_row(kernel, abs(point), np.sign(point)) for point in x])


def _plus_row(kernel: _Kernel, size: float, sign: float) -> Array:
    # Each piece is graded towards its ends, where the integrand has logarithms.
    top = min(size, 1)
    near = [(top / 2 * (1 + _UNIT), top / 2 * _UNIT_WEIGHTS)]
    if size < 1:
        near.append((size**_UNIT, -np.log(size) * size**_UNIT * _UNIT_WEIGHTS))
    y, weights = np.hstack(
        [*near, (top / 2 * _UNIT, top / 2 * _UNIT_WEIGHTS), (-_UNIT, _UNIT_WEIGHTS)]
    )
    row = (weights / np.abs(y) * kernel(size / y, np.abs(y))) @ interpolation(sign * y)
    if size >= 1:
        return row
    # On |x| < xi < 2 the subtraction uses the same nodes, so that the poles cancel.
    y, weights = np.hstack(near)
    xi, weights = np.hstack([
        (size / y, weights * size / y**2),
        (size * _UNIT, size * _UNIT_WEIGHTS),
        (-_UNIT, _UNIT_WEIGHTS),
        (-_FAR, _FAR_WEIGHTS),
        (2 * _FAR, 2 * _FAR_WEIGHTS),
    ])  # fmt: skip
    return row - weights @ kernel(xi, np.array(size)) * interpolation(np.array([sign * size]))[0]


@cache
def _fine() -> tuple[Array, Array]:
    x, weights = rule(0.2)
    x, weights = np.concatenate([x, -x]), np.tile(weights, 2)
    return x, np.column_stack([weights[:, None] * interpolation(x), weights])


def smearing(density: Curve, cumulative: Curve, x: Array, width: float) -> Array:
    """q smeared by the distribution with these functions, scaled by ``width``."""
    y, integrate = _fine()
    rows = density((x[:, None] - y) / width) / width @ integrate
    # Whatever mass the nodes miss lies close to x. That keeps narrow kernels exact.
    mass = cumulative((x[:, None] + 1) / width) - cumulative((x[:, None] - 1) / width)
    return rows[:, :-1] + (mass - rows[:, -1:]) * interpolation(x)
