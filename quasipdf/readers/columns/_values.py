"""The values of a table with their uncertainty: error columns, a covariance or samples."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.advice import option
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import Samples, Scaled, measured
from quasipdf.core.uncertainty.foreign import library_of
from quasipdf.data._complex import holds_complex, split_complex
from quasipdf.data._options import TableOptions
from quasipdf.readers import _names
from quasipdf.readers._numbers import parse_complex
from quasipdf.readers._table import GLIMPSE, Table
from quasipdf.readers.columns._errors import combined_error
from quasipdf.readers.columns._roles import VALUES, Columns
from quasipdf.readers.columns._rows import required

# How far stated errors may lie from a covariance's diagonal, through rounding; and from the spread
# of the samples, which may be a subset or binned otherwise.
_DIAGONAL, _SPREAD = 0.1, 0.3


def measurement(
    found: Columns, roles: tuple[str, ...], options: TableOptions
) -> tuple[Any, Any, Any]:
    """The value, error and covariance arguments of an observation."""
    required(found, *roles)
    value, error = values_of(found, roles, options)
    return value, *with_covariance(found, error)


def with_covariance(found: Columns, error: Array | None) -> tuple[Array | None, Array | None]:
    """The errors or the covariance. Errors beside a covariance must repeat its diagonal."""
    table, matrix = found.table, found.table.covariance
    if matrix is None:
        return error, None
    fits = error is not None and matrix.shape == (len(error), len(error))
    if table.is_correlation:
        if error is None or not fits:
            raise table.fail("a correlation matrix needs an error for each of its rows. Add them.")
        return None, matrix * np.outer(error, error)
    if error is not None and fits:
        _require_agreement(found, error, np.sqrt(np.abs(np.diag(matrix))), "covariance", _DIAGONAL)
    elif scaled := [i for i in found.all(*VALUES) if table.scale(i) != 1]:
        table.report(
            "covariance-not-applied",
            f"the covariance was not scaled along with {found.name(scaled[0])!r}.",
        )
    return None, matrix


def values_of(columns: Columns, roles: tuple[str, ...], options: TableOptions) -> tuple[Any, Any]:
    """The values that have one of ``roles``, and their errors unless they carry their own."""
    table, members = columns.table, columns.all(*roles)
    flat = [column for column in members if table.columns[column].ndim == 1]
    wide = [column for column in members if column not in flat]
    if flat and any(map(library_of, table.columns[flat[0]][:GLIMPSE])):
        if any(owner in members for owner in columns.owners.values()):
            raise table.fail("the values carry errors and have an error column. Drop one.")
        objects, scale = table.columns[flat[0]], table.scale(flat[0])
        return (objects if scale == 1 else Scaled(objects, scale)), None
    rows = _without_padding(table, table.numbers(wide[0]).T) if wide else np.empty((0, 0))
    if flat:
        value, inline = table.as_written(flat[0])
        scale = table.scale(flat[0])
        value, inline = value * scale, None if inline is None else inline * scale
    else:
        value, inline = np.mean(rows, axis=0), None
    error = combined_error(columns, members, value, inline)
    kind, mean_first = options.get("samples"), options.get("mean_first", False)
    if not wide:
        if kind or mean_first:
            idle = " and ".join(
                option(name) for name in ("samples", "mean_first") if options.get(name)
            )
            table.report("idle-option", f"it holds no samples, and so needs no {idle}.")
        return value, error
    if kind is None:
        raise table.fail(
            f"it holds samples. Say which kind with {option('samples', 'jackknife')} or "
            f"{option('samples', 'bootstrap')}: their errors differ by the square root of their "
            "count."
        )
    samples = Samples(rows, kind, mean_first=mean_first, ensemble=options.get("ensemble", ""))
    if flat:
        others = rows[1:] if mean_first else rows
        samples = replace(samples, values=np.vstack([value, others]), mean_first=True)
    if error is not None:
        spread = measured(samples, None, None, len(error))[1].error
        _require_agreement(columns, error, spread, f"{kind} samples", _SPREAD)
    return samples, None


def _without_padding(table: Table, samples: Array) -> Array:
    """In a table of several ensembles, those with fewer samples leave the last ones empty."""
    count = len(np.trim_zeros(np.sum(~np.isnan(samples), axis=1), "b"))
    if count < len(samples):
        table.report("padded-samples", f"some rows have {count} samples, and the rest are empty.")
    return samples[:count]


def is_complex(found: Columns) -> bool:
    columns = found.all("value", "xvalue")
    return any(_complex_cells(found.table, i) is not None for i in columns)


def complex_part(found: Columns, part: str) -> Columns:
    """The table with the ``re`` or ``im`` part of each complex column, and that part's errors."""
    table = found.table
    for i in found.all("error", *VALUES):
        if (cells := _complex_cells(found.table, i)) is not None:
            real, imaginary = split_complex(cells)
            table = table.with_column(i, imaginary if part == "im" else real)
        elif found.roles[i] == "error":
            named = _names.complex_part(found.name(i))
            if named and named != part:
                found = found.recast({i: "skip"})
            elif not named and "z" in found.roles:
                table.report(
                    "guessed-column", f"{found.name(i)!r} was taken as the error of both Re and Im."
                )
    return replace(found, table=table)


def _complex_cells(table: Table, column: int) -> NDArray[Any] | None:
    cells = table.columns[column]
    if cells.dtype.kind in "fiu":
        return None
    if holds_complex(cells):
        return cells
    numbers = [number for text in table.text(column) for number in parse_complex(text) or ()]
    return np.array(numbers) if len(numbers) == len(cells) else None


def _require_agreement(
    columns: Columns, error: Array, other: Array, name: str, tolerance: float
) -> None:
    """Errors beside samples or a covariance must repeat them, or something would be lost."""
    differs = np.abs(error - other) > tolerance * np.maximum(error, other)
    if differs.any():
        row = int(differs.argmax())
        raise columns.table.fail(
            f"the error is {error[row]:.3g}, but {other[row]:.3g} from the {name}. Check them, or "
            f"rename the error column to 'skip' with {option('columns')}.",
            row % len(columns.table.lines),
        )
