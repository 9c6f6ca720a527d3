"""Draws of q's coefficients, projected onto the region that positivity allows if that is asked."""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from quasipdf.core.types import Array
from quasipdf.methods._parallel import progress
from quasipdf.methods.bayes._posterior import Posterior

# The x at which positivity is imposed, spaced more finely than q's shortest wavelength.
_CHECKED = np.concatenate([np.geomspace(1e-4, 0.02, 8), np.linspace(0.03, 0.995, 70)])
# Nearer to x = 1, the channels' exponents decide which is the larger. Their coefficients could undo
# that only by moving several sigma, which would distort the rest of the curve.
_COMPARED_UP_TO = 0.95


class Draws(NamedTuple):
    """Posterior draws of q's coefficients, spread evenly over the hyperparameter samples.

    Attributes
    ----------
    coefficients : ndarray, shape (samples, coefficients, draws for each)
        The first ``number`` of them are used, taking one from each sample in turn.
    number : int
        How many were asked for.
    moved : float or None
        If they were projected, the median length of those projections in standard deviations.
    """

    coefficients: Array
    number: int
    moved: float | None


def draw(
    centres: Array, cholesky: Array, count: int, generator: np.random.Generator, rows: Array | None
) -> Draws:
    """Draw from a Gaussian for each hyperparameter sample, keeping ``rows @ draw`` non-negative.

    Each draw is projected by the shortest Mahalanobis distance under its own Gaussian.
    """
    white = generator.standard_normal((*centres.shape, ceil(count / len(cholesky))))
    centres, moved = centres[:, :, None], None
    if rows is not None:
        slack = rows @ (centres + cholesky @ white)
        problems = progress(zip(rows @ cholesky, slack, strict=True), len(slack), "Positivity")
        shifts = np.array([[_shift(n, s) for s in slacks.T] for n, slacks in problems]).mT
        moved = float(np.median(np.linalg.norm(shifts, axis=1)))
        white += shifts
    return Draws(centres + cholesky @ white, count, moved)


def checked_values(posterior: Posterior, is_in_a_sum: bool) -> Array:
    """The matrices from q's coefficients to q, and then any qbar, where positivity is imposed."""
    x = _CHECKED[_CHECKED <= _COMPARED_UP_TO] if is_in_a_sum else _CHECKED
    parts = posterior.design.family.basis(posterior.hyper, x)
    return np.concatenate([part for part in parts if part is not None], axis=1)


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
