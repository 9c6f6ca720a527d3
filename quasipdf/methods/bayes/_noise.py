"""Whitening by the data's covariance, at a cost that hardly grows with the number of points.

The noise covariance is that of the inputs, with scatter^2 times each variance added to its
diagonal. The hyperparameter ``scatter`` allows for underestimated errors, and regularises a
singular covariance.

Every curve that the prior allows is determined, to far below the errors, by its values at a few
dozen "skeleton" points. So the design is computed at those alone, and the interpolation to the
other points is folded into the whitening matrix once.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag, qr, solve_triangular

from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import standardise

FEW_POINTS = 64  # up to here, leaving points out saves less than it costs
_TOLERANCE = 0.01  # the interpolation's error, over the smallest error in any direction
_LEAST_SCATTER = 0.03  # a low value of the prior's extra scatter, which bounds that error
_WORTH_THINNING = 0.8  # use a skeleton only if it has at most this fraction of the points
_TRUSTED_RANK = 0.6  # a rank above this fraction of the curves drawn calls for more curves
_CURVES_AT_ONCE = 128
_LOG_SCATTERS = np.arange(-13.0, 8.5, 0.25)


def skeleton(
    random_curves: Callable[[int], Array], error: Array, least_variance: float
) -> tuple[Indices, Array]:
    """Choose the skeleton points, by an interpolative decomposition of draws from the prior.

    Parameters
    ----------
    random_curves : callable
        Returns the given number of prior predictions for the points, one in each column.
    error : ndarray
        The points' errors.
    least_variance : float
        The smallest eigenvalue of their correlation matrix.

    Returns
    -------
    indices : ndarray of int
        The skeleton points, found by pivoted QR, or all the points if that would save little.
    interpolation : ndarray, shape (points, skeleton points)
        The matrix that gives a prediction at every point from its values at those.
    """
    count = len(error)
    allowed = _TOLERANCE * np.sqrt(least_variance + _LEAST_SCATTER**2)
    curves = np.empty((0, count))
    while count > FEW_POINTS:
        curves = np.vstack([curves, random_curves(max(len(curves), _CURVES_AT_ONCE)).T / error])
        triangle, order = qr(curves, mode="r", pivoting=True)
        rank = max(1, int(np.sum(np.abs(np.diag(triangle)) > allowed * np.sqrt(len(curves)))))
        if rank > _WORTH_THINNING * count:
            break
        if rank <= _TRUSTED_RANK * len(curves):
            weights = solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
            return order[:rank], weights[np.argsort(order)] * error[:, None] / error[order[:rank]]
    return np.arange(count), np.eye(count)


class Spectrum:
    """The eigendecomposition of a covariance, which may be singular, through its correlations.

    Attributes
    ----------
    error : ndarray
        The standard deviations.
    variances : ndarray
        The eigenvalues of the correlation matrix.
    """

    def __init__(self, covariance: Array) -> None:
        self.error, correlation = standardise(covariance)
        self.variances: Array = np.ones(len(covariance))
        self._rotation: Array | None = None
        if np.count_nonzero(correlation) > len(covariance):
            variances, vectors = np.linalg.eigh(correlation)
            self.variances, self._rotation = np.maximum(variances, 0), vectors.T

    def rotated(self, columns: Array) -> Array:
        """Divide each column by the errors, and express it in the basis of the eigenvectors."""
        scaled = columns / self.error[:, None]
        return scaled if self._rotation is None else self._rotation @ scaled

    def noise(self, scatter: Array) -> Array:
        """The standard deviation along each eigenvector, one row for each extra ``scatter``."""
        return np.sqrt(self.variances + scatter[:, None] ** 2)


class Whitener:
    """Transforms the design and the data so that the noise is a unit Gaussian.

    Attributes
    ----------
    spectrum : Spectrum
        The covariance of the inputs.
    value : ndarray
        The inputs: all the points, then the moments.
    to_all : ndarray
        The matrix that interpolates from the skeleton points and the moments to all the inputs.
    """

    def __init__(self, spectrum: Spectrum, value: Array, interpolation: Array) -> None:
        self.spectrum, self.value = spectrum, value
        self.to_all = block_diag(interpolation, np.eye(len(value) - len(interpolation)))
        self._rotated = spectrum.rotated(np.column_stack([self.to_all, value]))
        self._triangles: dict[int, Array] = {}

    def __call__(self, design: Array, scatter: Array) -> tuple[Array, Array]:
        """The whitened design with the whitened data as a last column, and ln det(noise) / 2.

        The determinant leaves out the errors, which are a constant factor.

        The likelihood depends on the tall whitened matrix M only through M^T M. So, when there is a
        skeleton, the small triangular factor of M's QR decomposition takes its place. That factor
        is cached on a grid in ln(scatter), and interpolated quadratically.
        """
        if self.to_all.shape[0] == self.to_all.shape[1]:
            noise = self.spectrum.noise(scatter)
            data = np.broadcast_to(self.value[:, None], (*design.shape[:2], 1))
            white = self.spectrum.rotated(np.concatenate([design, data], axis=2))
            return white / noise[:, :, None], np.log(noise).sum(axis=1)
        triangle = self._interpolated(scatter)
        white = np.concatenate([triangle[:, :, :-1] @ design, triangle[:, :, -1:]], axis=2)
        return white, np.log(self.spectrum.noise(scatter)).sum(axis=1)

    def of_blocks(self, designs: list[Array], scatter: Array) -> tuple[list[Array], Array]:
        """The same for a block-diagonal design: the columns of each block, and then the data."""
        noise = self.spectrum.noise(scatter)
        edges = np.cumsum([design.shape[1] for design in designs])
        is_whole = self.to_all.shape[0] == self.to_all.shape[1]
        matrix = self._rotated / noise[:, :, None] if is_whole else self._interpolated(scatter)
        *parts, data = np.split(matrix, edges, axis=2)
        blocks = [part @ design for part, design in zip(parts, designs, strict=True)]
        return [*blocks, data], np.log(noise).sum(axis=1)

    def at_every_input(self, design: Array) -> Array:
        """The design with a row for each input, and not only for the skeleton."""
        return design if len(self.to_all) == design.shape[1] else self.to_all @ design

    def _interpolated(self, scatter: Array) -> Array:
        step = _LOG_SCATTERS[1] - _LOG_SCATTERS[0]
        position = (np.log(scatter) - _LOG_SCATTERS[0]) / step
        nearest = np.clip(position.round().astype(int), 1, len(_LOG_SCATTERS) - 2)
        t, nodes = (position - nearest)[:, None], np.unique([nearest - 1, nearest, nearest + 1])
        offset = nodes - nearest[:, None]
        weights = np.select([offset == 0, np.abs(offset) == 1], [1 - t**2, t * (t + offset) / 2])
        return np.tensordot(weights, [self._triangle(int(node)) for node in nodes], 1)

    def chi2(self, fit: Array, scatter: Array) -> float:
        """chi^2 of a prediction for all the inputs, given samples of the extra scatter s.

        The eigenvalues of the correlation matrix are floored at min(1, s)^2, so that nearly
        singular directions do not dominate.
        """
        floor = min(1.0, float(np.median(scatter))) ** 2
        residual = self.spectrum.rotated((self.value - fit)[:, None])[:, 0]
        return float(np.sum(residual**2 / np.maximum(self.spectrum.variances, floor)))

    def _triangle(self, node: int) -> Array:
        """The QR factor at one grid node, with a positive diagonal so that it varies smoothly."""
        if node not in self._triangles:
            noise = self.spectrum.noise(np.exp(_LOG_SCATTERS[[node]]))
            triangle = np.asarray(np.linalg.qr(self._rotated / noise.T, mode="r"))
            self._triangles[node] = triangle * np.where(np.diag(triangle) < 0, -1, 1)[:, None]
        return self._triangles[node]
