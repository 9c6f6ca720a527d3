"""The posterior and the curves of one channel or of several, in one form."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from quasipdf.core.types import Array
from quasipdf.data._flavours import Weights
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._positivity import checked_values, draw
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._ratios import start_from
from quasipdf.methods.bayes.joint._likelihood import JointLikelihood
from quasipdf.methods.bayes.joint._posterior import JointPosterior


class Effort(NamedTuple):
    """How many hyperparameter samples to keep, and the effective size to reach.

    With ``scout`` the sampler searches for a second solution, and with ``afresh`` it starts from
    the prior whatever else is known.
    """

    samples: int
    size: int
    scout: bool = False
    afresh: bool = False


class Sampled(NamedTuple):
    """Each channel's posterior and curves, and the joint posterior if there are several."""

    posteriors: dict[str, Posterior]
    curves: dict[str, Curves]
    joint: JointPosterior | None


def sampled(
    problems: Mapping[str, Problem],
    covariance: Array,
    positive: list[Weights],
    count: int,
    effort: Effort,
    generator: np.random.Generator,
    near: Mapping[str, dict[str, Array]],
) -> Sampled:
    """Sample, and make ``count`` paired draws in which the sums in ``positive`` are non-negative.

    ``near`` has the hyperparameter samples of similar fits, if any, for the sampler to start from.
    """
    start = None
    if near:
        size = len(next(iter(near.values()))["scatter"])
        start = [
            start_from(near.get(n, {}), p.likelihood, generator, size) for n, p in problems.items()
        ]
    if effort.afresh:
        start = None
    arguments, joint = (effort.samples, effort.size, generator), None
    if len(problems) > 1:
        likelihood = JointLikelihood(list(problems.values()), covariance)
        joint = JointPosterior(likelihood, *arguments, start, effort.scout)
        posteriors: dict[str, Posterior] = dict(zip(problems, joint.channels, strict=True))
    else:
        ((name, problem),) = problems.items()
        posteriors = {
            name: Posterior(
                problem.likelihood, *arguments, start[0] if start else None, effort.scout
            )
        }
    widened = {name: problem.setup.in_x for name, problem in problems.items()}
    return Sampled(
        posteriors, curves_of(posteriors, joint, positive, count, generator, widened), joint
    )


def curves_of(
    posteriors: dict[str, Posterior],
    joint: JointPosterior | None,
    positive: list[Weights],
    count: int,
    generator: np.random.Generator,
    widened: dict[str, bool],
) -> dict[str, Curves]:
    edges = np.cumsum([0, *(own.design.family.size for own in posteriors.values())])
    own = dict(zip(posteriors, map(slice, edges, edges[1:]), strict=True))
    whole, of_q = joint or next(iter(posteriors.values())), slice(-edges[-1], None)
    bounds = _bounds(posteriors, own, positive)
    draws = draw(whole.mean[:, of_q], whole.cholesky[:, of_q, of_q], count, generator, bounds)
    return {
        name: Curves(
            posterior,
            draws._replace(coefficients=draws.coefficients[:, own[name]]),
            {name: 1} in positive,
            widened[name],
        )
        for name, posterior in posteriors.items()
    }


def _bounds(
    posteriors: dict[str, Posterior], own: dict[str, slice], positive: list[Weights]
) -> Array | None:
    """The matrices from all the channels' coefficients to what must be non-negative."""
    bounds = []
    for weights in positive:
        values = {name: checked_values(posteriors[name], len(weights) > 1) for name in weights}
        # Antiquarks come after the quarks, and are bounded only if every term has them.
        samples, rows = min(value.shape[:2] for value in values.values())
        bounds.append(np.zeros((samples, rows, max(columns.stop for columns in own.values()))))
        for name, weight in weights.items():
            bounds[-1][:, :, own[name]] = weight * values[name][:, :rows]
    return np.concatenate(bounds, axis=1) if bounds else None
