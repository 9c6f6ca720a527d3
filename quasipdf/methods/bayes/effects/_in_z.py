"""Systematic effects on matrix elements h(z), beyond the matching. Lengths are in 1/GeV."""

from typing import ClassVar

import numpy as np

from quasipdf.core.constants import HBAR_C
from quasipdf.core.types import Array, Indices
from quasipdf.lattice import SIZE
from quasipdf.methods.bayes._prior import Hyper, Prior, exponential, log_normal, long_tailed, share
from quasipdf.methods.bayes.effects._base import Effect, Setup, Shapes, Tables

# An artefact, unlike a PDF, may reach a little beyond x = 1.
_LARGEST_X, _FADED_AT, _FADING_POWER = 1.2, 1.3, 1.5
# Data that reach further in the Ioffe time resolve more modes.
_FEWEST_MODES, _IOFFE_TIME_PER_MODE = 4, 4.0


def _distances(setup: Setup) -> tuple[Array, Array]:
    """z, and the distance at which the scheme divides by the rest-frame element, as columns.

    The second is z in the ratio scheme, min(z, zs) in the hybrid scheme, and 0 otherwise.
    """
    z = setup.points.at[:, None]
    return z / HBAR_C, setup.matrices.divided_length(z) / HBAR_C


def _ioffe_time_functions(setup: Setup) -> Array:
    """Basis functions for an unknown smooth function of the Ioffe time nu, of the size of h(0).

    Re h and Im h have separate ones. With unit Gaussian coefficients they sum to the Fourier
    transform of a random distribution that fades towards x = 1, and they vanish at the nu of a
    ratio's denominator, usually 0. The last column is the exception: it is h itself, and so changes
    the normalisation.
    """
    points = setup.points
    nu, real = points.at * points.pz / HBAR_C, (points.kind == "re")[:, None]
    count = _FEWEST_MODES + int(nu[: setup.measured].max() / _IOFFE_TIME_PER_MODE)
    y = _LARGEST_X * (np.arange(count) + 0.5) / count
    weights = (_FADED_AT - y) ** _FADING_POWER
    weights /= np.linalg.norm(weights)
    reference = points.at * setup.forward.reference_pz / HBAR_C
    change = np.exp(1j * np.outer(nu, y)) - np.exp(1j * np.outer(reference, y))
    waves = [real * change.real, ~real * change.imag]
    return np.hstack([*(setup.charge * weights * w for w in waves), setup.smoothed[:, None]])


class HigherTwist(Effect):
    """z^2 Lambda^2 times the transform of a smooth change of q. The z^2 saturates near 1 fm.

    The prior on Lambda^2 keeps away from 0. The data can hardly tell this term from a change of q,
    so the fit would otherwise switch it off.
    """

    name = "higher twist"
    priors: ClassVar[dict[str, Prior]] = {
        "higher_twist": log_normal(0.02, 0.6, "higher_twist_GeV2", is_size=True),
    }
    _LEVELS_OFF = 1.0 / HBAR_C
    _UNLIKE_Q = 0.15  # the relative size of a further term whose shape is unrelated to q

    def applies(self, setup: Setup) -> bool:
        return setup.in_z

    def tabulate(self, setup: Setup) -> Tables:
        square, divided = (z**2 / (1 + (z / self._LEVELS_OFF) ** 2) for z in _distances(setup))
        plain = setup.response[:, :SIZE]
        like_q = (square - divided) * plain + divided * setup.at_fixed_charge()
        functions = _ioffe_time_functions(setup)
        functions[:, :-1] *= self._UNLIKE_Q
        # The saturation distance is a guess, so add a term: h times the part of z^2 it removes.
        removed = _distances(setup)[0] ** 2 - square
        return like_q, np.hstack([square * functions, removed * functions[:, -1:]])

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        size = hyper["higher_twist"][:, None, None]
        return np.concatenate([size * shapes.like_q(tables[0]), size * tables[1]], axis=2)


class Decay(Effect):
    """Confinement damps h by exp(-m [sqrt(z^2 + l^2) - l]). A ratio cancels it."""

    name = "decay"
    priors: ClassVar[dict[str, Prior]] = {
        "decay_mass": exponential(0.2, "decay_mass_GeV", is_size=True),
        "onset_in_fm": log_normal(0.6, 0.6),
        "divided_share": share(),
    }

    def applies(self, setup: Setup) -> bool:
        return setup.in_z and not setup.matrices.scheme.is_pure_ratio

    def tabulate(self, setup: Setup) -> Tables:
        return _distances(setup)

    def factor(self, tables: Tables, hyper: Hyper) -> Array:
        mass, onset, divided = (hyper[name][:, None, None] for name in self.priors)
        whole, short = (np.hypot(z, onset / HBAR_C) - onset / HBAR_C for z in tables)
        # Fitting the Wilson line's mass at short distance may undo part of the division there.
        return np.exp(-mass * (whole - divided * short))


class WilsonLineMass(Effect):
    """An error d in the subtracted mass of the Wilson line multiplies h by exp(d (z - zs)).

    A careful fit leaves d near 0.05 GeV. Its prior has long tails, since another order or recipe
    moves the mass by 0.15 GeV, and some authors leave m0, of 0.35 GeV, in their data.
    """

    name = "Wilson-line mass"
    priors: ClassVar[dict[str, Prior]] = {"line_mass": long_tailed(0.05, "line_mass_error_GeV")}

    def applies(self, setup: Setup) -> bool:
        matrices = setup.matrices
        is_subtracted = matrices.is_matched and not matrices.scheme.is_pure_ratio
        return setup.in_z and matrices.has_wilson_line and is_subtracted

    def tabulate(self, setup: Setup) -> Tables:
        return (np.subtract(*_distances(setup)),)

    def factor(self, tables: Tables, hyper: Hyper) -> Array:
        return np.exp(hyper["line_mass"][:, None, None] * tables[0])


class MassByEnsemble(Effect):
    """Each ensemble's own error in the Wilson line's mass, and in the divisor h(zs, 0).

    Both come from the first few steps in z, where artefacts of order (a/z)^2 are largest. So hybrid
    data from different spacings part as z grows, even if each mass was fitted perfectly. In a joint
    fit these terms are also what lets the mass and the decay differ between channels.
    """

    name = "mass by ensemble"
    priors: ClassVar[dict[str, Prior]] = {
        "own_line_mass": log_normal(0.03, 0.7, "own_line_mass_GeV", is_size=True)
    }
    _DIVISOR = 0.1 / HBAR_C  # its relative error is that which the mass makes over this distance
    _CURVATURE = 0.1  # GeV: the next term of the exponential, for a difference of this size

    def applies(self, setup: Setup) -> bool:
        has_others = setup.is_joint or len(set(setup.points.ensemble)) > 1
        return WilsonLineMass().applies(setup) and has_others

    def tabulate(self, setup: Setup) -> Tables:
        beyond, ensembles = np.subtract(*_distances(setup)), setup.points.ensemble
        own = setup.smoothed[:, None] * (ensembles[:, None] == np.unique(ensembles))
        divisor = np.minimum(beyond, self._DIVISOR)
        return (np.hstack([own * beyond, own * divisor, own * self._CURVATURE * beyond**2 / 2]),)

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        return hyper["own_line_mass"][:, None, None] * tables[0]


class Discretisation(Effect):
    """a/z, or its square, and (a Pz)^2, each times unknown functions of the Ioffe time."""

    name = "discretisation"
    priors: ClassVar[dict[str, Prior]] = {
        "discretisation": exponential(0.1, "discretisation", is_size=True),
        "momentum_artefact": log_normal(0.04, 0.6, is_size=True),
    }

    @property
    def sizes(self) -> list[str]:
        return list(self.priors)

    def applies(self, setup: Setup) -> bool:
        return setup.in_z and not np.isnan(setup.points.known("spacing")).all()

    def tabulate(self, setup: Setup) -> Tables:
        points, functions = setup.points, _ioffe_time_functions(setup)
        spacing = np.nan_to_num(points.known("spacing"))  # where it is not known, there is no term
        over_z = (spacing / np.where(points.at > 0, points.at, np.inf)) ** setup.spacing_powers[0]
        squared = (spacing * points.pz / HBAR_C) ** 2
        return over_z[:, None] * functions, squared[:, None] * functions

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        sizes = (hyper[name][:, None, None] for name in self.priors)
        return np.concatenate([size * table for size, table in zip(sizes, tables, strict=True)], 2)


class ExcitedStates(Effect):
    """A separate factor on Im h, and on Re h - h(0), for each momentum of each ensemble.

    In real data a whole momentum often lies high or low, and q would otherwise be distorted to fit
    them all. The prior on the size has a small median and a long tail, so the term hardly widens
    the band unless the data call for it.
    """

    name = "excited states"
    priors: ClassVar[dict[str, Prior]] = {
        "contamination": log_normal(0.003, 1.5, "excited_states"),
    }
    _MOST_MOMENTA = 30  # beyond this they are hardly separate measurements, and cost too much

    def applies(self, setup: Setup) -> bool:
        measured = len(set(self._momenta(setup)[: setup.measured]))
        return setup.in_z and 1 < measured <= self._MOST_MOMENTA

    def tabulate(self, setup: Setup) -> Tables:
        points, momenta = setup.points, self._momenta(setup)
        series = np.unique(2 * momenta + (points.kind == "re"), return_inverse=True)[1]
        return (setup.less_the_charge[:, None] * (series[:, None] == np.unique(series)),)

    def terms(self, tables: Tables, hyper: Hyper, shapes: Shapes) -> Array:
        return hyper["contamination"][:, None, None] * tables[0]

    def _momenta(self, setup: Setup) -> Indices:
        """For each point, an index that identifies its ensemble and momentum."""
        ensembles = np.unique(setup.points.ensemble, return_inverse=True)[1]
        keys = np.column_stack([ensembles, setup.points.pz.round(3)])
        return np.unique(keys, axis=0, return_inverse=True)[1]
