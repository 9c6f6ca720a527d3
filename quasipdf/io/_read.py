"""Reading observations from files and DataFrames."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._types import Array
from quasipdf.errors import InputError, RowError
from quasipdf.io import _columns, _names, _selection
from quasipdf.io._columns import VALUES, Columns
from quasipdf.io._layout import is_row_index
from quasipdf.io._sources import open_tables
from quasipdf.io._table import Table
from quasipdf.io._values import Sampling, pivot_samples, require_agreement, values_of
from quasipdf.observations import Moments, QuasiPDF
from quasipdf.uncertainty import vector

_Names = Sequence[str] | Mapping[str, str] | None


def read_data(
    source: Any,
    *,
    pz: float | None = None,
    columns: _Names = None,
    select: Mapping[str, Any] | None = None,
    covariance: Any = None,
    samples: str | None = None,
    mean_first: bool = False,
    ensemble: str = "",
    points: ArrayLike | None = None,
) -> QuasiPDF:
    """Read a quasi-PDF.

    Args:
        source: A DataFrame, or the path of a text table, xlsx, npy, npz, HDF5 or pyerrors file.
        pz: The momentum in GeV. If the table has momenta of its own, this selects one.
        columns: Names for all the columns in order, or a mapping that renames some.
        select: The data set to take, as {column: value or values}. The key ``"set"`` picks a
            sheet, group or block, and ``"column"`` one of several value columns.
        covariance: A matrix in the order of the file's rows, or the path of one.
        samples: ``"jackknife"`` or ``"bootstrap"``, if the file holds samples.
        mean_first: The first sample is the central value.
        ensemble: See `Samples`.
        points: The x of each value, for a file that holds values alone.

    Raises:
        InputError: With the file, the line or column, the cause and the remedy.
    """
    found = _open(source, "x", columns, _selection.wanted(select), covariance, points)
    x = _required(found, "x")
    found, momenta = _momenta(found, pz)
    found = _one_set(found, [found.table.numbers(x), momenta], samples)
    found, momenta = _momenta(found, pz)
    sampling = Sampling(samples, mean_first, ensemble)
    with _located(found.table):
        if "xvalue" in found.roles:
            found = found.take(np.flatnonzero(np.abs(found.table.numbers(x)) > 1e-12))
            found, momenta = _momenta(found, pz)
        at = found.table.numbers(x)
        value, error, matrix = _measurement(found, ("value", "xvalue"), sampling)
        if "xvalue" in found.roles:
            found.table.warn("the values are x q(x), and were divided by x.")
            value = replace(value, values=value.values / at) if samples else value / at
            error = None if error is None else error / np.abs(at)
            matrix = None if matrix is None else matrix / np.outer(at, at)
        return QuasiPDF(at, value, error, pz=momenta, covariance=matrix)


def read_moments(
    source: Any,
    *,
    columns: _Names = None,
    select: Mapping[str, Any] | None = None,
    covariance: Any = None,
    samples: str | None = None,
    mean_first: bool = False,
    ensemble: str = "",
    n: ArrayLike | None = None,
) -> Moments:
    """Read Mellin moments. Orders are numbers n from 1, or labels such as ``<x>`` for n = 2.

    The arguments are those of `read_data`, with ``n`` for a file that holds values alone.
    """
    found = _open(source, "n", columns, _selection.wanted(select), covariance, n)
    order = _required(found, "n")
    labels = [str(_names.moment_order(cell) or cell) for cell in found.table.text(order)]
    found.table.columns[order] = np.array(labels)

    def combinations() -> list[str]:
        column = found.find("combination")
        cells = [""] * len(found.table.lines) if column is None else found.table.text(column)
        return [_names.combination(cell) for cell in cells]

    found = _one_set(found, [found.table.numbers(order), combinations()], samples)
    with _located(found.table):
        value, error, matrix = _measurement(
            found, ("value",), Sampling(samples, mean_first, ensemble)
        )
        orders = found.table.numbers(order)
        return Moments(orders, value, error, combination=combinations(), covariance=matrix)


def _open(
    source: Any,
    coordinate: str,
    names: _Names,
    select: dict[str, list[str]],
    covariance: Any,
    points: ArrayLike | None,
) -> Columns:
    at = None if points is None else vector(points, "The list of points")
    tables = open_tables(source, None if at is None else len(at))
    table = _selection.one_table(str(source), tables, select)
    names = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    table = _columns.gather_numbered(_columns.named(table, names, coordinate))
    if at is not None:
        if len(at) != len(table.lines):
            raise table.fail(
                f"there are {len(table.lines)} values for {len(at)} points. Match them."
            )
        table = table.add(coordinate, at)
    if covariance is not None:
        table = replace(table, covariance=_matrix(covariance))
    chosen = select.pop("column", [None])[0]
    matrix, count = table.covariance, len(table.lines)
    # A covariance may describe the whole table, or just the selected rows.
    whole = matrix is None or matrix.shape == (count, count)
    table = table if whole else replace(table, covariance=None)
    missing = [
        np.equal(c, np.array(None)) for c in table.columns if c.dtype == object and c.ndim == 1
    ]
    if table.unit == "index" and (gaps := np.any(missing, axis=0)).any():
        table.warn(f"entries {np.flatnonzero(gaps).tolist()} are missing, and were left out.")
        table = table.take(np.flatnonzero(~gaps))
    found = _selection.selected(_columns.assign_roles(table, chosen), select)
    return found if whole else replace(found, table=replace(found.table, covariance=matrix))


def _matrix(source: Any) -> Array:
    if not isinstance(source, str | PathLike):
        return np.asarray(source)
    table = _selection.one_table(str(source), open_tables(source), {})
    if table.covariance is not None:
        return table.covariance
    if len(table.columns) == len(table.lines) + 1:  # rows are labelled
        table = replace(table, columns=table.columns[1:], names=table.names[1:])
    matrix = np.column_stack([table.numbers(i) for i in range(len(table.columns))])
    # A header of numbers reads as one row too many.
    return matrix[1:] if len(matrix) == matrix.shape[1] + 1 else matrix


def _required(found: Columns, *roles: str) -> int:
    column = found.find(*roles)
    if column is None:
        flags = ("--moment-columns", "--orders") if roles == ("n",) else ("--columns", "--points")
        raise found.table.fail(
            f"no column holds {roles[0]}. {_columns.listing(found.table)} Name them with {flags[0]}"
            + ("." if roles[0] in VALUES else f", or give the points with {flags[1]}.")
        )
    return column


def _momenta(found: Columns, pz: float | None) -> tuple[Columns, Array | None]:
    """Each row's momentum in GeV, keeping only the rows at ``pz`` if that is given."""
    column = found.find("pz", "momentum")
    if column is not None:
        unit = _names.unit(found.name(column))
        momenta = found.table.numbers(column) / (1000 if unit == "mev" else 1)
        if found.roles[column] == "momentum" and not unit and np.all(momenta == momenta.round()):
            # Whole numbers count units of 2 pi / L. They label sets, and are not GeV.
            roles = ["label" if i == column else role for i, role in enumerate(found.roles)]
            return _momenta(replace(found, roles=roles), pz)
        if pz is None:
            return found, momenta
        rows = np.flatnonzero(np.isclose(momenta, pz, rtol=5e-3))
        if not rows.size:
            listed = ", ".join(f"{momentum:g}" for momentum in np.unique(momenta)[:10])
            raise found.table.fail(f"pz = {pz:g} was asked for, but it has {listed}. Drop --pz.")
        return found.take(rows) if len(rows) < len(momenta) else found, momenta[rows]
    return found, None if pz is None else np.full(len(found.table.lines), pz)


def _one_set(found: Columns, coordinates: list[Any], samples: str | None) -> Columns:
    """Check that the rows are one data set, and give each point one row."""
    known = [np.asarray(column).tolist() for column in coordinates if column is not None]
    points = list(zip(*known, strict=True))
    _selection.refuse_several_sets(found, points)
    found, _ = pivot_samples(found, points)
    table = found.table
    unused = [
        found.name(i)
        for i in found.all("")
        if table.is_numeric(i) and len(set(table.text(i))) > 1 and not is_row_index(table.text(i))
    ]
    if unused:
        table.warn(
            f"these columns were not used: {', '.join(unused[:8])}. If one holds errors, rename "
            f"it, as in --columns {'_'.join(_names.words(unused[0]))}=error."
        )
    return found


def _measurement(
    found: Columns, roles: tuple[str, ...], sampling: Sampling
) -> tuple[Any, Any, Any]:
    """The value, error and covariance arguments of an observation."""
    _required(found, *roles)
    value, error = values_of(found, roles, sampling)
    matrix = found.table.covariance
    if matrix is None or error is None:
        return value, error, matrix
    if matrix.shape == (len(error), len(error)):
        require_agreement(found, error, np.sqrt(np.abs(np.diag(matrix))), "covariance", 0.1)
    return value, None, matrix


@contextmanager
def _located(table: Table) -> Iterator[None]:
    """Add the file and the lines to an error from the observations."""
    try:
        yield
    except RowError as error:
        raise table.fail(error.cause, *(row % len(table.lines) for row in error.rows)) from None
    except InputError as error:
        if str(error).startswith(table.source):
            raise
        raise table.fail(str(error)[:1].lower() + str(error)[1:]) from None
