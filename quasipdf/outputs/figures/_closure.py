"""The figure of a closure test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from quasipdf.data.result._closure import ClosureTest
from quasipdf.outputs.figures._style import BLUE, ORANGE, legend_above

_WIDEST_PULL = 4.0  # larger ones are counted in the last bins


def plot_closure(test: ClosureTest, figure: Figure | SubFigure | None = None) -> list[Axes]:
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(5, 4.8), layout="constrained")
    top, bottom = figure.subplots(2)
    columns = test.columns()
    entries: dict[str, Any] = {}
    for level, colour, marker in ((68, BLUE, "o"), (95, ORANGE, "s")):
        share, error = (100 * columns[f"coverage{level}{end}"] for end in ("", "_error"))
        entries[f"{level}% band"] = top.errorbar(
            test.x, share, error, fmt=marker, c=colour, ms=3, lw=1
        )
        top.axhline(level, c=colour, ls="--", lw=0.8)
    top.set(xlabel="$x$", ylabel="coverage [%]", ylim=(0, 104))
    legend_above(top, [*entries.values()], [*entries])
    edges = np.linspace(-_WIDEST_PULL, _WIDEST_PULL, 25)
    density = np.histogram(np.clip(test.pulls, edges[0], edges[-1]), edges, density=True)[0]
    at = np.linspace(edges[0], edges[-1], 161)
    entries = {
        "at every x": bottom.stairs(density, edges, fill=True, color=BLUE, alpha=0.4),
        "unit Gaussian": bottom.plot(at, np.exp(-(at**2) / 2) / np.sqrt(2 * np.pi), "k-", lw=1)[0],
    }
    bottom.set(xlabel="pull", ylabel="density")
    legend_above(bottom, [*entries.values()], [*entries])
    return [top, bottom]
