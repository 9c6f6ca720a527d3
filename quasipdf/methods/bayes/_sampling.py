"""Adaptive multiple importance sampling of a few parameters whose prior is a unit Gaussian."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quasipdf.core.types import Array, Indices
from quasipdf.methods._parallel import progress

_PER_PROPOSAL, _FEWEST_ROUNDS, _MOST_ROUNDS = 50, 4, 120
_DOF = 30  # of the Student t proposals, whose tails are a little heavier than the posterior's
_WIDENING = 1.5  # the variance that a wide proposal adds, relative to the fitted variance
_NOISE = 0.7  # divided by sqrt(size): the relative Monte Carlo error allowed in a probe's error
_PATIENCE = 2  # stop at this multiple of the size asked for, whatever the Monte Carlo error
_FARTHEST = 7.0  # draws beyond this many prior standard deviations are dropped
_TRUNCATED = 5  # this many of the largest weights are made equal, so none dominates a proposal
_SCOUTING_ROUNDS, _SCOUTS_CENTRE, _SCOUTS_WIDTH = 4, 0.7, 1.3  # see _scouted
_FOUND = 0.5  # scouts have found something if they carry this share of a probe's variance
_FROM_THE_PRIOR = 10  # proposals that open a pool for many posteriors
_TEMPERING = 0.8 ** np.arange(120)


class Evaluation(NamedTuple):
    """The log-likelihood at some points, and the conditional mean and variance of the probes.

    The probes are a few quantities of interest, such as q at several x. Sampling goes on until
    their posterior errors have converged.
    """

    log_likelihood: Array
    means: Array
    variances: Array


class Sample(NamedTuple):
    """A weighted sample of the posterior.

    Attributes
    ----------
    points : ndarray, shape (samples, parameters)
        Sorted by influence, so that systematic resampling is stratified in it.
    weights : ndarray
        The importance weights, which sum to 1.
    influence : ndarray
        Each point's fraction of the probes' variance, over its weight. The weighted mean is 1.
    """

    points: Array
    weights: Array
    influence: Array

    @property
    def effective_size(self) -> float:
        return _effective_size(self.weights)

    def equally_weighted(self, count: int) -> Array:
        """``count`` points of equal weight, by systematic resampling. Some may be repeated."""
        return self.points[_evenly_spaced(self.weights, count)]

    def thinned(self, count: int) -> tuple[Array, Array]:
        """At most ``count`` points and their new weights, favouring those that set the variance."""
        favour = 1 + self.influence
        picks = _evenly_spaced(self.weights * favour, count)
        chosen, repeats = np.unique(picks, return_counts=True)
        weights = repeats / favour[chosen]
        return self.points[chosen], weights / weights.sum()


class _Proposal(NamedTuple):
    """A multivariate Student t distribution.

    It is drawn through the Cholesky factor of its scale matrix. Unlike eigenvectors that is unique,
    so every linear algebra library gives the same draws.
    """

    centre: Array
    cholesky: Array
    inverse: Array

    @classmethod
    def of(cls, centre: Array, covariance: Array) -> "_Proposal":
        cholesky = np.asarray(np.linalg.cholesky(covariance), dtype=float)
        return cls(centre, cholesky, np.asarray(np.linalg.inv(cholesky), dtype=float))

    def draw(self, generator: np.random.Generator) -> Array:
        steps = generator.standard_normal((_PER_PROPOSAL, len(self.centre))) @ self.cholesky.T
        widths = np.sqrt(generator.chisquare(_DOF, (_PER_PROPOSAL, 1)) / _DOF)
        points = self.centre + steps / widths
        return points[np.abs(points).max(axis=1) < _FARTHEST]


class _Pool(NamedTuple):
    """All the draws so far, with their evaluations and their log density under the proposals."""

    evaluate: Callable[[Array], Evaluation]
    proposals: list[_Proposal]
    rounds: list[Evaluation]
    points: Array
    log_mixture: Array

    def extended(self, added: list[_Proposal], generator: np.random.Generator) -> "_Pool":
        proposals = self.proposals + added
        new = np.vstack([proposal.draw(generator) for proposal in added])
        earlier = np.logaddexp(self.log_mixture, _log_density(added, self.points))
        log_mixture = np.append(earlier, _log_density(proposals, new))
        rounds = [*self.rounds, self.evaluate(new)]
        return _Pool(self.evaluate, proposals, rounds, np.vstack([self.points, new]), log_mixture)

    def weighted(self) -> tuple[Array, Array]:
        """The importance weights, and each point's influence on each probe; see `Sample`."""
        likelihood, means, variances = map(np.concatenate, zip(*self.rounds, strict=True))
        weights = _normalised(likelihood + self._prior_ratio())
        influence = variances + (means - weights @ means) ** 2
        return weights, influence / (weights @ influence)

    def fitted(self) -> tuple[Array, Array]:
        """The posterior's mean and covariance, with the likelihood tempered as far as need be."""
        likelihood = np.concatenate([each.log_likelihood for each in self.rounds])
        prior_ratio = self._prior_ratio()
        for power in _TEMPERING:
            tempered = _normalised(power * likelihood + prior_ratio, _TRUNCATED)
            if _effective_size(tempered) > 3 * self.points.shape[1]:  # enough to fit a proposal to
                break
        return _fit(self.points, tempered)

    def _prior_ratio(self) -> Array:
        return -np.sum(self.points**2, axis=1) / 2 - self.log_mixture


def sample(
    evaluate: Callable[[Array], Evaluation],
    dimension: int,
    tails: list[int],
    size: float,
    generator: np.random.Generator,
    start: Array | None = None,
    scout: Sequence[int] = (),
) -> Sample:
    """Sample the posterior until the effective size and the probes' errors have converged.

    The first round draws from a proposal fitted to the prior, or to ``start``. Each later proposal
    is fitted to all the earlier draws, with the likelihood tempered while too few of them carry
    weight. The importance weights are taken against the mixture of all the proposals so far.

    Parameters
    ----------
    evaluate : callable
        Returns the `Evaluation` of an array of points, one in each row.
    dimension : int
        The number of parameters.
    tails : list of int
        The parameters whose rare values matter most. Half of each round is drawn wider in them.
    size : float
        The effective sample size to reach. The sample is smaller if the rounds run out first.
    generator : numpy.random.Generator
        The source of random numbers.
    start : ndarray, optional
        Points that are known to lie near the posterior.
    scout : sequence of int
        The parameters of the effects. If given, search once before stopping for a second solution
        in which they are large, and go on sampling if there is one.
    """
    fitted = np.zeros(dimension), np.eye(dimension)
    if start is not None:
        fitted = _fit(start, np.full(len(start), 1 / len(start)))
    pool = _Pool(evaluate, [], [], np.empty((0, dimension)), np.empty(0))
    for done in progress(range(1, _MOST_ROUNDS + 1), _MOST_ROUNDS, "Sampling"):
        centre, covariance = fitted
        pair = [_Proposal.of(centre, each) for each in (covariance, _widened(covariance, tails))]
        pool = pool.extended(pair, generator)
        if done >= _FEWEST_ROUNDS and _is_enough(*pool.weighted(), size):
            scouted = _scouted(pool, tails, scout, generator.spawn(1)[0]) if scout else pool
            weights, influence = (array[len(pool.points) :] for array in scouted.weighted())
            if (weights @ influence).max() < _FOUND:
                break
            pool, scout = scouted, ()
        fitted = pool.fitted()
    weights, influence = pool.weighted()
    overall = influence.mean(axis=1)
    order = np.argsort(overall)
    return Sample(pool.points[order], weights[order], overall[order])


def sample_each(
    log_likelihoods: Callable[[Array], Array],
    dimension: int,
    size: float,
    generator: np.random.Generator,
) -> list[Sample]:
    """Sample many posteriors of one model, from one pool of draws that they all reweight.

    ``log_likelihoods`` gives a column for each data set. Every round adds proposals for the two
    whose effective size is lowest, until all have reached ``size``.
    """

    def evaluate(points: Array) -> Evaluation:
        return Evaluation(log_likelihoods(points), points[:, :0], points[:, :0])

    pool = _Pool(evaluate, [], [], np.empty((0, dimension)), np.empty(0))
    added = [_Proposal.of(np.zeros(dimension), np.eye(dimension))] * _FROM_THE_PRIOR
    for _ in range(_MOST_ROUNDS):
        pool = pool.extended(added, generator)
        columns = np.concatenate([each.log_likelihood for each in pool.rounds]).T
        weights = [_normalised(column) for column in columns + pool._prior_ratio()]
        sizes = np.array([_effective_size(own) for own in weights])
        if sizes.min() >= size:
            break
        neediest = (Evaluation(columns[i], sizes, sizes) for i in np.argsort(sizes)[:2])
        added = [_Proposal.of(*pool._replace(rounds=[own]).fitted()) for own in neediest]
    return [Sample(pool.points, own, np.ones(len(own))) for own in weights]


def _scouted(
    pool: _Pool, tails: list[int], sizes: Sequence[int], generator: np.random.Generator
) -> _Pool:
    """Add draws that search for a second solution. If there is none, their weights are negligible.

    A solution that the first rounds missed must lie far out in the prior, and such a one explains
    the data by large effects in place of structure in q. So these draws have large effects, and
    take the shape of q from its prior again.
    """
    centre, covariance = pool.fitted()
    variances = np.diag(covariance).copy()
    centre[tails], variances[tails] = 0, 1
    centre[[*sizes]], variances[[*sizes]] = _SCOUTS_CENTRE, _SCOUTS_WIDTH**2
    return pool.extended([_Proposal.of(centre, np.diag(variances))] * _SCOUTING_ROUNDS, generator)


def _is_enough(weights: Array, influence: Array, size: float) -> bool:
    """Whether the effective size is reached, with a small Monte Carlo error on the probes."""
    reached = _effective_size(weights)
    # The relative Monte Carlo error of a variance, halved to give that of a standard deviation.
    noise = np.sqrt(weights**2 @ (influence - 1) ** 2).max() / 2
    return reached >= _PATIENCE * size or (reached >= size and noise <= _NOISE / np.sqrt(size))


def _fit(points: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted mean and covariance, with correlations shrunk when the effective size is low."""
    centre, size = weights @ points, _effective_size(weights)
    covariance = (weights * (points - centre).T) @ (points - centre) / (1 - 1 / size)
    trust = size / (size + len(covariance))
    covariance = trust * covariance + (1 - trust) * np.diag(np.diag(covariance))
    return centre, covariance + 1e-12 * np.eye(len(covariance))


def _widened(covariance: Array, chosen: list[int]) -> Array:
    """Inflate the variance of the ``chosen`` parameters, keeping the others' regression on them."""
    rows = covariance[chosen]
    return covariance + _WIDENING * rows.T @ np.linalg.solve(rows[:, chosen], rows)


def _log_density(proposals: list[_Proposal], points: Array) -> Array:
    """The log density of the equal mixture of the proposals, up to a constant."""
    centres, factors, inverses = (np.array(field) for field in zip(*proposals, strict=True))
    steps = (points - centres[:, None]) @ inverses.mT
    power = (_DOF + points.shape[1]) / 2
    log_dets = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    return np.logaddexp.reduce(-power * np.log1p(np.vecdot(steps, steps) / _DOF) - log_dets)


def _normalised(log_weights: Array, trim: int = 1) -> Array:
    """Weights that sum to 1, truncated so that the ``trim`` largest are equal."""
    weights = np.exp(np.minimum(log_weights - np.partition(log_weights, -trim)[-trim], 0))
    return weights / weights.sum()


def _effective_size(weights: Array) -> float:
    """Kish's effective sample size, for weights that sum to 1."""
    return float(1 / (weights @ weights))


def _evenly_spaced(shares: Array, count: int) -> Indices:
    """Systematic resampling: ``count`` indices, each repeated in proportion to its share."""
    return np.searchsorted(np.cumsum(shares / shares.sum()), (np.arange(count) + 0.5) / count)
