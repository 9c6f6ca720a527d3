"""The parametric tail of Eq. (35), and how Eqs. (36) and (37) tie it to the quasi-PDF."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.types import Array, Curve

POWERS = np.array([0, 0.5, 1, 1.5])


@dataclass(frozen=True)
class Tail:
    """The large-x form of the PDF, Eq. (35). Call it on x to evaluate it.

    It is q(x) = x^p1 (1-x)^p2 (1 + p3 x^(1/2) + p4 x + p5 x^(3/2)).

    Attributes
    ----------
    p1, p2 : float
        The exponents of x and of 1 - x.
    p3, p4, p5 : float
        The coefficients of x^(1/2), x and x^(3/2) in the bracket.
    """

    p1: float
    p2: float
    p3: float
    p4: float
    p5: float

    def __call__(self, x: ArrayLike) -> Array:
        """Evaluate the tail.

        Parameters
        ----------
        x : array_like
            Positive momentum fractions.

        Returns
        -------
        ndarray
            q(x), in the shape of ``x``. For p2 > 0 it is 0 from x = 1 up.
        """
        return tail_values(np.array(astuple(self)), np.asarray(x, dtype=float))


def tail_values(parameters: Array, x: Array) -> Array:
    """Eq. (35) for p1 to p5 along the first axis of ``parameters``; the axes of x come last."""
    p1, p2, p3, p4, p5 = parameters.reshape(parameters.shape + (1,) * x.ndim)
    root = np.sqrt(x)
    values: Array = x**p1 * np.maximum(1 - x, 0) ** p2 * (1 + root * (p3 + root * (p4 + root * p5)))
    return values


def matched_coefficients(
    x0: float, value: Array, slope: Array, p1: Array, p2: Array
) -> tuple[Array, Array]:
    """p3 and p4 that give the tail this value and slope at x0 when p5 = 0.

    Any other p5 adds p5 s (s - s0)^2 to the bracket of Eq. (35), with s = sqrt(x). That term
    and its derivative vanish at x0, so the match holds.
    """
    envelope = np.exp(p1 * np.log(x0) + p2 * np.log1p(-x0))
    excess = value / envelope - 1
    # s times the bracket's derivative with respect to s
    rise = 2 * x0 * (slope - value * (p1 / x0 - p2 / (1 - x0))) / envelope
    return (2 * excess - rise) / np.sqrt(x0), (rise - excess) / x0


def free_direction(x0: float) -> Array:
    """The change of (1, p3, p4, p5) per unit p5 that keeps the match at x0.

    These are the coefficients of s (s - s0)^2 in powers of s = sqrt(x).
    """
    return np.array([0, x0, -2 * np.sqrt(x0), 1])


def join(quasi: Curve, tail: Curve, x0: float) -> Curve:
    """Join the quasi-PDF and the tail into the reconstructed PDF, Eq. (42).

    Parameters
    ----------
    quasi : callable
        The quasi-PDF, as a function of an array of x.
    tail : callable
        The large-x form, usually `TailFit.tail`.
    x0 : float
        The matching point.

    Returns
    -------
    callable
        The function of x that is ``quasi`` for x <= x0 and ``tail`` above it.
    """

    def joined(x: Array) -> Array:
        x = np.asarray(x, dtype=float)
        return np.piecewise(x, [x <= x0, x > x0], [quasi, tail])

    return joined
