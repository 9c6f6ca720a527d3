"""chi^2 of Eq. (38) and the constraints of Eq. (40), for many sets of inputs at once.

The matching conditions fix p3 and p4, and at fixed exponents (p1, p2) the tail is then linear in
p5. So chi^2 is a parabola in p5, and each constraint is linear in it::

    chi^2 = |residual|^2 + t^2,    margin + t * gain >= 0.

Here t is the distance of p5 from its unconstrained optimum, scaled so that it adds t^2 to chi^2.
The best allowed t has a closed form, which leaves a search in the two exponents alone.
"""

from typing import NamedTuple

import numpy as np

from quasipdf.core.quadrature import gauss
from quasipdf.core.tail.form import POWERS, free_direction, matched_coefficients
from quasipdf.core.types import Array, Indices

_FEWEST_NODES = 28


class Profile(NamedTuple):
    """The dependence of chi^2 and the constraints on t, at fixed exponents.

    Attributes
    ----------
    residual : ndarray, shape (moments, ...)
        The relative miss of each tail moment at t = 0.
    margin : ndarray, shape (constraints, ...)
        The value of each constraint at t = 0. It is negative if the constraint is violated.
    gain : ndarray, shape (constraints, ...)
        Its derivative with respect to t.
    """

    residual: Array
    margin: Array
    gain: Array

    def allowed(self) -> tuple[Array, Array]:
        """The lowest and highest t that the constraints allow; reversed if they allow none."""
        with np.errstate(divide="ignore"):
            bound = -self.margin / self.gain
        return (
            np.max(np.where(self.gain >= 0, bound, -np.inf), axis=0, initial=-np.inf),
            np.min(np.where(self.gain < 0, bound, np.inf), axis=0, initial=np.inf),
        )

    def best(self, fallback: Array | float = 0.0) -> tuple[Array, Array, Array]:
        """The best allowed t, its chi^2, and its largest constraint violation.

        If no t is allowed, ``fallback`` is used, clipped to lie between the conflicting bounds.
        """
        low, high = self.allowed()
        t = np.where(low <= high, np.clip(0, low, high), np.clip(fallback, high, low))
        violation = np.max(-(self.margin + t * self.gain), axis=0, initial=0)
        return t, _dot(self.residual, self.residual) + t**2, violation


class Objective:
    """The fit problem for several sets of inputs that share x0, the orders and the constraints.

    ``inputs`` has one column per set: the value and slope at x0, then each tail moment.
    """

    def __init__(self, x0: float, orders: Array, points: Array, inputs: Array) -> None:
        self.x0, self.inputs, self.constraints = x0, inputs, 2 * len(points)
        # x = x0^(u^3) resolves both a steep x^p1 and the branch point of (1-x)^p2.
        # High orders and a small x0 make the integrand steeper, and need more nodes.
        nodes = _FEWEST_NODES + int(orders.max()) // 2 + int(-2 * np.log(x0))
        u, weights = gauss(np.array([0.0, 1.0]), nodes)
        log_x = np.log(x0) * u**3
        self._logs = np.column_stack([log_x, np.log(-np.expm1(log_x))])
        terms = np.exp((POWERS[:, None, None] + orders[:, None]) * log_x)
        terms[3] = np.tensordot(free_direction(x0), terms, 1)
        self._terms = (terms * weights * -3 * np.log(x0) * u**2).reshape(-1, len(u))
        shape = _shape_coefficients(points)
        # Scaled so that t moves each constraint by about t, for exponents of a few units.
        size = np.linalg.norm(shape @ free_direction(x0) * [1, 3, 3, 9, 9, 9], axis=1)
        self._shape = shape / size[:, None, None]
        self._free_shape = self._shape @ free_direction(x0)

    def __call__(self, exponents: Array, columns: Indices) -> Profile:
        """Evaluate at ``exponents``, of shape (2, ..., len(columns))."""
        p3, p4, p5, residual, scale = self._solve(exponents, columns)
        if not self.constraints:
            return Profile(residual, residual[:0], residual[:0])
        p1, p2 = np.broadcast_arrays(*exponents, p3)[:2]
        monomials = np.stack([np.ones_like(p1), p1, p2, p1 * p1, p1 * p2, p2 * p2])
        bracket = self._bracket(p3, p4, p5)
        margin = np.tensordot(self._shape, monomials[:, None] * (bracket * scale), 2)
        return Profile(residual, margin, np.tensordot(self._free_shape, monomials, 1))

    def parameters(self, exponents: Array, t: Array, columns: Indices) -> Array:
        """p1 to p5 along the first axis."""
        p3, p4, p5, _, scale = self._solve(exponents, columns)
        return np.concatenate([exponents, self._bracket(p3, p4, p5 + t / scale)[1:]])

    def _bracket(self, p3: Array, p4: Array, p5: Array) -> Array:
        """The coefficients (1, p3, p4, p5) of Eq. (35), given the matched p3 and p4 for p5 = 0."""
        _, to_p3, to_p4, _ = free_direction(self.x0)
        return np.stack([np.ones_like(p5), p3 + to_p3 * p5, p4 + to_p4 * p5, p5])

    def _solve(self, exponents: Array, columns: Indices) -> tuple[Array, ...]:
        """p3 and p4 at p5 = 0, the unconstrained best p5, its residual, and dt/dp5."""
        inputs = self.inputs[:, columns]
        targets = inputs[2:].reshape(-1, *(1,) * (exponents.ndim - 2), len(columns))
        p3, p4 = matched_coefficients(self.x0, inputs[0], inputs[1], *exponents)
        envelope = np.exp(self._logs @ exponents.reshape(2, -1))
        one, root, linear, free = (self._terms @ envelope).reshape(4, -1, *exponents.shape[1:])
        offset, direction = (one + p3 * root + p4 * linear) / targets - 1, free / targets
        scale2 = _dot(direction, direction)
        p5 = -_dot(offset, direction) / scale2
        return p3, p4, p5, offset + p5 * direction, np.sqrt(scale2)


def _dot(left: Array, right: Array) -> Array:
    product: Array = np.einsum("i...,i...->...", left, right)
    return product


def _shape_coefficients(points: Array) -> Array:
    """-q' and q'' at ``points``, over x^p1 (1-x)^p2, as polynomials in the parameters.

    The axes are: constraint; 1, p1, p2, p1^2, p1 p2, p2^2; and 1, p3, p4, p5.
    """
    x, k = np.broadcast_arrays(points[:, None], POWERS)
    a, b, zero = 1 / x, 1 / (1 - x), np.zeros(x.shape)
    falling = [-k * a, -a, b, zero, zero, zero]
    convex = [
        k * (k - 1) * a * a,
        (2 * k - 1) * a * a,
        -b * (2 * k * a + b),
        a * a,
        -2 * a * b,
        b * b,
    ]
    return np.concatenate([np.stack(rows, axis=1) * (x**k)[:, None] for rows in (falling, convex)])
