"""The Bayesian method, from the tasks of one channel or several to their results."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from quasipdf.core.findings import pass_on, report
from quasipdf.core.types import Array
from quasipdf.data._channels import ByChannel
from quasipdf.data._task import JointTask, Task
from quasipdf.data.result import MOST_REPLICAS, Reconstruction
from quasipdf.data.result._robustness import with_robustness
from quasipdf.data.result._sums import with_replicas
from quasipdf.lattice import rows_of_orders
from quasipdf.methods import _draws
from quasipdf.methods.bayes._channel import prepared, summarised
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._robustness import varied
from quasipdf.methods.bayes._sampled import Effort, Sampled, sampled
from quasipdf.methods.bayes._warnings import POOR_FIT
from quasipdf.methods.bayes.joint._likelihood import covariance_of
from quasipdf.methods.bayes.joint._links import LINK_PRIORS
from quasipdf.methods.bayes.joint._posterior import JointPosterior

# 200 samples of equal weight serve the draws and the diagnostics. With an effective size of 400,
# the errors are typically good to 3%.
FULL = Effort(200, 400, scout=True)


class Fitted(NamedTuple):
    """Each channel's result, and the fields of a JointReconstruction that belong to no one."""

    results: dict[str, Reconstruction]
    moment_pulls: dict[str, dict[str, Array]]
    diagnostics: dict[str, Any]


def reconstruct_bayes(task: Task, **options: Any) -> Reconstruction:
    """Infer q(x) jointly with the systematic effects that separate it from the data.

    ``options`` are the method's own, and for a robustness table the ``workers``.
    """
    alone = JointTask({"": task}, {"": options}, {}, [{"": 1}] if options["positive"] else [])
    results = _fit(alone, findings := ByChannel())[0]
    pass_on(findings[""])
    return results[""]


def reconstruct_channels(joint: JointTask, findings: ByChannel) -> Fitted:
    """The same for several channels. What concerns one of them goes to its ``findings``."""
    results, (posteriors, curves, whole) = _fit(joint, findings)
    pulls = {
        name: _moment_pulls(joint.tasks[name], result, posteriors[name], curves[name])
        for name, result in results.items()
    }
    for name in (name for name in results if joint.tasks[name].lacks_its_charge):
        results[name].diagnostics["lacks_its_charge"] = True
    return Fitted(_within_the_bounds(results, joint), pulls, _of_the_whole(whole) if whole else {})


def _fit(joint: JointTask, findings: ByChannel) -> tuple[dict[str, Reconstruction], Sampled]:
    first, channels, results = next(iter(joint.tasks.values())), {}, {}
    generator = first.generator()
    for name in joint.tasks:
        with findings.within(name):
            channels[name] = prepared(joint, name, generator)
    problems = {name: channel.problem for name, channel in channels.items()}
    near = {name: own.data_only.by_name for name, own in channels.items() if own.data_only}
    covariance = covariance_of(problems, joint.between)
    fit = sampled(problems, covariance, joint.positive, first.resamples, FULL, generator, near)
    start = {name: posterior.by_name for name, posterior in fit.posteriors.items()}
    variations = varied(joint, problems, start)
    for name, channel in channels.items():
        with findings.within(name):
            results[name] = summarised(
                channel, fit.posteriors[name], fit.curves[name], len(channels)
            )
            if name in variations:
                results[name] = with_robustness(results[name], variations[name])
    return results, fit


def _within_the_bounds(
    results: dict[str, Reconstruction], joint: JointTask
) -> dict[str, Reconstruction]:
    """Where one channel bounds another, hold each replica to that at every x.

    The draws obey the bound at a set of points. Between and beyond those, and once a band is
    widened, they may cross it by a little. A bound on a spin is met by moving the spin alone.
    """
    replicas = {name: result.replicas for name, result in results.items()}
    # Any other channel keeps its bands, which are from all the draws and not the replicas alone.
    linked = {name for weights in joint.positive if len(weights) > 1 for name in weights}
    for weights in (weights for weights in joint.positive if linked & weights.keys()):
        if {joint.tasks[name].combination for name in weights} not in ({"q"}, {"q+qbar"}):
            continue
        operators = {name: joint.tasks[name].matrices.operator for name in weights}
        spins = [name for name in weights if operators[name].distribution != "unpolarised"]
        # At negative x an unpolarised curve is minus the antiquarks' density.
        sign = np.sign(next(iter(results.values())).x)
        signed = {name: w * (1 if name in spins else sign) for name, w in weights.items()}
        moved = spins or list(weights)
        floor = -sum(signed[name] * replicas[name] for name in weights if name not in moved)
        before = sum(signed[name] * replicas[name] for name in moved)
        after, norm = np.maximum(before, floor), sum(weights[name] ** 2 for name in moved)
        for name in moved:
            share = signed[name] / norm
            replicas[name] = replicas[name] - share * before + share * after
    return {
        name: own if replicas[name] is own.replicas else with_replicas(own, replicas[name])
        for name, own in results.items()
    }


def _moment_pulls(
    task: Task, result: Reconstruction, posterior: Posterior, curves: Curves
) -> dict[str, Array]:
    """How far each replica's moments lie from their means, in standard deviations."""
    n, pulls = np.array(list(result.moments)), {}
    for field, combinations in (
        ("moments", list(result.moment_combinations.values())),
        ("curve_moments", [task.combination] * len(n)),
    ):
        matrix_for = partial(posterior.design.on_grid, rows_of_orders(n, combinations))
        draws = curves.linear(matrix_for).draws[:MOST_REPLICAS]
        spread = draws.std(axis=0, ddof=1)
        pulls[field] = (draws - draws.mean(axis=0)) / np.where(spread > 0, spread, 1)
    return pulls


def _of_the_whole(posterior: JointPosterior) -> dict[str, Any]:
    """Channels that each fit well may still contradict the correlations between them."""
    chi2, freedom = posterior.chi2()
    p_value = float(chdtrc(max(freedom, 1), chi2))
    if p_value < POOR_FIT / 2:
        report(
            "poor-fit",
            f"The joint fit is poor: chi2 = {chi2:.3g} for {freedom:.0f} degrees of freedom. If "
            "each channel fits well, check the correlations between them.",
        )
    links = posterior.likelihood.correlations(posterior.hyper_samples)
    return {
        "chi2": chi2,
        "degrees_of_freedom": float(freedom),
        "p_value": p_value,
        "effective_samples": posterior.sample.effective_size,
    } | {
        LINK_PRIORS[name].label: [float(np.median(values)), float(_draws.half_width(values))]
        for name, values in links.items()
    }
