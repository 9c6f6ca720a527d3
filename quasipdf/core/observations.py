"""What all measurements share: frozen, sorted values with their uncertainty."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.errors import RowError
from quasipdf.core.findings import Finding, collecting, pass_on, report
from quasipdf.core.provenance import Description
from quasipdf.core.types import Array, Indices
from quasipdf.core.uncertainty import Uncertainty

if TYPE_CHECKING:
    from pandas import DataFrame


class Observations:
    """Frozen values with their uncertainty, sorted, with exact repeats counted once.

    Attributes
    ----------
    value : ndarray
        The central values.
    error : ndarray
        Their standard deviations; zero where a value is exact.
    findings : tuple of Finding
        What was assumed or doubted in reading them. Every result made from them has these too.
    hadron, flavor, operator : str or None
        What is measured, as far as the keywords or the file say.
    """

    value: Array
    error: Array
    uncertainty: Uncertainty
    findings: tuple[Finding, ...] = ()
    _coordinates: tuple[str, ...]
    _description = Description("", {})

    @property
    def covariance(self) -> Array:
        """The covariance matrix of ``value``."""
        return self.uncertainty.covariance

    @property
    def hadron(self) -> str | None:
        return self._description.value("hadron")

    @property
    def flavor(self) -> str | None:
        return self._description.value("flavor")

    @property
    def operator(self) -> str | None:
        return self._description.value("operator")

    def to_frame(self) -> "DataFrame":
        """The values as a table.

        Returns
        -------
        DataFrame
            A row for each value, with its coordinates and its error.
        """
        import pandas

        columns = {name: getattr(self, name) for name in (*self._columns, "value", "error")}
        return pandas.DataFrame({name: own for name, own in columns.items() if own is not None})

    def __len__(self) -> int:
        return len(self.value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is frozen. Make a new one.")

    def __repr__(self) -> str:
        kind = "with errors" if self.error.any() else "exact"
        return f"<{type(self).__name__}: {len(self)} values, {kind}>"

    @property
    def _columns(self) -> list[str]:
        return [name for name in self._coordinates if not name.startswith("_")]

    def _copy(self, **changes: Any) -> Self:
        other = copy(self)
        vars(other).update(changes)
        return other

    def _keep(self, findings: Iterable[Finding], description: Description | None = None) -> None:
        kept = tuple(dict.fromkeys([*findings, *self.findings]))
        vars(self).update(findings=kept, _description=description or self._description)

    @contextmanager
    def _keeping_findings(self) -> Iterator[None]:
        """Check the values that the block stores, and keep what is reported on the way."""
        with collecting() as findings:
            yield
            is_matrix = self.uncertainty.matrix is not None and len(self) > 1
            if is_matrix and np.allclose(self.error, 1, 1e-3):
                report(
                    "correlation-as-covariance",
                    "The covariance has ones on its diagonal, as a correlation matrix does, so "
                    "every error is 1. Multiply its rows and its columns by the errors.",
                )
        self._keep(findings)
        pass_on(findings)

    def _with(self, value: Array, uncertainty: Uncertainty, **coordinates: Any) -> Self:
        """Other points from the same ensemble."""
        other = copy(self)
        other._fill(value, uncertainty, **coordinates)
        return other

    def _take(self, rows: Indices) -> Self:
        columns = {name: getattr(self, name) for name in self._coordinates}
        coordinates = {name: None if own is None else own[rows] for name, own in columns.items()}
        return self._with(self.value[rows], self.uncertainty.take(rows), **coordinates)

    def _fill(self, value: Array, uncertainty: Uncertainty, **coordinates: Any) -> None:
        """Store the points, sorted by ``coordinates`` with the first varying slowest."""
        keys = [key for key in coordinates.values() if key is not None]
        index = distinct_rows(keys, value, uncertainty.error)
        kept = {name: None if key is None else key[index] for name, key in coordinates.items()}
        uncertainty = uncertainty.take(index)
        fields = {**kept, "value": value[index], "error": uncertainty.error}
        for array in fields.values():
            if array is not None:
                array.flags.writeable = False
        vars(self).update(fields, uncertainty=uncertainty, _coordinates=tuple(coordinates))


def in_order_of(covariance: Any, points: Array) -> Any:
    """A DataFrame's labels say which row is which point, as they do for `read_data`."""
    if not hasattr(covariance, "reset_index"):
        return covariance
    from quasipdf.readers.columns._covariance import read_covariance

    labelled = read_covariance(covariance)
    matrix = labelled.in_order([points])
    pass_on(labelled.table.findings)
    return matrix


def distinct_rows(keys: list[NDArray[Any]], value: Array, error: Array) -> Indices:
    order = np.lexsort(keys[::-1])
    before, after = order[:-1], order[1:]
    repeat = np.ones(len(before), dtype=bool)
    for key in keys:
        numeric = key.dtype.kind == "f"
        repeat &= _same(key[before], key[after]) if numeric else key[before] == key[after]
    conflict = repeat & ~(_same(value[before], value[after]) & _same(error[before], error[after]))
    if conflict.any():
        rows = sorted(int(side[conflict.argmax()]) for side in (before, after))
        raise RowError(
            "the same point appears twice with different numbers, "
            + " and ".join(f"{value[row]:.10g} +- {error[row]:.4g}" for row in rows)
            + ". Remove one, or keep separate data sets apart.",
            *rows,
        )
    return order[np.concatenate([[True], ~repeat])]


def _same(left: Array, right: Array) -> NDArray[np.bool_]:
    return np.isclose(left, right, rtol=1e-10, atol=0)
