"""The result that every method returns."""

import warnings
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._types import Array, Curve
from quasipdf._version import __version__
from quasipdf.errors import InputError, QuasiPDFWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

BAND_QUANTILES = (0.025, 0.16, 0.84, 0.975)


@dataclass(frozen=True, eq=False)
class Series:
    """One part of the input at one momentum, kept so that a saved result can draw it.

    Attributes:
        kind: ``"quasi"`` for quasi-PDF points, ``"re"`` or ``"im"`` for matrix elements, or
            ``"unmatched"`` for the paper's method's points after inverse matching.
        pz: The momentum in GeV, if it is known and finite.
        at: x, or z in fm.
        value: The data.
        error: Their standard deviations.
        fit: What the method predicts for each point, if it fits them.
        fit_error: The standard deviation of that prediction.
        ensemble: Which ensemble the points are from, if there are several.
    """

    kind: str
    pz: float | None
    at: Array
    value: Array
    error: Array
    fit: Array | None = None
    fit_error: Array | None = None
    ensemble: str = ""


@dataclass(frozen=True, eq=False)
class Scan:
    """The central curve as one setting is varied.

    Attributes:
        settings: The values tried.
        curves: q(x) for each, on the result's grid.
        acceptable: Whether each fit was acceptable.
        error: The largest shift from the result among all the curves, at each x.
        moments: The largest shift of each implied moment, by n.
    """

    settings: Array
    curves: Array
    acceptable: tuple[bool, ...]
    error: Array
    moments: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reconstruction:
    """A reconstructed PDF. Print it for a summary, or call it on x to interpolate.

    Attributes:
        method: The method's name.
        x: The output grid. Negative x holds the antiquarks.
        value: q(x), not x q(x); or the ``combination`` in ``settings``.
        error: The standard deviation of q(x).
        band68: The lower and upper edge of the central 68% band, shape (2, len(x)).
        band95: The same for 95%.
        chi2: The method's measure of misfit.
        acceptable: False if the method found no fit that it can stand behind.
        parameters: The fitted parameters by name.
        parameter_errors: Their errors, as half the width of the central 68% interval.
        moments: The moments that the result implies, as {n: (value, error)}.
        budget: Each source's part of ``error``, by name. The parts add in quadrature.
        moment_budget: The same for each implied moment, as {n: {source: part}}.
        warnings: Reasons to doubt the result.
        notes: What the method assumed or left out.
        diagnostics: Figures particular to the method, as plain lists and dictionaries.
        replicas: Draws of q(x) whose mean is ``value`` and whose spread is ``error``.
        antiquark: qbar(x), central in row 0 and then for each replica. It is empty unless
            antiquarks were fitted, and the curve is q on a grid without negative x.
        scans: Systematic shifts by the name of the setting; not part of ``error``.
        data: The input, as `Series`.
        settings: The options used.
        checksums: A SHA-256 of the numbers in each input.
        label: The user's name for this result.
        version: The version of quasipdf that made it.
    """

    method: str
    x: Array
    value: Array
    error: Array
    band68: Array
    band95: Array
    chi2: float
    acceptable: bool = True
    parameters: dict[str, float]
    parameter_errors: dict[str, float] = field(default_factory=dict)
    moments: dict[int, tuple[float, float]] = field(default_factory=dict)
    budget: dict[str, Array] = field(default_factory=dict)
    moment_budget: dict[int, dict[str, float]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    diagnostics: dict[str, Any] = field(default_factory=dict)
    replicas: Array = field(default_factory=lambda: np.empty((0, 0)))
    antiquark: Array = field(default_factory=lambda: np.empty((0, 0)))
    scans: dict[str, Scan] = field(default_factory=dict)
    data: tuple[Series, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    label: str = ""
    version: str = __version__

    def __call__(self, x: ArrayLike) -> Array:
        """q(x) between the grid's points, by a shape-preserving cubic."""
        from scipy.interpolate import PchipInterpolator

        x = np.asarray(x, dtype=float)
        inside = np.clip(x, self.x[0], self.x[-1])
        if len(self.x) < 2 or not np.allclose(x, inside, rtol=0, atol=1e-12):
            raise InputError(
                f"The result covers {self.x[0]:g} <= x <= {self.x[-1]:g}. "
                "Reconstruct with a wider x grid."
            )
        return PchipInterpolator(self.x, self.value)(inside)

    def __repr__(self) -> str:
        from quasipdf.reconstruction._summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from quasipdf.reconstruction._summary import as_html

        return as_html(self)

    def evolve(self, mu: float, *, loops: int = 2, nf: int | None = None) -> "Reconstruction":
        """The result at the scale ``mu`` in GeV, with its replicas, bands, scans and moments.

        The distribution is evolved as a non-singlet, from its own scale and alpha_s. ``loops`` is
        1 or 2. ``nf`` fixes the number of flavours; by default charm opens at 1.27 GeV and bottom
        at 4.18 GeV. The grid must reach x = 1, and scales below 1 GeV draw a warning.
        """
        from quasipdf.reconstruction._evolve import evolve

        evolved = evolve(self, mu, loops, nf)
        for message in evolved.warnings[len(self.warnings) :]:
            warnings.warn(message, QuasiPDFWarning, stacklevel=2)
        return evolved

    def columns(self) -> dict[str, Array]:
        """The curve, its bands and each scan's error, as named columns."""
        bands = {
            f"{edge}{level}": values
            for level, band in ((68, self.band68), (95, self.band95))
            for edge, values in zip(("lower", "upper"), band, strict=True)
        }
        shifts = {f"shift_{name}": scan.error for name, scan in self.scans.items()}
        return {"x": self.x, "value": self.value, "error": self.error, **bands, **shifts}

    def to_frame(self) -> "DataFrame":
        """`columns` as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.columns())

    def plot(self, ax: "Axes | None" = None, *, truth: Curve | None = None) -> "Axes":
        """Draw x q(x) with its bands, and a known ``truth``, on ``ax`` or a new figure."""
        from quasipdf.plotting import plot_result

        return plot_result(self, ax, truth=truth)

    def plot_fit(self, figure: "Figure | None" = None, *, ioffe_time: bool = False) -> "list[Axes]":
        """Draw the data with the fit over them, and the pulls, on ``figure`` or a new one.

        With ``ioffe_time``, matrix elements are drawn against z Pz in place of z.
        """
        from quasipdf.plotting import plot_fit

        return plot_fit(self, figure, ioffe_time=ioffe_time)

    def plot_budget(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each source's share of the variance against x, on ``ax`` or a new figure."""
        from quasipdf.plotting import plot_budget

        return plot_budget(self, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write .json (everything), .csv (the curve), or a .pdf, .png or .svg figure."""
        from quasipdf.io.results import _outputs

        _outputs.save(self, [path])

    def save_lhapdf(
        self, directory: str | PathLike[str], flavor: str | int, particle: int | None = None
    ) -> None:
        """Write an LHAPDF6 replica set, evolved from 1.3 GeV to 1 TeV if the result can be.

        ``flavor`` is a name such as ``"u"``, or a PDG id, and its antiquark is written too.
        ``particle`` is the hadron's PDG id; by default a proton's, or a pion's if it is light.
        """
        from quasipdf.io.results import _outputs

        _outputs.save(self, [], directory, flavor, particle)
