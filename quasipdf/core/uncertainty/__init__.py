"""Uncertainties. `Samples` is public; the other names are what the rest of the package may use."""

from quasipdf.core.uncertainty.given import (
    RAW_MEASUREMENTS,
    Samples,
    Scaled,
    as_array,
    measured,
    vector,
)
from quasipdf.core.uncertainty.representation import Uncertainty, square_root, standardise

__all__ = [
    "RAW_MEASUREMENTS",
    "Samples",
    "Scaled",
    "Uncertainty",
    "as_array",
    "measured",
    "square_root",
    "standardise",
    "vector",
]
