"""The outcome of a closure test."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from quasipdf.core.findings import Finding
from quasipdf.core.types import Array, Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ClosureTest:
    """How the fits of simulated data compare with their truths. Print it for a summary.

    Neighbouring x are correlated, so every uncertainty here is from the scatter between repeats.

    Attributes
    ----------
    x : ndarray
        Where the bands were scored.
    inside68, inside95 : ndarray of bool
        Whether each band holds the truth, with a row for each repeat and a column for each x.
    pulls : ndarray
        (fitted - true) / error, laid out in the same way.
    moment_pulls : dict
        The same for each moment above the first, by n.
    typical_error : ndarray
        The median error of the curve at each x.
    typical_moment_errors : dict
        That of each moment, by n.
    findings : tuple of Finding
        What was simulated, and what was assumed or doubted about the inputs.
    label : str
        The user's name for this test.
    """

    x: Array
    inside68: Mask
    inside95: Mask
    pulls: Array
    moment_pulls: dict[int, Array]
    typical_error: Array
    typical_moment_errors: dict[int, float]
    findings: tuple[Finding, ...] = ()
    label: str = ""
    _verbose = False  # how it prints

    @property
    def coverage68(self) -> float:
        """How often the 68% band holds the truth, over all the repeats and all x."""
        return mean_of(self.inside68)[0]

    @property
    def coverage68_error(self) -> float:
        """Its standard deviation."""
        return mean_of(self.inside68)[1]

    @property
    def coverage95(self) -> float:
        """The same for the 95% band."""
        return mean_of(self.inside95)[0]

    @property
    def coverage95_error(self) -> float:
        """Its standard deviation."""
        return mean_of(self.inside95)[1]

    @property
    def mean_pull(self) -> tuple[float, float]:
        """The curve's mean pull, which should be 0, and its standard deviation."""
        return mean_of(self.pulls)

    @property
    def rms_pull(self) -> tuple[float, float]:
        """Its root-mean-square pull, which should be 1, and its standard deviation."""
        return rms_of(self.pulls)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the findings that are warnings."""
        return tuple(f.message for f in self.findings if f.severity == "warning")

    def columns(self) -> dict[str, Array]:
        """The coverage, the pulls and the typical error at each x.

        Returns
        -------
        dict of ndarray
            The columns of the CSV file, by name.
        """
        columns = {"x": self.x}
        for name, estimate, values in (
            ("coverage68", mean_of, self.inside68),
            ("coverage95", mean_of, self.inside95),
            ("mean_pull", mean_of, self.pulls),
            ("rms_pull", rms_of, self.pulls),
        ):
            columns[name], columns[f"{name}_error"] = np.array([*map(estimate, values.T)]).T
        return columns | {"typical_error": self.typical_error}

    def plot(self, figure: "Figure | None" = None) -> "list[Axes]":
        """Draw the coverage against x, and the pulls beside a unit Gaussian.

        Parameters
        ----------
        figure : Figure, optional
            Where to draw. By default a new one.

        Returns
        -------
        list of Axes
        """
        from quasipdf.outputs.figures._closure import plot_closure

        return plot_closure(self, figure)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the test to a file.

        Parameters
        ----------
        path : path-like
            Its suffix picks the format: .csv for `columns`, or .pdf, .png or .svg for the figure.
        """
        from quasipdf.outputs import _files

        _files.save_closure(self, [path])

    def __repr__(self) -> str:
        from quasipdf.data.result._summary import closure_as_text

        return closure_as_text(self, self._verbose)


def mean_of(values: Array | Mask) -> tuple[float, float]:
    """The mean, and its standard deviation, given a row for each independent repeat."""
    each = np.reshape(values, (len(values), -1)).mean(axis=1)
    return float(each.mean()), float(each.std(ddof=1) / np.sqrt(len(each)))


def rms_of(values: Array) -> tuple[float, float]:
    square, error = mean_of(values**2)
    return square**0.5, error / (2 * square**0.5)
