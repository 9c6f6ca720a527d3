"""Figures of the data beside the fit."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.data._notation import format_value
from quasipdf.data._series import Series
from quasipdf.data.result import Reconstruction
from quasipdf.outputs.figures._style import (
    DATA_COLOURS,
    MARKERS,
    new_axes,
)

_LONGEST_LINE = 0.7  # fm; further out, the noise of an effective mass would set the axis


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
        then those of their pulls. Several ensembles each have such a set, one below the other.

    Raises
    ------
    InputError
        If the result fits no data points.
    """
    fitted = with_styles((series for series in result.data if series.fit is not None), False)
    if not fitted:
        raise InputError(f"This {result.method} result fits no data points. Use the bayes method.")
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(5.5, fit_height(result)), layout="constrained")
    kinds = sorted({series.kind for series, _ in fitted}, reverse=True)
    ensembles = _ensembles(result)
    grid = figure.subplots(
        2 * len(ensembles),
        len(kinds),
        sharex=True,
        squeeze=False,
        height_ratios=[3, 1] * len(ensembles),
    )
    axes = grid.reshape(len(ensembles), 2, len(kinds))
    for series, style in fitted:
        top, bottom = axes[ensembles.index(series.ensemble), :, kinds.index(series.kind)]
        at, colour = series.at, style["color"]
        if ioffe_time and series.kind != "quasi" and series.pz is not None:
            at = at * series.pz / HBAR_C
        fit, error = np.array([series.fit, series.fit_error])
        top.errorbar(at, series.value, series.error, **style)
        top.plot(at, fit, "-", c=colour, lw=1.2)
        top.fill_between(at, fit - error, fit + error, color=colour, alpha=0.2, lw=0)
        bottom.plot(at, (series.value - fit) / series.error, **style)
    in_z = "Ioffe time $z P_z$" if ioffe_time else "$z$ [fm]"
    for ensemble, panels in zip(ensembles, axes, strict=True):
        for kind, (top, bottom) in zip(kinds, panels.T, strict=True):
            top.set_ylabel({"quasi": "quasi-PDF", "re": "Re $h$", "im": "Im $h$"}[kind])
            bottom.set_ylabel("pull")
            bottom.axhspan(-1, 1, color="0.92", zorder=0)
            bottom.margins(y=0.15)
        if ensemble:
            # An ensemble's name is the user's, and is never read as TeX.
            width = int(13 * figure.bbox.width / figure.dpi / len(kinds)) - 8
            title = _in_lines(ensemble, width)
            panels[0, 0].set_title(title, loc="left", fontsize=9, parse_math=False, usetex=False)
    for kind, bottom in zip(kinds, grid[-1], strict=True):
        bottom.set_xlabel("$x$" if kind == "quasi" else in_z)
    if handles := _key(fitted):
        # Above the axes the legend hides no data.
        figure.legend(
            handles=handles,
            loc="outside upper center",
            ncols=3 if figure.bbox.width > 4.5 * figure.dpi else 2,
            columnspacing=0.8,
            handletextpad=0.1,
            fontsize=9,
        )
    return list(grid.flat)


def _in_lines(description: str, width: int) -> str:
    """Break a list such as "a = 0.09 fm, L = 32" after its commas."""
    lines: list[str] = []
    for item in description.split(", "):
        if lines and len(lines[-1]) + len(item) < width:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return ",\n".join(lines)


def fit_height(result: Reconstruction) -> float:
    count = len(_ensembles(result))
    return 4.2 if count == 1 else 0.8 + 2.3 * count


def _ensembles(result: Reconstruction) -> list[str]:
    return list(dict.fromkeys(series.ensemble for series in result.data))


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
    ax = ax or new_axes()
    for row, colour, marker in zip(rows, cycle(DATA_COLOURS), cycle(MARKERS)):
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


def with_styles(
    data: Iterable[Series], share_a_panel: bool = True
) -> list[tuple[Series, dict[str, Any]]]:
    """Each momentum has a colour. The marker follows it, or else each ensemble in one panel."""
    data = list(data)
    momenta = sorted(
        {momentum_label(series): series.pz or 0 for series in data}.items(), key=lambda m: m[1]
    )
    labels = [label for label, _ in momenta]
    ensembles = list(dict.fromkeys(series.ensemble for series in data))
    colours: Any = DATA_COLOURS
    if len(labels) > len(colours):
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(labels)))
    styled = []
    for series in data:
        number = labels.index(momentum_label(series))
        mark = ensembles.index(series.ensemble) if share_a_panel and len(ensembles) > 1 else number
        marker = MARKERS[mark % len(MARKERS)]
        styled.append(
            (series, {"color": colours[number], "marker": marker, "ms": 3, "ls": "", "lw": 0.8})
        )
    return styled


def _key(styled: list[tuple[Series, dict[str, Any]]]) -> list[Line2D]:
    """One legend entry for each momentum."""
    momenta = {
        momentum_label(s): style for s, style in sorted(styled, key=lambda s: s[0].pz or 0) if s.pz
    }
    larger: dict[str, Any] = {"ms": 6}
    return [Line2D([], [], label=label, **style | larger) for label, style in momenta.items()]


def momentum_label(series: Series, prefix: str = "") -> str:
    return "" if series.pz is None else f"{prefix}$P_z$ = {series.pz:.3g} GeV"
