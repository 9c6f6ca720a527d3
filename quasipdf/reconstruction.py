"""The public classes of a result, from `quasipdf.data`."""

from quasipdf.data._series import Series
from quasipdf.data.result import Reconstruction, Scan

__all__ = ["Reconstruction", "Scan", "Series"]
