"""Figures of results, in one style with colours that colour-blind readers can tell apart."""

import io
from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from quasipdf.reconstruction import Reconstruction, Series

__all__ = ["plot_result", "use_style"]

# From the palette of Okabe and Ito.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
_DATA_COLOURS = (BLUE, GREEN, PINK, ORANGE, SKY)
_MARKERS = "os^Dv"

_STYLE: Any = {
    "axes.prop_cycle": cycler(
        color=[BLUE, RED, GREEN, PINK, ORANGE, SKY], linestyle=["-", "--", "-.", ":", "-", "--"]
    ),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    # An opaque background keeps black text legible on a dark page.
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.figsize": (6.0, 3.8),
    "font.size": 11,
    "legend.fontsize": "small",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "quasipdf",
}


def use_style() -> None:
    """Make the book's figure style Matplotlib's default."""
    mpl.rcParams.update(_STYLE)


def plot_result(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """Draw x q(x) with its bands, the shifts from any scan, and any quasi-PDF points."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    x = result.x
    if result.error.any():
        for band, level, alpha in ((result.band95, 95, 0.15), (result.band68, 68, 0.3)):
            ax.fill_between(x, *(x * band), color=RED, alpha=alpha, lw=0, label=f"{level}% band")
    for (name, scan), colour in zip(result.scans.items(), ("0.3", PINK, GREEN), strict=False):
        for sign, label in ((1, f"shift from {name}"), (-1, None)):
            ax.plot(x, x * (result.value + sign * scan.error), ":", c=colour, lw=1.2, label=label)
    for series, style in _styled(s for s in result.data if s.kind == "quasi"):
        shown = (series.at >= min(x[0], 0)) & (series.at <= x[-1])
        at, label = series.at[shown], "quasi-PDF" + _momentum(series, ", ")
        if series.error.any():
            errors = np.abs(at) * series.error[shown]
            ax.errorbar(at, at * series.value[shown], errors, label=label, **style)
        else:
            ax.plot(at, at * series.value[shown], "--", c=style["color"], label=label)
    verdict = "" if result.acceptable else ": no acceptable fit"
    ax.plot(x, x * result.value, "-", c=RED, lw=2, label=f"{result.method} method{verdict}")
    ax.axhline(0, c="0.7", lw=0.6, zorder=0)
    ax.set(xlabel="$x$", ylabel="$x\\,q(x)$", xlim=(min(x[0], 0), x[-1]))
    if result.label:
        ax.set_title(result.label, parse_math=False, usetex=False)
    ax.legend()
    return ax


def render(result: Reconstruction, file_format: str) -> bytes:
    """The bytes of a figure file, which are the same for the same result."""
    with mpl.rc_context(_STYLE):
        figure = Figure()
        plot_result(result, figure.subplots())
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(file_format)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=file_format, metadata=undated)
    return buffer.getvalue()


def _styled(data: Iterable[Series]) -> list[tuple[Series, dict[str, Any]]]:
    """Give each momentum a colour and a marker."""
    data = list(data)
    momenta = list(dict.fromkeys(series.pz for series in data))
    numbers = [momenta.index(series.pz) % len(_MARKERS) for series in data]
    return [
        (series, {"color": _DATA_COLOURS[i], "marker": _MARKERS[i], "ms": 3, "ls": "", "lw": 0.8})
        for series, i in zip(data, numbers, strict=True)
    ]


def _momentum(series: Series, prefix: str = "") -> str:
    return "" if series.pz is None else f"{prefix}$P_z$ = {series.pz:.3g} GeV"
