"""The posterior of a hierarchical linear-Gaussian model.

The unknowns are of two kinds. A few hyperparameters theta, such as the exponents of q and the size
of each systematic effect, enter nonlinearly. Many coefficients c, which multiply the basis
functions of q and of the effects, enter linearly. At fixed theta, the data and moments y are::

    y = A(theta) c + noise,    c ~ N(0, 1),    noise ~ N(0, S(theta)),

where A is the design matrix (see `_design`) and S is the covariance of y, plus any extra scatter
(see `_noise`). Whitening with a matrix W such that W^T W = S^-1 gives D = W A and w = W y. The
posterior of c is then Gaussian, and c can be integrated out exactly::

    covariance of c    C = (1 + D^T D)^-1
    mean of c          m = C D^T w
    ln p(y | theta)      = -(|w - D m|^2 + |m|^2) / 2 + ln det(C) / 2 - ln det(S) / 2 + constant

The last line is the marginal likelihood. `LinearModel` gets all three from one Cholesky
factorisation. `Posterior` draws theta by importance sampling (see `_sampling`), so the posterior of
c, and of anything linear in c such as q(x), is a mixture of Gaussians: one for each hyperparameter
sample.

Each hyperparameter is a fixed function of one unit Gaussian variable (see `_prior`). An array
``hyper_samples``, of shape (samples, hyperparameters), holds those variables. A dictionary
``hyper`` holds the physical values, by name.
"""

from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtrtri

from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.methods.bayes._design import SHAPE, Design
from quasipdf.methods.bayes._noise import Whitener
from quasipdf.methods.bayes._prior import SCATTER, SCATTER_OF_MOMENTS, SHAPE_PRIORS, Hyper, Prior
from quasipdf.methods.bayes._sampling import Evaluation, Sample, sample

_BATCH_SIZE = 25  # hyperparameter samples per batch, so that the work stays in the CPU cache
_MOST_SIGNAL_TO_NOISE = 1e5  # above this, the normal equations are too ill-conditioned
WEIGHTED_SAMPLES = 400  # for a curve's mean and error; fewer would add to the Monte Carlo error
_PROBES = np.linspace(0.1, 0.9, 5)  # the x at which the sampler checks that q's error has converged


class Prediction(NamedTuple):
    """The posterior of some quantities that are linear in the coefficients: a Gaussian mixture.

    The properties give the mean, variance and covariance of the whole mixture.

    Attributes
    ----------
    means : ndarray, shape (samples, quantities)
        The mean for each hyperparameter sample.
    factors : ndarray, shape (samples, quantities, coefficients)
        For each hyperparameter sample, a matrix F such that F F^T is the covariance.
    """

    means: Array
    factors: Array

    @property
    def mean(self) -> Array:
        return self.means.mean(axis=0)

    @property
    def variance(self) -> Array:
        within = np.einsum("sik,sik->i", self.factors, self.factors) / len(self.factors)
        return within + self.means.var(0)

    @property
    def covariance(self) -> Array:
        between, within = self.means - self.mean, np.hstack(list(self.factors))
        return (between.T @ between + within @ within.T) / len(between)


class LinearModel:
    """The algebra above, for any model that can give its whitened design and data.

    The coefficients of q come last, and there are `size_of_q` of them.
    """

    size_of_q: int

    def whitened(self, hyper_samples: Array) -> tuple[Array, Array]:
        """[D w] and ln det(S) / 2, for each hyperparameter sample."""
        raise NotImplementedError

    def probes(self, hyper_samples: Array) -> Array:
        """The matrices from q's coefficients to the values whose errors must converge."""
        raise NotImplementedError

    def __call__(self, hyper_samples: Array) -> Evaluation:
        """The log marginal likelihood of each sample, and the mean and variance of q at a few x."""
        logarithms, blocks = [], []
        for batch in batches(hyper_samples):
            triangle, log_noise = self.factorise(batch)
            diagonal = np.abs(np.einsum("bii->bi", triangle))
            # Occam's factor, -ln det(C) / 2, penalises freedom that the data had to pin down.
            chi2, occam = diagonal[:, -1] ** 2, np.log(diagonal[:, :-1]).sum(1)
            logarithms.append(-chi2 / 2 - occam - log_noise)
            blocks.append(self._block_of_q(triangle))
            self._remember(batch, blocks[-1])
        basis = self.probes(hyper_samples)
        mean, cholesky = _mean_and_cholesky(blocks)
        means, factors = matvec(basis, mean), basis @ cholesky
        return Evaluation(np.concatenate(logarithms), means, np.vecdot(factors, factors))

    def coefficients(self, hyper_samples: Array) -> tuple[Array, Array]:
        """The coefficients' posterior mean, and a Cholesky factor of their covariance.

        There is one of each for every hyperparameter sample. The factor U is upper triangular, and
        the covariance is U U^T.
        """
        return _mean_and_cholesky([self.factorise(batch)[0] for batch in batches(hyper_samples)])

    def coefficients_of_q(self, hyper_samples: Array) -> tuple[Array, Array]:
        """As `coefficients`, for those of q alone, with the effects' marginalised."""
        triangles = (self.factorise(batch)[0] for batch in batches(hyper_samples))
        return _mean_and_cholesky([self._block_of_q(triangle) for triangle in triangles])

    def factorise(self, hyper_samples: Array) -> tuple[Array, Array]:
        """The upper triangular R with R^T R = 1 + [D w]^T [D w], and ln det(S) / 2, per sample.

        The whitened data w are appended to the whitened design D as a last column. So R without its
        last row and column is the Cholesky factor of C^-1, and the square of its last diagonal
        entry is the minimum of chi^2, prior included, plus 1.
        """
        white, log_noise = self.whitened(hyper_samples)
        return triangle_of(white), log_noise

    def _block_of_q(self, triangle: Array) -> Array:
        """The trailing block of R, which belongs to q's coefficients since they come last.

        Cholesky elimination has by then integrated out the others: the block is the factor of their
        Schur complement, which is the precision of q's marginal posterior.
        """
        last = slice(-self.size_of_q - 1, None)
        return triangle[:, last, last].copy()

    def _remember(self, hyper_samples: Array, blocks: Array) -> None:
        """A model whose blocks are small may keep them, for `coefficients_of_q`."""


class Likelihood(LinearModel):
    """The marginal likelihood of the hyperparameters, with every coefficient integrated out."""

    def __init__(self, design: Design, whitener: Whitener) -> None:
        self.design, self.whitener, self.size_of_q = design, whitener, design.family.size
        self._blocks: dict[bytes, Array] = {}

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """Every hyperparameter's prior, in the order of the columns of ``hyper_samples``."""
        scatter = SCATTER if len(self.design.response) else SCATTER_OF_MOMENTS
        return self.design.priors_by_name | {"scatter": scatter}

    def hyper(self, hyper_samples: Array) -> Hyper:
        """Transform the unit Gaussian variables to the physical hyperparameters."""
        pairs = zip(self.priors.items(), hyper_samples.T, strict=True)
        return {name: prior.of_gaussian(z) for (name, prior), z in pairs}

    def whitened(self, hyper_samples: Array) -> tuple[Array, Array]:
        hyper = self.hyper(hyper_samples)
        return self.whitener(self.design(hyper), hyper["scatter"])

    def probes(self, hyper_samples: Array) -> Array:
        return self.design.family.basis(self.hyper(hyper_samples), _PROBES)[0]

    def coefficients_of_q(self, hyper_samples: Array) -> tuple[Array, Array]:
        if not all(row.tobytes() in self._blocks for row in hyper_samples):
            self(hyper_samples)
        return _mean_and_cholesky(
            [np.array([self._blocks[row.tobytes()] for row in hyper_samples])]
        )

    def _remember(self, hyper_samples: Array, blocks: Array) -> None:
        self._blocks.update(zip(map(np.ndarray.tobytes, hyper_samples), blocks, strict=True))


def triangle_of(white: Array) -> Array:
    """The upper triangular R with R^T R = 1 + M^T M, for each matrix M."""
    gram, identity = white.mT @ white, np.eye(white.shape[2])
    if np.einsum("bii->bi", gram).max() < _MOST_SIGNAL_TO_NOISE**2 * white.shape[1]:
        gram += identity
        return np.asarray(np.linalg.cholesky(gram).mT, dtype=float)
    # With data this precise, the prior's 1 would be lost to rounding in D^T D. QR avoids that.
    stacked = np.concatenate([white, np.tile(identity, (len(white), 1, 1))], axis=1)
    return np.asarray(np.linalg.qr(stacked, mode="r"))


def batches(hyper_samples: Array) -> list[Array]:
    return np.array_split(hyper_samples, ceil(len(hyper_samples) / _BATCH_SIZE))


def _mean_and_cholesky(factors: list[Array]) -> tuple[Array, Array]:
    """The mean m and an upper triangular U with U U^T = C, from batches of the factor R."""
    triangles = np.concatenate(factors)
    cholesky = np.array([dtrtri(triangle[:-1, :-1])[0] for triangle in triangles])
    return matvec(cholesky, triangles[:, :-1, -1]), cholesky


class Posterior:
    """The joint posterior of the hyperparameters and the coefficients.

    Parameters
    ----------
    likelihood : Likelihood
        The marginal likelihood to sample.
    count : int
        How many equally weighted hyperparameter samples to keep.
    size : float
        The effective sample size that the importance sampler aims for.
    generator : numpy.random.Generator
        The source of random numbers.
    start : ndarray, optional
        Hyperparameter samples of a similar posterior, to fit the first proposal to.
    scout : bool
        Whether the sampler also searches for a second solution.
    drawn : Sample, optional
        A sample of this posterior that is at hand already, so that none is made.

    Attributes
    ----------
    sample : Sample
        The full importance sample, with its weights.
    hyper_samples : ndarray, shape (count, hyperparameters)
        An equally weighted resample of it. The attributes below have one entry for each row.
    hyper : dict of str to ndarray
        The physical values of the hyperparameters.
    mean : ndarray, shape (count, coefficients)
        The posterior mean of the coefficients.
    cholesky : ndarray, shape (count, coefficients, coefficients)
        An upper triangular U such that U U^T is their posterior covariance.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        count: int,
        size: float,
        generator: np.random.Generator,
        start: Array | None = None,
        scout: bool = False,
        drawn: Sample | None = None,
    ) -> None:
        self.likelihood, self.design = likelihood, likelihood.design
        names = list(likelihood.priors)
        # Rare shapes of q, such as a low power of 1 - x, dominate its variance: oversample them.
        tails = [names.index(name) for name in SHAPE_PRIORS]
        effects = [names.index(name) for effect in self.design.effects for name in effect.priors]
        self.sample = drawn or sample(
            likelihood, len(names), tails, size, generator, start, effects if scout else ()
        )
        self.hyper_samples = generator.permutation(self.sample.equally_weighted(count))
        self.hyper = likelihood.hyper(self.hyper_samples)
        self.mean, self.cholesky = likelihood.coefficients(self.hyper_samples)

    @property
    def by_name(self) -> dict[str, Array]:
        """The columns of ``hyper_samples``."""
        return dict(zip(self.likelihood.priors, self.hyper_samples.T, strict=True))

    @property
    def prior_pulls(self) -> dict[str, float]:
        """Each hyperparameter's posterior mean, in standard deviations of its prior."""
        means = (self.sample.weights @ self.sample.points).tolist()
        return dict(zip(self.likelihood.priors, means, strict=True))

    @cached_property
    def matrix(self) -> Array:
        """The design matrix for each hyperparameter sample."""
        return self.design(self.hyper)

    @cached_property
    def sources(self) -> NDArray[np.str_]:
        """For each coefficient, the name of the effect that it belongs to, or `SHAPE` for q's."""
        widths = self.design.widths
        return np.repeat(list(widths), list(widths.values()))

    @cached_property
    def with_priors(self) -> tuple[Array, NDArray[np.str_]]:
        """The covariance of q's coefficients with each variable whose prior is a unit Gaussian.

        Also returns the source of each variable. For one channel they are the coefficients.
        """
        return self.cholesky[:, self.sources == SHAPE] @ self.cholesky.mT, self.sources

    def mixture_of_q(self) -> tuple[Array, Hyper, Array, Array]:
        """The weights, hyperparameters, means and covariance factors of q's coefficients."""
        points, weights = self.sample.thinned(WEIGHTED_SAMPLES)
        return weights, self.likelihood.hyper(points), *self.likelihood.coefficients_of_q(points)

    @property
    def parameters(self) -> float:
        """The effective number of parameters that the inputs fix, tr(1 - C)."""
        return float(self.mean.shape[1] - np.sum(self.cholesky**2) / len(self.cholesky))

    @cached_property
    def fit(self) -> tuple[Array, Array]:
        """The prediction for every point and moment, and its standard deviation."""
        # The design covers only some points, and ``to_all`` interpolates; see `_noise`.
        fitted, to_all = self.predict(self.matrix), self.likelihood.whitener.to_all
        variance = np.vecdot(to_all @ fitted.covariance, to_all)
        return to_all @ fitted.mean, np.sqrt(np.maximum(variance, 0))

    def predict(self, matrix: Array) -> Prediction:
        """The posterior of ``matrix @ c``, given one matrix for each hyperparameter sample.

        A matrix with fewer columns than there are coefficients acts on the last ones, which are
        q's.
        """
        last = slice(-matrix.shape[2], None)
        mean, cholesky = self.mean[:, last], self.cholesky[:, last, last]
        return Prediction(matvec(matrix, mean), matrix @ cholesky)

    @property
    def mean_on_grid(self) -> Array:
        """The posterior mean of q, then of qbar if there are antiquarks, at the grid's nodes."""
        of_q = self.mean[:, -self.design.family.size :]
        return matvec(self.design.on_nodes(self.hyper), of_q).mean(axis=0)

    def predict_on_grid(self, response: Array) -> Prediction:
        """The posterior of linear functionals of q and qbar, given as a matrix on the grid."""
        return self.predict(self.design.on_grid(response, self.hyper))

    def chi2(self) -> tuple[float, float]:
        """chi^2 of the posterior mean prediction, and the effective degrees of freedom.

        The degrees of freedom are the number of inputs less the effective number of parameters.
        """
        chi2 = self.likelihood.whitener.chi2(self.fit[0], self.hyper["scatter"])
        return chi2, len(self.fit[0]) - len(self.design.divisors) - self.parameters
