"""The Gaussian-process prior on q(x), and helpers that define the priors of hyperparameters.

At fixed hyperparameters, q is a sum of basis functions with independent unit Gaussian coefficients.
Each hyperparameter is a transform of one unit Gaussian variable, so the sampler sees a unit
Gaussian prior too. The numbers, here and in the effects, were tuned on the tuning halves of the
closure suites.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import beta, gamma, log_ndtr, ndtr

from quasipdf.core.errors import InputError
from quasipdf.core.types import Array, Curve

Hyper = dict[str, Array]
"""The hyperparameters' physical values by name, each an array with one entry per sample."""


@dataclass(frozen=True)
class Prior:
    """The prior of one hyperparameter.

    Attributes
    ----------
    of_gaussian : callable
        Transforms a unit Gaussian variable into the hyperparameter.
    text : str
        The prior in words, for the book's table.
    label : str
        Its name in ``result.parameters``. If empty, it is not reported.
    is_size : bool
        Whether it is the size of a term, so that a posterior far above the prior draws a warning.
    """

    of_gaussian: Curve
    text: str
    label: str = ""
    is_size: bool = False


def log_normal(median: float, spread: float, label: str = "", is_size: bool = False) -> Prior:
    """A positive quantity whose logarithm has the standard deviation ``spread``."""
    text = f"{median:.2g}, within a factor of {np.exp(spread):.2g}"
    return Prior(lambda z: median * np.exp(spread * z), text, label, is_size)


def exponential(mean: float, label: str = "", is_size: bool = False) -> Prior:
    """A positive quantity that may well be close to 0."""
    return Prior(lambda z: -mean * log_ndtr(-z), f"exponential, mean {mean:.2g}", label, is_size)


def normal(width: float, label: str = "") -> Prior:
    """A quantity of either sign, with mean 0 and standard deviation ``width``."""
    return Prior(lambda z: width * z, f"0 ± {width:.2g}", label)


def long_tailed(width: float, label: str = "") -> Prior:
    """As `normal` near 0. One draw in 20 is beyond 3.5 widths, and one in 400 beyond 9."""
    text = f"0 ± {width:.2g}, with long tails"
    return Prior(lambda z: width * np.sinh(z), text, label)


def share() -> Prior:
    """A fraction between 0 and 1, with more weight near the ends."""
    return Prior(lambda z: ndtr(1.5 * z), "0 to 1, favouring the ends")


_STEEPEST = -0.85  # the lowest a in x^a, so that the quark number stays finite on the grid
_TYPICAL_A, _SPREAD_OF_A, _TYPICAL_B = -0.2, 0.35, 2.6
_LARGEST_EXPONENT = 15  # beyond this, q is narrower than the grid resolves
_SEA_STEEPER, _SEA_SOFTER = 0.3, 3.0  # how far the sea's a is below q's, and its b above
# A little short-range structure is always allowed, since smeared data cannot rule it out.
_FINE_SIZE, _FINE_LENGTH = 0.1, 0.2
_WARP = 0.75  # q varies fastest at small x, so the process is stationary in x to this power


def scaled(prior: Prior, factor: float) -> Prior:
    """The prior of ``factor`` times the hyperparameter."""
    text = f"{factor:g} times: {prior.text}"
    return replace(prior, of_gaussian=lambda z: factor * prior.of_gaussian(z), text=text)


def small_x_exponent(centre: float, width: float) -> Prior:
    """A Gaussian prior on the exponent a, with a soft lower bound at `_STEEPEST`."""
    if not _STEEPEST < centre <= _LARGEST_EXPONENT or width > _LARGEST_EXPONENT:
        raise InputError(f"Give small_x_exponent numbers from {_STEEPEST} to {_LARGEST_EXPONENT}.")
    sharpness = max(10, 3.5 / width)  # so that the bound does not move a narrow prior

    def of_gaussian(z: Array) -> Array:
        return _STEEPEST + np.logaddexp(0, sharpness * (centre - _STEEPEST + width * z)) / sharpness

    return Prior(of_gaussian, f"{centre:g} ± {width:g}", "small_x_exponent")


def large_x_exponent(centre: float, width: float) -> Prior:
    """A log-normal prior on the exponent b, whose standard deviation over its mean is as given."""
    if not 0 < centre <= _LARGEST_EXPONENT:
        raise InputError(f"Give large_x_exponent a centre above 0, up to {_LARGEST_EXPONENT}.")
    return log_normal(centre, min(np.log1p((width / centre) ** 2) ** 0.5, 1), "large_x_exponent")


EXPONENTS = {
    "small_x_exponent": ("a", small_x_exponent),
    "large_x_exponent": ("b", large_x_exponent),
}
"""The priors that a user may set: each one's hyperparameter, and what makes it."""
SHAPE_PRIORS = {
    "a": small_x_exponent(_TYPICAL_A, _SPREAD_OF_A),
    "b": log_normal(_TYPICAL_B, 0.45, "large_x_exponent"),
    "roughness": log_normal(1.0, 0.8, is_size=True),
    "length": log_normal(0.5, 0.4),
}
SEA_PRIORS = {"sea": log_normal(0.15, 0.8)}
SCATTER = log_normal(0.1, 1.5)
"""Uncorrelated noise beyond the given covariance, in units of each point's error."""
SCATTER_OF_MOMENTS = log_normal(0.1, 0)
"""Fixed when there are only moments: they cannot measure it, and it would inflate their errors."""


def matern_amplitudes(wavenumbers: Array, length: Array | float, smoothness: float) -> Array:
    """The square root of the unit-variance Matern spectral density, one row per length."""
    nu, length = smoothness, np.reshape(length, (-1, 1))
    norm = 2 * np.sqrt(np.pi) * gamma(nu + 0.5) / gamma(nu) * (2 * nu) ** nu
    return np.sqrt(norm * length * (2 * nu + (wavenumbers * length) ** 2) ** -(nu + 0.5))


class Waves:
    """A Matern Gaussian process on [lower, upper], expanded in sine waves.

    This is the reduced-rank (Hilbert-space) approximation, cut off at the wavenumber ``highest``. A
    draw at the points u is ``(waves(u) * waves.amplitudes(length)) @ c``, for unit Gaussian c.
    """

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
    """The prior on q: x^a (1-x)^b times the sum of a constant and a Matern process.

    Attributes
    ----------
    scale : float
        The expected size of q, measured as the square root of the integral of x q^2.
    antiquarks : bool
        Whether there is a sea. It has the same form, is equal to qbar, and is added to q.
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
        """The envelope of a typical PDF, used to estimate sizes before the fit."""
        return self.envelope(np.array([_TYPICAL_A]), np.array([2.0]), x)[0]

    def basis(self, hyper: Hyper, x: Array) -> tuple[Array, Array | None]:
        """The basis functions of q and of any qbar at x > 0: shape (samples, x, coefficients)."""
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
    """The envelope alone, followed by the envelope times each wave at its prior amplitude."""
    waves, amplitudes = (np.column_stack([np.ones(len(a)), a]) for a in (waves, amplitudes))
    basis = np.einsum("sx,sk->sxk", envelope, amplitudes)
    basis *= waves
    return basis
