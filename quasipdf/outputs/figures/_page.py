"""All the figures of a result on one page, as the bytes of a file."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from quasipdf.data.result import Reconstruction
from quasipdf.data.result._exponent import effective_exponent
from quasipdf.outputs.figures._curve import LARGE_X, plot_exponent, plot_result
from quasipdf.outputs.figures._errors import plot_budget, plot_robustness, robustness_height
from quasipdf.outputs.figures._fit import (
    plot_fit,
    plot_line_mass,
)
from quasipdf.outputs.figures._style import (
    STYLE,
)


def render(result: Reconstruction, file_format: str, ioffe_time: bool = False) -> bytes:
    """The bytes of a figure file, which are the same for the same result.

    Parameters
    ----------
    result : Reconstruction
        What to draw: its curve, and any effective exponent, fit, line mass, error budget and
        variations.
    file_format : {"png", "pdf", "svg"}
        The kind of file.
    ioffe_time : bool, default False
        As for `plot_fit`.

    Returns
    -------
    bytes
        The file's content.
    """
    with mpl.rc_context(STYLE):
        heights = {"curve": 3.8}
        if np.isfinite(effective_exponent(result, LARGE_X)[0]).any():
            heights["exponent"] = 2.6
        if any(series.fit is not None for series in result.data):
            heights["fit"] = 4.2
        if any("line_mass" in row for row in result.data_sets):
            heights["line mass"] = 3.0
        if len(result.budget) > 1:
            heights["budget"] = 2.8
        if result.robustness:
            heights["robustness"] = robustness_height(result)
        figure = Figure((6.5, sum(heights.values())), layout="constrained")
        panels = figure.subfigures(len(heights), squeeze=False, height_ratios=[*heights.values()])
        draw: Any = {"curve": plot_result, "exponent": plot_exponent, "budget": plot_budget}
        draw["line mass"] = plot_line_mass
        for name, panel in zip(heights, panels.flat, strict=True):
            if name == "fit":
                plot_fit(result, panel, ioffe_time=ioffe_time)
            elif name == "robustness":
                plot_robustness(result, panel)
            else:
                draw[name](result, panel.subplots())
        # Laying the figure out here saves savefig a whole trial drawing.
        ConstrainedLayoutEngine().execute(figure)
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(file_format)
        buffer = io.BytesIO()
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=file_format, metadata=undated)
    return buffer.getvalue()
