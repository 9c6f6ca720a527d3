"""The prior on q(x), and the forms that the priors of the effects take.

Everything is linear in unit Gaussian coefficients once the hyperparameters are fixed. Each of
those is a function of one unit Gaussian too. The numbers, here and in the effects, were tuned on
the tuning halves of the closure suites.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import beta, gamma, log_ndtr, ndtr

from quasipdf._types import Array, Curve

Hyper = dict[str, Array]
"""Hyperparameters by name, each with one entry per member of a batch."""


@dataclass(frozen=True)
class Prior:
    """A hyperparameter's prior.

    Attributes:
        of_gaussian: The hyperparameter as a function of a unit Gaussian.
        text: The same in words, for the book.
        label: Its name among a result's parameters, if it is reported.
        is_size: Whether a value far above the prior is a reason for a warning.
    """

    of_gaussian: Curve
    text: str
    label: str = ""
    is_size: bool = False


def log_normal(median: float, spread: float, label: str = "", is_size: bool = False) -> Prior:
    text = f"{median:.2g}, within a factor of {np.exp(spread):.2g}"
    return Prior(lambda z: median * np.exp(spread * z), text, label, is_size)


def exponential(mean: float, label: str = "", is_size: bool = False) -> Prior:
    return Prior(lambda z: -mean * log_ndtr(-z), f"exponential, mean {mean:.2g}", label, is_size)


def normal(width: float, label: str = "") -> Prior:
    return Prior(lambda z: width * z, f"0 ± {width:.2g}", label)


def share() -> Prior:
    return Prior(lambda z: ndtr(1.5 * z), "0 to 1, favouring the ends")


_STEEPEST = -0.85  # of x^a, so that the quark number stays finite on the grid
_TYPICAL_A, _SPREAD_OF_A, _TYPICAL_B = -0.2, 0.35, 2.6
_SEA_STEEPER, _SEA_SOFTER = 0.3, 3.0  # by how much its exponents differ from q's
# A little short-range structure is always allowed, since smeared data cannot rule it out.
_FINE_SIZE, _FINE_LENGTH = 0.1, 0.2
_WARP = 0.75  # q varies fastest at small x, so the process is in x to this power


def _small_x_exponent(z: Array) -> Array:
    """A Gaussian, bent smoothly upwards where it would fall below the steepest."""
    sharpness = 10
    excess = _TYPICAL_A - _STEEPEST + _SPREAD_OF_A * z
    return _STEEPEST + np.logaddexp(0, sharpness * excess) / sharpness


SHAPE_PRIORS = {
    "a": Prior(_small_x_exponent, f"{_TYPICAL_A} ± {_SPREAD_OF_A}", "small_x_exponent"),
    "b": log_normal(_TYPICAL_B, 0.45, "large_x_exponent"),
    "roughness": log_normal(1.0, 0.8, is_size=True),
    "length": log_normal(0.5, 0.4),
}
SEA_PRIORS = {"sea": log_normal(0.15, 0.8)}
SCATTER = log_normal(0.1, 1.5)
"""Scatter beyond the covariance, in units of each point's error."""
SCATTER_OF_MOMENTS = log_normal(0.1, 0)
"""Moments alone are too few to measure it, and a wide prior would only inflate their errors."""


def matern_amplitudes(wavenumbers: Array, length: Array | float, smoothness: float) -> Array:
    """The root of the spectral density at unit variance, one row per correlation length."""
    nu, length = smoothness, np.reshape(length, (-1, 1))
    norm = 2 * np.sqrt(np.pi) * gamma(nu + 0.5) / gamma(nu) * (2 * nu) ** nu
    return np.sqrt(norm * length * (2 * nu + (wavenumbers * length) ** 2) ** -(nu + 0.5))


class Waves:
    """A Matern process on [lower, upper], as a sum of sine waves with independent amplitudes."""

    _MARGIN = 0.7  # the waves vanish this far outside the range

    def __init__(self, lower: float, upper: float, highest: float, smoothness: float) -> None:
        self._start, self._span = lower - self._MARGIN, upper - lower + 2 * self._MARGIN
        self.wavenumbers = np.arange(1, highest * self._span / np.pi) * np.pi / self._span
        self._smoothness = smoothness

    def __call__(self, u: Array) -> Array:
        return np.sin((u[:, None] - self._start) * self.wavenumbers) * np.sqrt(2 / self._span)

    def amplitudes(self, length: Array | float) -> Array:
        return matern_amplitudes(self.wavenumbers, length, self._smoothness)


_SHAPE = Waves(0, 1, highest=27, smoothness=2.5)
_SEA = Waves(0, 1, highest=11, smoothness=2.5)


@dataclass(frozen=True)
class Family:
    """q = x^a (1-x)^b (constant + a Matern process). With antiquarks, q gains a sea that is qbar.

    ``scale`` is a typical root of the integral of x q^2.
    """

    scale: float
    antiquarks: bool

    @property
    def priors(self) -> dict[str, Prior]:
        return SHAPE_PRIORS | SEA_PRIORS if self.antiquarks else SHAPE_PRIORS

    @property
    def size(self) -> int:
        """The number of coefficients: a constant and the waves, for q and for any sea."""
        processes = [_SHAPE, _SEA] if self.antiquarks else [_SHAPE]
        return sum(1 + len(waves.wavenumbers) for waves in processes)

    def envelope(self, a: Array, b: Array, x: Array) -> Array:
        """x^a (1-x)^b at the family's scale, one row per pair of exponents."""
        a, b = a[:, None], b[:, None]
        with np.errstate(divide="ignore"):
            powers = np.exp(a * np.log(x) + b * np.log1p(-x))
        return self.scale / np.sqrt(beta(2 * a + 2, 2 * b + 1)) * powers

    def typical(self, x: Array) -> Array:
        """An envelope like most PDFs, to size things by before the fit."""
        return self.envelope(np.array([_TYPICAL_A]), np.array([2.0]), x)[0]

    def basis(self, hyper: Hyper, x: Array) -> tuple[Array, Array | None]:
        """q and qbar at x > 0 per unit coefficient, each of shape (batch, x, coefficients)."""
        a, b = hyper["a"], hyper["b"]
        amplitudes = np.hypot(
            hyper["roughness"][:, None] * _SHAPE.amplitudes(hyper["length"]),
            _FINE_SIZE * _SHAPE.amplitudes(_FINE_LENGTH),
        )
        q = _modulated(self.envelope(a, b, x), _SHAPE(x**_WARP), amplitudes)
        if not self.antiquarks:
            return q, None
        envelope = self.envelope(np.maximum(a - _SEA_STEEPER, _STEEPEST), b + _SEA_SOFTER, x)
        sea = _modulated(
            hyper["sea"][:, None] * envelope, _SEA(x**_WARP), _SEA.amplitudes(hyper["length"])
        )
        return np.concatenate([q, sea], axis=2), np.concatenate([np.zeros_like(q), sea], axis=2)


def _modulated(envelope: Array, waves: Array, amplitudes: Array) -> Array:
    """The first mode is the constant."""
    waves, amplitudes = (np.column_stack([np.ones(len(a)), a]) for a in (waves, amplitudes))
    basis = np.einsum("sx,sk->sxk", envelope, amplitudes)
    basis *= waves
    return basis
