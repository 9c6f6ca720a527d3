"""Labels of moments, such as <x^2>_{u^-}/<x>_{u^+}, as the plain columns that say the same."""

import numpy as np

from quasipdf.readers import _names
from quasipdf.readers._names import MomentLabel
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import required


def with_moment_labels(found: Columns) -> Columns:
    """Add the columns n, over, combination, over_combination and any flavor that labels give."""
    table, order = found.table, required(found, "n")
    labelled = required(found, "moment", "n")
    headings = [table.heading(i) for i in [*found.all("value"), order]]
    power = next((h.first_power for h in headings if h.first_power is not None), table.first_power)
    suffix = "".join(h.subject for h in headings[:-1]) or headings[-1].subject
    labels = [_names.moment_labels(cell) for cell in table.text(labelled)]
    # Rows without a label keep their number, so that an error can quote it.
    cells = [c if not _names.moment_order(c) else "nan" for c in table.text(order)]
    numbers = table.with_column(order, np.array(cells)).numbers(order) + (power or 0)
    if power and not all(labels):
        shifted = f"its n = 1 is the moment of x^{power}, so {power} was added to every n."
        table.report("renumbered-moments", shifted)
    elif any(own and abs(n - own[0].n) > 0 for own, n in zip(labels, numbers, strict=True)):
        table.report("renumbered-moments", "its n differ from its labels, which were followed.")
    # A heading such as <x^n>_{u-d}/<x> finishes the label of every row.
    common = _names.moment_labels(f"<x>{suffix}") or [MomentLabel(0, "", "")]
    rows = [own or [common[0]._replace(n=0), *common[1:]] for own in labels]
    above = [row[0] for row in rows]
    below = [row[1] if row[1:] else MomentLabel(0, "", "") for row in rows]
    if mixed := [i for i, row in enumerate(rows) if len({side.flavor for side in row} - {""}) > 1]:
        raise table.fail("this is a ratio of two flavours, and a fit has one. Remove it.", mixed[0])

    def written(role: str) -> list[str]:
        return [""] * len(rows) if (i := found.find(role)) is None else table.text(i)

    stated = {
        "n": [side.n or n for side, n in zip(above, numbers, strict=True)],
        "over": _agreed(found, [str(side.n or "") for side in below], written("over")),
        "combination": _agreed(found, [side.combination for side in above], written("combination")),
        "over_combination": [side.combination for side in below],
    }
    found = found.recast({order: "moment"})
    for role, column in stated.items():
        found = found.add(role, np.array(column))
    flavors = [top.flavor or bottom.flavor for top, bottom in zip(above, below, strict=True)]
    if len(distinct := set(flavors) - {""}) == 1:
        flavors = [*distinct] * len(flavors)
    if not distinct:
        return found
    return Columns(
        found.table.add("flavor", np.array(flavors)), [*found.roles, "label"], found.owners
    )


def _agreed(found: Columns, from_labels: list[str], from_a_column: list[str]) -> list[str]:
    """What either says of each row. They are two parts of one file, so neither can override."""
    cells = []
    for row, (label, cell) in enumerate(zip(from_labels, from_a_column, strict=True)):
        cell = "" if cell in ("nan", "None", "-") else cell.removesuffix(".0")
        cell = cell and str(_names.moment_order(cell) or _names.combination(cell))
        if label and cell not in ("", "q", label):
            raise found.table.fail(
                f"the label means {label}, but a column says {cell}. Mend one.", row
            )
        cells.append(label or cell)
    return cells
