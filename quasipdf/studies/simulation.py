"""Simulated lattice data for the book's examples."""

import numpy as np

from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve
from quasipdf.data._observations import MatrixElements
from quasipdf.lattice import ForwardModel

__all__ = ["ensemble", "etmc_like"]


def ensemble(
    x: Array, value: Array, moments: Moments, configurations: int = 200, seed: int = 0
) -> tuple[Array, Array]:
    """Jackknife samples of quasi-PDF points and of moments, from the same configurations.

    The means share a normalisation error of 2%. Each point has a further 2% of the peak, correlated
    over 0.03 in x, and each moment a further 1%.

    Parameters
    ----------
    x : ndarray
        Where the points are.
    value : ndarray
        The exact quasi-PDF at ``x``.
    moments : Moments
        The exact moments.
    configurations : int, default 200
        The number of configurations, and so of samples.
    seed : int, default 0
        The seed of the noise.

    Returns
    -------
    points : ndarray
        The samples of the quasi-PDF, of shape (configurations, len(x)).
    moments : ndarray
        The samples of the moments, of shape (configurations, len(moments)).
    """
    rng = np.random.default_rng(seed)
    correlation = np.linalg.cholesky(np.exp(-np.abs(x[:, None] - x) / 0.03))
    shared = 0.02 * rng.standard_normal((configurations, 1))
    own = rng.standard_normal((configurations, len(x))) @ correlation.T
    noises = (
        shared * value + 0.02 * np.abs(value).max() * own,
        (shared + 0.01 * rng.standard_normal((configurations, len(moments)))) * moments.value,
    )
    points, others = (
        centre + (noise.sum(axis=0) - noise) * np.sqrt(configurations) / (configurations - 1)
        for centre, noise in zip((value, moments.value), noises, strict=True)
    )
    return points, others


def etmc_like(model: ForwardModel, q: Curve, seed: int = 0) -> MatrixElements:
    """h(z) at a = 0.0938 fm, Pz = 1.38 GeV and z/a = 0..15, with errors of about ETMC's size.

    The noise is independent from point to point, which that of real data is not.

    Parameters
    ----------
    model : ForwardModel
        What turns the PDF into h(z). It must be finite at z = 0.
    q : callable
        q(x), for an array of x.
    seed : int, default 0
        The seed of the noise.

    Returns
    -------
    MatrixElements
        The real and the imaginary part, with their errors.
    """
    steps, rng = np.arange(16), np.random.default_rng(seed)
    h = model.matrix_elements(q, 0.0938 * steps, 1.38)
    growth = np.exp(0.15 * steps)
    re_error, im_error = 0.055 * growth, 0.06 * (growth - 1)
    return MatrixElements(
        0.0938 * steps,
        rng.normal(h.real, re_error),
        rng.normal(h.imag, im_error),
        pz=1.38,
        re_error=re_error,
        im_error=im_error,
        spacing=0.0938,
    )
