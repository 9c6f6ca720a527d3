"""Figures of what the error is made of, and of what it leaves out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from quasipdf.core.errors import InputError
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._robustness import shown_quantities
from quasipdf.outputs.figures._style import (
    BLUE,
    RED,
    SOURCE_COLOURS,
    new_axes,
    typeset,
)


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
    ax = ax or new_axes()
    shown = result.error > 0
    shares = [100 * (part[shown] / result.error[shown]) ** 2 for part in result.budget.values()]
    colours = [SOURCE_COLOURS.get(source, BLUE) for source in result.budget]
    ax.stackplot(
        result.x[shown], shares, labels=list(result.budget), colors=colours, ec="white", lw=0.4
    )
    ax.set(xlabel="$x$", ylabel="share of the variance [%]", ylim=(0, 100))
    ax.margins(x=0)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, handlelength=1, fontsize=9)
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

        figure = plt.figure(figsize=(6.5, robustness_height(result)), layout="constrained")
    axes, rows = figure.subplots(1, 3, sharey=True), np.arange(len(result.robustness))
    for ax, (name, ((value, error), *varied)) in zip(
        axes, shown_quantities(result).items(), strict=True
    ):
        ax.axvspan(value - error, value + error, color=RED, alpha=0.2, lw=0)
        ax.axvline(value, c=RED, lw=1)
        values, errors = np.transpose(varied)
        ax.errorbar(values, rows, xerr=errors, fmt="o", c=BLUE, ms=3, lw=1)
        label = typeset(name)
        ax.set_xlabel(f"curve at {label}" if name.startswith("x") else label)
        ax.locator_params(axis="x", nbins=3)
        ax.tick_params(labelsize=9)
    # A variation may hold the user's name for an ensemble, which is never read as TeX.
    axes[0].set_yticks(rows, list(result.robustness), parse_math=False, usetex=False)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    return list(axes)


def robustness_height(result: Reconstruction) -> float:
    return 0.8 + 0.2 * len(result.robustness)
