"""The public classes of observations, from `quasipdf.core` and `quasipdf.data`."""

from quasipdf.core.moments import Moments
from quasipdf.core.observations import Observations
from quasipdf.data._observations import MatrixElements, QuasiPDF

__all__ = ["MatrixElements", "Moments", "Observations", "QuasiPDF"]
