"""Kernels in Ioffe time: K(nu) is the integral of k(u) (exp(i (1-u) nu) - 1).

Each is tabulated once in nu, since a fit asks for it at every node of the grid and every z.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array, Complex

Transform = Callable[[Array], Complex]
"""K at each nu, with one column for each kernel."""

_SMALLEST = 1e-9  # below this nu, K / nu is taken as constant
_STEP = 0.08  # in `_stretched`, for seven digits


def unit_rule(largest_nu: float) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1), for logarithms at both ends and waves up to ``largest_nu``."""
    ends = 0.1 * 0.2 ** np.arange(15, 0, -1)
    middle = np.linspace(0.1, 0.9, 5 + int(largest_nu / 3))
    return gauss(np.concatenate([[0], ends, middle, 1 - ends[::-1], [1]]), 8)


def transform(nu: Array, u: Array, weighted_kernels: Array) -> Complex:
    return np.expm1(1j * np.outer(nu, 1 - u)) @ weighted_kernels


def tabulated(exact: Transform, nu: Array) -> Complex:
    """``exact`` at any array of nu >= 0. The kernels run along a new first axis."""
    # Rounded up to a power of two, so that most calls find their table made.
    reach = 2 ** int(np.ceil(np.log2(max(nu.max(), 8))))
    values = _table(exact, reach)(_stretched(np.maximum(nu, _SMALLEST)))
    return np.moveaxis(values, -1, 0) * nu


@cache
def _table(exact: Transform, reach: int) -> CubicSpline:
    """Knots are sparse at small nu, where K / nu barely changes, and even from nu = 1."""
    small = np.exp(np.arange(np.log(_SMALLEST), np.log(0.1), 4 * _STEP))
    nu = np.concatenate([small, np.geomspace(0.1, 1, 40)[:-1], np.arange(1, reach + 1, _STEP)])
    return CubicSpline(_stretched(nu), exact(nu) / nu[:, None])


def _stretched(nu: Array) -> Array:
    """Logarithmic at small nu, where the Coulomb gauge's K goes as nu ln nu."""
    return nu + np.log(nu) / 4
