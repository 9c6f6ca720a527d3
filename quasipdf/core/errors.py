"""What the package raises and warns with."""

from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class FitError(InputError):
    """No acceptable fit exists for these inputs and settings."""


class QuasiPDFWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it.

    Attributes
    ----------
    result : Reconstruction or None
        The result, if ``strict`` made this an exception.
    """

    result: Any = None


class RowError(InputError):
    """An InputError about particular entries, which a file reader can turn into line numbers."""

    def __init__(self, cause: str, *rows: int) -> None:
        super().__init__(cause, *rows)
        self.cause, self.rows = cause, rows

    def __str__(self) -> str:
        return f"Index {' and '.join(map(str, self.rows))}: {self.cause}"
