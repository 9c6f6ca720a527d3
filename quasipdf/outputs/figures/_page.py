"""All the figures of a result on one page, as the bytes of a file."""

import io
from collections.abc import Callable
from functools import partial

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from quasipdf.data.result import Reconstruction
from quasipdf.data.result._closure import ClosureTest
from quasipdf.data.result._exponent import effective_exponent
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.outputs.figures._closure import plot_closure
from quasipdf.outputs.figures._compare import compare
from quasipdf.outputs.figures._curve import LARGE_X, plot_exponent, plot_result
from quasipdf.outputs.figures._errors import plot_budget, plot_robustness, robustness_height
from quasipdf.outputs.figures._fit import (
    fit_height,
    plot_fit,
    plot_line_mass,
)
from quasipdf.outputs.figures._joint import plot_ratio
from quasipdf.outputs.figures._style import (
    STYLE,
)

_Panel = tuple[float, Callable[[SubFigure], object]]  # a height in inches, and what draws there


def render(
    result: Reconstruction | JointReconstruction, file_format: str, ioffe_time: bool = False
) -> bytes:
    """The bytes of a .png, .pdf or .svg file, which are the same for the same result."""
    if isinstance(result, JointReconstruction):
        return _page(_of_channels(result, ioffe_time), file_format)
    panels = [_on_axes(3.8, plot_result, result)]
    if np.isfinite(effective_exponent(result, LARGE_X)[0]).any():
        panels.append(_on_axes(2.6, plot_exponent, result))
    panels += _fit(result, ioffe_time)
    if any("line_mass" in row for row in result.data_sets):
        panels.append(_on_axes(3.0, plot_line_mass, result))
    if len(result.budget) > 1:
        panels.append(_on_axes(2.8, plot_budget, result))
    if result.robustness:
        panels.append((robustness_height(result), partial(plot_robustness, result)))
    return _page(panels, file_format)


def render_closure(test: ClosureTest, file_format: str) -> bytes:
    return _page([(5.5, partial(plot_closure, test))], file_format)


def render_alone(
    height: float, plot: Callable[..., object], drawn: object, file_format: str
) -> bytes:
    """The same for one figure, which ``plot`` draws on the axes that it is given."""
    return _page([_on_axes(height, plot, drawn)], file_format)


def _of_channels(joint: JointReconstruction, ioffe_time: bool) -> list[_Panel]:
    panels = [_on_axes(3.8, compare, joint.channels)]
    panels += [_on_axes(2.8, plot_ratio, ratio) for ratio in joint._usual_ratios()]
    for name, result in joint.channels.items():
        for height, draw in _fit(result, ioffe_time):
            panels.append((height, partial(_named, name, draw)))
    return panels


def _named(name: str, draw: Callable[[SubFigure], object], panel: SubFigure) -> None:
    draw(panel)
    panel.supylabel(name, parse_math=False, usetex=False)


def _fit(result: Reconstruction, ioffe_time: bool) -> list[_Panel]:
    has_fit = any(series.fit is not None for series in result.data)
    return (
        [(fit_height(result), partial(plot_fit, result, ioffe_time=ioffe_time))] if has_fit else []
    )


def _on_axes(height: float, plot: Callable[..., object], drawn: object) -> _Panel:
    return height, lambda panel: plot(drawn, panel.subplots())


def _page(panels: list[_Panel], file_format: str) -> bytes:
    with mpl.rc_context(STYLE):
        heights = [height for height, _ in panels]
        figure = Figure((6.5, sum(heights)), layout="constrained")
        places = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)
        for (_, draw), place in zip(panels, places.flat, strict=True):
            draw(place)
        # Laying the figure out here saves savefig a whole trial drawing.
        ConstrainedLayoutEngine().execute(figure)
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(file_format)
        buffer = io.BytesIO()
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=file_format, metadata=undated)
    return buffer.getvalue()
