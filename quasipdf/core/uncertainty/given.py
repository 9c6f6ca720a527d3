"""From the forms in which users give values to central values and an `Uncertainty`."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quasipdf.core.constants import SAMPLE_KINDS, SampleKind
from quasipdf.core.errors import InputError, RowError
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import foreign
from quasipdf.core.uncertainty.representation import (
    Uncertainty,
    check_size,
    sample_scale,
    square_root,
    standardise,
)

# What rounding can do to a correlation matrix: part its two triangles, and leave an eigenvalue
# this far below zero, relative to the largest. More is a mistake.
_ASYMMETRY, _NEGATIVITY = 1e-3, 0.01
RAW_MEASUREMENTS = (
    "Raw measurements are neither: make jackknife samples of them, each the mean of all but one."
)


@dataclass(frozen=True, eq=False)
class Samples:
    """Resampled estimates, to give in place of an observation's values.

    Parameters
    ----------
    values : array_like
        One row per sample and one column per point.
    kind : {"jackknife", "bootstrap"}
        They look alike, and their spreads differ by the square root of the sample count, so this
        is never guessed.
    mean_first : bool
        Row 0 is the central value and not a sample, as pyerrors exports it.
    ensemble : str
        Samples of one kind, count and ensemble are taken to come from the same configurations,
        row by row, and keep their correlation. Name unrelated ones apart.

    Examples
    --------
    >>> import quasipdf as qp
    >>> samples = qp.Samples([[0.19], [0.20], [0.21]], "bootstrap")
    >>> print(qp.Moments(2, samples).error)
    [0.01]
    """

    values: ArrayLike
    kind: SampleKind
    _: KW_ONLY
    mean_first: bool = False
    ensemble: str = ""


@dataclass(frozen=True, eq=False)
class Scaled:
    """Values of any form, to be multiplied along with their uncertainty.

    Multiplying pyerrors observables themselves would discard the user's error analysis.
    """

    values: Any
    factor: Array | float


def measured(value: Any, error: Any, covariance: Any, count: int) -> tuple[Array, Uncertainty]:
    """Central values and their uncertainty, from any of the forms that observations accept."""
    if isinstance(value, Scaled):
        central, uncertainty = measured(value.values, error, covariance, count)
        return central * value.factor, uncertainty.scaled(np.broadcast_to(value.factor, count))
    raw = None if isinstance(value, Samples) else as_array(value).astype(object)
    carries_errors = raw is None or any(foreign.library_of(entry) for entry in raw.flat)
    if [carries_errors, error is not None, covariance is not None].count(True) > 1:
        raise InputError(
            "The uncertainty is given twice. Give one of: errors, a covariance, samples, or "
            "values that carry their own errors."
        )
    if raw is None:
        return _from_samples(value, count)
    if raw.ndim > 1:
        raise InputError("The values are a matrix. If it holds samples, pass Samples(array, kind).")
    if carries_errors:
        central = vector([foreign.central_value(entry) for entry in raw], "value", count)
        spread = vector(np.sqrt(np.diag(foreign.covariance_of(raw))), "error", count)
        library = foreign.common_library(raw)
        return central, Uncertainty(spread, objects=raw, source=library, mixing=np.eye(count))
    central = vector(value, "value", count)
    if covariance is not None:
        matrix = _checked_covariance(covariance, count)
        return central, Uncertainty(np.sqrt(np.diag(matrix)), matrix)
    spread = vector(0.0 if error is None else error, "error", count, repeat=True)
    if np.any(spread < 0):
        row = int(spread.argmin())
        raise RowError(f"the error {spread[row]:g} is negative. Give a standard deviation.", row)
    return central, Uncertainty(spread)


def as_array(values: Any) -> NDArray[Any]:
    """An array of numbers or of objects. A masked entry becomes NaN, so that it is refused."""
    entries = foreign.entries_of(values)
    if foreign.library_of(entries):
        entries = [entries]
    try:
        array = np.ma.atleast_1d(np.ma.array(entries))
    except ValueError:
        raise InputError("The rows of values differ in length. Give a regular array.") from None
    if not np.ma.is_masked(array):
        return array.data
    return np.ma.filled(array.astype(np.result_type(array.dtype, float)), np.nan)


def vector(values: Any, name: str, count: int | None = None, repeat: bool = False) -> Array:
    """A finite one-dimensional copy of ``values``; with ``repeat`` a scalar fills it."""
    array = _floats(values, name)
    array = np.full(count or 1, array) if repeat and array.ndim == 0 else np.atleast_1d(array)
    if array.ndim != 1 or array.size == 0 or count not in (None, array.size):
        wanted = "one or more" if count is None else count
        raise InputError(f"{name} has shape {array.shape}. Give a flat list of {wanted} numbers.")
    if not np.all(np.isfinite(array)):
        row = int(np.isfinite(array).argmin())
        raise RowError(f"{name} is missing or not finite. Fill it in or remove the point.", row)
    return array


def _floats(values: Any, name: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name} must hold real numbers ({cause}).") from None


@one_blas_thread()
def _checked_covariance(covariance: Any, count: int) -> Array:
    check_size(count)
    matrix = _floats(covariance, "The covariance")
    if matrix.shape != (count, count):
        raise InputError(
            f"The covariance has shape {matrix.shape}. Give {count} by {count} numbers, in the "
            "order of the points."
        )
    if not np.all(np.isfinite(matrix)):
        place = tuple(np.argwhere(~np.isfinite(matrix))[0].tolist())
        raise InputError(f"The covariance is missing or not finite at {place}. Fill it in.")
    _, correlation = standardise(matrix)
    if np.abs(correlation - correlation.T).max() > _ASYMMETRY:
        raise InputError("The covariance is not symmetric. Give the whole matrix, not a triangle.")
    values = np.linalg.eigvalsh(correlation)
    if values[0] < -_NEGATIVITY * values[-1] or np.diag(matrix).min() < 0:
        raise InputError(
            f"The covariance is not positive: its correlation matrix has the eigenvalue "
            f"{values[0]:.2g}. Check its signs and order, and save it with more digits."
        )
    if values[0] >= 0:
        return (matrix + matrix.T) / 2
    root = square_root(matrix)
    return root @ root.T


def _from_samples(samples: Samples, count: int) -> tuple[Array, Uncertainty]:
    if samples.kind not in SAMPLE_KINDS:
        raise InputError(
            f"The kind of sample is {samples.kind!r}. Say jackknife or bootstrap. "
            + RAW_MEASUREMENTS
        )
    rows = _floats(samples.values, "The samples")
    fewest = 4 if samples.mean_first else 3
    if rows.ndim != 2 or rows.shape[1] != count or len(rows) < fewest:
        raise InputError(
            f"The samples have shape {rows.shape}. Give three or more rows, one per sample, "
            f"and {count} columns, one per point."
        )
    if not np.all(np.isfinite(rows)):
        sample, point = np.argwhere(~np.isfinite(rows))[0]
        raise RowError(f"sample {sample} is missing or not finite. Mend or remove it.", int(point))
    offset = np.abs(rows[0] - rows[1:].mean(axis=0))
    first_is_mean = np.all(offset <= 1e-6 * rows[1:].std(axis=0) + 1e-14 * abs(rows[0]))
    if samples.mean_first or first_is_mean:
        central, rows = rows[0], rows[1:]
    else:
        central = rows.mean(axis=0)
    size = len(rows)
    # Shifting first leaves a constant column with exactly no error.
    shifted = rows - rows[0]
    deviations = (shifted - shifted.mean(axis=0)) * sample_scale(samples.kind, size)
    source = (samples.kind, size, samples.ensemble)
    return central, Uncertainty(np.linalg.norm(deviations, axis=0), None, deviations, None, source)
