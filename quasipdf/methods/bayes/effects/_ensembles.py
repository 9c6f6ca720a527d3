"""Extrapolations to the continuum, to a target pion mass and to infinite volume.

Each adds terms that vanish in its limit, so the fitted q is the PDF in that limit. A term is fitted
only if the ensembles differ in its variable. With one lattice spacing, say, the data cannot tell
the term from q itself, and the result stays at that spacing.
"""

from typing import ClassVar

import numpy as np
from scipy.special import xlogy

from quasipdf.core.constants import HBAR_C
from quasipdf.core.types import Array
from quasipdf.methods.bayes._prior import Hyper, Prior, log_normal
from quasipdf.methods.bayes.effects._base import Effect, Setup, Shapes, Tables

_DIFFERENT = 0.01  # values closer than this, relatively, are one value rounded in two ways
_TYPICAL_SPACING = 0.1  # fm
_TYPICAL_SQUARED_MASS = 0.1  # GeV^2


class Extrapolation(Effect):
    """An expansion about a limit: small parameters, each times a smooth relative change of q."""

    def values(self, setup: Setup) -> Array:
        """The variable to extrapolate in, for each point; NaN where it is not known."""
        raise NotImplementedError

    def small_parameters(self, setup: Setup) -> list[Array]:
        """The expansion parameters, each with one value per point. They vanish in the limit."""
        raise NotImplementedError

    def account(self, setup: Setup) -> str:
        """A sentence that says what was extrapolated, or why nothing was."""
        raise NotImplementedError

    def applies(self, setup: Setup) -> bool:
        values = self.values(setup)
        return bool(values.size and np.ptp(values) > _DIFFERENT * values.max())

    def tabulate(self, setup: Setup) -> Tables:
        return setup.at_fixed_charge(), np.array(self.small_parameters(setup))[:, :, None]

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        name = next(iter(self.priors))
        change = hyper[name][:, None, None] * shapes.like_q(tables[0])
        return np.concatenate([change * parameter for parameter in tables[1]], axis=2)

    def _listed(self, setup: Setup, unit: str) -> str:
        values = np.unique(self.values(setup).round(4))
        if np.isnan(values).any():
            return "not known" if np.isnan(values).all() else "not always known"
        return f"{', '.join(f'{value:.3g}' for value in values)} {unit}"


class ContinuumLimit(Extrapolation):
    """Terms in a and a^2, relative to a = 0.1 fm."""

    name = "continuum limit"
    priors: ClassVar[dict[str, Prior]] = {
        "spacing_slope": log_normal(0.06, 0.8, "spacing_slope", is_size=True)
    }

    def values(self, setup: Setup) -> Array:
        return setup.points.known("spacing")

    def small_parameters(self, setup: Setup) -> list[Array]:
        return [(self.values(setup) / _TYPICAL_SPACING) ** power for power in (1, 2)]

    def account(self, setup: Setup) -> str:
        verb = "Extrapolated" if self.applies(setup) else "Not extrapolated"
        return f"{verb} to the continuum: the spacing is {self._listed(setup, 'fm')}."


class PionMass(Extrapolation):
    """A term in the difference of m_pi^2 from its target, relative to 0.1 GeV^2, and curvature.

    The curvature is that of the leading chiral logarithm, which multiplies every moment but the
    first by 1 - c m_pi^2 ln[m_pi^2 / (m_pi^2 + Lambda^2)]. Two masses cannot measure it, so its
    prior sets the error of an extrapolation beyond them.
    """

    name = "pion mass"
    priors: ClassVar[dict[str, Prior]] = {
        "pion_mass_slope": log_normal(0.12, 0.8, "pion_mass_slope", is_size=True),
        # In 1/GeV^2. The nucleon's c is at most 4.3, or 3.5 relative to the physical moment.
        "chiral_logarithm": log_normal(2.25, 0.2),
    }
    _CHIRAL_CUTOFF = 0.55  # Lambda, in GeV

    @property
    def sizes(self) -> list[str]:
        return list(self.priors)

    def tabulate(self, setup: Setup) -> Tables:
        squares = np.append(self.values(setup), self._target(setup)) ** 2
        logarithm = xlogy(squares, squares + self._CHIRAL_CUTOFF**2) - xlogy(squares, squares)
        # Its straight part is left to the slope, so that data on a line are not bent.
        slope = np.polyfit(squares[:-1], logarithm[:-1], 1)[0]
        curvature = logarithm - slope * squares
        scaled = setup.less_the_charge if setup.in_z else setup.points.value
        (linear,) = self.small_parameters(setup)
        alike = scaled[:, None] * np.column_stack([linear, curvature[:-1] - curvature[-1]])
        return *super().tabulate(setup), alike

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        sizes = np.column_stack([hyper[name] for name in self.priors])[:, None]
        return np.concatenate([super().terms(tables, hyper, shapes), sizes * tables[2]], axis=2)

    def values(self, setup: Setup) -> Array:
        return setup.points.known("pion_mass")

    def small_parameters(self, setup: Setup) -> list[Array]:
        return [(self.values(setup) ** 2 - self._target(setup) ** 2) / _TYPICAL_SQUARED_MASS]

    def account(self, setup: Setup) -> str:
        masses = self._listed(setup, "GeV")
        if not self.applies(setup):
            return f"Not extrapolated in the pion mass: it is {masses}."
        return f"Extrapolated to a pion mass of {self._target(setup):.3g} GeV, from {masses}."

    def _target(self, setup: Setup) -> float:
        return float(self.values(setup).min()) if setup.pion_mass is None else setup.pion_mass


class FiniteVolume(Extrapolation):
    """A term in exp(-m_pi (L - z)): a pion that goes round the box from one quark to the other."""

    name = "finite volume"
    priors: ClassVar[dict[str, Prior]] = {
        "volume_term": log_normal(1.0, 1.0, "volume_term", is_size=True)
    }

    def values(self, setup: Setup) -> Array:
        return setup.points.known("pion_mass") * setup.points.known("box") / HBAR_C

    def small_parameters(self, setup: Setup) -> list[Array]:
        box, pion_mass = map(setup.points.known, ("box", "pion_mass"))
        around = box - setup.points.at if setup.in_z else box
        return [np.exp(-pion_mass * around / HBAR_C)]

    def account(self, setup: Setup) -> str:
        verb = "Extrapolated" if self.applies(setup) else "Not extrapolated"
        return f"{verb} to infinite volume: m_pi L is {self._listed(setup, '').strip()}."
