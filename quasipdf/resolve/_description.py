"""What a table and its options say that it measures, and a report of all else that it says."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from textwrap import shorten
from typing import Any

from quasipdf.core.advice import option
from quasipdf.core.findings import collecting
from quasipdf.core.provenance import GIVEN, Said
from quasipdf.data._keywords import statements
from quasipdf.data._quantities import HIGHEST_MOMENTUM, QUANTITIES, meaning
from quasipdf.readers._numbers import parse_number
from quasipdf.readers.cells._layout import is_row_index
from quasipdf.readers.columns._roles import Columns
from quasipdf.resolve._precedence import settled

# Q2 = 0 is a form factor's, and the others mark a limit that has been taken.
_NO_NUMBER = ("-", "0", "0.0", "inf", "continuum", "cont", "cont.")
HIGHEST_SCALE = 500  # GeV; unlike a momentum or a mass, mu may well exceed 20


def stated(
    found: Columns,
    names: Iterable[str],
    options: Mapping[str, Any],
    lattice: Any = None,
    row: int = 0,
) -> dict[str, Said]:
    """These quantities in GeV and fm. An option overrides a column, and that is reported.

    ``lattice`` holds the spacing and the size, unless they are among ``names``.
    """
    claims: dict[str, list[Said]] = defaultdict(list)
    lattice = dict(lattice or {})
    for name in names:
        if options.get(name) not in (None, ""):
            for key, value in statements(name, options[name]).items():
                claims[key].insert(0, Said(value, GIVEN))
        for column in found.all(name):
            for key, value in _in_column(found, column, row, lattice).items():
                claims[key].append(Said(value, repr(found.name(column))))
        lattice |= {name: claims[name][0].value} if claims[name] else {}
    with collecting() as findings:
        said = {name: settled(name, *sources) for name, sources in claims.items()}
    for finding in findings:
        found.table.report(finding.code, finding.message)
    return {name: own for name, own in said.items() if own}


def _in_column(found: Columns, column: int, row: int, lattice: dict[str, Any]) -> dict[str, Any]:
    role, cell = found.roles[column], found.table.text(column)[row]
    quantity = QUANTITIES[role]
    if cell in ("", "nan", "None") or (quantity.limits and cell.lower() in _NO_NUMBER):
        return {}
    remedy = "Give one number with its unit, and for a lattice unit the spacing too"
    if not quantity.limits:
        if (said := meaning(role, cell)) is not None:
            return said
        remedy = f"Use one of {', '.join(name for name in quantity.spellings if name.islower())}"
    elif (value := _number(found, column, cell, lattice)) is not None:
        return {"mu": value**0.5} if role == "mu2" else {role: value}
    name = found.name(column)
    found.table.report("value-not-understood", f"{name} = {cell!r} was not used. {remedy}.")
    return {}


def _number(found: Columns, column: int, cell: str, lattice: dict[str, Any]) -> float | None:
    table, role, unit = found.table, found.roles[column], found.table.heading(column).unit
    quantity, spacing = QUANTITIES[role], lattice.get("spacing")
    if (numbers := parse_number(cell)) is None:
        return None
    value, name = numbers[0] * table.scale(column), found.name(column)
    if any(numbers[1:]):
        table.report("error-not-propagated", f"{name} = {cell} was taken without its error.")
    if role == "sites":
        if unit in ("fm", "1/GeV") or not value.is_integer():
            value = round(value / spacing) if spacing else 0
            if value and not unit:
                table.report("guessed-unit", f"{name} = {cell} is not whole, and was taken in fm.")
        value = int(value)
    elif unit:
        value *= quantity.in_lattice_unit(unit, spacing, lattice.get("sites")) or -1
    elif quantity.unit == "GeV" and value > (HIGHEST_SCALE if role == "mu" else HIGHEST_MOMENTUM):
        value /= 1000
        table.report("from-file", f"{name} = {cell} can only be in MeV, and was taken so.")
    low, high = quantity.limits or (0, 0)
    return value if low <= value <= high else None


def report_unused(found: Columns, *used: str) -> tuple[str, ...]:
    """Report each remark, and each column whose role is not ``used``. Returns all their text."""
    table, numbers, labels, unread = found.table, {}, {}, []
    for i, role in enumerate(found.roles):
        if role in ("skip", "error", *used):
            continue
        name, cells = found.name(i) or f"column {i + 1}", table.text(i)
        is_index = len(cells) > 1 and is_row_index(cells)
        if not any(cells) or (is_index and not role):
            continue
        distinct = sorted(set(filter(None, cells)))
        is_count = len(distinct) == 1 and (parse_number(cells[0]) or [0.5])[0] % 1 == 0
        if role in ("", "re", "im", "samples") and table.is_numeric(i) and not is_count:
            numbers[name] = "error"
            continue
        unread += [f"{name} = {cell}" for cell in distinct if role not in QUANTITIES]
        if role != "selected":
            labels[name] = f"{name} = {_few(distinct, 4)}"
    if numbers:
        example = option("columns", dict([*numbers.items()][:1]))
        table.report(
            "unused-column",
            f"these columns were not used: {_few([*numbers], 8)}. If one holds errors, "
            f"rename it, as in {example}; if not, to skip.",
        )
    if texts := [*labels.values(), *map(repr, dict.fromkeys(table.remarks))]:
        shown = _few([shorten(text, 80, placeholder="...") for text in texts], 8, "; ")
        table.report("unused-text", f"the fit does not use {shown}.")
    return tuple(dict.fromkeys([*unread, *table.remarks]))


def _few(texts: list[str], most: int, separator: str = ", ") -> str:
    return separator.join(texts if len(texts) <= most else [*texts[:most], "..."])
