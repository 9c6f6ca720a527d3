"""What an answer rests on: the same fit, with one assumption or one input changed at a time."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from quasipdf.core.findings import collecting
from quasipdf.core.threads import one_blas_thread
from quasipdf.core.types import Array, Mask
from quasipdf.data._notation import moment_name
from quasipdf.data._task import JointTask, Task
from quasipdf.methods._parallel import Workers, parallel_map, progress
from quasipdf.methods.bayes._channel import set_up
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._design import SHAPE
from quasipdf.methods.bayes._fields import implied_moments, local_moments, terms_of
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._prior import scaled
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._sampled import Effort, sampled
from quasipdf.methods.bayes.joint._likelihood import covariance_of

_EXPONENT_FACTOR = 1.6  # one standard deviation of the usual prior on the large-x exponent
_SHORTER = 0.7  # of the largest z
# A variation's mean is then good to a tenth of its error, and its error to a tenth of itself.
_VARIED, _RESEEDED, _VARIED_DRAWS = Effort(25, 60), Effort(25, 300, afresh=True), 200
_X_AT_ONCE = 200
_JOBS = 6  # into which the variations are split, for several workers
_MOST_GROUPS = 12  # beyond this, momenta are hardly separate measurements
_Samples = dict[str, dict[str, Array]]  # each channel's hyperparameter samples
_Fits = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Variation:
    """One change to a fit. It holds no functions, so that it can be sent to another process.

    Attributes
    ----------
    name : str
        Its row in the table.
    factors : dict of str to float
        On the prior size of each effect, by name.
    exponent_factor : float
        On the prior of the large-x exponent.
    left_out : ndarray of bool, optional
        A mask over the points, followed by the moments.
    is_reseeded : bool
        Whether the sampler starts afresh, with another seed.
    """

    name: str
    factors: dict[str, float] = field(default_factory=dict)
    exponent_factor: float = 1.0
    left_out: Mask | None = None
    is_reseeded: bool = False

    def of(self, problem: Problem) -> Problem:
        exponent = scaled(problem.design.priors[SHAPE]["b"], self.exponent_factor)
        varied = replace(problem, design=problem.design.with_priors(self.factors, {"b": exponent}))
        return varied if self.left_out is None else varied.keeping(~self.left_out)

    def kept(self, problem: Problem) -> Mask:
        return np.ones(len(problem.value), dtype=bool) if self.left_out is None else ~self.left_out


def variations(task: Task, problem: Problem) -> Iterator[Variation]:
    effects = [effect.name for effect in problem.design.effects]
    yield Variation("second seed", is_reseeded=True)
    for name in effects:
        yield Variation(f"without {name}", {name: 0})
    if effects:
        yield Variation("effects halved", dict.fromkeys(effects, 0.5))
        yield Variation("effects doubled", dict.fromkeys(effects, 2))
    yield Variation("lower large-x exponent", exponent_factor=1 / _EXPONENT_FACTOR)
    yield Variation("higher large-x exponent", exponent_factor=_EXPONENT_FACTOR)
    count = len(problem.points.at)
    for name, rows in _parts_of_the_data(problem):
        if rows.any() and not rows.all():
            yield Variation(name, left_out=np.pad(rows, (0, len(problem.value) - count)))
    moments, is_plain = problem.setup.moments, problem.divided_by < 0

    def optional(chosen: Mask) -> Mask:
        """Those moments, as a mask over their rows. The one that sets the norm has to stay."""
        rows = np.pad(chosen, (0, len(is_plain) - len(chosen)))
        rows[problem.normalising] = False
        return rows

    for ensemble in dict.fromkeys([*problem.points.ensemble, *filter(str, moments.ensemble)]):
        points, on_it = problem.points.ensemble == ensemble, moments.ensemble == ensemble
        if not points.all() if count else np.any(moments.n[~on_it] > 1):
            yield Variation(f"without {ensemble}", left_out=np.append(points, optional(on_it)))
    if task.moments is None:
        return
    for i in np.unique(moments.observable):
        rows, combination = optional(moments.observable == i), task.moments.combination[i]
        # Without data, the last moment that could set the norm has to stay too.
        if rows.any() and (count or (is_plain & ~rows).any()):
            name = f"without {moment_name(moments.n[i], moments.over[i])}"
            name += "" if combination == "q" else f" of {combination}"
            yield Variation(name, left_out=np.pad(rows, (count, 0)))


def _parts_of_the_data(problem: Problem) -> Iterator[tuple[str, Mask]]:
    points = problem.points
    if problem.setup.in_z:
        beyond = points.at > _SHORTER * points.at.max()
        if np.any(points.at[~beyond] > 0):
            yield f"z <= {points.at[~beyond].max():.3g} fm", beyond
    momenta = np.array([float(f"{pz:.3g}") for pz in points.pz])
    if len(set(momenta)) <= _MOST_GROUPS:
        for pz in np.unique(momenta):
            yield f"without Pz = {pz:g} GeV", momenta == pz


def varied(joint: JointTask, problems: dict[str, Problem], start: _Samples) -> dict[str, _Fits]:
    """For each channel that asks for them, the short fit of each variation by its name.

    A variation is made in every channel that has it, and all are fitted again.
    """
    every: dict[str, dict[str, Variation]] = {}
    asking = [channel for channel in problems if joint.options[channel]["robustness"]]
    for channel in asking:
        for variation in variations(joint.tasks[channel], problems[channel]):
            every.setdefault(variation.name, {})[channel] = variation
    if not every:
        return {}
    workers: Workers = joint.options[asking[0]].get("workers", 1)
    # A map function cannot be sent to its own workers.
    options = {channel: own | {"workers": 1} for channel, own in joint.options.items()}
    # A job has to set the problems up again, so in this process there is only one.
    count = 1 if workers == 1 else _JOBS
    jobs = [dict(list(every.items())[i::count]) for i in range(count)]
    run = partial(_varied_fits, joint._replace(options=options), start)
    done = ChainMap(*parallel_map(run, jobs, workers, "Robustness"))
    return {channel: {name: done[name][channel] for name in every} for channel in asking}


@one_blas_thread()
def _varied_fits(
    joint: JointTask, start: _Samples, chosen: dict[str, dict[str, Variation]]
) -> dict[str, _Fits]:
    """Short fits, which begin at the first fit's hyperparameters and give no bands."""
    with collecting():  # the first fit has reported all this
        problems = {name: set_up(joint, name)[0] for name in joint.tasks}
    covariance, fits = covariance_of(problems, joint.between), {}
    seed = next(iter(joint.tasks.values())).seed
    for name, changes in progress(chosen.items(), len(chosen), "Robustness"):
        changed = problems | {n: change.of(problems[n]) for n, change in changes.items()}
        kept = np.concatenate(
            [changes.get(n, Variation(name)).kept(p) for n, p in problems.items()]
        )
        is_reseeded = any(change.is_reseeded for change in changes.values())
        posteriors, curves, _ = sampled(
            changed,
            covariance[np.ix_(kept, kept)],
            joint.positive,
            _VARIED_DRAWS,
            _RESEEDED if is_reseeded else _VARIED,
            np.random.default_rng(seed + is_reseeded),
            start,
        )
        fits[name] = {n: _in_brief(joint.tasks[n], posteriors[n], curves[n]) for n in problems}
    return fits


def _in_brief(task: Task, posterior: Posterior, curves: Curves) -> dict[str, Any]:
    """A fit as an entry of `Reconstruction.robustness`."""
    chunks = np.array_split(task.x, 1 + len(task.x) // _X_AT_ONCE)
    value, error = np.hstack([curves.at(terms_of(task, x))[:2] for x in chunks])
    moments = implied_moments(posterior, curves, *local_moments(task, posterior))
    return {"value": value, "error": error, "moments": moments, "chi2": posterior.chi2()[0]}
