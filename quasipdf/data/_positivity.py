"""Whether any positive distribution has the given moments."""

from itertools import product

import numpy as np
from scipy.optimize import nnls

from quasipdf.core.advice import option
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Indices

_ALLOWED_MISS, _CLEAR_MISS = 2, 3  # standard deviations
_EXACT = 1e-3  # the relative error allowed to any moment, since the points in x are finitely many


def check_positivity(n: Indices, value: Array, error: Array, lower: float = 0.0) -> None:
    """Warn if no non-negative q on [lower, 1] comes within two standard deviations."""
    if (miss := _miss(n, value, error, lower)) >= _ALLOWED_MISS:
        where = f" above x = {lower:g}" if lower else ""
        report(
            "not-positive",
            f"A positive PDF was asked for, but the moments{where} {_in_words(miss, error)}. Check "
            "their values and their n, or drop the constraint.",
        )


def check_moments(moments: Moments, is_asked_for: bool) -> None:
    """The same for each distribution and ensemble, of a PDF that is or should be positive."""
    is_exact_norm = (moments.n == 1) & (moments.error == 0)
    for name, ensemble in product(("q", "q+qbar"), dict.fromkeys(moments._ensembles)):
        is_on_it = (moments._ensembles == ensemble) | is_exact_norm
        rows = (moments.combination == name) & (moments.over == 0) & is_on_it
        n, value, error = moments.n[rows], moments.value[rows], moments.error[rows]
        if is_asked_for:
            check_positivity(n, value, error)
        elif (miss := _miss(n, value, error, 0.0)) >= _CLEAR_MISS:
            report(
                "not-positive",
                f"An unpolarised PDF should be positive, but the moments {_in_words(miss, error)}. "
                f"Check their values and their n. If they are of a difference such as u-d, or are "
                f"polarised, give {option('flavor')} or {option('operator')}.",
            )


def _miss(n: Indices, value: Array, error: Array, lower: float) -> float:
    """By how many standard deviations the closest non-negative q on [lower, 1] misses.

    The moments of such a q are a non-negative sum over points in x, so the closest is found by
    non-negative least squares. Exact moments are given a tolerance of 0.1%.
    """
    if not len(n):
        return 0.0
    x = np.linspace(lower, 1, 400)
    scale = np.hypot(error, _EXACT * np.abs(value) + 1e-12 * np.abs(value).max() + 1e-30)
    design = x ** (n[:, None] - 1) / scale[:, None]
    norms = np.linalg.norm(design, axis=0)
    return float(nnls(design / np.where(norms, norms, 1), value / scale, maxiter=100_000)[1])


def _in_words(miss: float, error: Array) -> str:
    size = f" by {miss:.1f} standard deviations" if error.any() else ""
    return f"fit no positive distribution: the closest one misses them{size}"
