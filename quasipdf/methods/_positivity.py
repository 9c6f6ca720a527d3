"""Whether any positive distribution has the given moments."""

import numpy as np
from scipy.optimize import nnls

from quasipdf.core.findings import report
from quasipdf.core.types import Array, Indices

_ALLOWED_MISS = 2  # standard deviations
_EXACT = 1e-3  # the relative error allowed to any moment, since the points in x are finitely many


def check_positivity(n: Indices, value: Array, error: Array, lower: float = 0.0) -> None:
    """Warn if no non-negative q on [lower, 1] comes within two standard deviations.

    The moments of such a q are a non-negative sum over points in x, so the closest is found by
    non-negative least squares. Exact moments are given a tolerance of 0.1%.
    """
    if not len(n):
        return
    x = np.linspace(lower, 1, 400)
    scale = np.hypot(error, _EXACT * np.abs(value) + 1e-12 * np.abs(value).max() + 1e-30)
    design = x ** (n[:, None] - 1) / scale[:, None]
    norms = np.linalg.norm(design, axis=0)
    _, miss = nnls(design / np.where(norms, norms, 1), value / scale, maxiter=100_000)
    if miss < _ALLOWED_MISS:
        return
    size = f" by {miss:.1f} standard deviations" if error.any() else ""
    where = f" above x = {lower:g}" if lower else ""
    report(
        "not-positive",
        f"A positive PDF was asked for, but the moments{where} fit no positive distribution: the "
        f"closest one misses them{size}. Check their values and their n, or drop the constraint.",
    )
