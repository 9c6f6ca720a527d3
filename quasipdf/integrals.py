"""The public names of `quasipdf.core.integrals`."""

from quasipdf.core.integrals import distance, mellin_moments, tail_distance, truncation_fraction

__all__ = ["distance", "mellin_moments", "tail_distance", "truncation_fraction"]
