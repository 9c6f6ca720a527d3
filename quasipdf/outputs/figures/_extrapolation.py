"""The figure of a continuum, chiral or infinite-volume limit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasipdf.data._notation import moment_name
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._dependence import trend
from quasipdf.outputs.figures._curve import curve_name
from quasipdf.outputs.figures._style import BLUE, RED, legend_above, new_axes, typeset

_AXES = {"spacing": "$a$ [fm]", "pion_mass": "$m_\\pi$ [GeV]", "volume": "$e^{-m_\\pi L}$"}
_APART = 0.015  # of the axis, between ensembles that have the same value of the variable


def plot_extrapolation(
    result: Reconstruction, variable: str, ax: Axes | None, n: int | None, x: float | None
) -> Axes:
    found = trend(result, variable, n, x)
    ax, at, limit = ax or new_axes(), found.dependence.at, found.dependence.limit
    value, error = found.along(at)
    band = ax.fill_between(at, value - error, value + error, color=RED, alpha=0.25, lw=0)
    includes = (
        "fit"
        if variable != "spacing"
        else "fit, with its artefacts"
        if found.is_measured
        else "fitted change of q"
    )
    entries: dict[str, Any] = {includes: (band, ax.plot(at, value, "-", c=RED, lw=1.5)[0])}
    places, values, errors = np.array([point[1:] for point in found.points]).T
    earlier = np.tril(np.isclose(places[:, None], places, rtol=0.01), -1).sum(axis=1)
    places = places + _APART * np.ptp(at) * earlier
    points = "measured" if found.is_measured else "each ensemble alone"
    points += ", at the other limits" if len(result.extrapolations or ()) > 1 else ""
    entries[points] = ax.errorbar(places, values, errors, fmt="o", c=BLUE, ms=4, lw=1)
    entries["result"] = ax.errorbar(limit, found.value, found.error, fmt="s", c="k", ms=5, lw=1.5)
    name = (
        f"${curve_name(result).removesuffix('(x)')}({x:g})$"
        if n is None
        else typeset(moment_name(n))
    )
    ax.set(xlabel=_AXES[variable], ylabel=name)
    ax.locator_params(axis="x", nbins=5)
    legend_above(ax, [*entries.values()], [*entries])
    return ax
