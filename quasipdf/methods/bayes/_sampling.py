"""Adaptive importance sampling of a few parameters whose prior is a unit Gaussian."""

from collections.abc import Callable

import numpy as np

from quasipdf._parallel import progress
from quasipdf._types import Array

_PER_ROUND, _AT_ONCE, _FREEDOM = 400, 32, 6


def sample(
    log_likelihood: Callable[[Array], Array],
    dimension: int,
    count: int,
    generator: np.random.Generator,
    rounds: range,
) -> tuple[Array, float]:
    """``count`` equally weighted posterior points, and the effective size of their source.

    Each round draws from a Student t fitted to all earlier draws, with the likelihood tempered
    while too few of them carry weight. Sampling stops within ``rounds``, once the effective size
    is twice ``count``.
    """
    from scipy.stats import multivariate_t  # slow to import, and only needed here

    proposals = []
    points, likelihood, proposed = np.empty((0, dimension)), np.empty(0), np.empty(0)
    centre, spread = np.zeros(dimension), np.eye(dimension)
    for done in progress(range(1, rounds.stop), rounds.stop, "Sampling"):
        proposals.append(multivariate_t(centre, spread, df=_FREEDOM))
        # A Cholesky factor is unique, so every linear algebra library gives the same draws.
        steps = generator.standard_normal((_PER_ROUND, dimension)) @ np.linalg.cholesky(spread).T
        new = centre + steps / np.sqrt(generator.chisquare(_FREEDOM, (_PER_ROUND, 1)) / _FREEDOM)
        new = new[np.abs(new).max(axis=1) < 7]  # the prior is negligible beyond
        if len(points):
            proposed = np.logaddexp(proposed, proposals[-1].logpdf(points))
        proposed = np.append(proposed, np.logaddexp.reduce([p.logpdf(new) for p in proposals]))
        batches = np.array_split(new, _PER_ROUND // _AT_ONCE)
        likelihood = np.concatenate([likelihood, *map(log_likelihood, batches)])
        points = np.vstack([points, new])
        prior_ratio = -np.sum(points**2, axis=1) / 2 - proposed
        weights = _normalised(likelihood + prior_ratio)
        if done >= rounds.start and 1 / (weights @ weights) >= 2 * count:
            break
        # Early rounds stay broad, so that a narrow mode is not lost to the first one found.
        wanted = 120 if done <= rounds.start / 2 else 30
        for power in 0.8 ** np.arange(120):
            tempered = _normalised(power * likelihood + prior_ratio, trim=5)
            if 1 / (tempered @ tempered) > wanted:
                break
        centre, spread = tempered @ points, np.cov(points.T, aweights=tempered)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
    return points[generator.permutation(chosen)], float(1 / (weights @ weights))


def _normalised(log_weights: Array, trim: int = 1) -> Array:
    """Weights that sum to 1, with the ``trim`` largest made equal."""
    weights = np.exp(np.minimum(log_weights - np.sort(log_weights)[-trim], 0))
    return weights / weights.sum()
