"""Fits of many data sets that have one layout and one covariance.

At fixed hyperparameters the design does not depend on the data, so one factorisation gives the
likelihood of every set.
"""

from collections.abc import Iterator

import numpy as np

from quasipdf.core.types import Array
from quasipdf.methods.bayes._noise import Whitener
from quasipdf.methods.bayes._posterior import Likelihood, Posterior, batches, triangle_of
from quasipdf.methods.bayes._sampling import Sample, sample_each

# Fewer than a full fit has. A band's edges then scatter by about a tenth of its width, which
# averages out of a coverage.
_EFFECTIVE_SIZE, _SAMPLES = 60, 50


def posteriors(
    likelihood: Likelihood, values: Array, generator: np.random.Generator
) -> Iterator[Posterior]:
    """The posterior for each column of ``values``, in place of the data of ``likelihood``."""
    design, spectrum, to_all = (
        likelihood.design,
        likelihood.whitener.spectrum,
        likelihood.whitener.to_all,
    )
    whitener = Whitener(spectrum, values, to_all)

    def log_likelihoods(hyper_samples: Array) -> Array:
        return np.vstack([of_each(likelihood, whitener, batch) for batch in batches(hyper_samples)])

    samples = sample_each(log_likelihoods, len(likelihood.priors), _EFFECTIVE_SIZE, generator)
    for value, sample in zip(values.T, samples, strict=True):
        points = sample.equally_weighted(_SAMPLES)
        kept = Sample(points, np.full(_SAMPLES, 1 / _SAMPLES), np.ones(_SAMPLES))
        own = Likelihood(design, Whitener(spectrum, value, to_all))
        yield Posterior(own, _SAMPLES, _EFFECTIVE_SIZE, generator, drawn=kept)


def of_each(likelihood: Likelihood, whitener: Whitener, hyper_samples: Array) -> Array:
    """The log marginal likelihood of each of the whitener's data sets: see `_posterior`."""
    hyper = likelihood.hyper(hyper_samples)
    blocks, log_noise = whitener.of_blocks([likelihood.design(hyper)], hyper["scatter"])
    triangle, size = triangle_of(np.concatenate(blocks, axis=2)), blocks[0].shape[2]
    occam = np.log(np.abs(np.einsum("bii->bi", triangle)[:, :size])).sum(axis=1)
    chi2 = np.sum(triangle[:, size:, size:] ** 2, axis=1)
    return -chi2 / 2 - (occam + log_noise)[:, None]
