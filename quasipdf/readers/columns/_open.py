"""From a source and the options for reading it to the columns of the rows that are meant."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import vector
from quasipdf.data._options import TableOptions
from quasipdf.data._quantities import ENSEMBLE, THEORY
from quasipdf.readers import _headings, _names
from quasipdf.readers._numbers import UNIT_IN_A_CELL
from quasipdf.readers._table import Table
from quasipdf.readers.cells._sources import open_tables
from quasipdf.readers.columns import _roles, _selection
from quasipdf.readers.columns._covariance import read_covariance
from quasipdf.readers.columns._moment_labels import one_row_per_moment, with_moment_labels
from quasipdf.readers.columns._roles import Columns

_WITH_A_UNIT = re.compile(rf"(.*[\d)])\s*({UNIT_IN_A_CELL})", re.IGNORECASE)
_VOLUME = re.compile(r"(\d+)\s*(?:(?:\^|\*\*)3|³|[x×]\s*\1\s*[x×]\s*\1)?\s*(?:[x×*]\s*\d+)?")
# The name of a column or a group that holds one flavour, such as "d", "h_u" or "xu(x)"
_LIGHT_FLAVOUR = re.compile(r"(?:^|[/_(]|^x)(u ?[+-] ?d|u|d|up|down)\)?(?:\(x\))?$")
_SAMPLE_WORDS = {"jackknife": r"jk|jack(?:[ -]?knife)?", "bootstrap": r"bs(?=\d)|boot(?:strap)?"}


def open_columns(source: Any, coordinate: str, points: Any, options: TableOptions) -> Columns:
    """``points`` are the values of ``coordinate`` for a source that has none of its own."""
    select = {_headings.key(name): cells for name, cells in (options.get("select") or {}).items()}
    at = None if points is None else vector(points, "The list of points")
    tables = open_tables(source, None if at is None else len(at))
    tidied = partial(_tidied, are_moments=coordinate == "n")
    tables = {n: tidied(t) if isinstance(t, Table) else t for n, t in tables.items()}
    chosen_by_name = [*select.get("set", ()), *select.get("column", ())]
    table = _selection.one_table(str(source), tables, select)
    table = tidied(_roles.named(table, options.get("columns"), coordinate))
    _check_kind_of_samples(table, options.get("samples"))
    table = _roles.gather_numbered(one_row_per_moment(table) if coordinate == "n" else table)
    for name in chosen_by_name:
        if flavor := _LIGHT_FLAVOUR.search(name):
            table = table.add("flavor", flavor[1])
        elif re.search("[a-z]{4}", name):
            table = table.noting(name)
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


def _check_kind_of_samples(table: Table, kind: str | None) -> None:
    """Their errors differ by the square root of their count, so the file's own word matters."""
    texts = [*filter(None, table.names), *table.remarks]
    texts += [cells[0] for cells in table.columns if cells.dtype.kind in "UO" and cells.ndim == 1]
    named = {
        name: text
        for name, words in _SAMPLE_WORDS.items()
        for text in map(str, reversed(texts))
        if re.search(rf"(?<![a-z])(?:{words})(?:s|d|ped|samples?)?(?![a-z])", text.lower())
    }
    if kind and named and kind not in named:
        other, text = named.popitem()
        said = f"{text[:80]!r} speaks of {other} samples, but they were read as {kind}"
        table.report("file-disagrees", f"{said}. Check {option('samples')}.")


def _tidied(table: Table, are_moments: bool) -> Table:
    """Move a unit from the cells to their heading, and fill a description that is written once."""
    for i, said in enumerate(map(_headings.heading, table.names)):
        describes = said.role in (*ENSEMBLE, *THEORY) and said.role != "combination"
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
        # Among moments on a lattice, one with no ensemble may be extrapolated already.
        if are_moments and said.role in ENSEMBLE and cells.count(blank) > (cells[0] == blank):
            blank = ""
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
        found = replace(found, table=found.table.noting(*given.table.remarks))
        is_correlation = given.table.is_correlation
        return replace(
            found, table=replace(found.table, covariance=ordered, is_correlation=is_correlation)
        )

    if matrix is None or matrix.shape == (len(table.lines),) * 2:
        # `quasipdf.resolve` selects momenta, since it knows their units.
        later = _selection.momentum_selection(whole, select)
        return _selection.selected(covered(whole), {n: select[n] for n in select if n != later})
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
