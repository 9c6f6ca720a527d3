"""Figures of results, in one style with colours that colour-blind readers can tell apart."""

from importlib import import_module
from typing import TYPE_CHECKING

from quasipdf.outputs.figures._style import (
    BLUE,
    GREEN,
    METHOD_COLOURS,
    ORANGE,
    PINK,
    RED,
    SKY,
    use_style,
)

if TYPE_CHECKING:
    from quasipdf.outputs.figures._compare import compare
    from quasipdf.outputs.figures._curve import plot_exponent, plot_result
    from quasipdf.outputs.figures._errors import plot_budget, plot_robustness
    from quasipdf.outputs.figures._fit import plot_fit, plot_line_mass

__all__ = [
    "BLUE",
    "GREEN",
    "METHOD_COLOURS",
    "ORANGE",
    "PINK",
    "RED",
    "SKY",
    "compare",
    "plot_budget",
    "plot_exponent",
    "plot_fit",
    "plot_line_mass",
    "plot_result",
    "plot_robustness",
    "use_style",
]


def __getattr__(name: str) -> object:
    """The functions load the lattice tool, which a figure that only wants the style can spare."""
    if name in __all__:
        return getattr(import_module("quasipdf.outputs.figures._page"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
