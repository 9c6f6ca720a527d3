"""Warnings about the limits that the ensembles cannot reach."""

from itertools import product

import numpy as np

from quasipdf.core.findings import report
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes.effects import ContinuumLimit, FiniteVolume, PionMass
from quasipdf.methods.bayes.effects._setup import Setup

_SMALL_BOX = 2.5  # m_pi L; groups aim for 4, and accept 3
_SHORTEST_LEVER = 0.1  # the span of m_pi^2, over its distance from the target
_VARIABLES = ((ContinuumLimit(), "spacing"), (PionMass(), "pion mass"), (FiniteVolume(), "volume"))


def check_extrapolation(problem: Problem) -> None:
    """Warn if ensembles differ but cannot be extrapolated, or the target pion mass is missed."""
    setup = problem.setup
    for effect, name in _VARIABLES:
        is_unknown = np.isnan(effect.variable(setup.points.ensemble))
        if is_unknown.any() and not is_unknown.all() and name != "volume":
            lacking = dict.fromkeys(setup.points.ensemble[is_unknown])
            listed = "; ".join(str(ensemble) or "not described" for ensemble in lacking)
            doubt = f"The data were not extrapolated in the {name}, since ({listed}) has none"
            report("partly-described", f"{doubt}. Give it for each, or fit them apart.")
        elif is_unknown.any() and effect.varies(setup):
            doubt = f"The moments were extrapolated in the {name}, and the data were not"
            report("partly-described", f"{doubt}. Give the data's {name} too.")
    _check_ensembles_of_moments(setup)
    if (sizes := FiniteVolume().values(setup)).size and sizes.max() < _SMALL_BOX:
        doubt = f"The largest box has m_pi L = {sizes.max():.2g}, too small for an expansion in it"
        report("small-volume", f"{doubt}. The band allows for its leading term only.")
    masses, target = PionMass().values(setup), setup.pion_mass
    if target is None or (masses.size and np.allclose(masses, target, rtol=0.01)):
        return
    remedy = "that needs data at two or more pion masses, and the effect pion-mass"
    if PionMass.name in problem.design.priors:
        reach = np.abs(masses**2 - target**2).min()
        if np.ptp(masses**2) < _SHORTEST_LEVER * reach:
            doubt = f"The pion masses are too close together to extrapolate to {target:g} GeV"
            report("pion-mass-not-reached", f"{doubt}, so the prior alone does that.")
    elif masses.size or setup.points.at.size:  # moments that state none are at the target already
        doubt = f"The result is not at a pion mass of {target:g} GeV"
        report("pion-mass-not-reached", f"{doubt}: {remedy}.")


def _check_ensembles_of_moments(setup: Setup) -> None:
    """Moments with a name or a spacing are from one lattice, and so not from a limit."""
    lattices = [own for own in dict.fromkeys(setup.moments.ensemble) if own.name or own.spacing]
    extrapolated = [(effect, name) for effect, name in _VARIABLES if effect.varies(setup)]
    for own, (effect, name) in product(lattices, extrapolated):
        if np.isnan(effect.variable(np.array([own]))):
            doubt = f"The moments on ({own}) have no {name}, and were taken at the target in it"
            report("partly-described", f"{doubt}. Give it, or name their ensemble as the data do.")
    if len(lattices) > 1 and not (extrapolated or any(own.spacing for own in lattices)):
        doubt = f"The moments on ({'; '.join(map(str, lattices))}) were averaged, not extrapolated"
        report("partly-described", f"{doubt}. Give each ensemble's spacing.")
