"""The result that every method returns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from quasipdf._version import __version__
from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded, pass_on
from quasipdf.core.types import Array, Curve
from quasipdf.data._series import Series
from quasipdf.data.result._dependence import Dependence, trend
from quasipdf.data.result._exponent import effective_exponent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

BAND_QUANTILES = (0.025, 0.16, 0.84, 0.975)
MOST_REPLICAS = 200  # kept in a result, whose file they dominate
_FROM_THE_FINDINGS = ("(the messages of the findings)",)


@dataclass(frozen=True, eq=False)
class Scan:
    """The central curve as one setting is varied.

    Attributes
    ----------
    settings : ndarray
        The values tried.
    curves : ndarray
        q(x) for each, on the result's grid.
    acceptable : tuple of bool
        Whether each fit was acceptable.
    error : ndarray
        The largest shift from the result among all the curves, at each x.
    moments : dict
        The largest shift of each implied moment, by n.
    findings : tuple of tuple of Finding
        All those of each fit. The result's own list has their warnings too.
    curve_moments : dict
        The largest shift of each moment of the curve itself.
    """

    settings: Array
    curves: Array
    acceptable: tuple[bool, ...]
    error: Array
    moments: dict[int, float] = field(default_factory=dict)
    findings: tuple[tuple[Finding, ...], ...] = ()
    curve_moments: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Reconstruction:
    """A reconstructed PDF. Print it for a summary, or call it on x to interpolate.

    Attributes
    ----------
    method : str
        The method's name.
    x : ndarray
        The output grid. Negative x holds the antiquarks.
    value, error : ndarray
        q(x), not x q(x), or the ``combination`` in ``settings``; and its standard deviation.
    band68, band95 : ndarray
        The lower and upper edge of the central 68% and 95% bands, each of shape (2, len(x)).
    chi2 : float
        The method's measure of misfit.
    acceptable : bool
        False if the method found no fit that it can stand behind.
    parameters, parameter_errors : dict
        The fitted parameters by name, and half the width of each one's central 68% interval.
    priors : dict
        The default method's prior on each hyperparameter, in words, as {source: {name: text}}.
    moments : dict
        The moments that the result implies, as {n: (value, error)}. If antiquarks were fitted, each
        is of the combination that a local operator measures, whatever the curve is.
    moment_combinations : dict
        Those combinations, by n.
    curve_moments : dict
        The moments of the curve itself on 0 < x < 1, laid out like ``moments``.
    budget : dict
        Each source's part of ``error``, by name. The parts add in quadrature.
    moment_budget : dict
        The same for each implied moment, as {n: {source: part}}.
    findings : tuple of Finding
        All that was assumed, left out or doubted, from the readers to the scans.
    warnings, notes : tuple of str
        The messages of the findings of each severity.
    diagnostics : dict
        Figures particular to the method, as plain lists and dictionaries.
    replicas : ndarray
        Draws of q(x) whose mean is ``value`` and whose spread is ``error``.
    antiquark : ndarray
        qbar(x), central in row 0 and then for each replica. It is empty unless antiquarks were
        fitted, and the curve is q on a grid without negative x.
    scans : dict of Scan
        Systematic shifts by the name of the setting; not part of ``error``.
    robustness : dict
        For each variation by name, the one that moves the result most first: its ``value``,
        ``error``, ``moments`` and ``chi2``. It is empty unless ``robustness`` was asked for.
    extrapolations : dict or None
        What `extrapolation` needs, by the variable's name. It is None if the result cannot say.
    data : tuple of Series
        The points that were fitted.
    input_moments : tuple of dict
        The moments that were fitted, at the scale of the fit: each one's ``n``, ``over``,
        ``combination``, ``ensemble``, ``value`` and ``error``.
    data_sets : tuple of dict
        For each ``ensemble``: its momenta ``pz`` in GeV, its range of ``z`` in fm or of ``x``, its
        ``normalisation``, and which of those were ``guessed``. Bare hybrid data also have the
        ``line_mass`` of `MatrixElements`.
    settings : dict
        The options used, with the ``hadron`` and the ``flavor`` if any input states them.
    checksums : dict
        A SHA-256 of the numbers in each input.
    label : str
        The user's name for this result.
    version : str
        The version of quasipdf that made it.

    Examples
    --------
    >>> import quasipdf as qp
    >>> moments = qp.DiquarkModel().moments("f1u")
    >>> result = qp.reconstruct(None, moments, method="moments")
    >>> print(f"{result(0.5):.1f} at 2 GeV, {result.evolve(10)(0.5):.1f} at 10 GeV")
    1.2 at 2 GeV, 0.8 at 10 GeV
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
    priors: dict[str, dict[str, str]] = field(default_factory=dict)
    moments: dict[int, tuple[float, float]] = field(default_factory=dict)
    moment_combinations: dict[int, str] = field(default_factory=dict)
    curve_moments: dict[int, tuple[float, float]] = field(default_factory=dict)
    budget: dict[str, Array] = field(default_factory=dict)
    moment_budget: dict[int, dict[str, float]] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = _FROM_THE_FINDINGS
    notes: tuple[str, ...] = _FROM_THE_FINDINGS
    diagnostics: dict[str, Any] = field(default_factory=dict)
    replicas: Array = field(default_factory=lambda: np.empty((0, 0)))
    antiquark: Array = field(default_factory=lambda: np.empty((0, 0)))
    scans: dict[str, Scan] = field(default_factory=dict)
    robustness: dict[str, dict[str, Any]] = field(default_factory=dict)
    extrapolations: dict[str, Dependence] | None = None
    data: tuple[Series, ...] = ()
    input_moments: tuple[dict[str, Any], ...] = ()
    data_sets: tuple[dict[str, Any], ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    label: str = ""
    version: str = __version__
    _verbose = False  # how it prints, which is no part of the result

    def __post_init__(self) -> None:
        """Old files and programs give ``warnings`` and ``notes`` as text, and that then counts."""
        findings = list(self.findings)
        for severity, texts in (("warning", self.warnings), ("note", self.notes)):
            if texts is not _FROM_THE_FINDINGS:
                findings = [f for f in findings if f.severity != severity or f.message in texts]
                known = {f.message for f in findings if f.severity == severity}
                findings += [coded(f"uncoded-{severity}", t) for t in texts if t not in known]
            messages = tuple(f.message for f in findings if f.severity == severity)
            object.__setattr__(self, f"{severity}s", messages)
        object.__setattr__(self, "findings", tuple(findings))

    def _with_findings(self, findings: Iterable[Finding], **changes: Any) -> "Reconstruction":
        unset = _FROM_THE_FINDINGS
        return replace(self, findings=tuple(findings), warnings=unset, notes=unset, **changes)

    @property
    def _title(self) -> str:
        """The user's label, or else what the inputs say that they measure."""
        subject = (self.settings.get(name) for name in ("hadron", "flavor"))
        return self.label or " ".join(filter(None, subject))

    def __call__(self, x: ArrayLike) -> Array:
        """Interpolate between the grid's points, by a shape-preserving cubic.

        Parameters
        ----------
        x : array_like
            Momentum fractions within the grid.

        Returns
        -------
        ndarray
            q(x).
        """
        return self._interpolate(self.value, x)

    def at(self, x: ArrayLike) -> tuple[Array, Array]:
        """The curve and its error anywhere within the grid.

        Parameters
        ----------
        x : array_like
            Momentum fractions within the grid.

        Returns
        -------
        value, error : float or ndarray
            q(x) and its standard deviation, each interpolated by a shape-preserving cubic.

        Examples
        --------
        >>> import quasipdf as qp
        >>> moments = qp.Moments([1, 2, 3], [1, 0.25, 0.1], [0, 0.01, 0.005])
        >>> print(qp.format_value(*qp.reconstruct(None, moments).at(0.5)))
        0.77(11)
        """
        return self(x)[()], self._interpolate(self.error, x)[()]

    def _interpolate(self, curve: Array, x: ArrayLike) -> Array:
        from scipy.interpolate import PchipInterpolator

        inside = self._within_the_grid(x)
        return PchipInterpolator(self.x, curve)(inside)

    def _within_the_grid(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        inside = np.clip(x, self.x[0], self.x[-1])
        if len(self.x) < 2 or not np.allclose(x, inside, rtol=0, atol=1e-12):
            raise InputError(
                f"The result covers {self.x[0]:g} <= x <= {self.x[-1]:g}. "
                "Reconstruct with a wider x grid."
            )
        return inside

    def effective_exponent(self, x: ArrayLike) -> tuple[Array, Array]:
        """The local power of 1 - x with which the curve falls: d ln q / d ln(1-x).

        For q = x^a (1-x)^b it is b - a (1-x) / x, which tends to b as x tends to 1.

        Parameters
        ----------
        x : array_like
            Momentum fractions within the grid.

        Returns
        -------
        value, error : ndarray
            The exponent and its standard deviation. Both are NaN where the 95% band of the curve
            includes zero, outside 0 < x < 1, and where the grid is too coarse for a slope.

        Examples
        --------
        >>> import quasipdf as qp
        >>> n = [1, 2, 3]
        >>> moments = qp.Moments(n, qp.mellin_moments(lambda x: 3 * (1 - x) ** 2, n))
        >>> value, error = qp.reconstruct(None, moments, method="moments").effective_exponent(0.8)
        >>> print(f"{value:.2f}")
        2.00
        """
        return effective_exponent(self, self._within_the_grid(x))

    def extrapolation(
        self, variable: str, *, n: int | None = None, x: float | None = None
    ) -> tuple[Array, Array, Array]:
        """A moment, or the curve at one x, on the way from the ensembles to the limit.

        The other variables are at their limits. This is the change of q itself: artefacts of h(z),
        such as those in a/z, are fitted apart and are not in it. A moment that was measured on
        ensembles has the artefacts of its own operator in place of q's change with the spacing.

        Parameters
        ----------
        variable : {"spacing", "pion_mass", "volume"}
            The spacing is in fm, the pion mass in GeV, and the volume's variable is exp(-m_pi L).
        n : int, optional
            One of the result's ``moments``.
        x : float, optional
            In place of ``n``, a momentum fraction.

        Returns
        -------
        variable, value, error : ndarray
            From the limit, where the value and the error are the result's own, to the furthest
            ensemble.
        """
        found = trend(self, variable, n, x)
        return found.to_the_furthest, *found.along(found.to_the_furthest)

    def __repr__(self) -> str:
        from quasipdf.data.result._summary import as_text

        return as_text(self, self._verbose)

    def _repr_html_(self) -> str:
        from quasipdf.data.result._summary import as_html

        return as_html(self, self._verbose)

    def evolve(self, mu: float, *, loops: int = 2, nf: int | None = None) -> "Reconstruction":
        """Evolve the result as a non-singlet, from its own scale and alpha_s.

        The grid must reach x = 1, and scales below 1 GeV draw a warning.

        Parameters
        ----------
        mu : float
            The new scale in GeV.
        loops : {2, 1}
            The order of the evolution.
        nf : int, optional
            A fixed number of flavours. By default charm opens at 1.27 GeV, and bottom at 4.18.

        Returns
        -------
        Reconstruction
            The result at ``mu``, with its replicas, bands, scans and moments.
        """
        from quasipdf.data.result._evolve import evolve

        evolved = evolve(self, mu, loops, nf)
        pass_on(evolved.findings[len(self.findings) :])
        return evolved

    def columns(self) -> dict[str, Array]:
        """The curve, its bands, each scan's error, and each source's part of the error.

        Returns
        -------
        dict of ndarray
            The columns of the CSV file, by name.
        """
        bands = {
            f"{edge}{level}": values
            for level, band in ((68, self.band68), (95, self.band95))
            for edge, values in zip(("lower", "upper"), band, strict=True)
        }
        shifts = {f"shift_{name}": scan.error for name, scan in self.scans.items()}
        parts = {f"error_{re.sub('[ -]', '_', name)}": part for name, part in self.budget.items()}
        return {"x": self.x, "value": self.value, "error": self.error, **bands, **shifts, **parts}

    def to_frame(self) -> "DataFrame":
        """The same as `columns`, for pandas.

        Returns
        -------
        DataFrame
            One row for each x.
        """
        import pandas

        return pandas.DataFrame(self.columns())

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        truth: Curve | None = None,
        color: Any = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw x q(x) with its bands.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.
        truth : callable, optional
            A known q(x) to draw beside it.
        color : color, optional
            By default that of the method, or another if these axes hold a result in it already.
        label : str, optional
            The curve's entry in the legend.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._curve import plot_result

        return plot_result(self, ax, truth=truth, color=color, label=label)

    def plot_fit(self, figure: "Figure | None" = None, *, ioffe_time: bool = False) -> "list[Axes]":
        """Draw the data with the fit over them, and the pulls.

        Parameters
        ----------
        figure : Figure, optional
            Where to draw. By default a new one.
        ioffe_time : bool
            Draw matrix elements against z Pz in place of z.

        Returns
        -------
        list of Axes
        """
        from quasipdf.outputs.figures._fit import plot_fit

        return plot_fit(self, figure, ioffe_time=ioffe_time)

    def plot_budget(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each source's share of the variance against x.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._errors import plot_budget

        return plot_budget(self, ax)

    def plot_exponent(self, ax: "Axes | None" = None, *, truth: Curve | None = None) -> "Axes":
        """Draw the effective exponent against x, with one and two standard deviations.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.
        truth : callable, optional
            A known q(x), whose exponent is drawn beside it.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._curve import plot_exponent

        return plot_exponent(self, ax, truth=truth)

    def plot_robustness(self, figure: "Figure | None" = None) -> "list[Axes]":
        """Draw how the curve and the moments move under each variation.

        Parameters
        ----------
        figure : Figure, optional
            Where to draw. By default a new one.

        Returns
        -------
        list of Axes
        """
        from quasipdf.outputs.figures._errors import plot_robustness

        return plot_robustness(self, figure)

    def plot_line_mass(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the Wilson line's effective mass against z, with the mass that was removed.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._fit import plot_line_mass

        return plot_line_mass(self, ax)

    def plot_extrapolation(
        self,
        variable: str,
        ax: "Axes | None" = None,
        *,
        n: int | None = None,
        x: float | None = None,
    ) -> "Axes":
        """Draw the band of `extrapolation`, with each ensemble's own point and the limit.

        A point is a measured moment, or else a fit to that ensemble alone, at the hyperparameters
        of the whole fit. It is moved to the limit in the other variables, and its error includes
        that move.

        Parameters
        ----------
        variable, n, x
            As for `extrapolation`.
        ax : Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
        """
        from quasipdf.outputs.figures._extrapolation import plot_extrapolation

        return plot_extrapolation(self, variable, ax, n, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to a file.

        Parameters
        ----------
        path : path-like
            Its suffix picks the format: .json for everything, .csv for the curve, .tex for
            tables of the moments, the budget and any variations, or .pdf, .png or .svg for a
            figure.
        """
        from quasipdf.outputs import _files

        _files.save(self, [path])

    def save_lhapdf(
        self,
        directory: str | PathLike[str],
        flavor: str | int | None = None,
        particle: int | None = None,
    ) -> None:
        """Write an LHAPDF6 replica set, evolved from 1.3 GeV to 1 TeV if the result can be.

        Parameters
        ----------
        directory : path-like
            The set's folder, which gives it its name.
        flavor : str or int, optional
            A name such as ``"u"``, or a PDG id. By default the result's own, if that is one quark.
            Its antiquark is written too.
        particle : int, optional
            The hadron's PDG id. By default the result's own. If it has none, a proton's, or a
            pion's if it is light.
        """
        from quasipdf.outputs import _files

        _files.save(self, [], directory, flavor, particle)

    def save_hepdata(self, directory: str | PathLike[str]) -> None:
        """Write a HEPData submission: the PDF with its budget and covariance, moments and inputs.

        Parameters
        ----------
        directory : path-like
            A new folder, or one that holds nothing but an earlier submission from quasipdf.
        """
        from quasipdf.outputs import _files

        _files.save(self, [], hepdata=directory)
