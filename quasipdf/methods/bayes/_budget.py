"""The error budget: how the posterior variance of q, or of a moment, divides among its sources.

At fixed hyperparameters, the coefficients' covariance obeys C = C C + C D^T D C, where D is the
whitened design. The first term is a sum over the coefficients, and is the part due to their priors.
The second is a sum over the inputs, and is the part due to their noise. So every group of
coefficients or of inputs has its own part, and the parts add up.

The variance between hyperparameter samples is attributed by its linear covariance with each
hyperparameter's unit Gaussian variable, and credited to the source that owns the hyperparameter.
"""

import numpy as np

from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.methods.bayes._design import DATA, MOMENTS, SHAPE
from quasipdf.methods.bayes._posterior import Posterior


class Budget:
    """Splits variances among the data, the moments, the prior on q and each effect.

    ``moment_covariance`` is the covariance of the moments that were fitted.
    """

    def __init__(self, posterior: Posterior, moment_covariance: Array) -> None:
        self._posterior, design = posterior, posterior.design
        groups = design.priors
        self._owners = np.array([*(name for name in groups for _ in groups[name]), DATA])
        self._covariance = posterior.cholesky[:, posterior.sources == SHAPE] @ posterior.cholesky.mT
        moments = posterior.matrix[:, len(design.response) :]
        self._to_moments = self._covariance @ moments.mT @ _whitening(moment_covariance)
        counts = {DATA: len(design.response), MOMENTS: len(moment_covariance)}
        self._sources = [name for name, count in counts.items() if count] + list(groups)

    def shares(self, matrix: Array) -> dict[str, Array]:
        """Each source's fraction of the variance of some linear functionals of q.

        ``matrix`` has the shape (samples, functionals, coefficients of q). The fractions add up to
        1.
        """
        posterior = self._posterior
        with_priors, sources = posterior.with_priors
        by_column = np.mean((matrix @ with_priors) ** 2, axis=0)
        within = np.vecdot(matrix @ self._covariance[:, :, -matrix.shape[2] :], matrix).mean(axis=0)
        noise = np.maximum(within - by_column.sum(axis=1), 0)
        of_moments = np.minimum(np.mean(np.sum((matrix @ self._to_moments) ** 2, 2), 0), noise)

        means = matvec(matrix, posterior.mean[:, -matrix.shape[2] :])
        samples = posterior.hyper_samples
        between = means.var(axis=0)
        by_parameter = ((means - means.mean(0)).T @ (samples - samples.mean(0)) / len(samples)) ** 2
        by_parameter *= np.minimum(1, _ratio(between, by_parameter.sum(axis=1)))[:, None]

        parts = {
            name: by_column[:, sources == name].sum(axis=1)
            + by_parameter[:, self._owners == name].sum(axis=1)
            for name in self._sources
        }
        for name, part in ((MOMENTS, of_moments), (DATA, noise - of_moments)):
            if name in parts:
                parts[name] += part
        # An effect's size changes q's variance, not its mean, so the linear covariances
        # miss it. Dividing by the total shares out the unexplained part in proportion.
        total = np.sum(list(parts.values()), axis=0)
        return {name: _ratio(np.maximum(part, 0), total) for name, part in parts.items()}


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.inf)


def _whitening(covariance: Array) -> Array:
    """W with W W^T the pseudo-inverse of ``covariance``."""
    error = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(error, error))
    widths = np.sqrt(np.where(values > 1e-10, values, np.inf))
    return vectors * (1 / widths) / error[:, None]
