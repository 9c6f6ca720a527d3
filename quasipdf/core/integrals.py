"""Mellin moments of a function, and distances between two.

Equation numbers are those of arXiv:1608.07638. Every function must accept an array of x.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.errors import InputError
from quasipdf.core.quadrature import graded
from quasipdf.core.types import Array, Curve


def mellin_moments(q: Curve, n: ArrayLike, lower: float = 0.0, upper: float = 1.0) -> Array:
    """The integral of x^(n-1) q(x) from ``lower`` to ``upper``, Eq. (39).

    Parameters
    ----------
    q : callable
        q(x), not x q(x), for an array of x. It may have an integrable singularity at 0 or 1.
    n : array_like
        The orders, from 1 up. n = 1 is the quark number, and n = 2 is <x>.
    lower : float, default 0
        The lower limit.
    upper : float, default 1
        The upper limit.

    Returns
    -------
    ndarray
        The moments, in the shape of ``n``.

    Raises
    ------
    InputError
        If an order is below 1, or the limits are not finite and rising.

    Examples
    --------
    >>> import quasipdf as qp
    >>> print(qp.mellin_moments(lambda x: 6 * x * (1 - x), [1, 2, 3]).round(4))
    [1.  0.5 0.3]
    """
    n = np.asarray(n, dtype=float)
    if not np.all(n >= 1):
        raise InputError(
            "Moment n is the integral of x^(n-1) q(x), so n starts at 1; <x> is n = 2."
        )
    x, weights = _rule(lower, upper, (0.0, 1.0))
    return x ** (n[..., None] - 1) @ (weights * q(x)).T


def truncation_fraction(q: Curve, n: ArrayLike, x_min: float = 1 / 32) -> Array:
    """Delta^(n) of Eq. (41): the share of moment n, over [0, 1], that lies below ``x_min``.

    Parameters
    ----------
    q : callable
        q(x), for an array of x.
    n : array_like
        The orders, as for `mellin_moments`.
    x_min : float, default 1/32
        The smallest x that the data reach.

    Returns
    -------
    ndarray
        The integral of x^(n-1) q(x) on [0, x_min] over that on [0, 1], in the shape of ``n``.

    Raises
    ------
    InputError
        If an order is below 1, or ``x_min`` is not positive.

    Examples
    --------
    >>> import quasipdf as qp
    >>> print(qp.truncation_fraction(lambda x: 2 * (1 - x), [1, 2], x_min=0.1).round(3))
    [0.19  0.028]
    """
    return mellin_moments(q, n, upper=x_min) / mellin_moments(q, n)


def distance(
    q: Curve, reference: Curve, lower: float = 0.0, upper: float = 1.0, kinks: Iterable[float] = ()
) -> float:
    """The integral of (q - reference)^2 over that of reference^2, both on [lower, upper].

    On [0, 1] this is Eqs. (43) and (44); on [x0, 1] it is Eq. (50).

    Parameters
    ----------
    q : callable
        The curve to judge, for an array of x.
    reference : callable
        The curve to compare it with, which also sets the normalisation.
    lower : float, default 0
        The lower limit.
    upper : float, default 1
        The upper limit.
    kinks : iterable of float, optional
        Any x where a curve is not smooth.

    Returns
    -------
    float
        A squared measure: 0.01 is a typical difference of 10%.

    Raises
    ------
    InputError
        If the limits are not finite and rising.

    Examples
    --------
    >>> import quasipdf as qp
    >>> print(f"{qp.distance(lambda x: 1.1 * (1 - x), lambda x: 1 - x):.4f}")
    0.0100
    """
    x, weights = _rule(lower, upper, kinks)
    values = np.asarray(reference(x))
    return float(weights @ (q(x) - values) ** 2 / (weights @ values**2))


def tail_distance(q: Curve, reference: Curve, x0: float) -> float:
    """The integral of (q - reference)^2 on [x0, 1] over that of reference^2 on [0, 1].

    Most rows of the paper's tables print this for the reconstruction, in place of Eq. (43).

    Parameters
    ----------
    q : callable
        The curve to judge, for an array of x. It is used only above ``x0``.
    reference : callable
        The curve to compare it with, on all of [0, 1].
    x0 : float
        The matching point, where the tail starts.

    Returns
    -------
    float
        The part of `distance` on [0, 1] that comes from x > x0.

    Raises
    ------
    InputError
        If ``x0`` is not below 1.

    Examples
    --------
    >>> import quasipdf as qp
    >>> print(f"{qp.tail_distance(lambda x: 1.1 * (1 - x), lambda x: 1 - x, x0=0.5):.5f}")
    0.00125
    """
    above, whole = (mellin_moments(lambda x: np.square(reference(x)), 1, at) for at in (x0, 0.0))
    return distance(q, reference, x0) * float(above / whole)


def _rule(lower: float, upper: float, kinks: Iterable[float]) -> tuple[Array, Array]:
    if not -np.inf < lower < upper < np.inf:
        raise InputError(f"Cannot integrate from {lower} to {upper}. Give finite, rising limits.")
    return graded(lower, upper, kinks)
