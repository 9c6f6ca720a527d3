"""The posterior mean, error and draws of q(x)."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.methods._draws import Estimate
from quasipdf.methods.bayes._positivity import Draws
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._prior import Hyper

Terms = list[tuple[Array, Array]]
"""Pairs (weight, x) whose sum is a curve: weight * q(x) where x > 0, else weight * qbar(-x)."""

# A table in x hardly shows what q does at large x, where it may level off or change sign, and the
# priors are then too confident. With this factor the bands hold there for the hardest PDFs of the
# suite's tuning half. To widen the priors instead would cost accuracy.
_WIDENED_FROM, _FULLY_WIDENED_AT, _WIDENING = 0.4, 0.7, 1.5


class Curves:
    """The posterior of q, from its mixture of Gaussians and from ``draws`` of it.

    Rare hyperparameter values contribute much of the variance, and the draws would hold too few of
    them. So the mean and the error are computed analytically, from the importance-weighted mixture.
    If the draws were projected, the mean and the error are those of the draws.

    Attributes
    ----------
    draws : Draws
        Those of q's coefficients.
    is_positive : bool
        Whether q and qbar themselves were kept non-negative.
    is_widened : bool
        Whether `at` widens the band at large x, as it must for a table in x.
    """

    def __init__(
        self, posterior: Posterior, draws: Draws, positive: bool, is_widened: bool
    ) -> None:
        self.draws, self.is_positive, self.is_widened = draws, positive, is_widened
        self._family, self._hyper = posterior.design.family, posterior.hyper
        self._weights, self._weighted_hyper, *self._weighted_posterior = posterior.mixture_of_q()

    def linear(self, matrix_for: Callable[[Hyper], Array]) -> Estimate:
        """Estimate linear functionals of q.

        ``matrix_for(hyper)`` has the shape (samples, functionals, coefficients of q).
        """
        values = matrix_for(self._hyper) @ self.draws.coefficients
        draws = values.transpose(2, 0, 1).reshape(-1, values.shape[1])[: self.draws.number]
        if self.draws.moved is not None:
            return Estimate.of(values.mean(axis=(0, 2)), draws)
        matrix, (centres, cholesky) = matrix_for(self._weighted_hyper), self._weighted_posterior
        means, factors = matvec(matrix, centres), matrix @ cholesky
        mean = self._weights @ means
        variance = self._weights @ (np.vecdot(factors, factors) + (means - mean) ** 2)
        return Estimate(mean, np.sqrt(variance), draws)

    def at(self, terms: Terms) -> Estimate:
        """Estimate a weighted sum of values of q and qbar; see `Terms`."""
        if not self.is_positive:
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
