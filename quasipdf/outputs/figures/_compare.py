"""Several results and known curves in one figure."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from quasipdf.core.constants import DEFAULT_GRID
from quasipdf.core.errors import InputError
from quasipdf.core.types import Array, Curve
from quasipdf.data.result import Reconstruction
from quasipdf.outputs.figures._curve import axis_label, with_remarks
from quasipdf.outputs.figures._style import COMPARED, legend_above, new_axes

_DASHES = ("-", "--", "-.", ":")
_JUDGED = (0.1, 0.8)  # the x that set the panel's range, since a ratio diverges at the ends


def compare(
    curves: Mapping[str, Reconstruction | Curve],
    ax: Axes | None = None,
    *,
    ratio_to: str | None = None,
) -> Axes:
    """Draw x q(x) for results, each with its 68% band, and for plain functions.

    Parameters
    ----------
    curves : dict
        A `~quasipdf.Reconstruction` or a function of x, by its label. Each gets its own colour.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.
    ratio_to : str, optional
        One of the labels. A panel is added below, with every curve over that one's central value.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the curves.

    Raises
    ------
    InputError
        If an entry is neither a result nor a function, or ``ratio_to`` is no label or has no room.

    Examples
    --------
    >>> import quasipdf as qp
    >>> from matplotlib.figure import Figure
    >>> from quasipdf.plotting import compare
    >>> result = qp.reconstruct(None, qp.Moments([1, 2, 3], [1, 0.5, 0.3]), method="moments")
    >>> curves = {"fit": result, "model": lambda x: 6 * x * (1 - x)}
    >>> ax = compare(curves, Figure().subplots(), ratio_to="model")
    >>> [axes.get_ylabel() for axes in ax.figure.axes][1:]
    ['ratio to model']
    """
    if not (isinstance(curves, Mapping) and curves and all(map(callable, curves.values()))):
        raise InputError('Give results or functions by their labels, as in {"fit": result}.')
    if ratio_to is not None and ratio_to not in curves:
        names = ", ".join(map(str, curves))
        raise InputError(f"There is no curve {ratio_to!r}. Use one of: {names}.")
    if ratio_to is not None and ax and not ax.get_subplotspec():
        raise InputError("The panel of ratios needs axes in a grid. Make them with subplots().")
    results = [curve for curve in curves.values() if isinstance(curve, Reconstruction)]
    grid = np.unique(np.concatenate([result.x for result in results] or [DEFAULT_GRID]))
    tables = {str(label): _tabulated(curve, grid) for label, curve in curves.items()}
    # Among functions the dashes change too, and among results when the colours run out.
    dashes = cycle(_DASHES[1:])
    styles: list[dict[str, Any]] = [
        {"c": COMPARED[i % len(COMPARED)], "lw": 1.6}
        | {
            "ls": _DASHES[i // len(COMPARED) % 4]
            if isinstance(curve, Reconstruction)
            else next(dashes)
        }
        for i, curve in enumerate(curves.values())
    ]
    ax = ax or new_axes()
    for (x, rows), style in zip(tables.values(), styles, strict=True):
        _draw(ax, x, x * rows, style)
    ax.axhline(0, c="0.7", lw=0.6, zorder=0)
    ax.set(xlabel="$x$", ylabel=axis_label(*results), xlim=(min(grid[0], 0), grid[-1]))
    labels = [
        with_remarks(name, curve, results) if isinstance(curve, Reconstruction) else name
        for name, curve in zip(map(str, curves), curves.values(), strict=True)
    ]
    legend_above(ax, [Line2D([], [], **style) for style in styles], labels)
    if ratio_to is not None:
        _draw_ratios(ax, tables, styles, str(ratio_to))
    return ax


def _tabulated(curve: Reconstruction | Curve, grid: Array) -> tuple[Array, Array]:
    """x, and the curve with the two edges of its band."""
    if isinstance(curve, Reconstruction):
        return curve.x, np.vstack([curve.value, curve.band68])
    return grid, np.tile(np.broadcast_to(curve(grid), grid.shape), (3, 1))


def _draw(ax: Axes, x: Array, rows: Array, style: dict[str, Any]) -> None:
    if not np.array_equal(rows[1], rows[2], equal_nan=True):
        ax.fill_between(x, rows[1], rows[2], color=style["c"], alpha=0.25, lw=0)
    ax.plot(x, rows[0], **style)


def _draw_ratios(
    ax: Axes, tables: dict[str, tuple[Array, Array]], styles: list[dict[str, Any]], divisor: str
) -> None:
    place: Any = ax.get_subplotspec()
    upper, lower = place.subgridspec(2, 1, height_ratios=[2.2, 1])
    ax.set_subplotspec(upper)
    panel = ax.figure.add_subplot(lower, sharex=ax)
    at, (centre, low, high) = tables[divisor]
    # Where the divisor may be zero, a ratio says nothing.
    centre = np.where(low * high > 0, centre, np.nan)
    shown = [1.0]
    for (x, rows), style in zip(tables.values(), styles, strict=True):
        ratios = rows / np.interp(x, at, centre, np.nan, np.nan)
        _draw(panel, x, ratios, style)
        shown += list(ratios[:, (x >= _JUDGED[0]) & (x <= _JUDGED[1])].ravel())
    margin = 0.2 * (np.nanmax(shown) - np.nanmin(shown)) or 0.1
    panel.set(xlabel="$x$", ylim=(np.nanmin(shown) - margin, np.nanmax(shown) + margin))
    panel.set_ylabel(
        f"ratio to {divisor}" if len(divisor) < 8 else "ratio", parse_math=False, usetex=False
    )
    ax.set_xlabel("")
    ax.tick_params(labelbottom=False)
