"""The covariance that the fit uses, and a first estimate of the size of q."""

import numpy as np

from quasipdf.core.advice import data_option
from quasipdf.core.errors import InputError
from quasipdf.core.types import Array
from quasipdf.data._points import Points
from quasipdf.data._task import Task
from quasipdf.lattice import NODES, SIZE
from quasipdf.methods.bayes._prior import Family
from quasipdf.methods.bayes.effects import suppression

EXACT_MOMENTS = 1e-4  # the least error of a moment, relative to its value
_MODEL_ERROR, _AT_POINTS = 0.0025, 50  # see _model_error
_UNLIKE_TYPICAL = 0.1  # of the peak: by how much a typical PDF misses even a precise point


def noise_of(task: Task) -> Array:
    """The joint covariance of the points and the moments, with a floor and the model error."""
    points = task.points
    if task.function:
        raise InputError("The bayes method takes points. Tabulate the function in a QuasiPDF.")
    if np.isnan(points.pz).any():
        raise InputError(f"The bayes method needs the momentum in GeV. Give {data_option('pz')}.")
    covariance, error = task.covariance.copy(), points.error
    if not len(covariance):
        raise InputError("There is nothing to fit. Give data, moments, or both.")
    sizes = np.abs([] if task.moments is None else task.moments.value)
    sizes = np.maximum(sizes, 1e-3 * (sizes.max(initial=0) or 1))  # a moment of 0 needs one too
    floor = np.append(error, EXACT_MOMENTS * sizes)
    variance = np.maximum(np.diag(covariance), floor**2)
    variance[: len(error)] += _model_error(points) ** 2
    np.fill_diagonal(covariance, variance)
    return covariance


def _model_error(points: Points) -> Array:
    """An uncorrelated error for the imperfect modelling of finite-Pz effects on a quasi-PDF.

    It is 0.25% of the peak at Pz^2 = 2 GeV^2; fitting more closely than that distorts q. That
    figure holds for 50 points. It grows as the square root of their number, so that tabulating the
    same curve more finely adds no information.
    """
    _, momentum, counts = np.unique(points.pz, return_inverse=True, return_counts=True)
    peak = np.abs(points.value).max(initial=0)
    size = _MODEL_ERROR * peak * np.sqrt(counts[momentum] / _AT_POINTS)
    return size * suppression(points.pz) * (points.kind == "quasi")


def coherent_model_error(points: Points) -> float:
    """The size of the model error if it is taken as fully correlated in x."""
    typical = np.mean(suppression(points.pz) * (points.kind == "quasi"))
    return float(_MODEL_ERROR * np.abs(points.value).max() * typical)


def typical_scale(points: Points, response: Array, moment_rows: Array, moments: Array) -> float:
    """The size and sign of q: the data, or else the moments, over those of a typical PDF."""
    typical = Family(1, False).typical(NODES)
    if points.value.any():
        weights = np.where(points.kind == "quasi", np.abs(points.at) * (np.abs(points.at) <= 1), 1)
        weights = weights / (points.error**2 + (_UNLIKE_TYPICAL * np.abs(points.value).max()) ** 2)
        if (expected := weights @ (response[:, :SIZE] @ typical) ** 2) == 0:
            raise InputError("The data have no points in 0 < x < 1. Give x as a fraction.")
        sign = weights @ (points.value * (response[:, :SIZE] @ typical))
        return float(np.copysign(np.sqrt(weights @ points.value**2 / expected), sign))
    if not moments.any():
        raise InputError("Every value is zero, so there is nothing to fit. Check the columns.")
    return float(max(moments / (moment_rows[:, :SIZE] @ typical), key=abs))
