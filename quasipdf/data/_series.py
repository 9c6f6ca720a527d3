"""Data points, as a result keeps them."""

from dataclasses import dataclass

from quasipdf.core.types import Array


@dataclass(frozen=True, eq=False)
class Series:
    """One part of the input at one momentum, kept so that a saved result can draw it.

    Attributes
    ----------
    kind : str
        ``"quasi"`` for quasi-PDF points, ``"re"`` or ``"im"`` for matrix elements, or
        ``"unmatched"`` for the paper's method's points after inverse matching.
    pz : float or None
        The momentum in GeV, if it is known and finite.
    at : ndarray
        x, or z in fm.
    value, error : ndarray
        The data, and their standard deviations.
    fit, fit_error : ndarray or None
        What the method predicts for each point, if it fits them, and its standard deviation.
    ensemble : str
        Which ensemble the points are from, if there are several.
    """

    kind: str
    pz: float | None
    at: Array
    value: Array
    error: Array
    fit: Array | None = None
    fit_error: Array | None = None
    ensemble: str = ""
