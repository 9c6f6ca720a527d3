"""What a likelihood needs of each point: a prediction that depends on q, and an error."""

from dataclasses import replace

import numpy as np

from quasipdf.core.findings import report
from quasipdf.core.types import Array, Indices
from quasipdf.data._points import Points
from quasipdf.data._task import Task

_EXACT_DATA = 1e-3  # the error given to data that have none, relative to their peak


def with_usable_points(task: Task) -> tuple[Task, Indices]:
    """Drop points whose prediction is singular or identically zero, and fill in errors of zero.

    Also returns the points that were kept.
    """
    points = task.points
    singular = (points.at == 0) & ((points.kind == "quasi") | task.matrices.scheme.diverges_at_zero)
    if singular.any():
        report(
            "zero-left-out",
            "The data at x = 0 or z = 0 were left out: the prediction is singular there.",
        )
    kept = np.flatnonzero(~singular & ~((points.at == 0) & (points.kind == "im")))
    points = points.take(kept)
    points = replace(points, error=_positive_errors(points))
    return replace(task, points=points, covariance=task.covariance_of(kept)), kept


def _positive_errors(points: Points) -> Array:
    error = points.error
    if error.all():
        return error
    if not error.any():
        fitted = f"are fitted to {_EXACT_DATA:.1%} of their peak"
        report("assumed-errors", f"The data have no errors, and {fitted}.")
        return np.full(len(error), _EXACT_DATA * (np.abs(points.value).max() or 1))
    raised = f"{np.sum(error == 0)} zero errors were raised to the smallest of the others."
    report("assumed-errors", raised)
    return np.where(error > 0, error, error[error > 0].min())
