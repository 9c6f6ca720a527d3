"""The design matrix, which maps the coefficients to the predicted data and moments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quasipdf.core.types import Array, Indices, Mask
from quasipdf.lattice import NODES
from quasipdf.methods.bayes._prior import SEA_PRIORS, SHAPE_PRIORS, Family, Hyper, Prior, scaled
from quasipdf.methods.bayes.effects import EFFECTS, Effect, Setup, Shapes

SHAPE, DATA, MOMENTS = "shape of q", "data", "moments"
"""The sources in the error budget that are not effects."""


@dataclass(frozen=True)
class Design:
    """The design matrix as a function of the hyperparameters.

    Its rows are the points, then the moments. Its columns are the coefficients of each effect, then
    those of q. Effects act on the points only.

    Attributes
    ----------
    family : Family
        The prior on q, which supplies its basis functions.
    response : ndarray, shape (points, nodes)
        The forward model: the prediction for each point from q, and any qbar, on the grid.
    effects : dict of Effect to tuple of ndarray
        The effects that apply, each with its precomputed tables.
    moment_rows : ndarray, shape (moments, 2 * SIZE)
        The moments as linear functionals of q and qbar on the grid.
    divisors : dict
        For ratios of moments: each hyperparameter's prior, and the mask of the moments that it
        divides. See `_ratios`.
    changed : dict of Prior
        Priors that replace the usual ones, by the hyperparameter's name.
    """

    family: Family
    response: Array
    effects: dict[Effect, tuple[Array, ...]]
    moment_rows: Array
    divisors: dict[str, tuple[Prior, Mask]] = field(default_factory=dict)
    changed: dict[str, Prior] = field(default_factory=dict)

    @classmethod
    def of(cls, family: Family, setup: Setup, moment_rows: Array) -> "Design":
        _check_names()
        effects = {effect: effect.tabulate(setup) for effect in EFFECTS if effect.applies(setup)}
        return cls(family, setup.response, effects, moment_rows)

    @property
    def priors(self) -> dict[str, dict[str, Prior]]:
        """The hyperparameters' priors, grouped by their source in the error budget."""
        of_q = self.family.priors | {name: prior for name, (prior, _) in self.divisors.items()}
        groups = {SHAPE: of_q} | {effect.name: effect.priors for effect in self.effects}
        return {
            source: {name: self.changed.get(name, prior) for name, prior in group.items()}
            for source, group in groups.items()
        }

    @property
    def priors_by_name(self) -> dict[str, Prior]:
        return {name: prior for group in self.priors.values() for name, prior in group.items()}

    def with_priors(self, factors: Mapping[str, float], priors: Mapping[str, Prior]) -> "Design":
        """Scale the sizes of effects, which are given by name, and replace other ``priors``."""
        kept = {e: tables for e, tables in self.effects.items() if factors.get(e.name) != 0}
        sizes = {
            name: scaled(self.priors[effect.name][name], factors[effect.name])
            for effect in kept
            for name in effect.sizes
            if factors.get(effect.name, 1) != 1
        }
        return replace(self, effects=kept, changed={**self.changed, **sizes, **priors})

    def take(self, points: Indices) -> "Design":
        """The design for a subset of the points. The moments are kept."""
        effects = {
            effect: tuple(np.ascontiguousarray(table[..., points, :]) for table in tables)
            for effect, tables in self.effects.items()
        }
        return replace(self, response=self.response[points], effects=effects)

    def __call__(self, hyper: Hyper) -> Array:
        """The design matrix, of shape (samples, points + moments, coefficients)."""
        basis = self.on_nodes(hyper)
        blocks = list(self.blocks(hyper, basis).values())
        count, width = len(self.response), sum(block.shape[2] for block in blocks)
        matrix = np.zeros((len(basis), count + len(self.moment_rows), width))
        np.concatenate(blocks, axis=2, out=matrix[:, :count])
        for effect, tables in self.effects.items():
            if (factor := effect.factor(tables, hyper)) is not None:
                matrix[:, :count] *= factor
        matrix[:, count:, -basis.shape[2] :] = self.moment_rows[:, : basis.shape[1]] @ basis
        for name, (_, divided) in self.divisors.items():
            matrix[:, count + np.flatnonzero(divided)] /= hyper[name][:, None, None]
        return matrix

    def on_nodes(self, hyper: Hyper) -> Array:
        """The basis of q, then of any qbar, on the grid: shape (samples, nodes, coefficients)."""
        q, qbar = self.family.basis(hyper, NODES)
        return q if qbar is None else np.concatenate([q, qbar], axis=1)

    def on_grid(self, response: Array, hyper: Hyper) -> Array:
        """Turn a matrix that acts on q and qbar on the grid into one on their coefficients."""
        basis = self.on_nodes(hyper)
        return response[:, : basis.shape[1]] @ basis

    def blocks(self, hyper: Hyper, basis: Array) -> dict[str, Array]:
        """The points' part of the design, split into columns by source, before any `factor`."""
        response = self.response
        for effect, tables in self.effects.items():
            response = effect.response(tables, hyper, response)
        # The first basis function of q is its envelope.
        shapes = Shapes(response, basis[:, : len(NODES), 0], self.family.scale)
        blocks = {}
        for effect, tables in self.effects.items():
            if (terms := effect.terms(tables, hyper, shapes)) is not None:
                blocks[effect.name] = terms
        return blocks | {SHAPE: response @ basis}


def _check_names() -> None:
    """Refuse a name that is used twice, since one use would silently replace the other."""
    groups = [SHAPE_PRIORS, SEA_PRIORS, *(effect.priors for effect in EFFECTS)]
    for kind, names in {
        "effect name": [SHAPE, DATA, MOMENTS, *(effect.name for effect in EFFECTS)],
        "hyperparameter name": ["scatter", *(name for group in groups for name in group)],
        "label": [prior.label for group in groups for prior in group.values() if prior.label],
    }.items():
        if taken := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"The {kind} {taken[0]!r} is already in use. Rename it in the effect.")
