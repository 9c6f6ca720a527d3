"""The public names of `quasipdf.core.diquark`."""

from quasipdf.core.diquark import CHANNELS, Diquark, DiquarkModel

__all__ = ["CHANNELS", "Diquark", "DiquarkModel"]
