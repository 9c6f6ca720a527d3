"""The figure of a ratio of two channels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasipdf.core.types import Curve
from quasipdf.data.result._ratio import Ratio
from quasipdf.outputs.figures._style import RED, legend_above, new_axes


def plot_ratio(ratio: Ratio, ax: Axes | None = None, truth: Curve | None = None) -> Axes:
    ax, x = ax or new_axes(), ratio.x
    entries: dict[str, Any] = {"median": ax.plot(x, ratio.value, "-", c=RED, lw=2, zorder=3)[0]}
    for band, level, alpha in ((ratio.band68, 68, 0.3), (ratio.band95, 95, 0.15)):
        entries[f"{level}% band"] = ax.fill_between(x, *band, color=RED, alpha=alpha, lw=0)
    inside = np.abs(x) < 1
    if truth:
        entries["true ratio"] = ax.plot(x[inside], truth(x[inside]), "k-", lw=1, zorder=4)[0]
    if (unknown := np.isnan(ratio.value))[inside].any():
        # The shading reaches the last points that have a band.
        shaded = np.convolve(unknown, np.ones(3))[1:-1] > 0
        entries["undetermined"] = ax.fill_between(
            x, 0, 1, where=shaded.tolist(), color="0.92", lw=0, transform=ax.get_xaxis_transform()
        )
    if not unknown.all():
        # Next to where its denominator may vanish, the 95% band would set the axis.
        low, high = np.nanpercentile(ratio.band95[0], 3), np.nanpercentile(ratio.band95[1], 97)
        if high > low:
            ax.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
    ax.set(xlabel="$x$", xlim=(min(x[0], 0), x[-1]))
    ax.set_ylabel(ratio.label, parse_math=False, usetex=False)
    legend_above(ax, [*entries.values()], [*entries])
    return ax
