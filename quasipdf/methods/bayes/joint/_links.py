"""The prior that links channels.

Every unknown of a channel is a unit Gaussian variable before the fit. A link gives the correlation
rho to K such variables c, one from each channel, by writing them in terms of independent ones u::

    c_k = sqrt(1 - rho) u_k + beta (u_1 + ... + u_K),
    beta = [sqrt(1 + (K - 1) rho) - sqrt(1 - rho)] / K.

Each c_k is still a unit Gaussian, so a channel alone has the prior of a plain fit. The numbers were
tuned on the tuning half of the closure suite for several channels.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from quasipdf.core.types import Array, Indices
from quasipdf.methods.bayes._design import SHAPE
from quasipdf.methods.bayes._prior import SHAPE_PRIORS, Family, Prior
from quasipdf.methods.bayes._problem import Problem

_OWN_SHAPE = ("a", "b")
_ALIKE_SHAPES, _ALIKE_EFFECTS = 0.6, 0.8  # the correlation of hyperparameters that are not common


def _correlation(most: float, label: str) -> Prior:
    text = f"0 to {most:g}, favouring the upper end"
    return Prior(lambda z: most * ndtr(1 + z), text, label)


LINK_PRIORS = {
    "shapes": _correlation(0.85, "correlation_of_shapes"),
    "effects": _correlation(0.95, "correlation_of_effects"),
}
"""The correlation of the coefficients is fitted, so channels that are unlike can show that.

It stays below 1. There a ratio would be a pure x^a (1-x)^b, and the prior would say where it ends.
"""


def linked(blocks: Sequence[Array], correlation: Array | float) -> None:
    """Apply the equation above, in place. It is symmetric, so it serves rows and columns alike."""
    own = np.sqrt(1 - correlation)
    shared = (np.sqrt(1 + (len(blocks) - 1) * correlation) - own) / len(blocks) * sum(blocks)
    for block in blocks:
        block *= own
        block += shared


class Variables(NamedTuple):
    """The sampled variables of a joint fit, and each channel's hyperparameters in terms of them.

    Attributes
    ----------
    names : list of tuple
        A hyperparameter's name, and what it belongs to if it is not common.
    to_channels : list of ndarray
        For each channel, the matrix from the variables to the columns of its ``hyper_samples``.
    """

    names: list[tuple[str, Hashable]]
    to_channels: list[Array]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Variables":
        keys = [
            [(name, _owner(name, number, problem)) for name in problem.likelihood.priors]
            for number, problem in enumerate(problems)
        ]
        names = list(dict.fromkeys(key for own in keys for key in own))
        names += [(name, None) for name in LINK_PRIORS]
        mixing = np.eye(len(names))
        for name in dict.fromkeys(name for name, _ in names):
            rows = [mixing[i] for i, key in enumerate(names) if key[0] == name]
            if name in SHAPE_PRIORS:
                linked(rows, _ALIKE_SHAPES)
            elif not name.startswith("denominator"):
                linked(rows, _ALIKE_EFFECTS)
        return cls(names, [mixing[[names.index(key) for key in own]] for own in keys])

    def numbers(self, chosen: Sequence[str]) -> list[int]:
        return [number for number, (name, _) in enumerate(self.names) if name in chosen]


def _owner(name: str, number: int, problem: Problem) -> Hashable:
    effects = problem.design.effects
    if name in (*_OWN_SHAPE, "sea", *problem.likelihood.design.divisors):
        return number
    if any(name in effect.per_theory for effect in effects):
        return replace(problem.setup.forward, mass=0)
    return None


class Columns(NamedTuple):
    """The coefficients of a joint fit: those of every channel's effects, then of every q.

    Attributes
    ----------
    of_effects, of_q : list of slice
        Where each channel's are.
    sources : list of str
        The source of each coefficient in the error budget.
    links : list of tuple
        The name of a correlation in `LINK_PRIORS`, and the columns that it links, by channel.
    """

    of_effects: list[slice]
    of_q: list[slice]
    sources: list[str]
    links: list[tuple[str, dict[int, slice]]]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Columns":
        sources: list[str] = []
        groups: dict[Hashable, dict[int, slice]] = defaultdict(dict)
        of_effects, of_q = [], []
        for number, problem in enumerate(problems):
            start = len(sources)
            for name, width in list(problem.design.widths.items())[:-1]:
                columns = slice(len(sources), len(sources) + width)
                groups[name, width, _layout(name, problem)][number] = columns
                sources += [name] * width
            of_effects.append(slice(start, len(sources)))
        sizes = [problem.design.family.size for problem in problems]
        edges = list(accumulate(sizes, initial=len(sources)))
        of_q = list(map(slice, edges, edges[1:]))
        links = [("effects", group) for group in groups.values() if len(group) > 1]
        # Any sea comes after these, and is each channel's own.
        valence = Family(1, antiquarks=False).size
        links.append(
            ("shapes", {k: slice(edge, edge + valence) for k, edge in enumerate(edges[:-1])})
        )
        return cls(of_effects, of_q, sources + [SHAPE] * sum(sizes), links)

    def mix(self, matrix: Array, correlations: dict[str, Array]) -> Array:
        """Multiply by the links' matrix, in place, along a last axis that may hold only the q."""
        start = len(self.sources) - matrix.shape[-1]
        for name, group in self.links:
            if all(own.start >= start for own in group.values()):
                blocks = [matrix[..., _moved(own, -start)] for own in group.values()]
                linked(blocks, correlations[name][:, None, None])
        return matrix

    def correlated(self, design: Array, of: int, to: int, correlations: dict[str, Array]) -> Array:
        """One channel's design, times the prior covariance of its coefficients with another's."""
        result = np.zeros((*design.shape[:2], len(self.of_channel(to))))
        for name, group in self.links:
            if of in group and to in group:
                own, other = (self._within(k, group[k]) for k in (of, to))
                result[:, :, other] = correlations[name][:, None, None] * design[:, :, own]
        return result

    def of_channel(self, number: int) -> Indices:
        """The columns of one channel, in the order of its own design."""
        return np.r_[self.of_effects[number], self.of_q[number]]

    def among_q(self, number: int) -> slice:
        """Where one channel's q is, among the coefficients of every q."""
        return _moved(self.of_q[number], -self.of_q[0].start)

    def _within(self, number: int, columns: slice) -> slice:
        """Where joint columns are in the channel's own design."""
        effects, q = self.of_effects[number], self.of_q[number]
        start = (
            effects.start if columns.start < q.start else q.start - (effects.stop - effects.start)
        )
        return _moved(columns, -start)


def _moved(columns: slice, by: int) -> slice:
    return slice(columns.start + by, columns.stop + by)


def _layout(effect: str, problem: Problem) -> Hashable:
    """An effect's columns mean the same in two channels if these were measured in the same way."""
    points, moments = problem.points, problem.setup.moments
    measured = set(zip(points.kind, points.ensemble, points.pz.round(3), strict=True))
    if any(own.name == effect for own in problem.design.moment_tables):
        measured |= set(zip(moments.n, moments.ensemble, moments.over, strict=True))
    return frozenset(measured)
