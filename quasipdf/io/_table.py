"""Named columns from any source, and errors that point back into that source."""

import math
import re
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf._types import Array
from quasipdf.errors import InputError, QuasiPDFWarning
from quasipdf.io._numbers import parse_number

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_NUMBERS = 20_000_000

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
    decimal_mark: str = field(default="")  # the usual one, if the file mixes both

    def fail(self, cause: str, *rows: int, column: int | None = None) -> InputError:
        place = [self.source]
        if rows:
            numbers = " and ".join(str(self.lines[row]) for row in rows)
            place.append(f"{self.unit}{'s' * (len(rows) > 1)} {numbers}")
        if column is not None:
            place.append(f"column {self.names[column] or column + 1!r}")
        return InputError(f"{', '.join(place)}: {cause}")

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.source}: {message}", QuasiPDFWarning, stacklevel=4)

    def take(self, rows: NDArray[Any]) -> "Table":
        covariance = None if self.covariance is None else self.covariance[np.ix_(rows, rows)]
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], covariance=covariance)

    def add(self, name: str, column: Any) -> "Table":
        filled = np.broadcast_to(column, len(self.lines))
        return replace(self, names=[*self.names, name], columns=[*self.columns, filled])

    def text(self, column: int) -> list[str]:
        return [str(cell).strip() for cell in self.columns[column].tolist()]

    def is_numeric(self, column: int) -> bool:
        cells = self.columns[column]
        if cells.dtype.kind in "fiuc":
            return True
        return bool(np.mean([parse_number(str(cell)) is not None for cell in cells[:50]]) >= 0.5)

    def numbers(self, column: int) -> Array:
        return self.with_errors(column)[0]

    def with_errors(self, column: int, blank: str = "") -> tuple[Array, Array | None]:
        """The column's values, and the quadrature sum of any errors written in its cells."""
        cells = self.columns[column]
        if cells.dtype.kind in "fiu":
            return cells.astype(float), None
        parsed = []
        for row, cell in enumerate(self.text(column)):
            numbers = parse_number(cell or blank)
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
            parsed.append(numbers)
        values = np.array([numbers[0] for numbers in parsed])
        if all(len(numbers) == 1 for numbers in parsed):
            return values, None
        return values, np.array([math.hypot(*numbers[1:]) for numbers in parsed])
