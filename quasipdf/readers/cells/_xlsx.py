"""The sheets of a workbook, as the user sees them on the screen."""

import io
import re
import zipfile
from decimal import Decimal
from types import ModuleType
from typing import Any

from quasipdf.core.errors import InputError
from quasipdf.readers._table import MAX_ROWS, Sets, check_limit
from quasipdf.readers.cells._layout import HASH, Row, tables_from_rows


def xlsx_sets(openpyxl: ModuleType, name: str, content: bytes) -> Sets:
    # openpyxl gives either a formula or its stored result, so the file is opened for each.
    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored)
        for stored in (True, False)
    )
    sets: Sets = {}
    for sheet, as_typed in zip(results.worksheets, formulas.worksheets, strict=True):
        source = f"{name}, sheet {sheet.title}"
        try:
            grid = _grid(source, sheet, as_typed)
            _fill_merged(grid, zipfile.ZipFile(io.BytesIO(content)).read(sheet._worksheet_path))
            blocks = tables_from_rows(source, _rows(grid)) if any(map(any, grid)) else []
        except InputError as cause:
            sets[sheet.title] = cause
            continue
        for number, table in enumerate(blocks, 1):
            sets[sheet.title if len(blocks) == 1 else f"{sheet.title}/{number}"] = table
    return sets


def _grid(source: str, sheet: Any, as_typed: Any) -> list[list[str]]:
    grid, computed = [], []
    for version in (sheet, as_typed):
        version.reset_dimensions()  # some programs record a wrong extent
    for cells, typed in zip(sheet.iter_rows(), as_typed.iter_rows(), strict=True):
        grid.append([_shown(cell) for cell in cells])
        check_limit(source, len(grid), MAX_ROWS, "rows")
        computed += [cell for cell, t in zip(cells, typed, strict=True) if t.data_type == "f"]
    # A program that writes formulas cannot evaluate them. It stores nothing, or 0 for them all.
    missing = [cell for cell in computed if cell.value is None and cell.data_type == "n"]
    if len(computed) > 1 and all(cell.value == 0 for cell in computed):
        missing = computed
    if missing:
        raise InputError(
            f"{source}, cell {missing[0].coordinate}: the formula has no stored result. Open the "
            "workbook in a spreadsheet program, recalculate it and save it."
        )
    width = max(map(len, grid), default=0)
    return [row + [""] * (width - len(row)) for row in grid]


def _shown(cell: Any) -> str:
    if cell.value is None:
        return ""
    # A per cent sign in quotes, or after a backslash, is only a label, and scales nothing.
    percent = "%" in (cell.number_format or "") and isinstance(cell.value, int | float)
    if not percent:
        return str(cell.value).strip()
    scales = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{Decimal(str(cell.value)).scaleb(2 if scales else 0):f}%"


def _fill_merged(grid: list[list[str]], xml: bytes) -> None:
    """A cell merged downwards belongs to every row that it covers."""
    for letters, first, last in re.findall(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml):
        column = -1
        for letter in letters:
            column = 26 * (column + 1) + letter - ord("A")
        rows = grid[int(first) - 1 : int(last)]
        for row in rows:
            if column < len(row):
                row[column] = rows[0][column]


def _rows(grid: list[list[str]]) -> list[Row]:
    rows = []
    for number, cells in enumerate(grid, 1):
        comment = bool(re.match(HASH, cells[0]))
        if comment:
            cells[0] = cells[0].lstrip("# ")
        rows.append(Row(number, cells, comment, " ".join(cells)))
    return rows
