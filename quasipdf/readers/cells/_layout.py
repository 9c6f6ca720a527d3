"""From rows of cells to tables: titles, headers, data and the blocks of a file."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.readers import _headings, _names
from quasipdf.readers._numbers import PLAIN_NUMBERS, parse_complex, parse_number
from quasipdf.readers._table import Table
from quasipdf.readers.cells._remarks import MOMENTUM, with_remarks

HASH = r"#(?!N/A|(?:DIV/0|NAME|NULL|NUM|REF|VALUE)[!?])"  # a spreadsheet's error is no comment
# A row of samples can be very long, and its first cells already show what it is.
_CELLS_FOR_DATA, _CELLS_FOR_A_HEADER = 8, 40
_ROWS_FOR_THE_MARK, _CELLS_FOR_THE_MARK = 200, 5000  # in which a second decimal mark is sought


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool
    text: str
    aside: str = ""  # a comment at its end, or a note on one of its cells


_Splits = Callable[[Row], list[list[str]]]


def tables_from_rows(
    source: str, rows: list[Row], other_splits: _Splits = lambda row: [], hepdata: bool = False
) -> list[Table]:
    """One table per block. A block is a run of data rows; a new header starts the next one."""
    blocks: list[tuple[list[Row], list[Row]]] = [([], [])]
    waiting: list[Row] = []  # rows of text since the last row of data
    others: list[Row] = []  # all the rows of text
    for row in (row for row in rows if any(row.cells)):
        data = blocks[-1][1]
        if row.comment or not _is_data(row):
            waiting.append(row)
            others.append(row)
            continue
        if data and not waiting:
            data.append(row)
            continue
        if not data or any(_starts_block(text, other_splits, hepdata) for text in waiting):
            if not data:
                blocks.pop()
            blocks.append(_new_block(waiting, other_splits))
        else:
            # Text among the numbers is a broken row, and is reported as one.
            data += [text for text in waiting if not text.comment]
        blocks[-1][1].append(row)
        waiting = []
    if not blocks[0][1]:
        raise InputError(
            f"{source}: the table is empty: no line is a row of numbers, such as x,value or "
            "n,value. YAML, JSON and other nested formats are not read. Save the numbers as CSV."
        )
    for row in (row for row in waiting if not row.comment):
        if sum(map(bool, row.cells)) == sum(map(bool, blocks[-1][1][-1].cells)):
            blocks[-1][1].append(row)
    tables: list[Table] = []
    names: list[str] | None = None
    blocks = _without_preamble(blocks, other_splits)
    starts = [above[0].line if above else 0 for above, _ in blocks[1:]]
    for (above, data), start, stop in zip(blocks, [0, *starts], [*starts, np.inf], strict=True):
        table, names = _table(source, above, data, other_splits, names)
        in_block = {row.line for row in data}
        text = [row for row in others if start <= row.line < stop and row.line not in in_block]
        remarks = [row.text for row in text if not _is_heading(row, other_splits, table)]
        remarks += [row.aside for row in text]
        table = with_remarks(
            _hepdata(table) if hepdata else table, remarks, tables[-1] if tables else None
        )
        # What is said beside one row of numbers may not hold for the others, and so sets nothing.
        tables.append(table.noting(*(row.aside for row in data if row.aside)))
    return tables


def _is_heading(row: Row, other_splits: _Splits, table: Table) -> bool:
    """Whether all of a row went into the table's names, as a header or a row of units does."""
    words = set(re.findall(r"\w+", " ".join(filter(None, table.names))))
    if set(re.findall(r"\w+", row.text)) <= words:
        return True
    return not row.comment and _names_columns(row, other_splits, 1.0)


def _new_block(text: list[Row], other_splits: _Splits) -> tuple[list[Row], list[Row]]:
    """Text with a number in it, below the header, is a broken first row and not a title."""
    headers = [i for i, row in enumerate(text) if _names_columns(row, other_splits)]
    below = text[headers[-1] + 1 :] if headers else []
    broken = [row for row in below if not row.comment and any(map(parse_number, row.cells))]
    return [row for row in text if row not in broken], broken


def is_number(cell: str) -> bool:
    return bool(parse_number(cell) or parse_complex(cell) or _names.moment_order(cell))


def _is_data(row: Row) -> bool:
    if PLAIN_NUMBERS.fullmatch(row.text) and parse_number(row.cells[0]):
        return True
    cells = [cell for cell in row.cells if cell]
    if all(parse_number(cell) for cell in cells[:_CELLS_FOR_DATA]):
        # pandas heads unnamed columns with their numbers, after an empty corner.
        return row.cells != ["", *map(str, range(len(cells)))] or len(cells) < 2
    if _is_header(cells) or "=" in cells:
        return False
    numbers = sum(map(is_number, cells))
    return numbers >= 2 or (numbers == 1 and parse_number(cells[0]) is not None)


def _is_header(cells: list[str]) -> bool:
    cells = cells[:_CELLS_FOR_A_HEADER]
    roles, labels = [*map(_headings.role, cells)], sum(map(bool, map(_names.moment_order, cells)))
    # A column for each moment, as against a broken row that starts with its label
    has_moments = labels > 1 or (labels and any(roles))
    if has_moments and not any(map(parse_number, cells)):
        return True
    return len(cells) > 1 and any(role in _names.COORDINATES for role in roles)


def _names_columns(row: Row, other_splits: _Splits, known_share: float = 0.5) -> bool:
    """A header, as against a remark that happens to mention x."""
    for cells in [row.cells, *other_splits(row)]:
        named = [cell for cell in cells if cell]
        known = _known_count(named) + sum(bool(_names.numbered(cell)) for cell in named)
        if _is_header(named) and known >= known_share * len(named) and "=" not in row.text:
            return True
    return False


def _starts_block(row: Row, other_splits: _Splits, hepdata: bool) -> bool:
    header = _names_columns(row, other_splits, known_share=1.0 if row.comment else 0.5)
    return hepdata or header or bool(MOMENTUM.search(row.text))


def _without_preamble(
    blocks: list[tuple[list[Row], list[Row]]], other_splits: _Splits
) -> list[tuple[list[Row], list[Row]]]:
    """Drop a title with numbers in it, which looks like a short block before the first header."""
    above, data = blocks[0]
    if len(blocks) == 1 or any(_names_columns(row, other_splits) for row in above):
        return blocks
    if any(all(parse_number(cell) for cell in row.cells) and len(row.cells) > 1 for row in data):
        return blocks
    return [(above + data + blocks[1][0], blocks[1][1]), *blocks[2:]]


def _table(
    source: str, above: list[Row], data: list[Row], other_splits: _Splits, earlier: list[str] | None
) -> tuple[Table, list[str] | None]:
    width = max(len(row.cells) for row in data)
    grid = np.array([row.cells + [""] * (width - len(row.cells)) for row in data], dtype=object)
    filled = (grid != "").any(axis=0)
    usual = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    names = _header(above, other_splits, grid[:, :usual]) or earlier
    table = Table(source, [None] * width, list(grid.T), np.array([row.line for row in data]))
    expected = usual if names is None else len(names)
    fewest = min(usual, int(filled.sum())) - _optional(names)
    for index, row in enumerate(data):
        # A short row has lost a cell, and the rest may have shifted.
        if any(row.cells[expected:]) or len(row.cells) < fewest:
            raise table.fail(
                f"the row has {len(row.cells)} cells where {expected} are expected. Mend it; "
                "with decimal commas, separate the columns by semicolons or tabs.",
                index,
            )
    kept = np.flatnonzero(filled)
    empty = [names[i] for i in np.flatnonzero(~filled) if names and i < len(names) and names[i]]
    if empty := [name for name in empty if _headings.role(name) not in ("", "skip", "remark")]:
        table.report(
            "unused-column", f"these columns are empty, and were not used: {', '.join(empty)}."
        )
    table = replace(
        table,
        names=[None if names is None else names[i] for i in kept],
        columns=[grid[:, i] for i in kept],
        decimal_mark=_mixed_decimal_mark(grid[:_ROWS_FOR_THE_MARK].ravel().tolist()),
    )
    return table, names


def _optional(names: list[str] | None) -> int:
    """How many cells a row may leave off: a last column of text, such as a remark."""
    return int(names is not None and _headings.role(names[-1]) in ("skip", "remark", "combination"))


def _header(above: list[Row], other_splits: _Splits, grid: np.ndarray) -> list[str] | None:
    """The names for the grid's columns: a known header if there is one, else the nearest text."""
    known = [row for row in reversed(above) if _names_columns(row, other_splits)]
    known.sort(key=lambda row: row.comment)
    plain = [row for row in reversed(above) if not row.comment]
    for row in known + plain[:1]:
        for cells in [row.cells, *other_splits(row)]:
            names = _aligned(cells, grid)
            if names and (row not in known or _is_header(names)):
                return _with_units(names, above[above.index(row) + 1 :], other_splits)
    if unmatched := [row for row in known if not row.comment]:
        # Rows that do not fit a real header are reported against it.
        cells = max([unmatched[0].cells, *other_splits(unmatched[0])], key=_known_count)
        return cells if len(cells) < grid.shape[1] else None
    return None


def _with_units(names: list[str], below: list[Row], other_splits: _Splits) -> list[str]:
    """A row of text between the header and the numbers continues the headings."""
    for row in below:
        splits = [row.cells, *other_splits(row), row.text.split()]
        fitting = (cells for cells in splits if len(cells) == len(names))
        units = [cell.strip("()[] ") for cell in next(fitting, [""] * len(names))]
        longer = [
            f"{name} ({unit})" if unit and unit != name else name
            for name, unit in zip(names, units, strict=True)
        ]
        # A comment may be any remark with as many words, so it must add something known.
        added = (_headings.heading(name) for name in set(longer) - set(names))
        understood = any(not h.leftover and (h.unit or h.factor != 1) for h in added)
        if not row.comment or (understood and "=" not in row.text):
            names = longer
    return names


def _known_count(cells: list[str]) -> int:
    return sum(bool(_headings.role(cell) or _names.moment_order(cell)) for cell in cells if cell)


def _aligned(cells: list[str], grid: np.ndarray) -> list[str] | None:
    width, filled = grid.shape[1], np.flatnonzero((grid != "").any(axis=0))
    if len(cells) >= width and not any(cells[width:]) and sum(map(bool, cells)) >= len(filled) - 1:
        return cells[:width]
    named = [cell for cell in cells if cell]
    if len(named) > len(filled) and any(len(parse_number(cell) or ()) > 1 for cell in grid[0]):
        # Under "x value error", the row "1 2 ± 3" has two cells.
        named = [cell for cell in named if _headings.role(cell) != "error"]
    elif len(named) == len(filled) - 1 and is_row_index(grid[:, filled[0]].tolist()):
        named = ["index", *named]  # R, and pandas' to_string, give the index no heading
    if len(named) != len(filled):
        return None
    names = [""] * width
    for position, name in zip(filled, named, strict=True):
        names[position] = name
    return names


def is_row_index(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., in any order."""
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = sorted(map(int, cells))
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(cells)))


def _mixed_decimal_mark(cells: list[str]) -> str:
    numbers = [cell for cell in cells[:_CELLS_FOR_THE_MARK] if parse_number(cell)]
    counts = {mark: sum(mark in cell for cell in numbers) for mark in ".,"}
    return max(counts, key=lambda mark: counts[mark]) if all(counts.values()) else ""


def _hepdata(table: Table) -> Table:
    """HEPData puts the variable first, then its bin edges, then the value and its errors."""
    names = [name or "" for name in table.names]
    rest = [i for i, name in enumerate(names) if i and not name.endswith((" LOW", " HIGH"))]
    if not rest:
        return table
    renamed: list[str | None] = ["skip"] * len(names)
    renamed[0] = names[0] if _headings.role(names[0]) in _names.COORDINATES else "x"
    said = _headings.heading(names[rest[0]])
    is_known = said.role in ("value", "xvalue") or "times x" in said.traits
    renamed[rest[0]] = names[rest[0]] if is_known else "value"
    for number, i in enumerate(rest[1:]):
        # The format fixes what an error column holds, and the rest of its name is only a label.
        kind = "stat" if names[i].startswith("stat") else f"sys{number // 2}"
        renamed[i] = f"{kind} {names[i][-1]}" if names[i].endswith(("+", "-")) else names[i]
    return replace(table, names=renamed).noting(*[names[rest[0]]] * (not is_known))
