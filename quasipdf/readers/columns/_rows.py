"""Steps that the readers of every kind of observation share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError, RowError
from quasipdf.readers._table import Table
from quasipdf.readers.columns._roles import VALUES, Columns, listing
from quasipdf.readers.columns._selection import refuse_several_sets


def required(found: Columns, *roles: str) -> int:
    column = found.find(*roles)
    if column is None:
        raise found.table.fail(
            f"no column holds {roles[0]}. {listing(found.table)} Name them with {option('columns')}"
            + ("." if roles[0] in VALUES else f", or give the points with {option('points')}.")
        )
    return column


def one_set(found: Columns, coordinates: list[Any]) -> Columns:
    """Check that the rows are one data set, and give each point one row."""
    known = [np.asarray(column).tolist() for column in coordinates if column is not None]
    points = list(zip(*known, strict=True))
    refuse_several_sets(found, points)
    return _pivot_samples(found, points)


def _pivot_samples(columns: Columns, points: list[Any]) -> Columns:
    """Turn a table with one row per point and sample into one with a row per point."""
    column = columns.find("sample")
    if column is None or len(set(points)) == len(points):
        return columns
    table = columns.table
    labels = table.numbers(column).tolist() if table.is_numeric(column) else table.text(column)
    samples, distinct = sorted(set(labels)), list(dict.fromkeys(points))
    rows = dict(zip(zip(points, labels, strict=True), range(len(points)), strict=True))
    if not len(rows) == len(points) == len(samples) * len(distinct):
        raise table.fail(
            f"{len(points)} rows cannot hold {len(samples)} samples of {len(distinct)} points. "
            "Every sample needs exactly one row for every point.",
            column=column,
        )
    index = np.array([[rows[point, sample] for sample in samples] for point in distinct])
    narrow = columns.take(index[:, 0]).recast({column: "skip"})
    for value in columns.all(*VALUES):
        cells = table.columns[value]
        numbers = cells if cells.dtype.kind == "c" else table.as_written(value)[0]
        narrow.table.columns[value] = numbers[index]
    return narrow


@contextmanager
def located(table: Table) -> Iterator[None]:
    """Add the file and the lines to an error from the observations."""
    try:
        yield
    except RowError as error:
        raise table.fail(error.cause, *(row % len(table.lines) for row in error.rows)) from None
    except InputError as error:
        if str(error).startswith(table.source):
            raise
        raise table.fail(str(error)[:1].lower() + str(error)[1:]) from None
