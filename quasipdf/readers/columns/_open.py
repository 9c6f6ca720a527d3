"""From a source and the options for reading it to the columns of the rows that are meant."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.core.types import Array
from quasipdf.core.uncertainty import vector
from quasipdf.data._options import TableOptions
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import Table
from quasipdf.readers.cells._sources import open_tables
from quasipdf.readers.columns import _roles, _selection
from quasipdf.readers.columns._covariance import read_covariance
from quasipdf.readers.columns._moment_labels import with_moment_labels
from quasipdf.readers.columns._roles import Columns

_WITH_A_UNIT = re.compile(r"(.*[\d)])\s*(fm(?:\^?-1)?|[GM]eV(?:\^?(?:-1|2)|/c)?)", re.IGNORECASE)
_VOLUME = re.compile(r"(\d+)\s*(?:(?:\^|\*\*)3|³|[x×]\s*\1\s*[x×]\s*\1)?\s*(?:[x×*]\s*\d+)?")


def open_columns(source: Any, coordinate: str, points: Any, options: TableOptions) -> Columns:
    """``points`` are the values of ``coordinate`` for a source that has none of its own."""
    select = {_headings.key(name): cells for name, cells in (options.get("select") or {}).items()}
    at = None if points is None else vector(points, "The list of points")
    tables = open_tables(source, None if at is None else len(at))
    tables = {n: _tidied(t) if isinstance(t, Table) else t for n, t in tables.items()}
    table = _selection.one_table(str(source), tables, select)
    table = _roles.gather_numbered(_tidied(_roles.named(table, options.get("columns"), coordinate)))
    if at is not None:
        if len(at) != len(table.lines):
            cause = f"there are {len(table.lines)} values for {len(at)} points. Match them."
            raise table.fail(cause)
        table = table.add(coordinate, at)
    if table.unit == "index":
        table = _without_gaps(table)
    chosen, *others = select.pop("column", [None])
    if others:
        raise table.fail("several columns were selected. Read one at a time.")
    whole = _roles.assign_roles(table, chosen)
    if coordinate == "n":
        whole = with_moment_labels(whole)
    return _selected_with_covariance(whole, select, options.get("covariance"))


def _tidied(table: Table) -> Table:
    """Move a unit from the cells to their heading, and fill a description that is written once."""
    for i, said in enumerate(map(_headings.heading, table.names)):
        describes = said.role in (*_names.ENSEMBLE, *_names.THEORY)
        if not (describes or said.role in ("pz", "momentum", "z")) or table.columns[i].ndim > 1:
            continue
        cells = table.text(i)
        written = {cell: cell for cell in set(cells) if not describes or cell not in ("", "nan")}
        with_units = {cell: match for cell in written if (match := _WITH_A_UNIT.fullmatch(cell))}
        units = {match[2].lower(): match[2] for match in with_units.values()}
        if len(units) == 1 and len(with_units) == len(written) and not said.unit:
            names = list(table.names)
            names[i] = f"{names[i]} ({units.popitem()[1]})"
            table, written = replace(table, names=names), {c: m[1] for c, m in with_units.items()}
        if said.role == "sites":  # 32^3x64
            written |= {cell: match[1] for cell in written if (match := _VOLUME.fullmatch(cell))}
        blank = next(iter(written.values())) if len(written) == 1 else ""
        if blank and not written.keys() >= set(cells):
            table.report("from-file", f"empty cells of {table.names[i]!r} were taken as {blank}.")
        if (plain := [written.get(cell, blank) for cell in cells]) != cells:
            table = table.with_column(i, np.array(plain))
    return table


def _without_gaps(table: Table) -> Table:
    """A pyerrors correlator has None where a slice is missing."""
    objects = [cells for cells in table.columns if cells.dtype == object and cells.ndim == 1]
    gaps = np.flatnonzero(np.any([[cell is None for cell in cells] for cells in objects], axis=0))
    if not gaps.size:
        return table
    table.report("missing-entries", f"entries {gaps.tolist()} are missing, and were left out.")
    return table.take(np.setdiff1d(np.arange(len(table.lines)), gaps))


def _selected_with_covariance(whole: Columns, select: dict[str, list[str]], source: Any) -> Columns:
    """A covariance may describe the whole table, or just the selected rows."""
    table = whole.table
    given = None if source is None else read_covariance(source)
    if given and table.covariance is not None:
        table.report("overridden", "its own covariance gave way to the one that was given.")
    matrix = given.matrix if given else table.covariance

    def covered(found: Columns) -> Columns:
        if not given:
            return replace(found, table=replace(found.table, covariance=matrix))
        ordered = given.in_order(_coordinates(found))
        table.findings.extend(given.table.findings)
        is_correlation = given.table.is_correlation
        return replace(
            found, table=replace(found.table, covariance=ordered, is_correlation=is_correlation)
        )

    if matrix is None or matrix.shape == (len(table.lines),) * 2:
        return _selection.selected(covered(whole), select)
    bare = replace(whole, table=replace(table, covariance=None))
    return covered(_selection.selected(bare, select))


def _coordinates(found: Columns) -> list[Array]:
    """The columns that a covariance could be labelled by, as the file has them."""
    coordinates = []
    for column in found.all(*_names.COORDINATES):
        orders = [_names.moment_order(cell) for cell in found.table.text(column)]
        if all(orders):
            coordinates.append(np.array(orders, dtype=float))
        elif not any(orders):
            coordinates.append(found.table.as_written(column)[0])
    return coordinates
