"""The quasi-PDF below the matching point, as a smooth curve that reaches x = 0."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from quasipdf.core.errors import InputError
from quasipdf.core.types import Array, Curve

_SEGMENTS = 24  # more than any table needs: the penalty, not the knots, sets the smoothness
_EXPONENTS = np.linspace(-0.75, 0.5, 11)  # of x^a, as PDFs have them
_STRENGTHS = np.logspace(-5, 4, 37)  # of the penalty: from following every point to a parabola
_UNPENALISED, _TYPICAL_X = (
    3,
    0.2,
)  # the penalty ignores a parabola's 3 modes; the x to scale them at


@dataclass(frozen=True)
class Smooth:
    """A smooth curve through the data, and its linear response to them.

    Attributes
    ----------
    curve : callable
        The quasi-PDF as a function of x.
    first, last : float
        The range of x that the data cover.
    modes : callable
        The basis functions at some x, of shape (x, modes). There are none for exact data.
    gain : ndarray, shape (modes, points)
        A change d of the data moves the curve by ``modes(x) @ gain @ d``.
    bias : ndarray, shape (modes, modes)
        The covariance of the smoothing bias, that is, of the structure that the penalty suppresses.
    """

    curve: Curve
    first: float = 0.0
    last: float = 1.0
    modes: Curve = lambda x: np.empty((len(x), 0))
    gain: Array = field(default_factory=lambda: np.empty((0, 0)))
    bias: Array = field(default_factory=lambda: np.empty((0, 0)))


def smooth_table(x: Array, value: Array, error: Array) -> Smooth:
    """Interpolate exact points, or smooth noisy ones. ``x`` is sorted."""
    used = (x >= 0) & (x <= 1)
    if used.sum() < 4:
        raise InputError(
            f"The quasi-PDF has {used.sum()} points in 0 <= x <= 1, and its slope at x0 needs at "
            "least 4. Give more points, with x as a fraction."
        )
    if not error[used].any():
        return _interpolate(x[used], value[used])
    return _penalised_spline(x[used], value[used], error[used], np.eye(len(x))[used])


def _interpolate(x: Array, value: Array) -> Smooth:
    """A cubic spline, or a power law near 0 if that better predicts the first point."""

    def miss(form: Callable[[Array, Array], Curve]) -> float:
        return float(abs(form(x[1:], value[1:])(x[:1])[0] - value[0]))

    form = min(CubicSpline, _power_law_spline, key=miss) if x[0] > 0 else CubicSpline
    return Smooth(form(x, value), x[0], x[-1])


def _power_law_spline(x: Array, value: Array) -> Curve:
    """A cubic spline of q / x^a, continued to 0 as the c x^a e^(bx) through the first points."""
    a, b = 0.0, 0.0
    if np.all(value[:3] * value[0] > 0):
        design = np.column_stack([np.ones(3), np.log(x[:3]), x[:3]])
        fitted = np.linalg.solve(design, np.log(np.abs(value[:3])))[1:]
        # Outside these limits the fit reflects a zero crossing or rounding, not a power law.
        if -1.8 < fitted[0] < 2 and abs(fitted[1] * x[0]) < 2:
            a, b = fitted
    spline = CubicSpline(x, value / x**a)
    return lambda at: at**a * spline(np.maximum(at, x[0])) * np.exp(b * np.minimum(at - x[0], 0))


def _penalised_spline(x: Array, value: Array, error: Array, selection: Array) -> Smooth:
    """x^a times a cubic spline in sqrt(x), with a penalty on its third differences.

    The exponent and the penalty maximise the marginal likelihood. Points are weighted by their
    errors alone, so a singular covariance does no harm; it enters when errors are propagated.
    """
    knots = np.sqrt(x[-1]) * np.arange(-3, _SEGMENTS + 4) / _SEGMENTS
    splines = BSpline(knots, np.eye(_SEGMENTS + 3), 3)
    differences = np.diff(np.eye(_SEGMENTS + 3), 3, axis=0)
    weight = 1 / np.maximum(error, 1e-2 * np.median(error[error > 0]))
    strengths = np.median(weight) * _STRENGTHS
    target = np.concatenate([value * weight, np.zeros(len(differences))])

    def fit(a: float) -> tuple[float, float, Array, Array]:
        design = (x**a * weight)[:, None] * splines(np.sqrt(x))
        best = (np.inf, a, design, design)
        for strength in strengths:
            q, r = np.linalg.qr(np.vstack([design, strength * differences]))
            misfit = target - q @ (q.T @ target)
            occam = np.log(np.abs(np.diag(r))).sum() - len(differences) * np.log(strength)
            # The last term gives the unpenalised modes one scale, whatever the exponent.
            cost = misfit @ misfit / 2 + occam - _UNPENALISED * a * np.log(_TYPICAL_X)
            if cost < best[0]:
                best = (cost, a, q, r)
        return best

    _, a, q, r = min(map(fit, _EXPONENTS if x[0] > 0 else [0.0]), key=lambda fitted: fitted[0])
    response = np.linalg.solve(r, q.T)
    gain, removed = response[:, : len(x)] * weight, response[:, len(x) :]

    def modes(at: Array) -> Array:
        return at[:, None] ** a * splines(np.sqrt(at))

    coefficients = gain @ value
    return Smooth(
        lambda at: modes(at) @ coefficients,
        x[0],
        x[-1],
        modes,
        gain @ selection,
        removed @ removed.T,
    )
