"""The paper's method, from observations to a result with bands."""

from dataclasses import asdict, astuple
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from quasipdf.core.errors import FitError, InputError
from quasipdf.core.findings import report
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.quadrature import gauss
from quasipdf.core.tail.fit import (
    TailFit,
    TailProblem,
    check_matching_point,
    fit_tail,
    is_acceptable,
    matching_inputs,
)
from quasipdf.core.tail.form import join, tail_values
from quasipdf.core.types import Array, Indices, Mask
from quasipdf.core.uncertainty import square_root
from quasipdf.data._points import Points
from quasipdf.data._task import Task
from quasipdf.data.result import Reconstruction
from quasipdf.methods import _draws
from quasipdf.methods.paper import _checks
from quasipdf.methods.paper._ratios import with_plain_moments
from quasipdf.methods.paper._resampling import refit
from quasipdf.methods.paper._smoothing import Smooth, smooth_table
from quasipdf.methods.paper._source import source_of

# Above these fractions a note becomes a warning. The first two bound the two results of
# `_checks.extension_effect`. The others are of the resamples that fail, or change branch.
_LARGE_EXTENSION, _DOUBTFUL_EXTENSION = 0.05, 0.01
_MANY_FAILED, _MANY_CHANGED = 0.1, 0.3


def reconstruct_paper(
    task: Task, *, x0: float, convex: bool, constraint_points: ArrayLike | None
) -> Reconstruction:
    """Keep the quasi-PDF up to x0, and fit a tail to the moments above it."""
    check_matching_point(x0)
    task.require_quarks_only("Start the x grid above 0, or use the bayes method.")
    task = with_plain_moments(task)
    moments, source = task.required_moments("paper"), source_of(task, x0)
    table = source.points
    smooth = Smooth(task.function) if task.function else _smooth(table, x0)
    problem = TailProblem.from_function(
        smooth.curve, moments, x0, convex=convex, constraint_points=constraint_points
    )
    fit = fit_tail(problem)
    shifts, input_shifts = _draw(task, smooth, problem, source.covariance, moments.n >= 2)
    errors = input_shifts.std(axis=1)
    parameters, shifts, diagnostics = _resample(fit, shifts, input_shifts)

    if 1 in moments.n:
        report(
            "input-left-out", "Moment n = 1 was left out, as in the paper: it depends on small x."
        )
    spread = _checks.tied_spread(fit)
    ties = (
        f"Others as good differ from it by up to {spread:.0%}" if spread else "No other is as good"
    )
    report("paper-steps", f"The tail is one of {len(fit.minima)} distinct minima. {ties}.")
    if smooth.first > 0:
        share, doubt = _checks.extension_effect(smooth, problem)
        diagnostics["small_x"] = {"below": smooth.first, "share": share, "against_flat": doubt}
        # Scripts look for "tension" in the warnings, so the text avoids "extension".
        matters = share > _LARGE_EXTENSION or doubt > _DOUBTFUL_EXTENSION
        report(
            "extended-far" if matters else "paper-steps",
            f"The data stop at x = {smooth.first:g} and were extended to 0. The added part is "
            f"{share:.2%} of the n = {problem.n[0]} tail moment; a flat one would move that by "
            f"{doubt:.2%}.",
        )
    acceptable = _checks.check_fit(fit, errors[2:])
    _checks.check_size(problem)
    _checks.check_scatter(task, table)
    pz = np.nan if task.function else table.pz[0]
    noise = np.hypot(errors[0] / (abs(problem.value) or 1), errors[2] / problem.tail_moments[0])
    _checks.check_gap(fit, smooth, pz, noise)
    if not (task.function or smooth.gain.size):
        _checks.check_slope(table.at, table.value, problem)

    def curves(x: Array) -> _draws.Estimate:
        value, below = join(smooth.curve, fit.tail, x0)(x), x <= x0
        low = value[below] + (smooth.modes(x[below]) @ shifts).T
        return _draws.Estimate.of(value, np.hstack([low, tail_values(parameters, x[~below])]))

    return Reconstruction(
        method="paper",
        **_draws.curve_fields(task.x, curves, parameters.shape[1]),
        **_draws.parameter_fields(asdict(fit.tail), np.array(astuple(fit.tail)), parameters.T),
        chi2=fit.chosen.chi2,
        acceptable=acceptable,
        moments=_implied(fit, smooth, parameters, shifts),
        diagnostics={
            "inputs": {
                "value": [problem.value, errors[0]],
                "slope": [problem.slope, errors[1]],
                "tail_moments": np.column_stack([problem.tail_moments, errors[2:]]).tolist(),
            },
            "minima": [
                {
                    **asdict(m.tail),
                    "chi2": m.chi2,
                    "at_limit": m.at_limit,
                    "chosen": m is fit.chosen,
                }
                for m in fit.minima
            ],
            **diagnostics,
            **source.diagnostics,
        },
        data=table.series(),
    )


def _smooth(table: Points, x0: float) -> Smooth:
    x = table.at
    if not x[0] < x0 <= x[-1] + 1e-9:
        side = "end before" if x[-1] < x0 else "start at or above"
        raise InputError(
            f"The data cover {x[0]:g} <= x <= {x[-1]:g}, so they {side} x0 = {x0:g}. "
            "Choose an x0 inside the data, or add points."
        )
    return smooth_table(x, table.value, table.error)


def _draw(
    task: Task, smooth: Smooth, problem: TailProblem, covariance: Array, used: Mask
) -> tuple[Array, Array]:
    """Draw Gaussian fluctuations of the data and the moments, and propagate them linearly.

    Returns the shifts of the smoothing spline's coefficients, and those of the fit's inputs: the
    value and the slope at x0, then the tail moments. Both have one column for each draw.
    """
    modes, points = smooth.gain.shape
    unused = len(covariance) - points - len(used)
    response = block_diag(smooth.gain, np.empty((0, unused)), np.eye(len(used))[used])
    total = response @ covariance @ response.T
    total[:modes, :modes] += smooth.bias
    count = task.resamples if total.any() else 1
    shifts = square_root(total) @ task.generator().standard_normal((count, len(total))).T
    below = matching_inputs(
        lambda x: np.transpose(smooth.modes(x)), problem.x0, np.array(problem.n)
    )
    moved = below @ shifts[:modes]
    return shifts[:modes], np.vstack([moved[:2], shifts[modes:] - moved[2:]])


def _resample(
    fit: TailFit, shifts: Array, input_shifts: Array
) -> tuple[Array, Array, dict[str, Any]]:
    """Refit the tail to each draw of the inputs, and report how many fits failed.

    Returns p1 to p5 and the spline's shifts, for the draws with a feasible tail, and the
    diagnostics.
    """
    if not input_shifts.any():
        report("band-omits", "The inputs are exact, so there is no band. Finite-Pz effects remain.")
        return np.array(astuple(fit.tail))[:, None], shifts[:, :1], {}
    inputs = fit.problem._inputs[:, None] + input_shifts
    refits = refit(fit, inputs)
    kept = np.isfinite(refits.chi2)
    targets, errors = inputs[2:, kept].T, input_shifts[2:].std(axis=1)
    reached = _tail_moments(refits.parameters[:, kept], fit.problem.x0, np.array(fit.problem.n))
    failed = 1 - is_acceptable(reached / targets - 1, errors / np.abs(targets)).sum() / len(kept)
    changed, dropped = float(refits.changed_branch.mean()), int(np.sum(~kept))
    if kept.sum() < 2:
        raise FitError("No resample has a tail that obeys Eq. (40). Drop the convexity constraint.")
    are_many = failed > _MANY_FAILED or changed > _MANY_CHANGED or dropped
    report(
        "failed-resamples" if are_many else "paper-steps",
        f"Of {len(kept)} resamples, {failed:.0%} failed to reach an acceptable fit and "
        f"{changed:.0%} changed branch. The bands include "
        + (f"all but {dropped} with no tail that obeys Eq. (40)." if dropped else "them all."),
    )
    report(
        "band-omits",
        "The bands are statistical. They leave out finite-Pz effects and the choice of x0.",
    )
    account = {"count": len(kept), "failed": failed, "changed_branch": changed, "dropped": dropped}
    return refits.parameters[:, kept], shifts[:, kept], {"resamples": account}


def _implied(
    fit: TailFit, smooth: Smooth, parameters: Array, shifts: Array
) -> dict[int, tuple[float, float]]:
    """The moments of the joined curve, with their errors from the resamples."""
    x0, n = fit.problem.x0, np.union1d([2, 3, 4], fit.problem.n)
    below = mellin_moments(smooth.curve, n, upper=x0)
    moved = mellin_moments(lambda x: np.transpose(smooth.modes(x)), n, upper=x0) @ shifts
    above = _tail_moments(parameters, x0, n)
    central = below + mellin_moments(fit.tail, n, x0)
    return _draws.moment_field(n, _draws.Estimate.of(central, moved.T + above))


def _tail_moments(parameters: Array, x0: float, n: Indices) -> Array:
    """The moments over [x0, 1], with a row for each column of ``parameters``."""
    x, weights = gauss(np.append(np.geomspace(x0, 0.95, 4), 1), 8)
    return tail_values(parameters, x) @ (weights * x ** (n[:, None] - 1)).T
