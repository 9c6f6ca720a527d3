"""The layouts that the book's figures and tables share."""

import re
from math import ceil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from quasipdf.core.diquark import CHANNELS
from quasipdf.outputs.figures._style import BLUE, METHOD_COLOURS, ORANGE
from quasipdf.studies import tables
from quasipdf.studies.paper import Trial

__all__ = ["label", "legend", "panels", "plot_landscape", "plot_trial", "plot_trials", "rounded"]


def label(channel: str) -> str:
    """A channel's name in mathematical type.

    Parameters
    ----------
    channel : str
        The distribution and the flavour or diquark, such as ``"f1u"``.

    Returns
    -------
    str
        TeX between dollar signs, such as ``"$f_1^u$"``.
    """
    return f"${channel[0]}_1^{channel[2:]}$"


def panels(xlabel: str = "$x$", ylabel: str = "$x\\,q(x)$") -> dict[str, Axes]:
    """A new figure with one labelled panel for each channel.

    Parameters
    ----------
    xlabel : str, optional
        The label below the lower panels. By default it is x.
    ylabel : str, optional
        The label beside the left panels. By default it is x q(x).

    Returns
    -------
    dict of str to matplotlib.axes.Axes
        The four panels, by channel.
    """
    axes = plt.subplots(2, 2, figsize=(5.2, 4.8), sharex=True, layout="constrained")[1]
    plt.setp(axes[1], xlabel=xlabel)
    plt.setp(axes[:, 0], ylabel=ylabel)
    for channel, ax in zip(CHANNELS, axes.flat, strict=True):
        ax.set_title(label(channel))
    return dict(zip(CHANNELS, axes.flat, strict=True))


def legend(ax: Axes) -> None:
    """Put the legend of ``ax`` above its whole figure, clear of every curve.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Axes with at least one labelled curve, in a figure with constrained layout.
    """
    handles, labels = ax.get_legend_handles_labels()
    letters_in_a_row = 48
    widest = max(len(re.sub(r"\\[a-z]+|[$_^{}]", "", text)) for text in labels) + 5  # with its line
    rows = ceil(len(labels) / max(1, letters_in_a_row // widest))
    ax.figure.legend(
        handles, labels, loc="outside upper center", ncols=ceil(len(labels) / rows), columnspacing=1
    )


def plot_trial(trial: Trial, ax: Axes, *, printed: bool = False) -> None:
    """Draw the PDF, the quasi-PDF and the reconstruction, each times x.

    Parameters
    ----------
    trial : Trial
        What to draw.
    ax : matplotlib.axes.Axes
        Where to draw.
    printed : bool, default False
        Draw the paper's tail too, with the misprints in its parameters corrected.
    """
    x = np.linspace(0, 1, 301)
    ax.axvline(trial.x0, c="0.8", lw=0.8, ls="-")
    ax.plot(x, x * trial.pdf(x), "k-", lw=1.2, label="true PDF")
    ax.plot(x, x * trial.quasi(x), "--", c=BLUE, label="quasi-PDF")
    ax.plot(x, x * trial.curve()(x), "-", c=METHOD_COLOURS["paper"], lw=2, label="reconstruction")
    if printed:
        x = x[x >= trial.x0]
        ax.plot(
            x, x * tables.printed_tail(trial)(x), ":", c=ORANGE, lw=2.2, label="the paper's tail"
        )


def plot_trials(pz: float, x0: float, *, printed: bool = False) -> None:
    """`plot_trial` for the four channels, on a new figure.

    Parameters
    ----------
    pz : float
        The momentum in GeV.
    x0 : float
        The matching point.
    printed : bool, default False
        Draw the paper's tail too, with the misprints in its parameters corrected.
    """
    for channel, ax in panels().items():
        plot_trial(Trial(channel, pz, x0), ax, printed=printed)
    legend(ax)


def plot_landscape(trial: Trial, ax: Axes) -> None:
    """chi^2 over the two exponents, with its minima, and the paper's solution if it prints one.

    Where no tail obeys Eq. (40) it is blank.

    Parameters
    ----------
    trial : Trial
        The trial whose chi^2, Eq. (38), is drawn over p1 and p2.
    ax : matplotlib.axes.Axes
        Where to draw. A colour bar is added beside it.
    """
    p1, p2 = np.meshgrid(np.linspace(-6, 4, 300), np.linspace(0.01, 9, 270))
    mesh = ax.pcolormesh(
        p1, p2, trial.problem.landscape(p1, p2), norm=LogNorm(1e-4, 3), cmap="cividis"
    )
    ax.figure.colorbar(mesh, ax=ax, label="$\\chi^2$", extend="both")
    minima = np.array([(minimum.tail.p1, minimum.tail.p2) for minimum in trial.fit.minima]).T
    ax.plot(*minima, "o", mfc="white", mec="k", ms=6, label="minimum")
    chosen, colour = trial.fit.tail, METHOD_COLOURS["paper"]
    ax.plot(chosen.p1, chosen.p2, "*", mfc=colour, mec="white", ms=16, label="chosen")
    if (trial.x0, trial.pz, trial.channel) in tables.printed().index:
        theirs = tables.printed_tail(trial)
        ax.plot(theirs.p1, theirs.p2, "D", mfc=ORANGE, mec="k", ms=6, label="the paper's")
    ax.set(xlabel="$p_1$", ylabel="$p_2$", xlim=(-6, 4), ylim=(0, 9))


def rounded(table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """Floats as text with a few significant digits. Below 1e-12 is rounding, shown as 0.

    Parameters
    ----------
    table : DataFrame
        Any table. Entries that are not floats are kept.
    digits : int, default 3
        The number of significant digits.

    Returns
    -------
    DataFrame
        A copy, for display.
    """

    def text(value: object) -> object:
        if not isinstance(value, float):
            return value
        return f"{value:.{digits}g}" if abs(value) >= 1e-12 or np.isnan(value) else "0"

    return table.map(text)
