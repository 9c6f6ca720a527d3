"""The systematic effects that the forward model leaves out.

Every entry of `EFFECTS` that applies to the data is fitted together with q, and has a line in the
error budget. `Effect` says how to write one.
"""

from quasipdf.methods.bayes.effects._base import Effect, Setup, Shapes
from quasipdf.methods.bayes.effects._ensembles import (
    EXTRAPOLATIONS,
    ContinuumLimit,
    Extrapolation,
    FiniteVolume,
    MomentDiscretisation,
    PionMass,
)
from quasipdf.methods.bayes.effects._higher_orders import CrossTerms, HigherOrders
from quasipdf.methods.bayes.effects._in_x import PowerCorrections, Smearing, suppression
from quasipdf.methods.bayes.effects._in_z import (
    Decay,
    Discretisation,
    ExcitedStates,
    HigherTwist,
    MassByEnsemble,
    WilsonLineMass,
)
from quasipdf.methods.bayes.effects._moments import Measured

__all__ = [
    "EFFECTS",
    "EXTRAPOLATIONS",
    "ContinuumLimit",
    "Effect",
    "ExcitedStates",
    "Extrapolation",
    "FiniteVolume",
    "Measured",
    "MomentDiscretisation",
    "PionMass",
    "Setup",
    "Shapes",
    "suppression",
]

EFFECTS: tuple[Effect, ...] = (
    Smearing(),
    PowerCorrections(),
    HigherOrders(),
    CrossTerms(),
    HigherTwist(),
    Decay(),
    WilsonLineMass(),
    MassByEnsemble(),
    Discretisation(),
    ExcitedStates(),
    *EXTRAPOLATIONS,
    MomentDiscretisation(),
)
