"""What turns a Wilson-line kernel into that of the Coulomb gauge, for any operator.

The method is that of arXiv:2306.14960, and the kernel is from arXiv:2602.11283, Eqs. (2.14) to
(2.18). It is in units of a = alpha_s C_F / (2 pi).
"""

import numpy as np

from quasipdf.core.types import Array, Complex
from quasipdf.lattice._transforms import transform, unit_rule

Z1_CHANGE = (-2.0, -2.0)
"""What is added to the slope and the constant of Z1(L)."""


def momentum_term(u: Array) -> Array:
    """Delta(u) = (3u-1)/(u-1) F(u) - 3/|1-u|, plus 2u/(1-u) on 0 < u < 1, for real u.

    With s = sqrt|1-2u|, F is arctan(s/|u|)/s below u = 1/2 and ln((u+s)/|1-u|)/s above.
    """
    s = np.maximum(np.sqrt(np.abs(1 - 2 * u)), 1e-7)  # F is smooth at 1/2
    gap = np.abs(1 - u)
    F = np.where(u < 0.5, np.arctan2(s, np.abs(u)), np.log1p((np.abs(u) + s - gap) / gap)) / s
    inside = np.where((u > 0) & (u < 1), 2 * u / gap, 0)
    return (3 * u - 1) / (u - 1) * F - 3 / gap + inside


def ioffe_time_term(nu: Array) -> Complex:
    """Q(nu), the integral over all u of Delta(u) (exp(i (1-u) nu) - 1), for nu > 0.

    The tails are turned onto u = -it and u = 1 - it, where the waves become exp(-t nu).
    """
    u, weights = unit_rule(nu.max())
    # An even sum in ln t converges fast, and the integrand has died away at both ends of this.
    step = 0.25
    t = np.exp(np.arange(-28, 36, step))
    below, above = -1j * t, 1 - 1j * t
    left, right = np.sqrt(1 - 2 * below), np.sqrt(2 * above - 1)
    on_left = ((3 * below - 1) * np.arctan(left / -below) / left + 3) / (below - 1)
    on_right = ((3 * above - 1) * np.log((above + right) / -(1j * t)) / right - 3) / -(1j * t)
    tails = np.expm1(1j * np.outer(nu, 1 - below)) @ (1j * step * t * on_left)
    tails += np.expm1(-np.outer(nu, t)) @ (-1j * step * t * on_right)
    return (transform(nu, u, weights * momentum_term(u)) + tails)[:, None]
