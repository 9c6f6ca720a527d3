"""The prior on q(x), and on the sizes of the effects that separate it from the data.

Everything is linear in unit Gaussian coefficients once the hyperparameters are fixed. Each of
those is a function of one unit Gaussian too. The numbers were tuned on the tuning half of the
closure suite.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import beta, gamma, log_ndtr, ndtr

from quasipdf._types import Array

Hyper = dict[str, Array]
"""Hyperparameters by name, each with one entry per member of a batch."""


def _log_normal(median: float, spread: float) -> Callable[[Array], Array]:
    return lambda z: median * np.exp(spread * z)


def _exponential(mean: float) -> Callable[[Array], Array]:
    return lambda z: -mean * log_ndtr(-z)


PRIORS: dict[str, Callable[[Array], Array]] = {
    # q = x^a (1-x)^b (constant + a Matern process)
    "a": lambda z: np.logaddexp(0, 10 * (0.65 + 0.35 * z)) / 10 - 0.85,
    "b": _log_normal(2.6, 0.45),
    "roughness": _log_normal(1.0, 0.8),
    "length": _log_normal(0.5, 0.4),
    "sea": _log_normal(0.15, 0.8),
    # Scatter beyond the covariance, in units of each point's error
    "scatter": _log_normal(0.1, 1.5),
    # A quasi-PDF in x
    "smearing": _log_normal(0.08, 1.2),  # GeV
    "gaussian_share": lambda z: ndtr(1.5 * z),
    "power": _log_normal(0.22, 0.7),
    "power_length": _log_normal(0.5, 0.35),
    "twist_ratio": _log_normal(1.2, 0.5),
    "leak_ratio": _log_normal(1.0, 0.7),
    # Matrix elements
    "higher_twist": _exponential(0.2**2),  # GeV^2
    "discretisation": _exponential(0.1),
}


class Waves:
    """A Matern process on [lower, upper], as a sum of sine waves with independent amplitudes."""

    _MARGIN = 0.7  # the waves vanish this far outside the range

    def __init__(self, lower: float, upper: float, highest: float, smoothness: float) -> None:
        self._start, self._span = lower - self._MARGIN, upper - lower + 2 * self._MARGIN
        self._k = np.arange(1, highest * self._span / np.pi) * np.pi / self._span
        self._nu = smoothness

    def __call__(self, u: Array) -> Array:
        return np.sin((u[:, None] - self._start) * self._k) * np.sqrt(2 / self._span)

    def amplitudes(self, length: Array | float) -> Array:
        """The root of the spectral density at unit variance, one row per correlation length."""
        nu, length = self._nu, np.reshape(length, (-1, 1))
        norm = 2 * np.sqrt(np.pi) * gamma(nu + 0.5) / gamma(nu) * (2 * nu) ** nu
        return np.sqrt(norm * length * (2 * nu + (self._k * length) ** 2) ** -(nu + 0.5))


_SHAPE, _SEA = Waves(0, 1, 27, 2.5), Waves(0, 1, 11, 2.5)


@dataclass(frozen=True)
class Family:
    """The functions that q and qbar may be. ``scale`` is a typical root of the integral of x q^2.

    With antiquarks, q = valence + sea and qbar = sea.
    """

    scale: float
    antiquarks: bool

    @property
    def hyperparameters(self) -> list[str]:
        return ["a", "b", "roughness", "length", *["sea"] * self.antiquarks]

    def envelope(self, a: Array, b: Array, x: Array) -> Array:
        """x^a (1-x)^b at the family's scale, one row per pair of exponents."""
        a, b = a[:, None], b[:, None]
        return self.scale / np.sqrt(beta(2 * a + 2, 2 * b + 1)) * x**a * (1 - x) ** b

    def basis(self, hyper: Hyper, x: Array) -> tuple[Array, Array | None]:
        """q and qbar at x > 0 per unit coefficient, each of shape (batch, x, coefficients)."""
        a, b = hyper["a"], hyper["b"]
        # A little short-range structure is always allowed, since smeared data cannot rule it out.
        amplitudes = np.hypot(
            hyper["roughness"][:, None] * _SHAPE.amplitudes(hyper["length"]),
            0.1 * _SHAPE.amplitudes(0.2),
        )
        q = _modulated(self.envelope(a, b, x), _SHAPE(x**0.75), amplitudes)
        if not self.antiquarks:
            return q, None
        envelope = hyper["sea"][:, None] * self.envelope(np.maximum(a - 0.3, -0.85), b + 3, x)
        sea = _modulated(envelope, _SEA(x**0.75), _SEA.amplitudes(hyper["length"]))
        return np.concatenate([q, sea], axis=2), np.concatenate([np.zeros_like(q), sea], axis=2)


def _modulated(envelope: Array, waves: Array, amplitudes: Array) -> Array:
    basis = np.empty((*envelope.shape, 1 + waves.shape[1]))
    basis[:, :, 0] = envelope
    np.einsum("bx,xk,bk->bxk", envelope, waves, amplitudes, out=basis[:, :, 1:])
    return basis
