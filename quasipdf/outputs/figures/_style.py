"""One style for every figure, with colours that colour-blind readers can tell apart."""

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
