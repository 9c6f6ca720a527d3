"""The sheets of a workbook, as the user sees them on the screen."""

import io
import re
import textwrap
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

from quasipdf.core.errors import InputError
from quasipdf.readers._numbers import UNIT_IN_A_CELL
from quasipdf.readers._table import MAX_ROWS, Sets, check_limit
from quasipdf.readers.cells._layout import HASH, Row, tables_from_rows

_HIDDEN_ROW = rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"'
_Asides = dict[int, list[str]]


def xlsx_sets(openpyxl: ModuleType, name: str, content: bytes) -> Sets:
    # openpyxl gives either a formula or its stored result, so the file is opened for each.
    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored)
        for stored in (True, False)
    )
    archive = zipfile.ZipFile(io.BytesIO(content))
    # A spreadsheet program removes this mark once it has evaluated the formulas.
    is_stale = any(b'fullCalcOnLoad="1"' in xml for xml in _parts(archive, "workbook.xml$"))
    sets: Sets = {}
    for sheet, as_typed in zip(results.worksheets, formulas.worksheets, strict=True):
        source, xml = f"{name}, sheet {sheet.title}", archive.read(sheet._worksheet_path)
        try:
            grid, asides = _grid(source, sheet, as_typed, is_stale)
            _fill_merged(grid, xml)
            for row, note in _notes(archive, sheet._worksheet_path):
                asides[min(row, len(grid))].append(note)
            hidden = {int(number) for number in re.findall(_HIDDEN_ROW, xml)}
            rows = [row for row in _rows(grid, asides) if row.line not in hidden]
            blocks = tables_from_rows(source, rows) if any(map(any, grid)) else []
        except InputError as cause:
            sets[sheet.title] = cause
            continue
        left_out = [str(row) for row in sorted(hidden) if any(map(any, grid[row - 1 : row]))]
        for number, table in enumerate(blocks, 1):
            if left_out:
                listed = textwrap.shorten(", ".join(left_out), 40, placeholder=" ...")
                table.report("hidden-rows", f"the hidden rows {listed} were left out.")
            sets[sheet.title if len(blocks) == 1 else f"{sheet.title}/{number}"] = table
    return sets


def _parts(archive: zipfile.ZipFile, pattern: str) -> list[bytes]:
    return [archive.read(name) for name in archive.namelist() if re.search(pattern, name)]


def _notes(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, str]]:
    """The row and the text of each cell's comment. openpyxl skips them when it only reads."""
    links = b"".join(_parts(archive, f"/{re.escape(sheet.rpartition('/')[2])}.rels$")).decode()
    for name in re.findall(r'Target="[^"]*?/(comment[^"/]*\.xml)"', links):
        for xml in _parts(archive, f"/{re.escape(name)}$"):
            for note in ElementTree.fromstring(xml).iterfind(".//{*}comment"):
                yield int(re.sub(r"\D", "", note.attrib["ref"])), " ".join(note.itertext())


def _grid(
    source: str, sheet: Any, as_typed: Any, is_stale: bool
) -> tuple[list[list[str]], _Asides]:
    """The cells, and by row any words that their format shows beside them."""
    grid, computed = [], []
    asides: _Asides = defaultdict(list)
    for version in (sheet, as_typed):
        version.reset_dimensions()  # some programs record a wrong extent
    for cells, typed in zip(sheet.iter_rows(), as_typed.iter_rows(), strict=True):
        grid.append([_shown(cell) for cell in cells])
        asides[len(grid)] += [text for text in map(_literal, cells) if not _is_unit(text)]
        check_limit(source, len(grid), MAX_ROWS, "rows")
        computed += [cell for cell, t in zip(cells, typed, strict=True) if t.data_type == "f"]
    # A program that writes formulas cannot evaluate them. It stores nothing, or 0 for them all.
    missing = [cell for cell in computed if cell.value is None and cell.data_type == "n"]
    if (is_stale or len(computed) > 1) and all(cell.value == 0 for cell in computed):
        missing = computed
    if missing:
        raise InputError(
            f"{source}, cell {missing[0].coordinate}: the formula has no stored result. Open the "
            "workbook in a spreadsheet program, recalculate it and save it."
        )
    width = max(map(len, grid), default=0)
    return [row + [""] * (width - len(row)) for row in grid], asides


def _shown(cell: Any) -> str:
    if cell.value is None:
        return ""
    # A per cent sign in quotes, or after a backslash, is only a label, and scales nothing.
    percent = "%" in (cell.number_format or "") and isinstance(cell.value, int | float)
    if not percent:
        unit = _literal(cell)
        return f"{cell.value} {unit if _is_unit(unit) else ''}".strip()
    scales = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    return f"{Decimal(str(cell.value)).scaleb(2 if scales else 0):f}%"


def _literal(cell: Any) -> str:
    """The text that a number's format adds to it, such as a unit."""
    if not isinstance(cell.value, int | float):
        return ""
    pieces = re.findall(r'"([^"]*)"|\\(.)', (cell.number_format or "").partition(";")[0])
    return "".join(map("".join, pieces)).strip()


def _is_unit(text: str) -> bool:
    return bool(re.fullmatch(UNIT_IN_A_CELL, text, re.IGNORECASE))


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


def _rows(grid: list[list[str]], asides: _Asides) -> list[Row]:
    rows = []
    for number, cells in enumerate(grid, 1):
        comment = bool(re.match(HASH, cells[0]))
        if comment:
            cells[0] = cells[0].lstrip("# ")
        aside = "; ".join(text for text in asides[number] if re.search(r"\w", text))
        if not any(cells):
            cells, comment, aside = [aside], True, ""
        rows.append(Row(number, cells, comment, " ".join(cells), aside))
    return rows
