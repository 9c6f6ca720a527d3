"""A covariance from a limited number of samples, fit to be inverted."""

import numpy as np

from quasipdf.core.types import Array

_FOLDS = 10
_PLENTY = 30  # samples per point, at which the bias is a few per cent


def cross_validated(deviations: Array) -> Array:
    """The covariance D^T D, with each eigenvalue measured on samples that did not shape its vector.

    N samples of n points underestimate the smallest eigenvalues, and so inflate chi^2 by about
    N / (N - n). Held-out samples have no such bias, even where n exceeds N.
    """
    from scipy.optimize import isotonic_regression  # slow to import

    size = np.linalg.norm(deviations, axis=0)
    varies, count = np.flatnonzero(size), len(deviations)
    if len(varies) < 2 or count > _PLENTY * len(varies):
        return deviations.T @ deviations
    rows = deviations[:, varies] / size[varies]
    folds = np.arange(count) % _FOLDS
    rank = min(len(varies), count - np.sum(folds == 0) - 1)
    variances = np.zeros(rank)
    for fold in np.unique(folds):
        training = rows[folds != fold] - rows[folds != fold].mean(axis=0)
        variances += np.sum((rows[folds == fold] @ _directions(training, rank)) ** 2, axis=0)
    # What the held-out samples have in no direction of the others is shared among all the rest.
    unseen = 0.0
    if rank < len(varies):
        unseen = max(len(varies) - variances.sum(), 0) / (len(varies) - rank)
    variances = isotonic_regression(variances, increasing=False).x
    vectors = _directions(rows, rank)
    correlation = (vectors * (variances - unseen)) @ vectors.T + unseen * np.eye(len(varies))
    covariance = np.zeros((len(size), len(size)))
    covariance[np.ix_(varies, varies)] = correlation * np.outer(size[varies], size[varies])
    return covariance


def from_configurations(covariance: Array, count: float) -> Array:
    """The same correction, for a covariance that was estimated from ``count`` configurations.

    For Gaussian noise, a sample covariance fixes the samples up to a rotation among them, and every
    rotation is equally likely. So any one of them serves in place of the real samples.
    """
    error, count = np.sqrt(np.diag(covariance)), max(round(count), _FOLDS)
    if count > _PLENTY * len(error):
        return covariance
    scale = np.where(error > 0, error, 1)
    variances, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    root = (vectors * np.sqrt(np.maximum(variances, 0))).T[::-1][: count - 1]
    # The sign of an eigenvector is arbitrary, and must not matter.
    root *= np.sign(root @ np.sqrt(1 + np.arange(len(error))))[:, None]
    normal = np.random.default_rng(0).standard_normal((count, len(root)))
    samples = np.linalg.qr(normal - normal.mean(axis=0))[0] @ root
    return cross_validated(samples * error)


def _directions(rows: Array, rank: int) -> Array:
    """The leading principal directions, as columns."""
    if len(rows) < rows.shape[1]:
        return np.linalg.svd(rows, full_matrices=False)[2][:rank].T
    return np.linalg.eigh(rows.T @ rows)[1][:, ::-1][:, :rank]
