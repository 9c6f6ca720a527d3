"""Checks on a reconstruction by the paper's method, and the warnings that they give."""

from dataclasses import replace

import numpy as np

from quasipdf.core.constants import NUCLEON_MASS
from quasipdf.core.findings import report
from quasipdf.core.integrals import distance, mellin_moments
from quasipdf.core.tail.fit import TIE, TailFit, TailProblem, is_acceptable, unexplained
from quasipdf.core.types import Array
from quasipdf.data._points import Points
from quasipdf.data._positivity import check_positivity
from quasipdf.data._task import Task
from quasipdf.methods._scatter import OUTLIER, outlier, too_small
from quasipdf.methods.paper._smoothing import Smooth, smooth_table

_SIZE_RANGE = 30.0  # the paper's own channels lie within a factor of 5 of 1
_SHALLOW_DIP = 0.02  # of its peak: between constraint points a good tail may sink this far below 0
# A tail moment is nearly zero within so many errors, or below this share of its unsigned value.
_NEAR_ZERO_SIGMAS, _CANCELLED = 3, 0.1
_AMBIGUOUS = 0.2  # the relative difference between tied minima that exceeds a tail's usual error
_HIGHEST_X0 = 0.3  # the highest that the paper tests
_LOW_MOMENTUM = 1.2  # GeV; (M/Pz)^2 is then 0.6
_UNKNOWN_MOMENTUM = 1.3  # GeV; low, to be lenient
# The quasi-PDF is mostly artefact above this x, and a shorter range says too little.
_COMPARED_UP_TO, _SHORTEST_COMPARISON = 0.7, 0.1
# The allowed gap between tail and quasi-PDF: a margin for the rigid form, plus a term in (M/Pz)^2.
_GAP_MARGIN, _GAP_PER_MASS_TERM = 0.15, 0.9
_STABLE_SLOPE = 0.05  # relative
_FAR_TOO_ROUGH = 3.0  # the scatter over the errors
_SPIKE = 1.5 * OUTLIER  # stricter, since a cubic is no exact fit
_LEAST_ECHO = 0.3  # see _is_spike
_MEDIAN_OF_A_GAUSSIAN = 0.6745  # of its absolute value, in standard deviations


def check_fit(fit: TailFit, errors: Array) -> bool:
    """Warn of a poor, ill-conditioned or ambiguous fit, and return whether it is acceptable.

    ``errors`` are those of the tail moments.
    """
    problem, tail = fit.problem, fit.tail
    x0, n, targets = problem.x0, np.array(problem.n), np.array(problem.tail_moments)
    misses, relative_errors = np.abs(problem.misses(tail)), errors / np.abs(targets)
    if not (acceptable := bool(is_acceptable(misses, relative_errors))):
        worst = int(unexplained(misses, relative_errors).argmax())
        sigmas = misses[worst] * abs(targets[worst]) / errors[worst] if errors[worst] else 0
        size = f"{misses[worst]:.0%}" + (f" ({sigmas:.1f} standard deviations)" if sigmas else "")
        remedy = (
            "drop the convexity constraint" if problem.constraint_points else "check the inputs"
        )
        report(
            "tension",
            f"No acceptable fit: the quasi-PDF and the moments are in tension. The best tail "
            f"misses its share of moment n = {n[worst]} by {size}. Move x0, or {remedy}.",
        )
    if problem.constraint_points:
        check_positivity(n, targets, errors, x0)
        values = tail(np.linspace(x0, 1, 400))
        if values.min() < -_SHALLOW_DIP * np.abs(values).max():
            report(
                "not-positive",
                f"The tail obeys Eq. (40) at its points, yet it falls to {values.min():.2g}.",
            )
    unsigned = mellin_moments(lambda x: np.abs(tail(x)), n, x0)
    singular = np.abs(targets) < np.maximum(_NEAR_ZERO_SIGMAS * errors, _CANCELLED * unsigned)
    for order, target in zip(n[singular], targets[singular], strict=True):
        report(
            "singular-weight",
            f"The weight of moment n = {order} in Eq. (38) is nearly singular: its part above x0, "
            f"{target:.2g}, is close to zero. That moment dominates the fit.",
        )
    if fit.chosen.at_limit:
        report(
            "shape-not-fixed",
            f"The exponents (p1, p2) = ({tail.p1:.3g}, {tail.p2:.3g}) are at the edge of the "
            "searched range. The inputs do not fix the shape of the tail.",
        )
    if (spread := tied_spread(fit)) > _AMBIGUOUS:
        report(
            "shape-not-fixed",
            f"The fit is ambiguous: an equally good minimum differs from it by {spread:.0%}.",
        )
    if x0 > _HIGHEST_X0 + 1e-9:
        report(
            "beyond-the-method",
            f"x0 = {x0:g} is above {_HIGHEST_X0}, where a good chi2 no longer implies a good tail.",
        )
    return acceptable


def tied_spread(fit: TailFit) -> float:
    """The largest root-mean-square relative difference of a tied minimum from the chosen one.

    A minimum on the edge of the searched range counts only if it has a smaller ``abs(p5)``, so that
    it would otherwise have been chosen.
    """
    tied = (m for m in fit.minima if m.chi2 <= fit.minima[0].chi2 + TIE)
    others = (m for m in tied if not m.at_limit or abs(m.tail.p5) < abs(fit.tail.p5))
    return max((distance(m.tail, fit.tail, fit.problem.x0) ** 0.5 for m in others), default=0.0)


def check_gap(fit: TailFit, smooth: Smooth, pz: float, noise: float) -> None:
    """Compare the tail with the quasi-PDF that it replaces.

    A tail can bend to meet almost any moments. But finite-Pz effects are of order (M/Pz)^2, so a
    much larger gap means that the two inputs do not describe one PDF. ``pz`` is NaN if it is not
    known, and ``noise`` is the relative error of the inputs.
    """
    if pz < _LOW_MOMENTUM:
        report(
            "beyond-the-method",
            f"At Pz = {pz:.3g} GeV the quasi-PDF may be far from the PDF even below x0.",
        )
    x0, last = fit.problem.x0, min(smooth.last, _COMPARED_UP_TO)
    if last < x0 + _SHORTEST_COMPARISON:
        return
    try:
        gap = distance(fit.tail, smooth.curve, x0, last) ** 0.5
    except ValueError:  # a user's function need not be defined above x0
        return
    mass_ratio = NUCLEON_MASS / (_UNKNOWN_MOMENTUM if np.isnan(pz) else pz)
    if gap > (allowed := _GAP_MARGIN + _GAP_PER_MASS_TERM * mass_ratio**2 + 2 * noise):
        report(
            "tension",
            f"The moments are in tension with the quasi-PDF: between x0 and {last:.2g} the tail "
            f"differs from it by {gap:.0%}, where finite Pz and noise explain about {allowed:.0%}. "
            "Check the normalisation and the n of the moments.",
        )


def extension_effect(smooth: Smooth, problem: TailProblem) -> tuple[float, float]:
    """The effect of extrapolating the data to x = 0, relative to the lowest tail moment.

    Returns the extrapolated region's contribution to that moment, and the change in it if a
    constant were used for the extrapolation.
    """
    n, target = problem.n[0], abs(problem.tail_moments[0])
    added = float(mellin_moments(smooth.curve, n, upper=smooth.first))
    flat = np.asarray(smooth.curve(np.array([smooth.first])))[0] * smooth.first**n / n
    return abs(added) / target, float(abs(added - flat)) / target


def check_slope(x: Array, value: Array, problem: TailProblem) -> None:
    """For interpolated exact points, warn if using every other point changes the slope at x0."""
    x0, slopes = problem.x0, []
    for half in (slice(0, None, 2), slice(1, None, 2)):
        if np.sum((x[half] >= 0) & (x[half] <= 1)) < 4:
            report(
                "unstable-slope",
                "The table has too few points to check its slope at x0. Give 8 or more.",
            )
            return
        curve = smooth_table(x[half], value[half], np.zeros(len(x))[half]).curve
        slopes.append(np.diff(np.asarray(curve(x0 * np.array([0.999, 1.001]))))[0] / (0.002 * x0))
    shift = np.abs(np.array(slopes) - problem.slope).max()
    if shift > _STABLE_SLOPE * max(abs(problem.slope), abs(problem.value) / (1 - x0)):
        report(
            "unstable-slope",
            f"The slope at x0, {problem.slope:.3g}, moves by {shift:.2g} when every other point is "
            "left out. Points without errors are taken as exact: give their errors, or a finer "
            "table with more digits.",
        )


def check_size(problem: TailProblem) -> None:
    """Warn if the inputs are negative or far from a size of 1.

    The bracket of Eq. (35) starts with a fixed 1, so the tail has no free normalisation.
    """
    # The lowest tail moment as a mean height, since the value alone may lie near a node.
    n = problem.n[0]
    height = problem.tail_moments[0] * n / (1 - problem.x0**n)
    size = max(abs(problem.value), abs(height))
    if not 1 / _SIZE_RANGE < size < _SIZE_RANGE:
        report(
            "beyond-the-method",
            f"The inputs are of size {size:.2g}, and the paper's tail assumes a size near 1: its "
            "shape depends on the normalisation. Rescale the inputs, or use the bayes method.",
        )
    elif problem.value < 0 and height < 0:
        report(
            "beyond-the-method",
            "The inputs are negative, and the paper's tail is built for a positive PDF: it gives "
            "another curve for -q than for q. Compare both signs, or use the bayes method.",
        )


def check_scatter(task: Task, points: Points) -> None:
    """Warn of outliers, or of points that scatter far more than their errors allow.

    Each point is compared with the cubic through its four neighbours. The smoothing spline is no
    use as a reference, since it follows any points whose errors are small enough.
    """
    points = points.take(np.flatnonzero((points.at > 0) & (points.error > 0)))
    if len(points.at) < 8:
        return
    u = np.log(points.at)  # in which a PDF is smooth even at small x
    expected, spread = points.value.copy(), points.error.copy()
    for i in range(2, len(u) - 2):
        near = np.array([i - 2, i - 1, i + 1, i + 2])
        weights = np.linalg.inv(np.vander(u[near] - u[i]))[-1]
        expected[i] = weights @ points.value[near]
        spread[i] = np.hypot(points.error[i], np.linalg.norm(weights * points.error[near]))
    residuals = (points.value - expected)[2:-2]
    pulls = np.abs(residuals) / spread[2:-2]
    # Noise makes most neighbouring residuals differ in sign. A smooth misfit does not.
    is_noise = np.mean(residuals[1:] * residuals[:-1] < 0) > 0.5
    typical = np.median(pulls) / _MEDIAN_OF_A_GAUSSIAN
    worst = outlier(replace(points, error=spread), expected)
    if is_noise and typical > _FAR_TOO_ROUGH:
        report(
            "poor-fit",
            f"The points scatter {typical:.0f} times more than their errors allow, so the bands "
            f"are too narrow.{worst} {too_small(task)}",
        )
    elif pulls.max() > _SPIKE * max(typical, 1) and _is_spike(residuals, pulls.argmax()):
        report("poor-fit", f"A point lies far from its neighbours.{worst} Check it, and its error.")


def _is_spike(residuals: Array, at: np.intp) -> bool:
    """Whether the residuals look like those of a single outlier at the index ``at``.

    An outlier gives both its neighbours residuals of the opposite sign, about 2/3 as large as its
    own.
    """
    if not 0 < at < len(residuals) - 1:
        return False
    return bool(np.all(residuals[[at - 1, at + 1]] / residuals[at] < -_LEAST_ECHO))
