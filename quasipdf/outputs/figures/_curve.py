"""Figures of the reconstructed curve."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quasipdf.core.types import Curve
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._evolve import scale_of
from quasipdf.data.result._exponent import effective_exponent, exponent_of
from quasipdf.outputs.figures._fit import (
    momentum_label,
    with_styles,
)
from quasipdf.outputs.figures._style import (
    COMPARED,
    METHOD_COLOURS,
    RED,
    legend_above,
    new_axes,
)

LARGE_X = np.linspace(0.4, 0.95, 111)
# The name and the result behind each line, so that the next on its axes can be told apart from it.
_DRAWN: WeakKeyDictionary[Line2D, tuple[str, Reconstruction]] = WeakKeyDictionary()
_CURVES = {"q": "q(x)", "q-qbar": "(q - \\bar q)", "q+qbar": "(q + \\bar q)"}
_SPINS = {"helicity": "\\Delta ", "transversity": "\\delta "}
_IN_X = {"quasi": "quasi-PDF", "unmatched": "inverted data"}


def plot_result(
    result: Reconstruction,
    ax: Axes | None = None,
    *,
    truth: Curve | None = None,
    color: Any = None,
    label: str | None = None,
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
    color : color, optional
        By default that of the method, or another if these axes hold a result in it already.
    label : str, optional
        The curve's entry in the legend, which is never read as TeX.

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
    ax = ax or new_axes()
    earlier = [line for line in ax.lines if line in _DRAWN]
    x, taken = result.x, [line.get_color() for line in earlier]
    unused = [c for c in (METHOD_COLOURS.get(result.method, RED), *COMPARED) if c not in taken]
    colour = (unused or [RED])[0] if color is None else color
    if result.error.any():
        for band, level, alpha in ((result.band95, 95, 0.15), (result.band68, 68, 0.3)):
            entry = None if taken else f"{level}% band"
            ax.fill_between(x, *(x * band), color=colour, alpha=alpha, lw=0, label=entry)
    for (name, scan), grey in zip(result.scans.items(), ("0.1", "0.4", "0.7"), strict=False):
        for sign, entry in ((1, f"shift from {name}"), (-1, None)):
            ax.plot(x, x * (result.value + sign * scan.error), ":", c=grey, lw=1.2, label=entry)
    for series, style in with_styles(s for s in result.data if s.kind in _IN_X):
        shown = (series.at >= min(x[0], 0)) & (series.at <= x[-1])
        at, entry = series.at[shown], _IN_X[series.kind] + momentum_label(series, ", ")
        if series.error.any():
            errors = np.abs(at) * series.error[shown]
            ax.errorbar(at, at * series.value[shown], errors, label=entry, **style)
        else:
            ax.plot(at, at * series.value[shown], "--", c=style["color"], label=entry)
    method, verdict = f"{result.method} method", "" if result.acceptable else ": no acceptable fit"
    (line,) = ax.plot(x, x * result.value, "-", color=colour, lw=2, label=label or method + verdict)
    _DRAWN[line] = label or result._title or method, result
    results = [_DRAWN[curve][1] for curve in (*earlier, line)]
    ax.axhline(0, c="0.7", lw=0.6, zorder=0)
    ax.set(xlabel="$x$", ylabel=axis_label(*results), xlim=(min(x[0], 0), x[-1]))
    if truth:
        ax.plot(x, x * truth(x), "k-", lw=1, label="true PDF")
    if label or taken:
        handles, labels = ax.get_legend_handles_labels()
        curves = [*earlier, line]
        # Several results repeat the entries of their data, which one of each explains.
        others = {text: h for h, text in zip(handles, labels, strict=True) if h not in curves}
        texts = [with_remarks(*_DRAWN[curve], results) for curve in curves]
        legend_above(ax, [*curves, *others.values()], [*texts, *others], len(curves))
        return ax
    # Above the axes the legend hides no data. The label is its title, and is never read as TeX.
    legend = ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3 if ax.figure.bbox.width > 6 * ax.figure.dpi else 2,
        columnspacing=1,
        title=result._title or None,
    )
    legend.get_title().set(parse_math=False, usetex=False)
    return ax


def curve_name(result: Reconstruction) -> str:
    spin = _SPINS.get(result.settings.get("operator", ""), "")
    return spin + _CURVES[result.settings.get("combination", "q")]


def axis_label(*results: Reconstruction) -> str:
    names = {curve_name(result) for result in results}
    return f"$x\\,{names.pop() if len(names) == 1 else 'q(x)'}$"


def with_remarks(label: str, result: Reconstruction, among: list[Reconstruction]) -> str:
    """The label, and whatever would make a comparison ``among`` these results misleading."""
    each = zip(_traits(result), *map(_traits, among), strict=True)
    remarks = [own for own, *others in each if own and set(others) != {own}]
    remarks += [] if result.acceptable else ["no acceptable fit"]
    return f"{label} ({', '.join(remarks)})" if remarks else label


def _traits(result: Reconstruction) -> list[str]:
    operator, combination = (result.settings.get(key) or "" for key in ("operator", "combination"))
    # To divide by a quark number that was given as 1 changes nothing.
    has_its_number = operator not in _SPINS and any(row["n"] == 1 for row in result.input_moments)
    lacks_its_charge = result.diagnostics.get("divided_by_charge") and not has_its_number
    return [
        operator if operator in _SPINS else "",
        "" if combination == "q" else combination,
        "over its charge" if lacks_its_charge else "",
        f"at {scale_of(result)[0]:g} GeV",
    ]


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
    ax, colour = ax or new_axes(), METHOD_COLOURS.get(result.method, RED)
    x, (value, error) = LARGE_X, effective_exponent(result, LARGE_X)
    if result.error.any():
        for count, name, alpha in ((2, r"$2\sigma$", 0.15), (1, r"$1\sigma$", 0.3)):
            edges = value - count * error, value + count * error
            ax.fill_between(x, *edges, color=colour, alpha=alpha, lw=0, label=name)
    ax.plot(x, value, "-", c=colour, lw=2, label=f"{result.method} method")
    if truth:
        ax.plot(x, exponent_of(truth, x), "k-", lw=1, label="true PDF")
    if not np.isfinite(value).any():
        ax.text(0.5, 0.5, "undetermined", ha="center", transform=ax.transAxes)
    ax.set(xlabel="$x$", ylabel="effective exponent", xlim=(LARGE_X[0], 1))
    ax.grid(axis="y", c="0.9")
    ax.set_axisbelow(True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1, handlelength=1)
    return ax
