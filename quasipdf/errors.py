"""The public names of `quasipdf.core.errors`."""

from quasipdf.core.errors import FitError, InputError, QuasiPDFWarning

__all__ = ["FitError", "InputError", "QuasiPDFWarning"]
