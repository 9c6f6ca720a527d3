"""A covariance from a file of its own, put into the order of the data by its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import as_array
from quasipdf.data._spelling import tidy
from quasipdf.readers import _headings, _names
from quasipdf.readers._numbers import parse_number
from quasipdf.readers._table import Table
from quasipdf.readers.cells._sources import frame_table, open_tables
from quasipdf.readers.columns._selection import one_table

_Labels = list[str] | None
_ROUNDING = 2e-3  # relative: labels often have fewer digits than the points


@dataclass(frozen=True)
class Labelled:
    """A matrix, with the labels of its rows and of its columns if it has any."""

    table: Table
    matrix: Array
    rows: _Labels = None
    columns: _Labels = None

    def in_order(self, coordinates: list[Array]) -> Array:
        """``coordinates`` are the data's columns that the labels could refer to."""
        axes = [labels for labels in (self.rows, self.columns) if labels]
        understood = [labels for labels in axes if _numbers_in(labels) is not None]
        if len(understood) < len(axes):
            order = "its other labels" if understood else "the data's rows"
            self.table.report(
                "covariance-labels",
                f"some labels were not understood, so the matrix follows {order}.",
            )
        if not understood:
            return self.matrix
        rows, columns = (self._order(understood[axis], coordinates) for axis in (0, -1))
        if self.matrix.shape != (len(rows), len(columns)):
            raise self.table.fail(f"the matrix has shape {self.matrix.shape}. Give a square one.")
        return self.matrix[np.ix_(rows, columns)]

    def _order(self, labels: list[str], coordinates: list[Array]) -> Indices:
        as_written, numbers = np.arange(len(labels)), np.asarray(_numbers_in(labels))
        orders = [order for at in coordinates if (order := _matching(numbers, at)) is not None]
        if np.array_equal(np.sort(numbers) - numbers.min(), as_written) and numbers.min() in (0, 1):
            orders.append(np.argsort(numbers))
        if not orders:
            raise self.table.fail(
                f"the labels ({', '.join(labels[:4])}, ...) are neither the data's points nor row "
                "numbers. Label the matrix as the data are, or remove the labels."
            )
        if not np.array_equal(orders[0], orders[-1]):
            self.table.report(
                "covariance-labels",
                "the labels could be row numbers, but were taken as the data's points.",
            )
        return orders[0]


def read_covariance(source: Any) -> Labelled:
    if hasattr(source, "reset_index"):
        table = frame_table(source)
        rows, columns = ([str(label) for label in axis] for axis in source.axes)
        return Labelled(table, _matrix(table, range(len(columns))), rows, columns)
    if not isinstance(source, str | PathLike):
        nowhere = Table("the covariance", [], [], np.arange(0))
        return Labelled(nowhere, as_array(source))
    table = one_table(str(source), open_tables(source), {})
    written = slice(len(table.names) - table.from_remarks)
    table = replace(table, names=table.names[written], columns=table.columns[written])
    if table.covariance is not None:
        points = [i for i, n in enumerate(table.names) if _headings.role(n) in _names.COORDINATES]
        return Labelled(table, table.covariance, table.text(points[0]) if points else None)
    if long := _from_long(table):
        return long
    width, height = len(table.columns), len(table.lines)
    header = None if None in table.names else [name or "" for name in table.names]
    has_corner = table.text(0)[0] in ("", "nan") or not table.is_numeric(0)
    if header is None and (height == width + 1 or (height == width and has_corner)):
        # A header of numbers reads as a first row.
        header = [table.text(i)[0] for i in range(width)]
        table, height = table.take(np.arange(1, height)), height - 1
    first = 1 if width == height + 1 else 0
    matrix = _matrix(table, range(first, width))
    return Labelled(table, matrix, table.text(0) if first else None, header and header[first:])


def _matrix(table: Table, columns: Sequence[int]) -> Array:
    table = replace(table, names=[None] * len(table.names))  # labels are no headings
    matrix = np.column_stack([table.numbers(i) for i in columns])
    if not np.all(np.isfinite(matrix)):
        row, column = np.argwhere(~np.isfinite(matrix))[0].tolist()
        cause = "the entry is NaN or infinite. Give a finite covariance."
        raise table.fail(cause, row, column=columns[column])
    return matrix


def _from_long(table: Table) -> Labelled | None:
    """The matrix, if the rows are i, j and an entry. Both label columns hold the same points."""
    named = [i for i, name in enumerate(table.names) if _headings.role(name) == "covariance"]
    if len(table.columns) < 3 or not (named or len(table.columns) == 3):
        return None
    entry = named[0] if named else 2
    first, second, *_ = (table.text(i) for i in range(len(table.columns)) if i != entry)
    labels = list(dict.fromkeys(first))
    size = len(labels)
    if size < 2 or set(second) != set(first) or len(first) not in (size**2, size * (size + 1) // 2):
        return None
    if len(set(map(frozenset, zip(first, second, strict=True)))) < size * (size + 1) // 2:
        return None  # some pairs are missing, as in a plain 3 x 3 matrix with equal entries
    rows, columns = ([labels.index(cell) for cell in cells] for cells in (first, second))
    matrix, entries = np.full((size, size), np.nan), _matrix(table, [entry])[:, 0]
    matrix[columns, rows] = entries  # for a file that holds one triangle
    matrix[rows, columns] = entries
    return Labelled(table, matrix * table.scale(entry), labels)


def _numbers_in(labels: list[str]) -> Array | None:
    """The numbers in labels such as 0.2, x=0.2, <x> or cov_3, if only the number varies."""
    orders = [_names.moment_order(label) for label in labels]
    if all(orders):
        return np.array(orders, dtype=float)
    parts = [re.fullmatch(r"(.*?)([+-]?[\d.,]*\d(?:[eE][+-]?\d+)?)\)?", tidy(t)) for t in labels]
    numbers = [parse_number(part[2]) if part else None for part in parts]
    if not all(numbers) or len({part[1] for part in parts if part}) > 1:
        return None
    return np.array([number[0] for number in numbers if number])


def _matching(labels: Array, points: Array) -> Indices | None:
    """Where each point is among the labels. A matrix for Re and Im holds the points twice."""
    if len(labels) == 2 * len(points):
        first, second = (_matching(half, points) for half in np.split(labels, 2))
        return None if first is None or second is None else np.append(first, second + len(points))
    if len(labels) != len(points):
        return None
    rounding = _ROUNDING * np.abs(points)
    if np.all(np.abs(labels - points) <= rounding):
        return np.arange(len(points))
    order = np.abs(points[:, None] - labels).argmin(axis=1)
    distinct = len(set(order.tolist())) == len(order)
    return order if distinct and np.all(np.abs(labels[order] - points) <= rounding) else None
