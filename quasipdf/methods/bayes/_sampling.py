"""Adaptive importance sampling of a few parameters whose prior is a unit Gaussian."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quasipdf._parallel import progress
from quasipdf._types import Array, Indices

_PER_PROPOSAL, _FEWEST_ROUNDS, _MOST_ROUNDS = 50, 4, 120
_FREEDOM = 30  # of the proposals: tails a little heavier than the posterior's
_WIDENING = 1.5  # the variance that a wide proposal adds, over what it had
_FARTHEST = 7.0  # the prior is negligible beyond
_TRIMMED = 5  # so many of the largest weights are made equal, so that none steers a proposal alone
_COOLING = 0.8 ** np.arange(120)


class Sample(NamedTuple):
    """Posterior points, their weights, and what was worked out at each on the way."""

    points: Array
    weights: Array
    by_products: Array

    @property
    def effective_size(self) -> float:
        return _effective_size(self.weights)

    def equally_weighted(self, count: int) -> Array:
        """``count`` of the points, some of them repeated."""
        return self.points[_evenly_spaced(self.weights, count)]

    def thinned(self, count: int) -> "Sample":
        """At most ``count`` points, picked by the roots of their weights to keep the tails."""
        roots = np.sqrt(self.weights)
        chosen, repeats = np.unique(_evenly_spaced(roots, count), return_counts=True)
        weights = roots[chosen] * repeats
        return Sample(self.points[chosen], weights / weights.sum(), self.by_products[chosen])


class _Proposal(NamedTuple):
    """A Student t. A Cholesky factor is unique, so every library gives the same draws."""

    centre: Array
    root: Array
    inverse: Array

    @classmethod
    def of(cls, centre: Array, covariance: Array) -> "_Proposal":
        root = np.asarray(np.linalg.cholesky(covariance), dtype=float)
        return cls(centre, root, np.asarray(np.linalg.inv(root), dtype=float))

    def draw(self, generator: np.random.Generator) -> Array:
        steps = generator.standard_normal((_PER_PROPOSAL, len(self.centre))) @ self.root.T
        widths = np.sqrt(generator.chisquare(_FREEDOM, (_PER_PROPOSAL, 1)) / _FREEDOM)
        points = self.centre + steps / widths
        return points[np.abs(points).max(axis=1) < _FARTHEST]


def sample(
    evaluate: Callable[[Array], tuple[Array, Array]],
    dimension: int,
    tails: list[int],
    size: float,
    generator: np.random.Generator,
    start: Array | None = None,
) -> Sample:
    """Draw until the effective size is ``size``.

    ``evaluate`` gives the log-likelihood at some points, and a by-product of each. The first
    round draws from the prior, or from a fit to the points ``start``. Each later one is fitted to
    all earlier draws, with the likelihood tempered while too few of them carry weight. Every draw
    is weighed against the mixture of all the proposals.

    ``tails`` are the parameters whose rare values matter most. Half of each round is drawn with a
    wider spread in them, and the result is sorted by the first, so that its subsets are stratified.
    """
    fitted = np.zeros(dimension), np.eye(dimension)
    if start is not None:
        fitted = _fit(start, np.full(len(start), 1 / len(start)))
    proposals: list[_Proposal] = []
    by_products = []
    points, likelihood, proposed = np.empty((0, dimension)), np.empty(0), np.empty(0)
    for done in progress(range(1, _MOST_ROUNDS + 1), _MOST_ROUNDS, "Sampling"):
        centre, covariance = fitted
        pair = [_Proposal.of(centre, each) for each in (covariance, _widened(covariance, tails))]
        proposals += pair
        new = np.vstack([proposal.draw(generator) for proposal in pair])
        proposed = np.logaddexp(proposed, _log_density(pair, points))
        proposed = np.append(proposed, _log_density(proposals, new))
        of_new, by_product = evaluate(new)
        by_products.append(by_product)
        points, likelihood = np.vstack([points, new]), np.append(likelihood, of_new)
        prior_ratio = -np.sum(points**2, axis=1) / 2 - proposed
        weights = _normalised(likelihood + prior_ratio)
        if done >= _FEWEST_ROUNDS and _effective_size(weights) >= size:
            break
        for power in _COOLING:
            tempered = _normalised(power * likelihood + prior_ratio, _TRIMMED)
            if _effective_size(tempered) > 3 * dimension:  # enough to fit a proposal to
                break
        fitted = _fit(points, tempered)
    order = np.argsort(points[:, tails[0]])
    return Sample(points[order], weights[order], np.concatenate(by_products)[order])


def _fit(points: Array, weights: Array) -> tuple[Array, Array]:
    """The mean and the covariance. Few points carry weight, so their correlations are shrunk."""
    centre, size = weights @ points, _effective_size(weights)
    covariance = (weights * (points - centre).T) @ (points - centre) / (1 - 1 / size)
    trust = size / (size + len(covariance))
    covariance = trust * covariance + (1 - trust) * np.diag(np.diag(covariance))
    return centre, covariance + 1e-12 * np.eye(len(covariance))


def _widened(covariance: Array, chosen: list[int]) -> Array:
    """With more variance in the ``chosen`` parameters, which the others follow as before."""
    rows = covariance[chosen]
    return covariance + _WIDENING * rows.T @ np.linalg.solve(rows[:, chosen], rows)


def _log_density(proposals: list[_Proposal], points: Array) -> Array:
    """Of the sum of the proposals, up to a constant."""
    centres, roots, inverses = (np.array(field) for field in zip(*proposals, strict=True))
    steps = (points - centres[:, None]) @ inverses.mT
    power = (_FREEDOM + points.shape[1]) / 2
    volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    return np.logaddexp.reduce(-power * np.log1p(np.vecdot(steps, steps) / _FREEDOM) - volumes)


def _normalised(log_weights: Array, trim: int = 1) -> Array:
    """Weights that sum to 1, with the ``trim`` largest made equal."""
    weights = np.exp(np.minimum(log_weights - np.partition(log_weights, -trim)[-trim], 0))
    return weights / weights.sum()


def _effective_size(weights: Array) -> float:
    return float(1 / (weights @ weights))


def _evenly_spaced(shares: Array, count: int) -> Indices:
    """``count`` indices, each in proportion to its share."""
    return np.searchsorted(np.cumsum(shares / shares.sum()), (np.arange(count) + 0.5) / count)
