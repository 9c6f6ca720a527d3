"""Constants, and the names that the options share with the physics. They load without SciPy."""

from typing import Literal, get_args

import numpy as np

SchemeName = Literal["none", "ratio", "hybrid", "msbar", "mmsbar"]
OperatorName = Literal["g0", "gz", "helicity", "transversity"]
Gauge = Literal["wilson", "coulomb"]
SampleKind = Literal["jackknife", "bootstrap"]
Combination = Literal["q", "q+qbar", "q-qbar"]
Phase = Literal["minus", "plus"]
ANTIQUARK_WEIGHTS = {"q": 0, "q+qbar": 1, "q-qbar": -1}

HBAR_C = 0.1973269804  # GeV fm
NUCLEON_MASS = 0.938  # GeV
DEFAULT_SCALE = 2.0  # GeV
DEFAULT_GRID = np.linspace(0.005, 1, 200).round(12)
MAX_GRID = 10_000

RI_MOM = r"r[\W_]*i[\W_]*(prime|p)?[\W_]*([sx]?mom.*)?"
"""The ways to write a scheme that is common, and that is refused by name."""
NO_RI_MOM = (
    "RI/MOM is not supported, since its matching in z is not known here. Convert the data to "
    "MSbar and use msbar, or give bare data with rows at rest and use hybrid or ratio"
)
SCHEME_NAMES = get_args(SchemeName)
GAUGES = get_args(Gauge)
SAMPLE_KINDS = get_args(SampleKind)
COMBINATIONS = get_args(Combination)
