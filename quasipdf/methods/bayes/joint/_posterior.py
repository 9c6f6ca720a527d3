"""The posterior of several channels, and each channel's part of it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.types import Array
from quasipdf.methods.bayes import _posterior
from quasipdf.methods.bayes._posterior import Posterior, batches
from quasipdf.methods.bayes._prior import Hyper
from quasipdf.methods.bayes._sampling import sample
from quasipdf.methods.bayes.joint._likelihood import JointLikelihood

# A joint fit has twice as many hyperparameters, and each effective sample costs far more draws.
_SHARE_OF_THE_SIZE, _MOST_SAMPLES = 0.9, 100


class JointPosterior:
    """The arguments are those of `Posterior`, but ``start`` has samples for each channel.

    Attributes
    ----------
    channels : list of Posterior
        Each channel's marginal posterior. Sample i of each belongs to the same joint sample.
    mean, cholesky : ndarray
        For each of those, the mean of all the channels' coefficients of q, and a factor F such
        that F F^T is their covariance.
    parameters : float
        The effective number of parameters that the inputs fix.
    """

    def __init__(
        self,
        likelihood: JointLikelihood,
        count: int,
        size: float,
        generator: np.random.Generator,
        start: list[Array] | None = None,
        scout: bool = False,
    ) -> None:
        self.likelihood, variables, columns = likelihood, likelihood.variables, likelihood.columns
        of_effects = [n for p in likelihood.parts for e in p.design.effects for n in e.priors]
        self.sample = sample(
            likelihood,
            len(variables.names),
            variables.numbers(["b"]),  # to oversample every shape would waste too many draws
            _SHARE_OF_THE_SIZE * size,
            generator,
            None if start is None else self._nearest(start, generator),
            variables.numbers(of_effects) if scout else (),
        )
        count = min(count, _MOST_SAMPLES)
        self.hyper_samples = generator.permutation(self.sample.equally_weighted(count))
        # The whole covariance of every sample would not fit in memory, so each batch is cut up.
        of_q, parts, self.parameters = slice(-likelihood.size_of_q, None), [], 0.0
        for batch in batches(self.hyper_samples):
            mean, factor = likelihood.coefficients(batch)
            self.parameters += (mean.size - np.sum(factor**2)) / count
            mean, mixed = self._mixed(batch, mean, factor)
            parts.append([mean[:, of_q].copy(), mixed[:, of_q, of_q].copy()])
            for k, part in enumerate(likelihood.parts):
                own = columns.of_channel(k)
                with_priors = mixed[:, own[-part.size_of_q :]] @ factor.mT
                parts[-1] += [mean[:, own], _upper_factor(mixed[:, own]), with_priors]
        self.mean, self.cholesky, *rest = map(np.concatenate, zip(*parts, strict=True))
        self.channels = [
            _Marginal(self, k, *rest[3 * k : 3 * k + 3]) for k in range(len(rest) // 3)
        ]

    @cached_property
    def mixture_of_q(self) -> tuple[Array, Array, Array, Array]:
        """Weighted samples, and for each the mean and a covariance factor of every channel's q."""
        points, weights = self.sample.thinned(_posterior.WEIGHTED_SAMPLES)
        return points, weights, *self._mixed(points, *self.likelihood.coefficients_of_q(points))

    def chi2(self) -> tuple[float, float]:
        """As `Posterior.chi2`, for all the inputs with the correlations between channels."""
        fit = np.concatenate([channel.fit[0] for channel in self.channels])
        scatter = self.channels[self.likelihood.sets_the_scatter].hyper["scatter"]
        divisors = sum(len(channel.design.divisors) for channel in self.channels)
        return self.likelihood.whitener.chi2(fit, scatter), len(fit) - divisors - self.parameters

    def _mixed(self, hyper_samples: Array, mean: Array, factor: Array) -> tuple[Array, Array]:
        """From the independent variables to the channels' coefficients."""
        mix, correlations = self.likelihood.columns.mix, self.likelihood.correlations(hyper_samples)
        return mix(mean[:, None].copy(), correlations)[:, 0], mix(factor.mT.copy(), correlations).mT

    def _nearest(self, start: list[Array], generator: np.random.Generator) -> Array:
        """Joint samples that come closest to those of the channels, and otherwise to the prior."""
        matrix = np.vstack(self.likelihood.variables.to_channels)
        prior = generator.standard_normal((len(start[0]), matrix.shape[1]))
        return prior + np.linalg.lstsq(matrix, np.hstack(start).T - matrix @ prior.T)[0].T


class _Marginal(Posterior):
    """One channel of a joint posterior, with the others integrated out."""

    def __init__(
        self, joint: JointPosterior, number: int, mean: Array, cholesky: Array, with_priors: Array
    ) -> None:
        self._joint, self._number, self._with_priors = joint, number, with_priors
        self.likelihood = joint.likelihood.parts[number]
        self.design, self.mean, self.cholesky = self.likelihood.design, mean, cholesky
        self.sample = joint.sample._replace(points=self._own(joint.sample.points))
        self.hyper_samples = self._own(joint.hyper_samples)
        self.hyper = self.likelihood.hyper(self.hyper_samples)

    @cached_property
    def with_priors(self) -> tuple[Array, NDArray[np.str_]]:
        return self._with_priors, np.array(self._joint.likelihood.columns.sources)

    def mixture_of_q(self) -> tuple[Array, Hyper, Array, Array]:
        points, weights, mean, factor = self._joint.mixture_of_q
        own = self._joint.likelihood.columns.among_q(self._number)
        return weights, self.likelihood.hyper(self._own(points)), mean[:, own], factor[:, own]

    @property
    def parameters(self) -> float:
        """tr(D C D^T) for this channel's own inputs, which for a plain fit is tr(1 - C)."""
        white = self.likelihood.whitener(self.matrix, self.hyper["scatter"])[0][:, :, :-1]
        return float(np.sum((white @ self.cholesky) ** 2) / len(white))

    def _own(self, hyper_samples: Array) -> Array:
        return self._joint.likelihood.of_channels(hyper_samples)[self._number]


def _upper_factor(factor: Array) -> Array:
    """A square, upper triangular U with U U^T = F F^T, by QR with the rows in reverse."""
    return np.asarray(np.linalg.qr(factor[:, ::-1].mT, mode="r")).mT[:, ::-1, ::-1]
