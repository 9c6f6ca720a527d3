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
_Tables = dict[Effect, tuple[Array, ...]]


@dataclass(frozen=True)
class Design:
    """The design matrix as a function of the hyperparameters.

    Its rows are the points, then the moments. Its columns are the coefficients of each effect, then
    those of q. Effects act on the points, and on moments that were measured on an ensemble.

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
    moment_tables : dict of Effect to tuple of ndarray
        The tables of the effects that act on moments, with a row for each of ``moment_rows``.
    normalisation : tuple, optional
        If the data were multiplied by a moment that effects act on: each point over that moment,
        and that moment's tables. The points then carry its terms too.
    """

    family: Family
    response: Array
    effects: _Tables
    moment_rows: Array
    divisors: dict[str, tuple[Prior, Mask]] = field(default_factory=dict)
    changed: dict[str, Prior] = field(default_factory=dict)
    moment_tables: _Tables = field(default_factory=dict)
    normalisation: tuple[Array, _Tables] | None = None

    @classmethod
    def of(
        cls, family: Family, setup: Setup, moment_rows: Array, multiplied_by: int | None = None
    ) -> "Design":
        """``moment_rows`` starts with the moments of ``setup``. ``multiplied_by`` is one."""
        _check_names()
        effects = {effect: effect.tabulate(setup) for effect in EFFECTS if effect.applies(setup)}
        added, tables = len(moment_rows) - len(setup.moments.n), {}
        for effect in effects:
            if own := effect.tabulate_moments(setup):
                tables[effect] = tuple(
                    np.pad(t, [(0, 0)] * (t.ndim - 2) + [(0, added), (0, 0)]) for t in own
                )
        design = cls(family, setup.response, effects, moment_rows, moment_tables=tables)
        if tables and multiplied_by is not None:
            shares = setup.smoothed[:, None] / setup.charge
            return replace(
                design, normalisation=(shares, _rows_of(tables, np.array([multiplied_by])))
            )
        return design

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

    @property
    def widths(self) -> dict[str, int]:
        """How many coefficients each source has, in the order of the columns."""
        hyper = {name: p.of_gaussian(np.zeros(1)) for name, p in self.priors_by_name.items()}
        blocks = self.blocks(hyper, self.on_nodes(hyper))
        return {name: block.shape[2] for name, block in blocks.items()}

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
        normalisation = self.normalisation and (
            self.normalisation[0][points],
            self.normalisation[1],
        )
        effects = _rows_of(self.effects, points)
        return replace(
            self, response=self.response[points], effects=effects, normalisation=normalisation
        )

    def take_moments(self, rows: Indices) -> "Design":
        """The design for a subset of the moments. The points are kept."""
        tables = _rows_of(self.moment_tables, rows)
        return replace(self, moment_rows=self.moment_rows[rows], moment_tables=tables)

    def __call__(self, hyper: Hyper) -> Array:
        """The design matrix, of shape (samples, points + moments, coefficients)."""
        basis = self.on_nodes(hyper)
        blocks = self.blocks(hyper, basis)
        count, width = len(self.response), sum(block.shape[2] for block in blocks.values())
        matrix = np.zeros((len(basis), count + len(self.moment_rows), width))
        np.concatenate(list(blocks.values()), axis=2, out=matrix[:, :count])
        for effect, tables in self.effects.items():
            if (factor := effect.factor(tables, hyper)) is not None:
                matrix[:, :count] *= factor
        divisor = np.ones((len(basis), len(self.moment_rows), 1))
        for name, (_, divided) in self.divisors.items():
            divisor[:, divided] = hyper[name][:, None, None]
        matrix[:, count:] = self.of_moments(hyper, divisor, basis, blocks)
        if self.normalisation:
            shares, tables_of_it = self.normalisation
            alone = replace(
                self, moment_rows=np.zeros((1, 2 * len(NODES))), moment_tables=tables_of_it
            )
            matrix[:, :count] += shares * alone.of_moments(hyper, np.ones(1), basis, blocks)
        return matrix

    def of_moments(
        self, hyper: Hyper, divisor: Array, basis: Array, blocks: dict[str, Array]
    ) -> Array:
        """The moments' part of the design. ``divisor`` turns a ratio's condition into the ratio."""
        of_q = self.moment_rows[:, : basis.shape[1]] @ basis / divisor
        parts = {
            name: np.zeros((*of_q.shape[:2], block.shape[2])) for name, block in blocks.items()
        }
        shapes = Shapes(self.response, basis[:, : len(NODES), 0], self.family.scale)
        for effect in self.moment_tables.keys() & self.effects.keys():
            parts[effect.name] = effect.moment_terms(
                self.moment_tables[effect], hyper, shapes, divisor
            )
        return np.concatenate(list((parts | {SHAPE: of_q}).values()), axis=2)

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


def _rows_of(effects: _Tables, rows: Indices) -> _Tables:
    return {
        effect: tuple(np.ascontiguousarray(table[..., rows, :]) for table in tables)
        for effect, tables in effects.items()
    }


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
