"""Draws of q(x) from a posterior, made positive if that is asked for."""

from math import ceil

import numpy as np
from scipy.optimize import nnls

from quasipdf._parallel import progress
from quasipdf._types import Array
from quasipdf.methods.bayes._posterior import Posterior

# Where positivity is imposed: closer together than the shortest of q's waves.
_CHECKED = np.concatenate([np.geomspace(1e-4, 0.02, 8), np.linspace(0.03, 0.995, 70)])


class Curves:
    """``count`` draws, spread evenly over the posterior's states.

    With ``positive``, each draw moves to the nearest one with q and qbar non-negative, where
    distance is measured by its state's covariance.

    Attributes:
        centres: The mean coefficients of q in each state.
        moved: The median of those distances, in standard deviations.
    """

    def __init__(
        self, posterior: Posterior, count: int, generator: np.random.Generator, positive: bool
    ) -> None:
        self._posterior, self._count, self._positive = posterior, count, positive
        checked = self._basis(_CHECKED if positive else _CHECKED[:1])
        used = checked[0].shape[2]
        self.centres = posterior.mean[:, -used:]
        root = posterior.root[:, -used:, -used:]
        white = generator.standard_normal((len(root), used, ceil(count / len(root))))
        self.moved = 0.0
        if positive:
            rows = np.concatenate([part for part in checked if part is not None], axis=1)
            slack = rows @ (self.centres[:, :, None] + root @ white)
            states = progress(zip(rows @ root, slack, strict=True), len(root), "Positivity")
            shifts = np.array([[_shift(n, s) for s in slacks.T] for n, slacks in states]).mT
            self.moved = float(np.median(np.linalg.norm(shifts, axis=1)))
            white += shifts
        self._coefficients = self.centres[:, :, None] + root @ white
        if positive:
            self.centres = self._coefficients.mean(axis=2)

    def mean(self, matrix: Array) -> Array:
        """The mean of linear functionals, given per state and per coefficient."""
        return np.matvec(matrix, self.centres).mean(axis=0)

    def draws(self, matrix: Array) -> Array:
        """The same functionals for every draw, one draw to a row."""
        values = matrix @ self._coefficients
        return values.transpose(2, 0, 1).reshape(-1, matrix.shape[1])[: self._count]

    def matrix(self, x: Array) -> Array:
        """What gives q at x > 0 and qbar(-x) at x < 0, per state and per coefficient."""
        q, qbar = self._basis(np.abs(x))
        return q if np.all(x > 0) else np.where(x[:, None] > 0, q, 0 if qbar is None else qbar)

    def at(self, x: Array) -> tuple[Array, Array]:
        """The mean and the draws of those."""
        matrix = self.matrix(x)
        if not self._positive:
            return self.mean(matrix), self.draws(matrix)
        # Between the checked points a draw can dip below zero by a hair.
        return np.maximum(self.mean(matrix), 0), np.maximum(self.draws(matrix), 0)

    def _basis(self, x: Array) -> tuple[Array, Array | None]:
        return self._posterior.design.family.basis(self._posterior.hyper, x)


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
