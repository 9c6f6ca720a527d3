"""Convolutions of q(x) with a kernel, as matrices on the grid."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np

from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array, Curve
from quasipdf.lattice._grid import interpolation, rule

_Kernel = Callable[[Array, Array], Array]

# A rule on (0, 1), graded towards both ends.
_RISING = np.concatenate([[0], 0.25 ** np.arange(11, 1, -1), [0.15, 0.3, 0.5]])
_UNIT, _UNIT_WEIGHTS = gauss(np.concatenate([_RISING, 1 - _RISING[-2::-1]]), 5)
# Out to xi = 1e12, finely enough for the hybrid kernel's oscillation.
_FAR, _FAR_WEIGHTS = gauss(np.geomspace(1, 1e12, 400), 5)
_POINTS_AT_ONCE = 48  # so that the work stays in the processor's cache
_FINE_STEP = 0.2  # of the grid's: a smearing kernel can be narrower than that grid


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
    x, weights = rule(_FINE_STEP)
    x, weights = np.concatenate([x, -x]), np.tile(weights, 2)
    return x, np.column_stack([weights[:, None] * interpolation(x), weights])


def smearing(
    kernels: Sequence[tuple[Curve, Curve]], x: Array, widths: Array, acts_on: Array
) -> Array:
    """How smearing changes each column of ``acts_on`` at ``x``, for each width, then each kernel.

    A kernel is a density and its cumulative function, at unit width.
    """
    y, integrate = _fine()
    integrate = np.column_stack([integrate[:, :-1] @ acts_on, integrate[:, -1]])
    unsmeared = interpolation(x) @ acts_on
    changes = np.empty((len(widths), len(kernels), *unsmeared.shape))
    for rows in np.array_split(np.arange(len(x)), 1 + len(x) // _POINTS_AT_ONCE):
        apart, ends = x[rows, None] - y, x[rows, None] + [1, -1]
        for (i, width), (j, (density, cumulative)) in product(
            enumerate(widths), enumerate(kernels)
        ):
            smeared = density(apart / width) @ integrate / width
            # Whatever mass the nodes miss lies close to x. That keeps narrow kernels exact.
            missed = cumulative(ends / width) @ [1, -1] - smeared[:, -1]
            changes[i, j, rows] = smeared[:, :-1] + (missed[:, None] - 1) * unsmeared[rows]
    return changes.reshape(-1, *unsmeared.shape)
