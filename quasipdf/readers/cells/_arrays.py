"""Tables from arrays: NumPy's files, and the named arrays of other formats."""

import io
from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import MAX_NUMBERS, MAX_ROWS, Table, check_limit

_CORRELATION = ("corr", "correlation", "corrmat", "correlationmatrix", "rho")
_MOST_PLAIN_COLUMNS = 5  # z, and two parts with their errors


def pickle_error(name: str) -> InputError:
    return InputError(f"{name}: pickles can run code and are never read. Save plain arrays.")


def npy(name: str, content: bytes) -> NDArray[Any]:
    if b"'|O'" in content[:4096].partition(b"\n")[0]:
        raise pickle_error(name)
    array: NDArray[Any] = np.load(io.BytesIO(content), allow_pickle=False)
    check_limit(name, array.size, MAX_NUMBERS, "numbers")
    return array


def bare_array(name: str, array: NDArray[Any], point_count: int | None) -> Table:
    if array.dtype.names:
        return named_arrays(name, {field: array[field] for field in array.dtype.names})
    if point_count is not None:
        return named_arrays(name, {"value": array}, point_count)
    if array.ndim != 2 or not array.size:
        raise InputError(
            f"{name}: the array has shape {array.shape}. Save one row per point, or give the "
            f"points with {option('points')}."
        )
    is_wide = len(array) <= _MOST_PLAIN_COLUMNS and array.shape[1] > 2 * len(array)
    if is_wide and np.all(np.diff(array[0]) > 0):
        array = array.T  # saved as [x, value, error]
    return Table(name, [None] * array.shape[1], list(array.T), np.arange(len(array)), "row")


def named_arrays(source: str, arrays: Mapping[str, Any], count: int | None = None) -> Table:
    """Vectors become columns and scalars fill one. A matrix is a covariance or holds samples."""
    arrays = _flattened(source, {name: plain(np.asarray(array)) for name, array in arrays.items()})
    axes = [a.size for n, a in arrays.items() if a.ndim and _headings.role(n) in _names.COORDINATES]
    shapes = [array.shape[-1] for array in arrays.values() if array.ndim]
    count = count or max(axes, default=0) or max(shapes, default=0)
    if not count:
        raise InputError(f"{source}: there are no arrays. Save x and value, or n and value.")
    check_limit(source, count, MAX_ROWS, "points")
    columns, matrices, misfits, remarks = {}, {}, [], []
    sizes = {size for array in arrays.values() if array.ndim == 2 for size in array.shape} - {count}
    for name, array in arrays.items():
        role = _headings.role(name)
        if role == "covariance" or _is_correlation(name, array):
            matrices[name] = array
        elif array.size == 1 and (count == 1 or role not in ("value", "re", "im")):
            columns[name] = np.broadcast_to(array.ravel(), count)
        elif array.ndim <= 2 and count in array.shape:
            columns[name] = _one_row_per_point(source, name, array, count)
        elif array.dtype.kind in "UO" and role in ("", "remark"):
            remarks.append(f"{name}: {', '.join(map(str, array.flat))}")
        elif (
            array.ndim == 1
            and {len(array), len(array) + 1} & sizes
            and _labels_samples(role, array)
        ):
            remarks.append(f"{name}, which labels the samples")
        elif role in ("", "skip", "label", "remark"):
            misfits.append(name)
        else:
            raise InputError(
                f"{source}: array {name!r} has shape {array.shape}, for {count} points. Save one "
                "entry per point, or one row per sample."
            )
    # A covariance says all that a correlation matrix does, and more.
    used = min(matrices, key=lambda name: _headings.role(name) != "covariance", default=None)
    is_correlation = used is not None and _headings.role(used) != "covariance"
    matrix = None if used is None else matrices.pop(used)
    table = Table(
        source, list(columns), list(columns.values()), np.arange(count), "index", matrix,
        is_correlation,
    )  # fmt: skip
    if used is not None and _headings.heading(used) != _headings.heading(_headings.key(used)):
        table.report(
            "heading-not-understood",
            f"{used!r} was taken as it stands. The rest of its name was not applied.",
        )
    if unused := [*misfits, *matrices]:
        table.report("unused-column", f"these arrays were not used: {', '.join(unused[:8])}.")
    return table.noting(*remarks)


def _labels_samples(role: str, array: NDArray[Any]) -> bool:
    return role == "sample" or (role in ("", "skip", "samples") and array.dtype.kind in "iu")


def _flattened(source: str, arrays: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Make one axis of the momenta and the points, where h[sample, pz, z] has two."""
    axes = [
        next((n for n, a in arrays.items() if a.ndim == 1 and _headings.role(n) in roles), "")
        for roles in (("pz", "momentum"), _names.COORDINATES - {"zs"})
    ]
    sizes = [len(arrays.get(name, ())) for name in axes]
    # With as many momenta as points, only a third axis shows that they are not one for each point.
    if min(sizes) < 2 or (sizes[0] == sizes[1] and all(a.ndim < 3 for a in arrays.values())):
        return arrays
    flat = {}
    for name, array in arrays.items():
        places = [
            p for p in permutations(range(array.ndim), 2) if [array.shape[i] for i in p] == sizes
        ]
        if len(places) > 1:
            raise InputError(
                f"{source}: two axes of {name!r} have one length, so it is not clear which holds "
                f"{axes[0]} and which {axes[1]}. Reshape it to one row per sample, and repeat "
                f"{axes[0]} and {axes[1]} to match."
            )
        if places:
            array = np.moveaxis(array, places[0], (-2, -1))
            array = array.reshape(*array.shape[:-2], -1)
        elif array.shape == (sizes[1],) and _headings.role(name) != "sample":
            array = np.tile(array, sizes[0])
        elif array.shape == (sizes[0],):
            array = array.repeat(sizes[1])
        flat[name] = array
    return flat


def _is_correlation(name: str, array: NDArray[Any]) -> bool:
    """``corr`` may also be a correlator, so the name is not enough."""
    square = array.ndim == 2 and len(array) == array.shape[1] and array.dtype.kind == "f"
    return _headings.key(name) in _CORRELATION and square and np.allclose(np.diag(array), 1)


def _one_row_per_point(source: str, name: str, array: NDArray[Any], count: int) -> NDArray[Any]:
    if array.size == count:
        return array.ravel()
    if array.shape[1] != count:
        return array
    if len(array) == count and array.std(axis=0).mean() > array.std(axis=1).mean():
        raise InputError(
            f"{source}: array {name!r} is square, and its rows do not look like samples. "
            "Save it with one row per sample; name a covariance 'cov'."
        )
    return array.T


def is_complex_record(dtype: np.dtype[Any]) -> bool:
    """Whether a record has just a real and an imaginary field, as C programs write them."""
    parts = [{"r": "re", "i": "im"}.get(n, _headings.role(n)) for n in dtype.names or ()]
    return parts == ["re", "im"]


def plain(array: NDArray[Any]) -> NDArray[Any]:
    if is_complex_record(array.dtype):
        real, imaginary = array.dtype.names or ()
        return array[real] + 1j * array[imaginary]
    if array.dtype.kind == "S" or (array.size and isinstance(array.flat[0], bytes)):
        # Text in another encoding can only be a label or a log, so it need not be exact.
        return np.char.decode(array.astype(bytes), "utf-8", errors="replace")
    return array
