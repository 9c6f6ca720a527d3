"""The names and defaults that the command line offers. It can list them without loading SciPy."""

import numpy as np

METHOD_NAMES = ("bayes", "paper", "moments")
DEFAULT_METHOD = "bayes"
SCHEME_NAMES = ("none", "ratio", "hybrid", "msbar", "mmsbar")
OPERATOR_NAMES = ("g0", "gz", "helicity", "transversity")
GAUGES = ("wilson", "coulomb")
SAMPLE_KINDS = ("jackknife", "bootstrap")
ANTIQUARK_WEIGHTS = {"q": 0, "q+qbar": 1, "q-qbar": -1}
COMBINATIONS = tuple(ANTIQUARK_WEIGHTS)
PHASES = ("minus", "plus")

NUCLEON_MASS = 0.938  # GeV
DEFAULT_GRID = np.linspace(0.005, 1, 200).round(12)
MAX_GRID = 10_000
