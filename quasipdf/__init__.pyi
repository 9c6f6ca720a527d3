# What a type checker sees, since __init__.py imports each name only when it is used.

from quasipdf._jointly import reconstruct_jointly
from quasipdf._reconstruct import reconstruct
from quasipdf._version import __version__
from quasipdf.core.diquark import CHANNELS, Diquark, DiquarkModel
from quasipdf.core.errors import FitError, InputError, QuasiPDFWarning
from quasipdf.core.findings import Finding
from quasipdf.core.integrals import distance, mellin_moments, tail_distance, truncation_fraction
from quasipdf.core.moments import Moments
from quasipdf.core.uncertainty import Samples
from quasipdf.data._notation import format_value
from quasipdf.data._observations import MatrixElements, QuasiPDF
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._closure import ClosureTest
from quasipdf.data.result._joint import JointReconstruction
from quasipdf.data.result._ratio import Ratio
from quasipdf.lattice import ForwardModel
from quasipdf.outputs._json import load_result
from quasipdf.resolve._read import read_data, read_moments
from quasipdf.resolve._renormalise import renormalise
from quasipdf.studies._own_layout import closure_test

__all__ = [
    "CHANNELS",
    "ClosureTest",
    "Diquark",
    "DiquarkModel",
    "Finding",
    "FitError",
    "ForwardModel",
    "InputError",
    "JointReconstruction",
    "MatrixElements",
    "Moments",
    "QuasiPDF",
    "QuasiPDFWarning",
    "Ratio",
    "Reconstruction",
    "Samples",
    "__version__",
    "closure_test",
    "distance",
    "format_value",
    "load_result",
    "mellin_moments",
    "read_data",
    "read_moments",
    "reconstruct",
    "reconstruct_jointly",
    "renormalise",
    "tail_distance",
    "truncation_fraction",
]
