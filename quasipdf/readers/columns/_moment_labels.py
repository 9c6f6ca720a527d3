"""Labels of moments, such as <x^2>_{u^-}/<x>_{u^+}, as the plain columns that say the same."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.readers import _headings, _names
from quasipdf.readers._table import Table
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import required


def one_row_per_moment(table: Table) -> Table:
    """Stack the columns of a table with one for each moment, and a row per ensemble or sample."""
    roles = [_headings.role(name) for name in table.names]
    moments = [i for i, name in enumerate(table.names) if _names.moment_order(name or "")]
    if not moments or {"n", "moment"} & set(roles):
        return table
    errors = [i + 1 for i in moments if roles[i + 1 : i + 2] == ["error"]]
    if len(errors) not in (0, len(moments)) or len(errors) < roles.count("error"):
        raise table.fail("follow each moment's column with one of its errors, or write 0.25(3).")
    others = [i for i in range(len(roles)) if i not in (*moments, *errors)]
    rows = np.tile(np.arange(len(table.lines)), len(moments))
    names, columns = [table.names[i] for i in others], [table.columns[i][rows] for i in others]
    labels = np.repeat([str(table.names[i]) for i in moments], len(table.lines))
    stacked = replace(table, names=names, columns=columns, lines=table.lines[rows])
    stacked = stacked.add("moment", labels)
    for name, members in (("value", moments), ("error", errors))[: 1 + bool(errors)]:
        stacked = stacked.add(name, np.concatenate([table.columns[i] for i in members]))
    return stacked if errors or "sample" in roles else stacked.add("sample", rows)


def with_moment_labels(found: Columns) -> Columns:
    """Add the columns n, over and their combinations, and those of whatever else labels state."""
    table, order = found.table, required(found, "n")
    labelled = required(found, "moment", "n")
    headings = [table.heading(i) for i in [*found.all("value"), order]]
    power = next((h.first_power for h in headings if h.first_power is not None), table.first_power)
    suffix = "".join(h.subject for h in headings[:-1]) or headings[-1].subject
    labels = [_names.moment_labels(cell) for cell in table.text(labelled)]
    # Rows without a label keep their number, so that an error can quote it.
    cells = [c if not _names.moment_order(c) else "nan" for c in table.text(order)]
    numbers = table.with_column(order, np.array(cells)).numbers(order) + (power or 0)

    def written(role: str) -> list[str]:
        return [""] * len(labels) if (i := found.find(role)) is None else table.text(i)

    over = [cell.removesuffix(".0") for cell in written("over")]
    if power and not all(labels):
        over = [str(int(n) + power) if re.fullmatch(r"[1-9]\d*", n) else n for n in over]
        shifted = f"its n = 1 is the moment of x^{power}, so {power} was added to every n"
        table.report("renumbered-moments", f"{shifted}{', and to over' * any(over)}.")
    elif any(own and abs(n - own[0][0]) > 0 for own, n in zip(labels, numbers, strict=True)):
        table.report("renumbered-moments", "its n differ from its labels, which were followed.")
    above, below = [], []
    for row, cell in enumerate(table.text(labelled)):
        # A heading such as <x^n>_{u-d}/<x> finishes the label of every row.
        top, bottom = _sides(table, cell if labels[row] else f"<x>{suffix}", row)
        above.append(top if labels[row] else top | {"n": numbers[row]})
        below.append(bottom)

    def each(sides: list[dict[str, Any]], name: str) -> list[str]:
        return [str(side.get(name, "")) for side in sides]

    stated = {
        "n": [side["n"] for side in above],
        "over": _agreed(found, each(below, "n"), over),
        "combination": _agreed(found, each(above, "combination"), written("combination")),
        "over_combination": each(below, "combination"),
    }
    found = found.recast({order: "moment"})
    for role, column in stated.items():
        found = found.add(role, np.array(column))
    for role in ("flavor", "operator", "hadron"):
        pairs = zip(each(above, role), each(below, role), strict=True)
        names = [top or bottom for top, bottom in pairs]
        if len(distinct := set(names) - {""}) == 1:
            names = [*distinct] * len(names)
        if distinct:
            labelled_too = found.table.add(role, np.array(names))
            found = Columns(labelled_too, [*found.roles, role], found.owners)
    return found


def _sides(table: Table, label: str, row: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a label says of the numerator, and of any denominator."""
    sides = [(n, _names.subscript_meaning(text)) for n, text in _names.moment_labels(label)]
    understood: list[dict[str, Any]] = [said | {"n": n} for n, said in sides if said is not None]
    if not sides or len(understood) < len(sides):
        raise table.fail(
            f"the label {label!r} is not understood as a whole. Write a moment, or a ratio of two, "
            "with at most a flavour and a hadron, as in <x^2>_{u-d}/<x>_{u-d}.",
            row,
        )
    top, bottom = (*understood, {})[:2]
    for name in ("flavor", "operator", "hadron"):
        if len({top.get(name), bottom.get(name)} - {None}) > 1:
            kinds = name.replace("flavor", "flavour")
            raise table.fail(f"this is a ratio of two {kinds}s, and a fit has one. Remove it.", row)
    return top, bottom


def _agreed(found: Columns, from_labels: list[str], from_a_column: list[str]) -> list[str]:
    """What either says of each row. They are two parts of one file, so neither can override."""
    cells = []
    for row, (label, cell) in enumerate(zip(from_labels, from_a_column, strict=True)):
        cell = "" if cell in ("nan", "None", "-") else cell
        cell = cell and str(_names.moment_order(cell) or _names.combination(cell))
        if label and cell not in ("", "q", label):
            raise found.table.fail(
                f"the label means {label}, but a column says {cell}. Mend one.", row
            )
        cells.append(label or cell)
    return cells
