"""Words for errors that do not match the scatter of the points."""

import numpy as np

from quasipdf.core.types import Array
from quasipdf.core.uncertainty import RAW_MEASUREMENTS
from quasipdf.data._points import Points
from quasipdf.data._task import Task

OUTLIER = 4.0  # standard deviations


def outlier(points: Points, fit: Array) -> str:
    """A sentence that names the point furthest from ``fit``, if that is far."""
    pulls = np.abs(points.value - fit) / np.where(points.error > 0, points.error, np.inf)
    if pulls.max(initial=0) < OUTLIER:
        return ""
    worst = int(pulls.argmax())
    kind, at, pz = points.kind[worst], points.at[worst], points.pz[worst]
    place = f"{kind.capitalize()} h at z = {at:.3g} fm" if kind in ("re", "im") else f"x = {at:.3g}"
    momentum = f" and Pz = {pz:.3g} GeV" if np.isfinite(pz) else ""
    return f" The worst point, {place}{momentum}, is {pulls[worst]:.0f} sigma off."


def too_small(task: Task) -> str:
    if "bootstrap" in task.sample_kinds:
        return "Jackknife samples that are called bootstrap give errors that are far too small."
    return "Check that the errors are standard deviations, and not variances."


def too_large(task: Task) -> str:
    if "jackknife" in task.sample_kinds:
        return f"Check that these are jackknife samples, and not bootstrap. {RAW_MEASUREMENTS}"
    if task.sample_kinds:
        return f"Check that these are bootstrap samples. {RAW_MEASUREMENTS}"
    return (
        "Check that the covariance is that of the mean, and not a correlation matrix, an inverse, "
        "or that of single measurements. Data that were smoothed also do this."
    )
