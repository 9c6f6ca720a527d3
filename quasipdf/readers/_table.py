"""Named columns from any source, and errors that point back into that source."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded
from quasipdf.core.types import Array
from quasipdf.readers._headings import Heading, heading
from quasipdf.readers._numbers import PLAIN_NUMBERS, parse_complex, parse_number

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_NUMBERS = 20_000_000
GLIMPSE = 50  # cells are enough to tell what a column holds

# Either a decimal, or a whole number with a thousands separator.
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def check_limit(source: object, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{source}: more than the limit of {limit:,} {unit}. Extract the data set you need."
        )


@dataclass(frozen=True)
class Table:
    """Columns of text, numbers or objects; a column of samples has one row of them per point.

    A name is None where the source has no header. ``lines`` says where each row came from.
    """

    source: str
    names: list[str | None]
    columns: list[NDArray[Any]]
    lines: NDArray[np.int_]
    unit: str = "line"
    covariance: Array | None = None
    is_correlation: bool = False  # whether ``covariance`` has yet to be scaled by the errors
    first_power: int | None = None  # see `Heading`
    decimal_mark: str = ""  # the usual one, if the file mixes both
    remarks: tuple[str, ...] = ()  # the titles, comments and captions that state nothing known
    from_remarks: int = 0  # how many of the last columns hold what the other ones state
    # These wait here, since the file may have other tables, and this one may not be chosen.
    findings: list[Finding] = field(default_factory=list)  # shared by all tables made from this one

    def fail(self, cause: str, *rows: int, column: int | None = None) -> InputError:
        place = [self.source]
        if rows:
            numbers = " and ".join(str(self.lines[row]) for row in rows)
            unit = self.unit if len(rows) == 1 else f"{self.unit}s"
            place.append(f"{unit} {numbers}")
        if column is not None:
            place.append(f"column {self.names[column] or column + 1!r}")
        return InputError(f"{', '.join(place)}: {cause}")

    def report(self, code: str, message: str) -> None:
        if (finding := coded(code, f"{self.source}: {message}")) not in self.findings:
            self.findings.append(finding)

    def take(self, rows: NDArray[Any]) -> "Table":
        covariance = None if self.covariance is None else self.covariance[np.ix_(rows, rows)]
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], covariance=covariance)

    def add(self, name: str, column: Any) -> "Table":
        filled = np.broadcast_to(column, len(self.lines))
        return replace(self, names=[*self.names, name], columns=[*self.columns, filled])

    def noting(self, *remarks: str) -> "Table":
        return replace(self, remarks=(*self.remarks, *remarks))

    def with_column(self, column: int, cells: NDArray[Any]) -> "Table":
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def heading(self, column: int) -> Heading:
        return heading(self.names[column])

    def text(self, column: int) -> list[str]:
        return [str(cell).strip() for cell in self.columns[column].tolist()]

    def is_numeric(self, column: int) -> bool:
        cells = self.columns[column]
        if cells.dtype.kind in "fiuc":
            return True
        texts = map(str, cells[:GLIMPSE])
        return bool(np.mean([bool(parse_number(t) or parse_complex(t)) for t in texts]) >= 0.5)

    def scale(self, column: int) -> float:
        """What the column's heading says to multiply it by. Every use of a column comes here."""
        name, said = self.names[column], self.heading(column)
        if said.leftover:
            self.report(
                "heading-not-understood",
                f"in the heading {name!r}, {said.leftover!r} was not understood, and was ignored. "
                "If it changes the numbers' meaning, convert them. If not, rename the column.",
            )
        factor = said.factor / 100 if "percent" in said.traits else said.factor
        if said.factor != 1 or (factor != 1 and said.role != "error"):
            self.report(
                "rescaled-column",
                f"column {name!r} was multiplied by {factor:.4g}, as its heading implies.",
            )
        return factor * said.conversion

    def numbers(self, column: int) -> Array:
        """The column's numbers in the package's units."""
        values, errors = self.as_written(column)
        if errors is not None:
            self.report(
                "unused-column",
                f"the errors written in column {self.names[column]!r} were not used.",
            )
        return values * self.scale(column)

    def as_written(self, column: int, blank: str = "") -> tuple[Array, Array | None]:
        """The column's values, and the quadrature sum of any errors written in its cells."""
        cells = self.columns[column]
        if cells.dtype.kind in "fiu":
            return cells.astype(float), None
        if cells.dtype.kind == "c" and not cells.imag.any():
            return cells.real, None
        parsed, texts = [], self.text(column)
        if not self.decimal_mark and PLAIN_NUMBERS.fullmatch(" ".join(texts)):
            with suppress(ValueError):  # the loop below then names the cell
                return np.array(list(map(float, texts))), None
        for row, cell in enumerate(texts):
            numbers = parse_number(cell or blank) or _real(cell)
            if numbers is None:
                cause = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
                remedy = "Correct it, or remove the row."
                raise self.fail(f"{cause}. {remedy}", row, column=column)
            if len(numbers) > 1 and min(numbers[1:]) < 0:
                raise self.fail(f"{cell!r} has a negative error. Correct it.", row, column=column)
            if self.decimal_mark not in cell and _GROUPED.fullmatch(cell):
                raise self.fail(
                    f"{cell!r} is ambiguous, because the file mixes decimal points and commas. "
                    "Use one decimal mark and no thousands separator.",
                    row,
                    column=column,
                )
            # A heading in per cent divides by 100 too, and once is enough.
            twice = cell.endswith("%") and "percent" in self.heading(column).traits
            parsed.append([100 * number for number in numbers] if twice else list(numbers))
        values = np.array([numbers[0] for numbers in parsed])
        if all(len(numbers) == 1 for numbers in parsed):
            return values, None
        return values, np.array([math.hypot(*numbers[1:]) for numbers in parsed])


def _real(cell: str) -> tuple[float] | None:
    """NumPy writes every column as complex if one of them is."""
    number = parse_complex(cell)
    return (number[0].real,) if number and not number[0].imag else None


Sets = dict[str, Table | InputError]
"""The sheets, groups or blocks of a file by name. One that cannot be read holds the reason."""
