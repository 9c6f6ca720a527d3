"""One channel: how its problem is set up, and how its posterior is checked and summarised."""

from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from quasipdf.core.advice import option
from quasipdf.core.findings import report
from quasipdf.data._task import JointTask, Task
from quasipdf.data.result import Reconstruction
from quasipdf.lattice import moment_rows
from quasipdf.methods import _draws
from quasipdf.methods.bayes import _diagnostics, _ratios, _warnings
from quasipdf.methods.bayes._budget import Budget
from quasipdf.methods.bayes._choices import with_choices
from quasipdf.methods.bayes._correlation import with_inferred_correlation
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._dependence import dependences
from quasipdf.methods.bayes._disagreement import check_disagreement, disagreements
from quasipdf.methods.bayes._ensemble_checks import check_extrapolation
from quasipdf.methods.bayes._fields import curve_fields, moment_fields
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes.effects import EXTRAPOLATIONS

_TENSION_SAMPLES, _TENSION_SIZE = 64, 80  # a test at 3 sigma needs less precision
_LEAST_P_VALUE = 1e-6  # below this, the fit is not acceptable
_OF_THE_SPACING = {"discretisation", "continuum limit", "moment discretisation"}
_OPTIONS_LISTED = 3  # of what to measure next; the diagnostics have them all
_LEAST_GAIN = 0.005  # a smaller one would be printed as 0%


class Channel(NamedTuple):
    """A task that is ready to be sampled.

    Attributes
    ----------
    task : Task
        What is fitted.
    problem : Problem
        Its inputs and its model.
    correlations : dict of str to float
        What was inferred for plain error bars.
    data_only : Posterior or None
        If there are both data and moments, the fit to the data alone. It tests the two for tension,
        and gives the sampler its start.
    """

    task: Task
    problem: Problem
    correlations: dict[str, float]
    data_only: Posterior | None


def set_up(joint: JointTask, name: str) -> tuple[Problem, dict[str, float]]:
    task, options = joint.tasks[name], joint.options[name]
    problem = Problem.of(
        task, options["antiquarks"], options["discretisation"], len(joint.tasks) > 1
    )
    design = with_choices(problem.design, options["effects"] or {}, options["priors"] or {})
    return with_inferred_correlation(replace(problem, design=design))


def prepared(joint: JointTask, name: str, generator: np.random.Generator) -> Channel:
    task, options = joint.tasks[name], joint.options[name]
    if not options["antiquarks"]:
        task.require_quarks_only(f"Give {option('antiquarks', True)}, or start the x grid above 0.")
    (problem, correlations), data_only = set_up(joint, name), None
    effects = {effect.name for effect in problem.design.effects}
    if options["discretisation"] and not _OF_THE_SPACING & effects:
        idle = f"{option('discretisation')} was ignored"
        report("idle-option", f"{idle}: no term of this fit depends on a spacing.")
    if problem.points.at.size and problem.has_moments_to_test:
        data_only = Posterior(problem.data_likelihood, _TENSION_SAMPLES, _TENSION_SIZE, generator)
    return Channel(task, problem, correlations, data_only)


def summarised(
    channel: Channel, posterior: Posterior, curves: Curves, channels: int
) -> Reconstruction:
    """The result of one of so many ``channels``. Whatever is doubtful about it is reported."""
    task, problem, correlations, data_only = channel
    points, count = problem.points, len(problem.points.at)
    budget = Budget(posterior, problem.covariance[count:, count:])

    chi2, freedom = posterior.chi2()
    known = [] if task.moments is None else task.moments.n.tolist()
    diagnostics: dict[str, Any] = {
        "points": len(problem.value) - problem.tie_count,
        "degrees_of_freedom": freedom,
        "p_value": float(chdtrc(max(freedom, 1), chi2)),
        "prior_share": _diagnostics.prior_share(posterior),
        "next": _diagnostics.forecast(
            posterior, problem, [*known, 1] if task.divided_by_charge else known
        ),
        "effective_samples": posterior.sample.effective_size,
        "disagreement": disagreements(posterior, points, task),
        **correlations,
    }
    if task.moments is not None and problem.tie_count:
        above, below = (
            curves.linear(partial(posterior.design.on_grid, rows(task.moments)))
            for rows in (moment_rows, _ratios.denominator_rows)
        )
        diagnostics |= _draws.ratio_diagnostics(task.moments, above, below)
        _warnings.check_denominators(task.moments, below)
    if task.moments is not None and problem.design.moment_tables:
        fit = (column[count:] for column in posterior.fit)
        diagnostics["moments_on_ensembles"] = _diagnostics.on_ensembles(task.moments, *fit)
        # A ratio on an ensemble is listed there, and not beside its value at the target.
        lattices = task.moments._ensembles[task.moments.over > 0]
        pairs = zip(diagnostics.get("ratios", ()), lattices, strict=True)
        diagnostics["ratios"] = [ratio for ratio, lattice in pairs if not str(lattice)]
    if count and task.moments is not None:
        diagnostics["tension"] = _warnings.tension(data_only or posterior, problem, task.moments)
        if diagnostics["tension"]["sigma"] <= _warnings.TENSION:
            _warnings.check_size(posterior, problem, task.moments)
    check_disagreement(diagnostics["disagreement"])
    _warnings.check_errors(task, points, posterior.fit[0], chi2, freedom, channels)
    ensembles = list(
        dict.fromkeys([*points.ensemble, *filter(str, problem.setup.moments.ensemble)])
    )
    _warnings.check_sampling(posterior, ensembles)
    check_extrapolation(problem)
    if curves.draws.moved is not None:
        _warnings.check_constraint(curves, task.moments if curves.is_positive else None)
    for effect in EXTRAPOLATIONS:
        is_left_alone = len(ensembles) > 1 and not effect.applies(problem.setup)
        if effect in problem.design.effects or is_left_alone:
            report("extrapolation", effect.account(problem.setup))
    of_moments = moment_fields(task, posterior, curves, budget)
    _report_diagnostics(diagnostics)
    report(
        "envelope",
        "Do not quote large_x_exponent: it is that of the prior's envelope, which the fit then "
        "bends. The effective exponent is that of the curve.",
    )

    used = posterior.likelihood.priors
    reported = {prior.label: posterior.hyper[name] for name, prior in used.items() if prior.label}
    hyper = np.column_stack(list(reported.values()))
    is_sampled = posterior.sample.effective_size >= _warnings.FEWEST_SAMPLES
    return Reconstruction(
        method="bayes",
        **curve_fields(task, posterior, curves, budget),
        **_draws.parameter_fields(reported, np.median(hyper, axis=0), hyper),
        **of_moments,
        priors={
            source: {prior.label or name: prior.text for name, prior in group.items()}
            for source, group in problem.design.priors.items()
        },
        chi2=chi2,
        acceptable=diagnostics["p_value"] > _LEAST_P_VALUE and is_sampled,
        diagnostics=diagnostics,
        extrapolations=dependences(task, problem, posterior, curves),
        data=points.series(*(column[:count] for column in posterior.fit)),
    )


def _report_diagnostics(diagnostics: dict[str, Any]) -> None:
    """Notes on the goodness of fit, the prior's share of the error, and what to measure next."""
    p_value, freedom = diagnostics["p_value"], diagnostics["degrees_of_freedom"]
    report(
        "diagnostics", f"Goodness of fit: p = {p_value:.2g}, for {freedom:.0f} degrees of freedom."
    )
    report(
        "diagnostics",
        f"On 0.2 <= x <= 0.9, {diagnostics['prior_share']:.0%} of the variance is set by the prior "
        "and not by the noise of the inputs.",
    )
    for key, where in zip(_diagnostics.RANGES, ("", " above x = 0.6"), strict=True):
        ranked = sorted(diagnostics["next"], key=itemgetter(key), reverse=True)
        useful = [o for o in ranked[:_OPTIONS_LISTED] if o[key] >= _LEAST_GAIN]
        listed = "; ".join(f"{o['measurement']} ({o[key]:.0%})" for o in useful)
        if listed:
            report("diagnostics", f"To narrow the band{where}, best first: {listed}.")
