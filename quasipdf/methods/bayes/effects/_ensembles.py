"""Extrapolations to the continuum, to a target pion mass and to infinite volume.

Each adds terms that vanish in its limit, so the fitted q is the PDF in that limit. With several
lattices, every term whose variable is known is fitted. If they hardly differ in it, its prior sets
the error, so that the result does not jump as two spacings draw apart. With one lattice the result
is for its spacing and its pion mass. A box always counts, since its term's size is known.

The dependence on the pion mass and the volume is physical, so moments that were measured on an
ensemble share those terms with the data. Their lattice artefacts are their own.
"""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from quasipdf.core.constants import HBAR_C
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.data._ensemble import known
from quasipdf.lattice import SIZE
from quasipdf.methods.bayes._prior import Hyper, Prior, log_normal
from quasipdf.methods.bayes.effects._base import Effect, Setup, Shapes, Tables

_DIFFERENT = 0.01  # values closer than this, relatively, are one value rounded in two ways
_TYPICAL_SPACING = 0.1  # fm
_TYPICAL_SQUARED_MASS = 0.1  # GeV^2
_CHARGE_SHARE = 0.5  # a spin charge changes by about this share of what <x> does
_Ensembles = NDArray[np.object_]


class Extrapolation(Effect):
    """An expansion about a limit: small parameters, each times a smooth relative change of q."""

    is_physical: ClassVar[bool] = True
    against: ClassVar[str]  # the variable's name in `Reconstruction.extrapolation`

    def variable(self, ensembles: _Ensembles) -> Array:
        """What is extrapolated in, for each ensemble; NaN where it is not known."""
        raise NotImplementedError

    def small_parameters(
        self, setup: Setup, ensembles: _Ensembles, z: Array | float
    ) -> list[Array]:
        """The expansion parameters, each with one value per ensemble. They vanish in the limit."""
        raise NotImplementedError

    def account(self, setup: Setup) -> str:
        """A sentence that says what was extrapolated, or why nothing was."""
        raise NotImplementedError

    def values(self, setup: Setup) -> Array:
        """The variable at the points, if they all have it, and at those moments that do."""
        of_points, of_moments = map(self.variable, (setup.points.ensemble, setup.moments.ensemble))
        return np.append(
            [] if np.isnan(of_points).any() else of_points, of_moments[~np.isnan(of_moments)]
        )

    def varies(self, setup: Setup) -> bool:
        """Whether the ensembles differ in the variable."""
        values = self.values(setup)
        return bool(values.size and np.ptp(values) > _DIFFERENT * values.max())

    def is_extrapolated(self, setup: Setup) -> bool:
        are_several = any(effect.varies(setup) for effect in EXTRAPOLATIONS)
        return bool(self.values(setup).size and are_several)

    def applies(self, setup: Setup) -> bool:
        return self.is_extrapolated(setup) and (self._has_points(setup) or self.is_physical)

    def tabulate(self, setup: Setup) -> Tables:
        z = setup.points.at if setup.in_z else 0.0
        parameters = np.array(self.small_parameters(setup, setup.points.ensemble, z))
        parameters = parameters if self._has_points(setup) else np.zeros_like(parameters)
        scaled = setup.smoothed * (not setup.is_divided) if setup.in_z else setup.points.value
        return setup.at_fixed_charge(), parameters[:, :, None], self._of_the_charge(setup, scaled)

    def tabulate_moments(self, setup: Setup) -> Tables:
        moments = setup.moments
        if not self._has_moments(setup):
            return ()
        parameters = np.nan_to_num(self.small_parameters(setup, moments.ensemble, 0.0))
        of_the_charge = self._of_the_charge(setup, moments.typical * (moments.over == 0))
        return setup.moments_at_fixed_charge(), parameters[:, :, None], of_the_charge

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        return self.moment_terms(tables, hyper, shapes, np.ones(1))

    def moment_terms(self, tables: Tables, hyper: Hyper, shapes: Shapes, divisor: Array) -> Array:
        response, parameters, of_the_charge = tables[:3]
        like_q = shapes.like_q(response) / divisor
        of_the_charge = np.broadcast_to(of_the_charge, (len(like_q), *of_the_charge.shape))
        size = hyper[next(iter(self.priors))][:, None, None]
        change = size * np.concatenate([like_q, of_the_charge], axis=2)
        return np.concatenate([change * parameter for parameter in parameters], axis=2)

    def abscissa(self, ensembles: _Ensembles) -> Array:
        """What a figure of the extrapolation is drawn against."""
        return self.variable(ensembles)

    def limit(self, setup: Setup) -> float:
        """The `abscissa` of the result."""
        return 0.0

    def expansion(self, setup: Setup, at: Array) -> Array:
        """The functions of the `abscissa` that multiply the terms: a row for each of ``at``."""
        return at[:, None]

    def unit_tables(
        self, setup: Setup, rows: Array, typical: Array, is_first: Mask
    ) -> list[Tables]:
        """For each function of `expansion`, tables for `moment_terms` that give its coefficient.

        ``rows`` are any linear functionals of q on the grid, and ``typical`` their values.
        ``is_first`` marks the first moment.
        """
        if setup.fixed_charge:
            kept = rows - np.outer(typical / setup.fixed_charge, setup.matrices.charge[:SIZE])
            rows = kept * ~is_first[:, None]
        units = np.eye(self.expansion(setup, np.zeros(1)).shape[1])[:, :, None, None]
        return [(rows, unit, self._of_the_charge(setup, typical)) for unit in units]

    def _of_the_charge(self, setup: Setup, scaled: Array) -> Array:
        """A column for a change of the charge, if moments measure that and no other term has it."""
        measures_it = (setup.moments.n == 1) & ~np.isnan(self.variable(setup.moments.ensemble))
        if self.is_physical and setup.fixed_charge and measures_it.any():
            return _CHARGE_SHARE * scaled[:, None]
        return np.empty((len(scaled), 0))

    def _has_points(self, setup: Setup) -> bool:
        values = self.variable(setup.points.ensemble)
        return bool(values.size) and not np.isnan(values).any()

    def _has_moments(self, setup: Setup) -> bool:
        return self.is_physical and not np.isnan(self.variable(setup.moments.ensemble)).all()

    def _how(self, setup: Setup) -> str:
        return " by the prior alone" if self.applies(setup) and not self.varies(setup) else ""

    def _listed(self, setup: Setup, unit: str) -> str:
        if not (values := np.unique(self.values(setup).round(4))).size:
            is_unknown = np.isnan(self.variable(setup.points.ensemble)).all()
            return "not known" if is_unknown else "not always known"
        return f"{', '.join(f'{value:.3g}' for value in values)} {unit}"


class ContinuumLimit(Extrapolation):
    """Terms in a and a^2, relative to a = 0.1 fm."""

    name = "continuum limit"
    priors: ClassVar[dict[str, Prior]] = {
        "spacing_slope": log_normal(0.06, 0.8, "spacing_slope", is_size=True)
    }

    is_physical, against = False, "spacing"

    def variable(self, ensembles: _Ensembles) -> Array:
        return known(ensembles, "spacing")

    def expansion(self, setup: Setup, at: Array) -> Array:
        return (at[:, None] / _TYPICAL_SPACING) ** np.array(setup.spacing_powers)

    def small_parameters(
        self, setup: Setup, ensembles: _Ensembles, z: Array | float
    ) -> list[Array]:
        relative = self.variable(ensembles) / _TYPICAL_SPACING
        return [relative**power for power in setup.spacing_powers]

    def account(self, setup: Setup) -> str:
        verb = "Extrapolated" if self.is_extrapolated(setup) else "Not extrapolated"
        spacings = self._listed(setup, "fm")
        return f"{verb} to the continuum{self._how(setup)}: the spacing is {spacings}."


class MomentDiscretisation(Effect):
    """Terms in a and a^2 for each moment, relative to itself and to a = 0.1 fm.

    Each moment has a local operator of its own, whose artefacts are not those of h(z).
    """

    name = "moment discretisation"
    priors: ClassVar[dict[str, Prior]] = {
        "moment_artefact": log_normal(0.05, 0.6, "moment_artefact", is_size=True)
    }

    def applies(self, setup: Setup) -> bool:
        moments = setup.moments
        is_on_a_lattice = ~np.isnan(known(moments.ensemble, "spacing"))
        # Moments at one spacing, with nothing to compare them with, give the PDF at that spacing.
        has_others = setup.points.at.size or not is_on_a_lattice[moments.n > 1].all()
        return bool(
            is_on_a_lattice.any() and (has_others or ContinuumLimit().is_extrapolated(setup))
        )

    def tabulate(self, setup: Setup) -> Tables:
        return (np.zeros((len(setup.points.at), self.tabulate_moments(setup)[0].shape[1])),)

    def tabulate_moments(self, setup: Setup) -> Tables:
        moments = setup.moments
        powers = np.nan_to_num(ContinuumLimit().small_parameters(setup, moments.ensemble, 0.0))
        is_own = moments.observable[:, None] == self.observables(setup)
        return (np.hstack([(moments.typical * power)[:, None] * is_own for power in powers]),)

    def observables(self, setup: Setup) -> Indices:
        """Those that were measured at a spacing. Each has a column for each power."""
        return np.unique(setup.moments.observable[known(setup.moments.ensemble, "spacing") > 0])

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        return hyper["moment_artefact"][:, None, None] * tables[0]

    def moment_terms(self, tables: Tables, hyper: Hyper, shapes: Shapes, divisor: Array) -> Array:
        return self.terms(tables, hyper, shapes)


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
    against = "pion_mass"
    _CHIRAL_CUTOFF = 0.55  # Lambda, in GeV

    @property
    def sizes(self) -> list[str]:
        return list(self.priors)

    def tabulate(self, setup: Setup) -> Tables:
        scaled = setup.less_the_charge if setup.in_z else setup.points.value
        alike = self._alike(setup, setup.points.ensemble, scaled * self._has_points(setup))
        return *super().tabulate(setup), alike

    def tabulate_moments(self, setup: Setup) -> Tables:
        moments, tables = setup.moments, super().tabulate_moments(setup)
        # The factor cancels in a ratio, unless its denominator is the first moment.
        scaled = moments.typical * ((moments.n > 1).astype(float) - (moments.over > 1))
        return tables and (*tables, self._alike(setup, moments.ensemble, scaled))

    def moment_terms(self, tables: Tables, hyper: Hyper, shapes: Shapes, divisor: Array) -> Array:
        sizes = np.column_stack([hyper[name] for name in self.priors])[:, None]
        like_q = super().moment_terms(tables, hyper, shapes, divisor)
        return np.concatenate([like_q, sizes * tables[3]], axis=2)

    def _alike(self, setup: Setup, ensembles: _Ensembles, scaled: Array) -> Array:
        """The slope and the curvature of a factor that is the same for all the higher moments."""
        return scaled[:, None] * np.nan_to_num(self.expansion(setup, self.variable(ensembles)))

    def expansion(self, setup: Setup, at: Array) -> Array:
        def logarithm(squares: Array) -> Array:
            return xlogy(squares, squares + self._CHIRAL_CUTOFF**2) - xlogy(squares, squares)

        # Its straight part is left to the slope, so that data on a line are not bent.
        measured = np.outer(self.values(setup) ** 2, [0.999, 1.001]).ravel()  # they may be equal
        slope = np.polyfit(measured, logarithm(measured), 1)[0]
        squares = np.append(at, self.limit(setup)) ** 2
        curvature = logarithm(squares) - slope * squares
        linear = (at**2 - self.limit(setup) ** 2) / _TYPICAL_SQUARED_MASS
        return np.column_stack([linear, curvature[:-1] - curvature[-1]])

    def unit_tables(
        self, setup: Setup, rows: Array, typical: Array, is_first: Mask
    ) -> list[Tables]:
        rows, _, of_the_charge = super().unit_tables(setup, rows, typical, is_first)[0]
        alike = (typical * ~is_first)[:, None]
        # Only the straight part changes the shape of q.
        return [(rows, unit[:1, None, None], of_the_charge, alike * unit) for unit in np.eye(2)]

    def variable(self, ensembles: _Ensembles) -> Array:
        return known(ensembles, "pion_mass")

    def is_extrapolated(self, setup: Setup) -> bool:
        if not super().is_extrapolated(setup):
            return False
        return not np.allclose(self.values(setup), self.limit(setup), rtol=_DIFFERENT, atol=0)

    def small_parameters(
        self, setup: Setup, ensembles: _Ensembles, z: Array | float
    ) -> list[Array]:
        return [self.expansion(setup, self.variable(ensembles))[:, 0]]

    def account(self, setup: Setup) -> str:
        masses = self._listed(setup, "GeV")
        if not self.applies(setup):
            return f"Not extrapolated in the pion mass: it is {masses}."
        target = f"{self.limit(setup):.3g} GeV{self._how(setup)}"
        return f"Extrapolated to a pion mass of {target}, from {masses}."

    def limit(self, setup: Setup) -> float:
        return float(self.values(setup).min()) if setup.pion_mass is None else setup.pion_mass


class FiniteVolume(Extrapolation):
    """A term in exp(-m_pi (L - z)): a pion that goes round the box from one quark to the other."""

    name = "finite volume"
    priors: ClassVar[dict[str, Prior]] = {
        "volume_term": log_normal(1.0, 1.0, "volume_term", is_size=True)
    }
    against = "volume"

    def variable(self, ensembles: _Ensembles) -> Array:
        return known(ensembles, "pion_mass") * known(ensembles, "box") / HBAR_C

    def abscissa(self, ensembles: _Ensembles) -> Array:
        return np.exp(-self.variable(ensembles))

    def is_extrapolated(self, setup: Setup) -> bool:
        return bool(self.values(setup).size)

    def small_parameters(
        self, setup: Setup, ensembles: _Ensembles, z: Array | float
    ) -> list[Array]:
        return [np.exp(-known(ensembles, "pion_mass") * (known(ensembles, "box") - z) / HBAR_C)]

    def account(self, setup: Setup) -> str:
        verb = "Extrapolated" if self.applies(setup) else "Not extrapolated"
        sizes = self._listed(setup, "").strip()
        return f"{verb} to infinite volume{self._how(setup)}: m_pi L is {sizes}."


EXTRAPOLATIONS: tuple[Extrapolation, ...] = (ContinuumLimit(), PionMass(), FiniteVolume())
