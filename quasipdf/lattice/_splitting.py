"""Non-singlet splitting functions: dq / d ln mu^2 is the plus convolution with A P0 + A^2 P1.

A = alpha_s / (2 pi). P1(-u) = -Pbar(u) turns antiquarks into quarks, and helicity has the
unpolarised kernels on [-1, 1]. Those of transversity are from hep-ph/9706511.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import spence

from quasipdf.core.types import Array, Curve

CF, CA = 4 / 3, 3.0
_CROSSED = CF * (CF - CA / 2)


@dataclass(frozen=True)
class Splitting:
    """The kernels on 0 < u < 1.

    Attributes
    ----------
    leading : callable
        P0 / C_F.
    next_to_leading : callable
        P1, given u and the number of flavours.
    to_antiquark : callable
        Pbar.
    charge_running : callable
        The terms in A and A^2 of d ln(first moment) / d ln mu^2, given the number of flavours.
    """

    leading: Curve
    next_to_leading: Callable[[Array, int], Array]
    to_antiquark: Curve
    charge_running: Callable[[int], tuple[float, float]]


def vector(u: Array) -> Array:
    """S = (1 + u^2)/(1 - u)."""
    return (1 + u**2) / (1 - u)


def tensor(u: Array) -> Array:
    """T = 2u/(1 - u)."""
    return 2 * u / (1 - u)


def _soft(u: Array, nf: int) -> Array:
    """G, which multiplies the leading kernel in P1."""
    log = np.log(u)
    gluons = log**2 / 2 + 11 * log / 6 + 67 / 18 - np.pi**2 / 6
    quarks = (2 * np.log1p(-u) + 3 / 2) * log
    return CF * (CA * gluons - CF * quarks - nf * (log / 3 + 5 / 9))


def _s2(u: Array) -> Array:
    """S2 = ln^2 u / 2 - 2 Li2(-u) - 2 ln u ln(1+u) - pi^2/6."""
    log = np.log(u)
    return log**2 / 2 - 2 * spence(1 + u) - 2 * log * np.log1p(u) - np.pi**2 / 6


def _vector_p1(u: Array, nf: int) -> Array:
    log = np.log(u)
    quarks = (3 + 7 * u) * log / 2 + (1 + u) * log**2 / 2 + 5 * (1 - u)
    gluons = (1 + u) * log + 20 * (1 - u) / 3
    return _soft(u, nf) * vector(u) + CF * (CA * gluons - CF * quarks - 2 * nf * (1 - u) / 3)


def _vector_pbar(u: Array) -> Array:
    return _CROSSED * (2 * vector(-u) * _s2(u) + 2 * (1 + u) * np.log(u) + 4 * (1 - u))


def _tensor_p1(u: Array, nf: int) -> Array:
    return _soft(u, nf) * tensor(u) + _CROSSED * (1 - u)


def _tensor_pbar(u: Array) -> Array:
    return _CROSSED * (2 * tensor(-u) * _s2(u) - (1 - u))


def _tensor_charge(nf: int) -> tuple[float, float]:
    """arXiv:2311.16799, Eq. (A.16)."""
    return -2 / 3, -(181 / 18 - 13 * nf / 27)


VECTOR = Splitting(vector, _vector_p1, _vector_pbar, lambda nf: (0.0, 0.0))
TENSOR = Splitting(tensor, _tensor_p1, _tensor_pbar, _tensor_charge)
