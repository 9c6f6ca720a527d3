"""One style for every figure, with colours that colour-blind readers can tell apart."""

import re
from textwrap import fill
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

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
DATA_COLOURS = (BLUE, ORANGE, SKY, "#332288", "#666666", "#999933")
# What was measured is blue, the prior on q is grey, and the rest differ in hue and lightness.
SOURCE_COLOURS = {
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
    "mass by ensemble": "#6A3D9A",
    "large-x allowance": "#B15928",
    "moment discretisation": "#F0E442",
    "pion mass": "#99DDCC",
    "finite volume": "#AA4499",
}
COMPARED = (RED, BLUE, GREEN, PINK, ORANGE, SKY, "#332288", "#999933")
MARKERS = "os^DvP"
STYLE: Any = {
    "axes.prop_cycle": cycler(color=DATA_COLOURS, linestyle=["-", "--", "-.", ":", "-", "--"]),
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
    mpl.rcParams.update(STYLE)


def new_axes() -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def legend_above(
    ax: Axes, handles: list[Any], labels: list[str], verbatim: int | None = None
) -> None:
    """Above the axes it hides no data.

    The first ``verbatim`` labels, by default all, are the user's text, and never read as TeX.
    """
    # A column holds a handle and the longest label, at about 13 characters to the inch.
    inches = ax.bbox.width / ax.figure.dpi
    lengths = [len(re.sub(r"\$.*?\$", "xx", label)) for label in labels]
    columns = max(1, int(inches / (0.55 + max(lengths) / 13)))
    legend = ax.legend(
        handles,
        [""] * len(labels),  # Matplotlib would drop a label that starts with an underscore
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        columnspacing=1,
        handlelength=1.5,
    )
    for number, (text, label) in enumerate(zip(legend.get_texts(), labels, strict=True)):
        text.set_text(label)
        if verbatim is None or number < verbatim:
            wrapped = fill(label, max(20, int(13 * inches) - 8))
            text.set(text=wrapped, parse_math=False, usetex=False)


def typeset(name: str) -> str:
    """A moment's name, such as <x^2>, as mathematics."""
    return "$" + name.replace("<", "\\langle ").replace(">", "\\rangle") + "$"
