"""The posterior mean, error and draws of q(x), with an optional positivity constraint."""

from collections.abc import Callable
from functools import partial, reduce
from math import ceil

import numpy as np
from scipy.optimize import nnls

from quasipdf.core.types import Array
from quasipdf.methods._draws import Estimate
from quasipdf.methods._parallel import progress
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._prior import Hyper

Terms = list[tuple[Array, Array]]
"""Pairs (weight, x) whose sum is a curve: weight * q(x) where x > 0, else weight * qbar(-x)."""

# The x at which positivity is imposed, spaced more finely than q's shortest wavelength.
_CHECKED = np.concatenate([np.geomspace(1e-4, 0.02, 8), np.linspace(0.03, 0.995, 70)])
_WEIGHTED_SAMPLES = 400  # fewer would add visibly to the sampler's Monte Carlo error
# A table in x hardly shows what q does at large x, where it may level off or change sign, and the
# priors are then too confident. With this factor the bands hold there for the hardest PDFs of the
# suite's tuning half. To widen the priors instead would cost accuracy.
_WIDENED_FROM, _FULLY_WIDENED_AT, _WIDENING = 0.4, 0.7, 1.5


class Curves:
    """``count`` posterior draws of q, spread evenly over the hyperparameter samples.

    Rare hyperparameter values contribute much of the variance, and the draws would hold too few of
    them. So the mean and the error are computed analytically, from the importance-weighted mixture
    of Gaussians.

    With ``positive``, each draw is projected onto the region where q and qbar are non-negative, by
    the shortest Mahalanobis distance under its own Gaussian. The mean and the error are then those
    of the projected draws.

    Attributes
    ----------
    moved : float
        The median length of those projections, in standard deviations.
    is_widened : bool
        Whether `at` widens the band at large x, as it must for a table in x.
    """

    def __init__(
        self,
        posterior: Posterior,
        count: int,
        generator: np.random.Generator,
        positive: bool,
        is_widened: bool,
    ) -> None:
        self.is_widened = is_widened
        self._family, self._hyper = posterior.design.family, posterior.hyper
        self._count, self._positive = count, positive
        points, self._weights = posterior.sample.thinned(_WEIGHTED_SAMPLES)
        self._weighted_hyper = posterior.likelihood.hyper(points)
        self._weighted_posterior = posterior.likelihood.coefficients_of_q(points)

        size = self._family.size
        centres, cholesky = posterior.mean[:, -size:, None], posterior.cholesky[:, -size:, -size:]
        white = generator.standard_normal((len(cholesky), size, ceil(count / len(cholesky))))
        self.moved = 0.0
        if positive:
            checked = self._family.basis(self._hyper, _CHECKED)
            rows = np.concatenate([part for part in checked if part is not None], axis=1)
            slack = rows @ (centres + cholesky @ white)
            problems = progress(zip(rows @ cholesky, slack, strict=True), len(slack), "Positivity")
            shifts = np.array([[_shift(n, s) for s in slacks.T] for n, slacks in problems]).mT
            self.moved = float(np.median(np.linalg.norm(shifts, axis=1)))
            white += shifts
        self._coefficients = centres + cholesky @ white

    def linear(self, matrix_for: Callable[[Hyper], Array]) -> Estimate:
        """Estimate linear functionals of q.

        ``matrix_for(hyper)`` has the shape (samples, functionals, coefficients of q).
        """
        values = matrix_for(self._hyper) @ self._coefficients
        draws = values.transpose(2, 0, 1).reshape(-1, values.shape[1])[: self._count]
        if self._positive:
            return Estimate.of(values.mean(axis=(0, 2)), draws)
        matrix, (centres, cholesky) = matrix_for(self._weighted_hyper), self._weighted_posterior
        means, factors = np.matvec(matrix, centres), matrix @ cholesky
        mean = self._weights @ means
        variance = self._weights @ (np.vecdot(factors, factors) + (means - mean) ** 2)
        return Estimate(mean, np.sqrt(variance), draws)

    def at(self, terms: Terms) -> Estimate:
        """Estimate a weighted sum of values of q and qbar; see `Terms`."""
        if not self._positive:
            return self._widened(self.linear(partial(self.matrix, terms)), terms[0][1])
        value, draws = np.zeros(1), np.zeros(1)
        for weight, x in terms:
            part = self._widened(self.linear(partial(self._basis, x)), x)
            # Between the checked points a draw can dip below zero by a hair.
            value = value + weight * np.maximum(part.value, 0)
            draws = draws + weight * np.maximum(part.draws, 0)
        return Estimate.of(value, draws)

    def widening(self, x: Array) -> Array:
        """The factor by which the curve's band is wider than the posterior's."""
        factor = _WIDENING if self.is_widened else 1
        return np.interp(np.abs(x), [_WIDENED_FROM, _FULLY_WIDENED_AT], [1, factor])

    def _widened(self, estimate: Estimate, x: Array) -> Estimate:
        value, error, draws = estimate
        extra = self.widening(x) - 1
        return Estimate(value, error + extra * error, draws + extra * (draws - value))

    def matrix(self, terms: Terms, hyper: Hyper) -> Array:
        """The matrix from q's coefficients to that sum, for each hyperparameter sample."""
        return reduce(np.add, (weight[:, None] * self._basis(x, hyper) for weight, x in terms))

    def _basis(self, x: Array, hyper: Hyper) -> Array:
        q, qbar = self._family.basis(hyper, np.abs(x))
        return q if np.all(x > 0) else np.where(x[:, None] > 0, q, 0 if qbar is None else qbar)


def _shift(normals: Array, slack: Array) -> Array:
    """The shortest d with slack + normals d >= 0: Lawson and Hanson's least-distance problem."""
    if slack.min() >= 0:
        return np.zeros(normals.shape[1])
    lengths = np.linalg.norm(normals, axis=1)
    reach = np.max(-slack / lengths)
    system = np.vstack([normals.T, -slack / reach]) / lengths
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target, maxiter=10_000)[0] - target
    return -reach * residual[:-1] / min(residual[-1], -1e-300)
