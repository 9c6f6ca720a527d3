"""From a PDF to lattice observables: one-loop matching and the mass correction."""

from quasipdf.lattice._forward import ForwardModel

__all__ = ["ForwardModel"]
