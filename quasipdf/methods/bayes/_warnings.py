"""Checks on a Bayesian reconstruction, and the warnings that they give."""

from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc, log_ndtr, ndtri, ndtri_exp

from quasipdf.core.advice import option
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.products import matvec
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import standardise
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._notation import format_value, moment_name
from quasipdf.data._points import Points
from quasipdf.data._positivity import check_moments
from quasipdf.data._task import Task
from quasipdf.methods._draws import Estimate
from quasipdf.methods._scatter import outlier, too_large, too_small
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._inputs import coherent_model_error
from quasipdf.methods.bayes._posterior import Posterior, Prediction
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._ratios import conditions, denominator_rows
from quasipdf.methods.bayes.effects import EXTRAPOLATIONS

TENSION = 3.0  # sigma
FEWEST_SAMPLES = 20  # effective ones; with fewer, the bands change visibly with the seed
_FEWEST_TO_JUDGE = 5  # points, or degrees of freedom
POOR_FIT = 0.01  # a p-value
_FAR_TOO_GOOD = 0.1  # chi2 per degree of freedom: errors three times the scatter
# Relative errors added in the tension test. A table in x misses the small x where much of the
# first moment lies. Smearing that varies with x, which the model lacks, moves the others by 1%.
_UNSEEN_NUMBER, _UNMODELLED = 0.1, 0.01
_JOINT_FREEDOM = 8  # of the joint test's Student t: the mixture has heavy tails
_SIZE_CHANGE, _SIZE_MARGIN = 0.55, 0.05  # in GeV, and a pure number: see check_size
_CLEAR_OF_ZERO = 2.5  # errors
_TOO_FAR_FOR_POSITIVITY = 4.5  # sigma
_ADVICE = "Check their normalisation, scale and n; the result is a compromise between them."


def tension(data_only: Posterior, problem: Problem, moments: Moments) -> dict[str, Any]:
    """A posterior predictive test of the moments, one by one and jointly, against the data alone.

    It warns of any tension. Tail probabilities are quoted as Gaussian standard deviations.
    """
    points = problem.points
    # A ratio is tested by its linear condition, in units of the denominator that the data give.
    is_ratio, below = moments.over > 0, data_only.predict_on_grid(denominator_rows(moments))
    unit = np.where(is_ratio, np.copysign(np.sqrt(below.mean**2 + below.variance), below.mean), 1)
    predicted = data_only.predict_on_grid(conditions(moments)[0] / unit[:, None])
    if problem.design.moment_tables:
        design, hyper = problem.design.take_moments(np.arange(len(moments))), data_only.hyper
        basis = design.on_nodes(hyper)
        on_ensembles = design.of_moments(hyper, unit[:, None], basis, design.blocks(hyper, basis))
        predicted = data_only.predict(on_ensembles)
    predicted = predicted._replace(means=predicted.means + is_ratio * moments.value)
    has_first = (moments.n == 1) | (moments.over == 1)
    blur = np.where(has_first, _UNSEEN_NUMBER, _UNMODELLED) * (points.kind[0] == "quasi")
    # The fit treats the model error as uncorrelated, but a coherent offset would move a moment.
    unseen = np.hypot(blur * moments.value, coherent_model_error(points) / moments.n / unit)
    given = moments.covariance + np.diag(unseen**2 + 1e-300)
    sigmas, implied, errors = _one_by_one(predicted, moments.value, np.diag(given))
    source, first = "the data alone", np.flatnonzero((moments.n == 1) & ~is_ratio)[:1]
    if problem.setup.in_z and not problem.normalising.size and np.all(sigmas[first] < TENSION):
        # Correlated noise scales h as a whole. Once the charge fixes that, the rest is sharper.
        for i in first:
            others, source = np.arange(len(moments)) != i, "the data and n = 1"
            sharper = _one_by_one(predicted, moments.value, np.diag(given), known=i)
            sigmas, implied, errors = np.where(others, sharper, [sigmas, implied, errors])

    scale, correlation = standardise(predicted.covariance + given)
    gap = (moments.value - predicted.mean) / scale
    squared = gap @ np.linalg.pinv(correlation, hermitian=True) @ gap
    joint = float(-ndtri(max(fdtrc(len(gap), _JOINT_FREEDOM, squared / len(gap)), 1e-300) / 2))

    worst = int(sigmas.argmax())
    summary = {
        "sigma": max(float(sigmas[worst]), joint),
        "joint": joint,
        "moments": [
            {"n": int(n), "over": int(over), "from_data": [value, error], "sigma": sigma}
            for n, over, value, error, sigma in zip(
                moments.n, moments.over, implied, errors, sigmas, strict=True
            )
        ],
    }
    if sigmas[worst] > TENSION:
        expected = format_value(implied[worst], errors[worst])
        stated = format_value(moments.value[worst], moments.error[worst])
        n, over = moments.n[worst], moments.over[worst]
        name = moment_name(n, over) if over else f"n = {n}"
        name += f" on ({ensemble})" if str(ensemble := moments._ensembles[worst]) else ""
        size = f"{sigmas[worst]:.1f} sigma: {source} give {expected} for {name}, against {stated}"
    elif joint > TENSION:
        size = f"{joint:.1f} sigma, taking the moments together"
    else:
        return summary
    report("tension", f"The data and the moments are in tension, at {size}. {_ADVICE}")
    return summary


def _one_by_one(
    predicted: Prediction, value: Array, variance: Array, known: int | None = None
) -> tuple[Array, Array, Array]:
    """Each moment's tail probability in sigma, with its predicted mean and error.

    ``value`` and ``variance`` are as measured. With ``known``, the prediction is first conditioned
    on the measurement of that moment.
    """
    means, factors = predicted
    variances, log_weights = np.vecdot(factors, factors), np.zeros((len(means), 1))
    if known is not None:
        shared = matvec(factors, factors[:, known])
        total, miss = variances[:, [known]] + variance[known], value[known] - means[:, [known]]
        means, variances = means + shared * miss / total, np.abs(variances - shared**2 / total)
        log_weights = -(miss**2 / total + np.log(total)) / 2
    log_weights -= np.logaddexp.reduce(log_weights)
    pulls = (value - means) / np.sqrt(variances + variance)
    tails = [np.logaddexp.reduce(log_ndtr(side * pulls) + log_weights) for side in (1, -1)]
    weights = np.exp(log_weights[:, 0])
    mean = weights @ means
    return (
        -ndtri_exp(np.minimum(*tails)),
        mean,
        np.sqrt(weights @ (variances + (means - mean) ** 2)),
    )


def check_size(posterior: Posterior, problem: Problem, moments: Moments) -> None:
    """Warn if the nuisance terms have absorbed a mismatch in normalisation with the moments.

    The tension test can miss this, since those terms are free to grow and the data alone then say
    little about the size of q. So the fitted quasi-PDF is compared with the forward model of the
    fitted q. From Pz = 1.47 GeV up, the two differ in size by at most about exp(0.45 GeV / Pz) on
    the tuning half of the closure suite.
    """
    points, fit = problem.points, posterior.fit[0]
    rows = np.flatnonzero((points.kind == "quasi") & (points.at > 0) & (points.at <= 1))
    rows = rows[points.pz[rows] == points.pz.max()]
    if len(rows) < _FEWEST_TO_JUDGE or moments.over.all():
        return
    leading = problem.design.response[rows] @ posterior.mean_on_grid
    x, pz = points.at[rows], points.pz[rows[0]]
    ratio = np.copysign(np.sqrt((x @ fit[rows] ** 2) / (x @ leading**2)), x @ (fit[rows] * leading))
    precision = np.min((moments.error / (np.abs(moments.value) + 1e-300))[moments.over == 0])
    allowed = _SIZE_MARGIN + _SIZE_CHANGE / pz + 2 * precision
    if np.exp(-allowed) < ratio < np.exp(allowed):
        return
    report(
        "tension",
        f"The data and the moments are in tension: the quasi-PDF is {ratio:.2f} times the size "
        f"that the moments imply, where finite Pz explains {np.exp(-allowed):.2f} to "
        f"{np.exp(allowed):.2f}. {_ADVICE}",
    )


def check_denominators(moments: Moments, below: Estimate) -> None:
    """The fit keeps each denominator on one side of zero, which is safe only if it is far off."""
    for n in np.unique(moments.over[np.abs(below.value) < _CLEAR_OF_ZERO * below.error]):
        report(
            "small-denominator",
            f"The ratios' denominator {moment_name(n)} is not clear of zero, so the bands may be "
            "too narrow. Give it as a plain moment too.",
        )


def check_errors(
    task: Task, points: Points, fit: Array, chi2: float, freedom: float, channels: int = 1
) -> None:
    """Warn if the data scatter about the fit far more, or far less, than their errors say."""
    misfit = f"chi2 = {chi2:.3g} for {freedom:.0f} degrees of freedom"
    # Among several channels, the worst fit is poorer by chance alone.
    if chdtrc(max(freedom, 1), chi2) < POOR_FIT / channels:
        report(
            "poor-fit",
            f"The fit is poor: {misfit}.{outlier(points, fit[: len(points.at)])} The bands were "
            f"widened for the extra scatter. Check the units and the scheme. {too_small(task)}",
        )
    # Bare errors often hide strong correlations, which make chi2 small with nothing amiss.
    elif task.has_correlations and freedom >= _FEWEST_TO_JUDGE and chi2 < _FAR_TOO_GOOD * freedom:
        report(
            "errors-too-large",
            f"The errors look far too large: {misfit}. The data then count for too little. "
            + too_large(task),
        )


def check_sampling(posterior: Posterior, ensembles: list[Ensemble]) -> None:
    """Warn if a term is far larger than its prior expects, or the sampler has not converged."""
    pulls = posterior.prior_pulls
    extrapolations = {effect.name for effect in EXTRAPOLATIONS}
    for source, priors in posterior.design.priors.items():
        sigma = max((pulls[name] for name, prior in priors.items() if prior.is_size), default=0)
        if sigma > TENSION:
            listed = "; ".join(map(str, ensembles))
            subject = f"The ensembles ({listed})" if source in extrapolations else "The inputs"
            report(
                "prior-tension",
                f"{subject} are in tension with the prior: the term for the {source} is "
                f"{sigma:.1f} sigma larger than it expects.",
            )
    if (size := posterior.sample.effective_size) < FEWEST_SAMPLES:
        report(
            "few-samples",
            f"The sampler reached only {size:.0f} effective samples, so the bands are unreliable. "
            "Compare another seed.",
        )


def check_constraint(curves: Curves, moments: Moments | None) -> None:
    """Warn if the moments or the data conflict with a non-negative PDF."""
    if moments is not None:
        check_moments(moments, is_asked_for=True)
    # Half of what the prior allows is negative, so draws move by a few sigma even without conflict.
    if (moved := curves.draws.moved or 0) > _TOO_FAR_FOR_POSITIVITY:
        report(
            "positivity-tension",
            f"Positivity is in tension with the inputs: it moves the fit by {moved:.1f} "
            f"sigma, which chi2 does not include. Drop {option('positive')}.",
        )
