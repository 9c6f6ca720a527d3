"""Figures of results, in one style with colours that colour-blind readers can tell apart."""

import io
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.types import Curve
from quasipdf.reconstruction import Reconstruction, Series
from quasipdf.reconstruction._exponent import effective_exponent, exponent_of
from quasipdf.reconstruction._notation import format_value
from quasipdf.reconstruction._robustness import shown_quantities

__all__ = [
    "plot_budget",
    "plot_exponent",
    "plot_fit",
    "plot_line_mass",
    "plot_result",
    "plot_robustness",
    "use_style",
]

# From the palette of Okabe and Ito.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
METHOD_COLOURS = {"bayes": RED, "paper": GREEN, "moments": PINK}
# Data never take a method's colour. The last three add indigo, grey and olive.
_DATA_COLOURS = (BLUE, ORANGE, SKY, "#332288", "#666666", "#999933")
# What was measured is blue, the prior on q is grey, and the rest differ in hue and lightness.
_SOURCE_COLOURS = {
    "moments": SKY,
    "shape of q": "#BBBBBB",
    "smearing": "#DDCC77",
    "power corrections": "#CC6677",
    "higher orders": "#117733",
    "cross terms": "#8B5A2B",
    "higher twist": "#CC6677",
    "decay": "#DDCC77",
    "Wilson-line mass": "#882255",
    "discretisation": "#E69F00",
    "excited states": "#000000",
    "continuum limit": "#332288",
    "pion mass": "#99DDCC",
    "finite volume": "#AA4499",
}
_LARGE_X = np.linspace(0.4, 0.95, 111)
_LONGEST_LINE = 0.7  # fm; further out, the noise of an effective mass would set the axis
_MARKERS = "os^DvP"
_CURVES = {"q": "q(x)", "q-qbar": "(q - \\bar q)", "q+qbar": "(q + \\bar q)"}
_IN_X = {"quasi": "quasi-PDF", "unmatched": "inverted data"}

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=_DATA_COLOURS, linestyle=["-", "--", "-.", ":", "-", "--"]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    # An opaque background keeps black text legible on a dark page.
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    # At this width the text is still legible when a phone shrinks the figure.
    "figure.figsize": (5.0, 3.5),
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "quasipdf",
}


def use_style() -> None:
    """Make the book's figure style Matplotlib's default."""
    mpl.rcParams.update(_STYLE)


def plot_result(
    result: Reconstruction, ax: Axes | None = None, *, truth: Curve | None = None
) -> Axes:
    """Draw x q(x) with its bands, any scans and points in x, and the truth if it is known.

    Parameters
    ----------
    result : Reconstruction
        What to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.
    truth : callable, optional
        The true q(x), for an array of x.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> import quasipdf as qp
    >>> from matplotlib.figure import Figure
    >>> from quasipdf.plotting import plot_result
    >>> result = qp.reconstruct(None, qp.Moments([1, 2, 3], [1, 0.5, 0.3]), method="moments")
    >>> ax = plot_result(result, Figure().subplots(), truth=lambda x: 6 * x * (1 - x))
    >>> ax.get_legend_handles_labels()[1]
    ['moments method', 'true PDF']
    """
    ax = ax or _new_axes()
    x, colour = result.x, METHOD_COLOURS.get(result.method, RED)
    if result.error.any():
        for band, level, alpha in ((result.band95, 95, 0.15), (result.band68, 68, 0.3)):
            ax.fill_between(x, *(x * band), color=colour, alpha=alpha, lw=0, label=f"{level}% band")
    for (name, scan), grey in zip(result.scans.items(), ("0.1", "0.4", "0.7"), strict=False):
        for sign, label in ((1, f"shift from {name}"), (-1, None)):
            ax.plot(x, x * (result.value + sign * scan.error), ":", c=grey, lw=1.2, label=label)
    for series, style in _styled(s for s in result.data if s.kind in _IN_X):
        shown = (series.at >= min(x[0], 0)) & (series.at <= x[-1])
        at, label = series.at[shown], _IN_X[series.kind] + _momentum(series, ", ")
        if series.error.any():
            errors = np.abs(at) * series.error[shown]
            ax.errorbar(at, at * series.value[shown], errors, label=label, **style)
        else:
            ax.plot(at, at * series.value[shown], "--", c=style["color"], label=label)
    verdict = "" if result.acceptable else ": no acceptable fit"
    ax.plot(x, x * result.value, "-", c=colour, lw=2, label=f"{result.method} method{verdict}")
    ax.axhline(0, c="0.7", lw=0.6, zorder=0)
    curve = _CURVES[result.settings.get("combination", "q")]
    ax.set(xlabel="$x$", ylabel=f"$x\\,{curve}$", xlim=(min(x[0], 0), x[-1]))
    if truth:
        ax.plot(x, x * truth(x), "k-", lw=1, label="true PDF")
    # Above the axes the legend hides no data. The label is its title, and is never read as TeX.
    legend = ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3 if ax.figure.bbox.width > 6 * ax.figure.dpi else 2,
        columnspacing=1,
        title=result.label or None,
    )
    legend.get_title().set(parse_math=False, usetex=False)
    return ax


def plot_fit(
    result: Reconstruction, figure: Figure | SubFigure | None = None, *, ioffe_time: bool = False
) -> list[Axes]:
    """Draw the data with the fit over them, and below them the pulls, (data - fit) / error.

    Parameters
    ----------
    result : Reconstruction
        A result whose method fits data points.
    figure : matplotlib.figure.Figure or matplotlib.figure.SubFigure, optional
        An empty figure to fill, with constrained layout. By default a new pyplot figure is made.
    ioffe_time : bool, default False
        Draw matrix elements against z Pz, in place of z in fm.

    Returns
    -------
    list of matplotlib.axes.Axes
        The panels of the data, one for each of Re h, the quasi-PDF and Im h that is present, and
        then those of their pulls.

    Raises
    ------
    InputError
        If the result fits no data points.
    """
    fitted = _styled(series for series in result.data if series.fit is not None)
    if not fitted:
        raise InputError(f"This {result.method} result fits no data points. Use the bayes method.")
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(5.5, 4.2), layout="constrained")
    kinds = sorted({series.kind for series, _ in fitted}, reverse=True)
    axes = figure.subplots(2, len(kinds), sharex=True, squeeze=False, height_ratios=[3, 1])
    for series, style in fitted:
        top, bottom = axes[:, kinds.index(series.kind)]
        at, colour = series.at, style["color"]
        if ioffe_time and series.kind != "quasi" and series.pz is not None:
            at = at * series.pz / HBAR_C
        fit, error = np.array([series.fit, series.fit_error])
        top.errorbar(at, series.value, series.error, **style)
        top.plot(at, fit, "-", c=colour, lw=1.2)
        top.fill_between(at, fit - error, fit + error, color=colour, alpha=0.2, lw=0)
        bottom.plot(at, (series.value - fit) / series.error, **style)
    for kind, (top, bottom) in zip(kinds, axes.T, strict=True):
        top.set_ylabel({"quasi": "quasi-PDF", "re": "Re $h$", "im": "Im $h$"}[kind])
        in_z = "Ioffe time $z P_z$" if ioffe_time else "$z$ [fm]"
        bottom.set(xlabel="$x$" if kind == "quasi" else in_z, ylabel="pull")
        bottom.axhspan(-1, 1, color="0.92", zorder=0)
    if handles := _key(fitted):
        # Above the axes the legend hides no data.
        columns = 2 if any(series.ensemble for series, _ in fitted) else 3
        figure.legend(
            handles=handles,
            loc="outside upper center",
            ncols=columns,
            columnspacing=0.8,
            handletextpad=0.1,
            fontsize=9,
        )
    return list(axes.flat)


def plot_budget(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """Draw each source's share of the variance of q(x), stacked.

    Parameters
    ----------
    result : Reconstruction
        A result with an error budget.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. The shares are in per cent.

    Raises
    ------
    InputError
        If the result has no error budget.
    """
    if not (result.budget and result.error.any()):
        raise InputError("This result has no error budget. Reconstruct it from data with errors.")
    ax = ax or _new_axes()
    shown = result.error > 0
    shares = [100 * (part[shown] / result.error[shown]) ** 2 for part in result.budget.values()]
    colours = [_SOURCE_COLOURS.get(source, BLUE) for source in result.budget]
    ax.stackplot(
        result.x[shown], shares, labels=list(result.budget), colors=colours, ec="white", lw=0.4
    )
    ax.set(xlabel="$x$", ylabel="share of the variance [%]", ylim=(0, 100))
    ax.margins(x=0)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, handlelength=1, fontsize=9)
    return ax


def plot_exponent(
    result: Reconstruction, ax: Axes | None = None, *, truth: Curve | None = None
) -> Axes:
    """Draw d ln q / d ln(1-x) above x = 0.4, wherever the 95% band of q is clear of zero.

    Parameters
    ----------
    result : Reconstruction
        What to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.
    truth : callable, optional
        The true q(x), for an array of x.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax, colour = ax or _new_axes(), METHOD_COLOURS.get(result.method, RED)
    x, (value, error) = _LARGE_X, effective_exponent(result, _LARGE_X)
    if result.error.any():
        for count, name, alpha in ((2, "two errors", 0.15), (1, "one error", 0.3)):
            edges = value - count * error, value + count * error
            ax.fill_between(x, *edges, color=colour, alpha=alpha, lw=0, label=name)
    ax.plot(x, value, "-", c=colour, lw=2, label=f"{result.method} method")
    if truth:
        ax.plot(x, exponent_of(truth, x), "k-", lw=1, label="true PDF")
    if not np.isfinite(value).any():
        ax.text(0.5, 0.5, "undetermined", ha="center", transform=ax.transAxes)
    ax.set(xlabel="$x$", ylabel="effective exponent", xlim=(_LARGE_X[0], 1))
    ax.grid(axis="y", c="0.9")
    ax.set_axisbelow(True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1, handlelength=1)
    return ax


def plot_line_mass(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """Draw d ln[Z / h] / dz at rest for each ensemble, and the mass that was removed from it.

    Parameters
    ----------
    result : Reconstruction
        A result from bare data in the hybrid scheme, with a Wilson line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. A thick line spans the range of each fit.

    Raises
    ------
    InputError
        If no Wilson line's mass was removed.
    """
    if not (rows := [row for row in result.data_sets if "line_mass" in row]):
        raise InputError("This result has no line mass. Fit bare data in the hybrid scheme.")
    ax = ax or _new_axes()
    for row, colour, marker in zip(rows, cycle(_DATA_COLOURS), cycle(_MARKERS)):
        mass = row["line_mass"]
        z, value, error = np.array([mass["effective"][key] for key in ("z", "value", "error")])
        shown = z <= _LONGEST_LINE
        label = f"{row['ensemble'] or 'mass'}: {format_value(mass['value'], mass['error'])} GeV"
        ax.errorbar(z[shown], value[shown], error[shown], fmt=marker, c=colour, ms=4, label=label)
        ax.axhline(mass["value"], c=colour, ls=":", lw=1)
        if mass["range"]:
            ax.plot(mass["range"], [mass["value"]] * 2, "-", c=colour, lw=5, alpha=0.4)
    ax.set(xlabel="$z$ [fm]", ylabel="effective mass [GeV]", xlim=(0, None))
    # An ensemble's name is the user's, and is never read as TeX.
    for text in ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9).get_texts():
        text.set(parse_math=False, usetex=False)
    return ax


def plot_robustness(result: Reconstruction, figure: Figure | SubFigure | None = None) -> list[Axes]:
    """Draw the curve at one x, and two moments, under each variation and beside the result's own.

    Parameters
    ----------
    result : Reconstruction
        A result that was made with ``robustness``.
    figure : matplotlib.figure.Figure or matplotlib.figure.SubFigure, optional
        An empty figure to fill, with constrained layout. By default a new pyplot figure is made.

    Returns
    -------
    list of matplotlib.axes.Axes
        A panel for each quantity. The shaded band is the result's own error.

    Raises
    ------
    InputError
        If the result has no variations.
    """
    if not result.robustness:
        raise InputError("This result has no variations. Reconstruct it with robustness on.")
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(6.5, _robustness_height(result)), layout="constrained")
    axes, rows = figure.subplots(1, 3, sharey=True), np.arange(len(result.robustness))
    for ax, (name, ((value, error), *varied)) in zip(
        axes, shown_quantities(result).items(), strict=True
    ):
        ax.axvspan(value - error, value + error, color=RED, alpha=0.2, lw=0)
        ax.axvline(value, c=RED, lw=1)
        values, errors = np.transpose(varied)
        ax.errorbar(values, rows, xerr=errors, fmt="o", c=BLUE, ms=3, lw=1)
        label = "$" + name.replace("<", "\\langle ").replace(">", "\\rangle") + "$"
        ax.set_xlabel(f"curve at {label}" if name.startswith("x") else label)
        ax.locator_params(axis="x", nbins=3)
        ax.tick_params(labelsize=9)
    # A variation may hold the user's name for an ensemble, which is never read as TeX.
    axes[0].set_yticks(rows, list(result.robustness), parse_math=False, usetex=False)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    return list(axes)


def _robustness_height(result: Reconstruction) -> float:
    return 0.8 + 0.2 * len(result.robustness)


def _new_axes() -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def render(result: Reconstruction, file_format: str, ioffe_time: bool = False) -> bytes:
    """The bytes of a figure file, which are the same for the same result.

    Parameters
    ----------
    result : Reconstruction
        What to draw: its curve, and any effective exponent, fit, line mass, error budget and
        variations.
    file_format : {"png", "pdf", "svg"}
        The kind of file.
    ioffe_time : bool, default False
        As for `plot_fit`.

    Returns
    -------
    bytes
        The file's content.
    """
    with mpl.rc_context(_STYLE):
        heights = {"curve": 3.8}
        if np.isfinite(effective_exponent(result, _LARGE_X)[0]).any():
            heights["exponent"] = 2.6
        if any(series.fit is not None for series in result.data):
            heights["fit"] = 4.2
        if any("line_mass" in row for row in result.data_sets):
            heights["line mass"] = 3.0
        if len(result.budget) > 1:
            heights["budget"] = 2.8
        if result.robustness:
            heights["robustness"] = _robustness_height(result)
        figure = Figure((6.5, sum(heights.values())), layout="constrained")
        panels = figure.subfigures(len(heights), squeeze=False, height_ratios=[*heights.values()])
        draw: Any = {"curve": plot_result, "exponent": plot_exponent, "budget": plot_budget}
        draw["line mass"] = plot_line_mass
        for name, panel in zip(heights, panels.flat, strict=True):
            if name == "fit":
                plot_fit(result, panel, ioffe_time=ioffe_time)
            elif name == "robustness":
                plot_robustness(result, panel)
            else:
                draw[name](result, panel.subplots())
        # Laying the figure out here saves savefig a whole trial drawing.
        ConstrainedLayoutEngine().execute(figure)
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(file_format)
        buffer = io.BytesIO()
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=file_format, metadata=undated)
    return buffer.getvalue()


def _styled(data: Iterable[Series]) -> list[tuple[Series, dict[str, Any]]]:
    """Each momentum has a colour. The marker follows it, or the ensemble if there are several."""
    data = list(data)
    momenta = sorted(
        {_momentum(series): series.pz or 0 for series in data}.items(), key=lambda m: m[1]
    )
    labels = [label for label, _ in momenta]
    ensembles = list(dict.fromkeys(series.ensemble for series in data))
    colours: Any = _DATA_COLOURS
    if len(labels) > len(colours):
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(labels)))
    styled = []
    for series in data:
        number = labels.index(_momentum(series))
        mark = ensembles.index(series.ensemble) if len(ensembles) > 1 else number
        marker = _MARKERS[mark % len(_MARKERS)]
        styled.append(
            (series, {"color": colours[number], "marker": marker, "ms": 3, "ls": "", "lw": 0.8})
        )
    return styled


def _key(styled: list[tuple[Series, dict[str, Any]]]) -> list[Line2D]:
    """One legend entry for each momentum, and one for each of several ensembles."""
    momenta = {
        _momentum(s): style for s, style in sorted(styled, key=lambda s: s[0].pz or 0) if s.pz
    }
    ensembles = {s.ensemble: style | {"color": "k"} for s, style in styled if s.ensemble}
    if ensembles:
        momenta = {label: style | {"marker": "_", "mew": 3} for label, style in momenta.items()}
    entries = (momenta | ensembles).items()
    return [Line2D([], [], label=label, **style | {"ms": 6}) for label, style in entries]


def _momentum(series: Series, prefix: str = "") -> str:
    return "" if series.pz is None else f"{prefix}$P_z$ = {series.pz:.3g} GeV"
