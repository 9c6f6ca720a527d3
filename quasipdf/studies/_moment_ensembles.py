"""Closure tests with moments that were measured on ensembles, with or without matrix elements.

Each ensemble has a PDF of its own, which its moments and its h(z) share. The forms by which that
depends on the pion mass and the volume, and those of the artefacts, are not the ones that the fit
assumes, and their sizes are drawn for each case.
"""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quasipdf._reconstruct import reconstruct
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import QuasiPDFWarning
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import MatrixElements
from quasipdf.methods._parallel import Workers, parallel_map
from quasipdf.studies import _lattice_effects, closure
from quasipdf.studies.matrix_elements import LatticeCase, Layout, lattice_cases

PHYSICAL_PION_MASS = 0.135  # GeV
_ORDERS = np.arange(1, 5)
_ERRORS = np.array([0.01, 0.02, 0.05, 0.10])  # relative, of n = 1 to 4 on one ensemble
_CORRELATION = 0.5  # between the noise of two orders, and between their artefacts
_ARTEFACT = 0.07  # the typical relative artefact of a moment at a = 0.1 fm


class Lattice(NamedTuple):
    spacing: float
    sites: int
    pion_mass: float


_OF_THE_DATA = (Lattice(0.12, 40, 0.22), Lattice(0.09, 32, 0.34), Lattice(0.06, 64, 0.26))
_OTHERS = (
    Lattice(0.11, 24, 0.28),
    Lattice(0.08, 48, 0.28),
    Lattice(0.08, 64, 0.16),
    Lattice(0.05, 64, 0.30),
)


class Plan(NamedTuple):
    """Where the moments and h(z) are measured. The quark number is exact, unless it is measured."""

    of_moments: tuple[Lattice, ...]
    of_data: tuple[Lattice, ...] = _OF_THE_DATA
    are_ratios: bool = False
    measures_the_number: bool = False


PLANS = {
    "On the three ensembles of h(z)": Plan(_OF_THE_DATA),
    "On the coarsest of them alone": Plan(_OF_THE_DATA[:1]),
    "On four other ensembles": Plan(_OTHERS),
    "As ratios to ⟨x⟩, on the three": Plan(_OF_THE_DATA, are_ratios=True),
    "With n = 1 measured too": Plan(_OF_THE_DATA, measures_the_number=True),
    "On four ensembles, with no h(z)": Plan(_OTHERS, ()),
}


@dataclass(frozen=True)
class World:
    """A PDF at the physical point, and how every lattice departs from it."""

    pdf: Curve
    power: float  # of x, in the tilt of q
    tilts: Array  # by the pion mass, by the volume, and by the spacing for h(z) alone
    chiral_logarithm: float
    artefacts: Array  # of each order: the terms in a and in a^2
    effects: dict[str, Array]

    @classmethod
    def drawn(cls, pdf: Curve, rng: np.random.Generator) -> "World":
        # Each action is improved to some degree, which moves its artefacts from a to a^2.
        angle = rng.uniform(0, np.pi / 2)
        artefacts = _ARTEFACT * _correlated(rng, 2) * [[np.cos(angle)], [np.sin(angle)]]
        strengths = _lattice_effects.draw_strengths(rng)
        effects = {name: strengths[name] for name in ("two loops", "a/z", "(a Pz)^2")}
        tilts = rng.normal([0.3, 0, 0], [0.3, 5, 0.3])
        return cls(pdf, rng.uniform(0.5, 2), tilts, rng.uniform(0, 2), artefacts, effects)

    def on(self, lattice: Lattice, spacing: float = 0.0) -> Curve:
        """q at that pion mass and volume, with the same quark number. `scale` comes on top."""
        size = lattice.pion_mass * lattice.sites * lattice.spacing / HBAR_C
        from_the_mass = (lattice.pion_mass**2 - PHYSICAL_PION_MASS**2) / 0.1
        tilt = self.tilts @ [from_the_mass, np.exp(-size) / np.sqrt(size / 4), (spacing / 0.1) ** 2]
        mean = mellin_moments(lambda x: x**self.power * self.pdf(x), 1) / self.number
        return lambda x: self.pdf(x) * (1 + tilt * (x**self.power - mean))

    @property
    def number(self) -> float:
        return float(mellin_moments(self.pdf, 1))

    def scale(self, lattice: Lattice) -> float:
        """The chiral logarithm's factor on every moment but the first."""
        return _lattice_effects.chiral_factor(lattice.pion_mass, self.chiral_logarithm)

    def data(self, lattice: Lattice, seed: int) -> MatrixElements:
        layout = Layout(lattice.spacing, round(0.6 / lattice.spacing), (0.8, 1.3, 1.8), 0.02)
        effects = self.effects | {"moments scaled": np.array(self.scale(lattice))}
        case = LatticeCase("", "", self.on(lattice, lattice.spacing), layout, effects)
        h = case.observe(seed=seed)[0]
        return h._on(Ensemble(**lattice._asdict()), h.uncertainty)

    def moments(self, lattice: Lattice, plan: Plan, rng: np.random.Generator) -> Moments:
        exact = mellin_moments(self.on(lattice), _ORDERS)
        exact[1:] *= self.scale(lattice)
        # The running coupling puts a logarithm of the spacing on each power of it.
        running = np.log(HBAR_C / (0.3 * 0.1)) / np.log(HBAR_C / (0.3 * lattice.spacing))
        exact *= 1 + running * (lattice.spacing / 0.1) ** np.array([1, 2]) @ self.artefacts
        kept, over = slice(0 if plan.measures_the_number else 1, None), 0
        if plan.are_ratios:
            exact, kept, over = exact / exact[1], slice(2, None), 2
        errors = np.abs(exact) * _ERRORS
        value = exact + errors * _correlated(rng, 1)[0]
        covariance = np.outer(errors, errors) * np.where(np.eye(len(errors)), 1, _CORRELATION)
        place = lattice._asdict()
        return Moments(
            _ORDERS[kept], value[kept], covariance=covariance[kept, kept], over=over, **place
        )


def _correlated(rng: np.random.Generator, count: int) -> Array:
    """``count`` rows of unit normals, with one for each order."""
    shared, own = rng.standard_normal((count, 1)), rng.standard_normal((count, len(_ORDERS)))
    return np.sqrt(_CORRELATION) * shared + np.sqrt(1 - _CORRELATION) * own


def observe(plan: Plan, pdf: Curve, seed: Any) -> tuple[list[MatrixElements], list[Moments]]:
    rng = np.random.default_rng(seed)
    world = World.drawn(pdf, rng)
    data = [world.data(lattice, int(rng.integers(2**31))) for lattice in plan.of_data]
    moments = [world.moments(lattice, plan, rng) for lattice in plan.of_moments]
    return data, moments if plan.measures_the_number else [Moments(1, world.number), *moments]


def run(
    plan: Plan, half: str = "report", draws: int = 2, is_told: bool = True, workers: Workers = 1
) -> pd.DataFrame:
    """Scores for ``draws`` worlds of each PDF. Unless ``is_told``, no moment states an ensemble."""
    pdfs = list({case.name: case.pdf for case in lattice_cases("ratio", half)}.values()) * draws
    number = list(PLANS.values()).index(plan)
    jobs = [(pdf, [4, half == "report", number, i]) for i, pdf in enumerate(pdfs)]
    return pd.DataFrame(parallel_map(partial(_one, plan, is_told), jobs, workers, "Closure"))


def _one(plan: Plan, is_told: bool, job: tuple[Curve, Any]) -> dict[str, Any]:
    pdf, seed = job
    data, moments = observe(plan, pdf, seed)
    if not is_told:
        moments = [Moments(m.n, m.value, covariance=m.covariance, over=m.over) for m in moments]
    options: Any = {"scheme": "ratio"} if data else {}
    with warnings.catch_warnings(action="ignore", category=QuasiPDFWarning):
        result = reconstruct(
            data or None, moments, pion_mass=PHYSICAL_PION_MASS, x=closure.GRID, **options
        )
    momentum, error = result.moments[2]
    return closure.score(result, pdf) | {
        "pull": float(momentum - mellin_moments(pdf, 2)) / error,
        "warnings": [finding.code for finding in result.findings if finding.severity == "warning"],
    }
