"""Mellin moments of a function, and distances between two.

Equation numbers are those of arXiv:1608.07638. Every function must accept an array of x.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._quadrature import graded
from quasipdf._types import Array, Curve
from quasipdf.errors import InputError


def mellin_moments(q: Curve, n: ArrayLike, lower: float = 0.0, upper: float = 1.0) -> Array:
    """The integral of x^(n-1) q(x) from ``lower`` to ``upper``, Eq. (39). So n = 2 is <x>."""
    n = np.asarray(n, dtype=float)
    if not np.all(n >= 1):
        raise InputError(
            "Moment n is the integral of x^(n-1) q(x), so n starts at 1; <x> is n = 2."
        )
    x, weights = _rule(lower, upper, (0.0, 1.0))
    return x ** (n[..., None] - 1) @ (weights * q(x)).T


def truncation_fraction(q: Curve, n: ArrayLike, x_min: float = 1 / 32) -> Array:
    """Delta^(n) of Eq. (41): the share of moment n, over [0, 1], that lies below ``x_min``."""
    return mellin_moments(q, n, upper=x_min) / mellin_moments(q, n)


def distance(
    q: Curve, reference: Curve, lower: float = 0.0, upper: float = 1.0, kinks: Iterable[float] = ()
) -> float:
    """The integral of (q - reference)^2 over that of reference^2, both on [lower, upper].

    On [0, 1] this is Eqs. (43) and (44); on [x0, 1] it is Eq. (50). It is a squared measure: 0.01
    is a typical difference of 10%. List in ``kinks`` any x where a curve is not smooth.
    """
    x, weights = _rule(lower, upper, kinks)
    values = np.asarray(reference(x))
    return float(weights @ (q(x) - values) ** 2 / (weights @ values**2))


def tail_distance(q: Curve, reference: Curve, x0: float) -> float:
    """The integral of (q - reference)^2 on [x0, 1] over that of reference^2 on [0, 1].

    Most rows of the paper's tables print this for the reconstruction, in place of Eq. (43).
    """
    above, whole = (mellin_moments(lambda x: np.square(reference(x)), 1, at) for at in (x0, 0.0))
    return distance(q, reference, x0) * float(above / whole)


def _rule(lower: float, upper: float, kinks: Iterable[float]) -> tuple[Array, Array]:
    if not -np.inf < lower < upper < np.inf:
        raise InputError(f"Cannot integrate from {lower} to {upper}. Give finite, rising limits.")
    return graded(lower, upper, kinks)
