"""Non-singlet evolution, as a matrix on any grid that reaches x = 1.

A distribution on [-1, 1] is the sum of a part that is even in x and one that is odd, and each
evolves by itself. For unpolarised quarks they are q - qbar and q + qbar.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.linalg import expm

from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array, Curve
from quasipdf.lattice._coupling import Stretch
from quasipdf.lattice._splitting import CF, Splitting

# Each interval of the grid is split further towards its lower end, where ln(1-u) may diverge.
_NEAR, _NEAR_WEIGHTS = gauss(np.array([0, 1e-4, 1e-3, 0.01, 0.1, 0.4, 1]), 5)
_FAR, _FAR_WEIGHTS = gauss(np.array([0.0, 1.0]), 6)


@dataclass(frozen=True)
class Evolution:
    """From one scale to another, across ``stretches``.

    The kernels of all orders commute, so the exact solution is the exponential of their integral.
    Without ``with_charge`` the first moment is held fixed, as befits q over its charge.
    """

    splitting: Splitting
    stretches: tuple[Stretch, ...]
    loops: int
    with_charge: bool = True

    def matrix(self, x: Array, parity: int, variable: Curve) -> Array:
        """Acts on q at the rising grid ``x`` > 0. x q(x) is a spline in ``variable``."""
        spline = make_interp_spline(variable(x), np.eye(len(x)), k=min(5, len(x) - 1))
        edges = np.log(np.union1d(x, 1))
        intervals, rows = len(edges) - 1, np.arange(len(edges) - 1)

        def basis(log_y: Array) -> Array:
            at = variable(np.clip(np.exp(log_y), x[0], x[-1]))
            return BSpline.design_matrix(at, spline.t, spline.k) @ spline.c

        # x q changes by the integral over y > x of du P(u) [y q(y) - x q(x)], with u = x/y, ...
        generator, widths = np.zeros((len(x), len(x))), np.diff(edges)[:, None]
        log_y = (edges[:-1, None] + widths * _FAR).ravel()
        beyond_next = log_y > edges[1:, None]
        u = np.where(beyond_next, np.exp(edges[:-1, None] - log_y), 0.5)
        far = self._kernel(u, parity) * u * (widths * _FAR_WEIGHTS).ravel() * beyond_next
        generator[:intervals] = far @ basis(log_y)
        log_y, u = edges[:-1, None] + widths * _NEAR, np.exp(-widths * _NEAR)
        near = self._kernel(u, parity) * u * widths * _NEAR_WEIGHTS
        values = basis(log_y.ravel()).reshape(*near.shape, len(x))
        generator[:intervals] += np.einsum("in,inj->ij", near, values)
        # ... less x q(x) times the integral of P below x.
        u, weights = x[rows, None] * _unit()[0], x[rows, None] * _unit()[1]
        below = np.sum(weights * self._kernel(u, parity), axis=1)
        generator[rows, rows] -= far.sum(axis=1) + near.sum(axis=1) + below
        generator += (self._first_moment(parity) + self._charge()) * np.eye(len(x))
        return expm(generator) * x / x[:, None]

    def moment_factor(self, n: int, parity: int | None = None) -> float:
        """What moment n over [-1, 1] is multiplied by, or that over [0, 1] of one ``parity``."""
        u, weights = _unit()
        parity = parity or (1 if n % 2 else -1)
        growth = weights @ (self._kernel(u, parity) * (u ** (n - 1) - 1))
        return float(np.exp(growth + self._first_moment(parity) + self._charge()))

    def _kernel(self, u: Array, parity: int) -> Array:
        """The integral over ln mu^2 of P(u) + parity P(-u)."""
        u = np.minimum(u, 1 - 1e-15)
        total = CF * self.splitting.leading(u) * sum(s.of_coupling for s in self.stretches)
        if self.loops == 1:
            return total
        for stretch in self.stretches:
            second = self.splitting.next_to_leading(u, stretch.flavours)
            total += stretch.of_its_square * (second - parity * self.splitting.to_antiquark(u))
        return total

    def _first_moment(self, parity: int) -> float:
        """The subtraction conserves the even part's first moment, and so not the odd part's."""
        if parity > 0 or self.loops == 1:
            return 0.0
        u, weights = _unit()
        squares = sum(stretch.of_its_square for stretch in self.stretches)
        return float(2 * squares * weights @ self.splitting.to_antiquark(u))

    def _charge(self) -> float:
        if not self.with_charge:
            return 0.0
        growth = 0.0
        for stretch in self.stretches:
            first, second = self.splitting.charge_running(stretch.flavours)
            if self.loops == 1:
                second = 0.0
            growth += first * stretch.of_coupling + second * stretch.of_its_square
        return growth


@cache
def _unit() -> tuple[Array, Array]:
    ends = 0.25 ** np.arange(20.0, 0, -1)
    return gauss(np.concatenate([[0], ends, [0.5], 1 - ends[::-1], [1]]), 6)
