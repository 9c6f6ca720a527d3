"""Choosing one data set from a file that holds several. Sets are never merged silently."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.data._quantities import ENSEMBLE, QUANTITIES, SAME_MOMENTUM, THEORY, meaning
from quasipdf.data._spelling import name_key
from quasipdf.readers import _headings, _names
from quasipdf.readers._numbers import parse_number
from quasipdf.readers._table import Sets, Table
from quasipdf.readers.columns._roles import Columns, listing


class SeveralSetsError(InputError):
    """The rows are not one data set."""


def one_table(source: str, sets: Sets, select: dict[str, list[str]]) -> Table:
    """Pick among sheets, groups or blocks. Those that differ only in momentum are one set."""
    if not sets:
        raise InputError(f"{source}: the file is empty. It needs rows of numbers.")
    tables = {name: table for name, table in sets.items() if isinstance(table, Table)}
    has_set_column = any("set" in map(_headings.key, table.names) for table in tables.values())
    if "set" in select and not has_set_column:
        names, passed_over = select.pop("set"), []
        if missing := [name for name in names if name not in sets]:
            raise InputError(
                f"{source}: there is no set {missing[0]!r}. It has: {', '.join(sets)}."
            )
    else:
        headed = [name for name, table in tables.items() if _has_coordinates(table)]
        names = headed or list(tables) or list(sets)
        passed_over = [name for name in sets if name not in names]
    for name in names:
        if isinstance(failure := sets[name], InputError):
            raise failure
    table = _merged(source, {name: tables[name] for name in names})
    for name in passed_over:
        reason = "it names no points" if name in tables else str(sets[name]).partition(": ")[2]
        table.report("skipped-set", f"set {name!r} was passed over ({reason.partition('. ')[0]}).")
    return table


def _has_coordinates(table: Table) -> bool:
    return bool(_names.COORDINATES & set(map(_headings.role, table.names)))


def _merged(source: str, tables: dict[str, Table]) -> Table:
    first, *others = parts = list(tables.values())
    if not others:
        return first
    momentum = [i for i, name in enumerate(first.names) if _headings.role(name) == "pz"]
    alike = all(part.names == first.names and part.covariance is None for part in parts)
    if alike and momentum and all(column.ndim == 1 for column in first.columns):
        momenta = [set(part.as_written(momentum[0])[0]) for part in parts]
        if sum(map(len, momenta)) == len(set().union(*momenta)):
            columns = [np.concatenate(c) for c in zip(*(p.columns for p in parts), strict=True)]
            lines = np.concatenate([part.lines for part in parts])
            findings = list(dict.fromkeys(finding for part in parts for finding in part.findings))
            remarks = tuple(remark for part in parts for remark in part.remarks)
            joined = replace(first, source=source, columns=columns, lines=lines)
            return replace(joined, findings=findings, remarks=remarks)
    raise InputError(
        f"{source}: the file holds several data sets: {', '.join(tables)}. "
        f"Choose one, as in {option('select', {'set': next(iter(tables))})}."
    )


def momentum_selection(columns: Columns, select: Mapping[str, Any]) -> str | None:
    """The name in ``select`` that picks among the table's momenta, as the option ``pz`` would."""
    column = columns.find("pz", "momentum")
    own = "" if column is None else _headings.key(columns.name(column))
    for name, entries in select.items():
        is_momentum = _headings.key(name) == own or _headings.role(name) == "pz"
        if is_momentum and all(map(parse_number, entries)) and "n" not in columns.roles:
            return name
    return None


def selected(columns: Columns, select: dict[str, list[str]]) -> Columns:
    """Keep the rows that match, and stop treating the selected columns as labels of sets."""
    keys = [_headings.key(name) for name in columns.table.names]
    for name, entries in select.items():
        role = _headings.role(name)
        by_role = columns.find(role) if role in QUANTITIES else None
        column = keys.index(name) if name in keys else by_role
        if column is None:
            raise columns.table.fail(f"cannot select on {name!r}. {listing(columns.table)}")
        role, cells = columns.roles[column], columns.table.text(column)
        found = {e: {cell for cell in set(cells) if _equal(role, cell, e)} for e in entries}
        matches = set().union(*found.values())
        if not matches:
            absent = f"no row has {name} = {' or '.join(entries)}"
            raise columns.table.fail(f"{absent}. Choose from: {_choices(cells)}.")
        for entry in (entry for entry in entries if not found[entry]):
            columns.table.report("idle-option", f"no row has {name} = {entry}.")
        if role in ("pz", "momentum") and "x" not in columns.roles:  # a ratio's divisors
            matches |= {cell for cell in set(cells) if _equal(role, cell, "0")}
        columns = columns.take(np.flatnonzero([cell in matches for cell in cells]))
        if role in ("", "label"):
            columns = columns.recast({column: "selected"})
    return columns


def by_ensemble(columns: Columns, given: Mapping[str, Any]) -> list[Columns]:
    """The rows of each ensemble. What the user has ``given`` for the whole table cannot vary."""
    table = columns.table
    marks = [i for i in columns.all(*ENSEMBLE) if len(set(_values(table, i))) > 1]
    if not marks or any(columns.roles[i] in given for i in marks):
        return [columns]
    keys = [np.unique(_values(table, i), return_inverse=True)[1] for i in marks]
    groups = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
    if table.covariance is not None:
        if table.covariance.shape != (len(groups),) * 2:
            return [columns]
        if table.covariance[groups[:, None] != groups].any():
            table.report(
                "covariance-not-applied", "the covariance between different ensembles was left out."
            )
    return [columns.take(np.flatnonzero(groups == group)) for group in np.unique(groups)]


def refuse_several_sets(columns: Columns, points: list[Any]) -> None:
    """``points`` identifies each row's coordinates. Raise if another column splits the rows."""
    labels = ["", "label", *ENSEMBLE, *THEORY]
    if "n" in columns.roles:
        labels.remove("combination")
    if "z" not in columns.roles:
        labels.append("part")
    splitting = {
        _headings.key(columns.name(column)): columns.table.text(column)
        for column in columns.all(*labels)
        if _names_sets(columns, column, points)
    }
    if splitting:
        found = "; ".join(f"{name} = {_choices(cells)}" for name, cells in splitting.items())
        example = option("select", {name: cells[0] for name, cells in splitting.items()})
        cause = f"the table holds several data sets ({found}). Choose one, as in {example}."
        raise SeveralSetsError(*columns.table.fail(cause).args)


def _names_sets(columns: Columns, column: int, points: list[Any]) -> bool:
    """Whether this column's cells say which data set each row belongs to."""
    table, role, cells = columns.table, columns.roles[column], columns.table.text(column)
    groups = len(set(_values(table, column) if role else cells))
    if groups < 2:
        return False
    are_moments = "n" in columns.roles
    tells_repeats_apart = len(set(zip(points, cells, strict=True))) > len(set(points))
    if role:
        # Moments are often collected from several ensembles and scales, one each.
        names_a_distribution = role in ("label", "hadron", "flavor", "operator", "scheme")
        return not are_moments or names_a_distribution or tells_repeats_apart
    # Text that names a set repeats: on three rows or more, or on two if points repeat too.
    rows_each = len(cells) / groups
    if tells_repeats_apart and rows_each >= 2:
        return True
    return not are_moments and rows_each >= 3 and not table.is_numeric(column)


def _values(table: Table, column: int) -> list[str]:
    """The cells, with each number and each name written in one way."""
    role, cells = table.heading(column).role, table.text(column)
    plain = {cell: str(_plain(role, cell)) for cell in set(cells)}
    return [plain[cell] for cell in cells]


def _plain(role: str, cell: str) -> Any:
    if number := parse_number(cell):
        return number[0]
    said = meaning(role, cell) if role in QUANTITIES and role != "ensemble" else None
    return said or (name_key(cell) if role == "ensemble" else cell.strip().casefold())


def _equal(role: str, cell: str, entry: str) -> bool:
    one, other = _plain(role, cell), _plain(role, entry)
    if isinstance(one, float) and isinstance(other, float):
        return bool(np.isclose(one, other, SAME_MOMENTUM if role == "pz" else 1e-6, 0))
    # The flavour u selects u^+ and u^-.
    return other.items() <= one.items() if type(one) is type(other) is dict else one == other


def _choices(cells: list[str]) -> str:
    distinct = list(dict.fromkeys(cells))
    return ", ".join([*distinct[:10], "..."] if len(distinct) > 10 else distinct)
