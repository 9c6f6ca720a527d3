"""The public name of `quasipdf.core.uncertainty`."""

from quasipdf.core.uncertainty import Samples

__all__ = ["Samples"]
