"""The real and the imaginary part of matrix elements, however a table holds them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.data._options import TableOptions
from quasipdf.readers import _names
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import required
from quasipdf.readers.columns._values import complex_part, is_complex, values_of, with_covariance


def both_parts(found: Columns, options: TableOptions) -> dict[str, Any]:
    """The arguments of `MatrixElements` that hold the values and their uncertainty."""
    if is_complex(found):
        parts = {p: values_of(complex_part(found, p), ("value",), options) for p in ("re", "im")}
    else:
        parts = {p: values_of(found, (p,), options) for p in ("re", "im") if p in found.roles}
    errors = [error for _, error in parts.values() if error is not None]
    covariance = with_covariance(found, np.concatenate(errors) if errors else None)[1]
    arguments = {name: value for name, (value, _) in parts.items()}
    if covariance is not None:
        return arguments | {"covariance": covariance}
    return arguments | {f"{name}_error": error for name, (_, error) in parts.items()}


def part_of_each_row(found: Columns) -> list[str] | None:
    """For a table with one value column, whether each row is real or imaginary."""
    if found.find("re", "im") is not None or is_complex(found):
        return None
    table, column = found.table, found.find("part")
    required(found, "value")
    parts = [] if column is None else [_names.complex_part(cell) for cell in table.text(column)]
    if parts and all(parts):
        return parts
    if named := _names.complex_part(Path(re.sub(", sheet", "", table.source)).name):
        table.report(
            "from-file", f"the values were taken as {named.title()} h, from the file's name."
        )
        return [named] * len(table.lines)
    raise table.fail(
        "nothing says whether the values are the real or the imaginary part. Name the column re "
        f"or im, as in {option('columns', {found.name(required(found, 'value')): 're'})}."
    )


def one_column_per_part(found: Columns) -> Columns:
    parts = part_of_each_row(found)
    if parts is None:
        return found
    rows = {name: np.flatnonzero(np.array(parts) == name) for name in sorted(set(parts))[::-1]}
    points = np.array([found.table.numbers(i) for i in found.all("z", "pz")])
    # The second part's rows are put in the order of the first's, which a covariance follows.
    first, *others = rows
    for name in others:
        ranks = np.argsort(np.lexsort(points[:, rows[first]]))
        if len(ranks) == len(rows[name]):
            rows[name] = rows[name][np.lexsort(points[:, rows[name]])][ranks]
    halves = [found.take(index) for index in rows.values()]
    if not np.array_equal(points[:, rows[first]], points[:, [*rows.values()][-1]]):
        raise found.table.fail(
            "the real and imaginary rows are at different points. Put them in two files."
        )
    width, covariance = len(found.roles), found.table.covariance
    if covariance is not None and len(covariance) == len(parts):
        order = np.concatenate(list(rows.values()))
        covariance = covariance[np.ix_(order, order)]
    table = replace(
        halves[0].table,
        names=found.table.names * len(halves),
        columns=[column for half in halves for column in half.table.columns],
        covariance=covariance,
    )
    renamed = [{"value": name, "part": "skip"} for name in rows]
    roles = [new.get(role, role) for new in renamed for role in found.roles]
    shifts = range(0, width * len(halves), width)
    owners = {error + k: value + k for k in shifts for error, value in found.owners.items()}
    return Columns(table, roles, owners)
