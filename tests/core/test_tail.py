"""The tail's fit against quadrature and SciPy's minimisers."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import minimize

import quasipdf as qp
from quasipdf.methods.paper import Tail, TailProblem, fit_tail
from quasipdf.methods.paper._resampling import refit
from quasipdf.studies.paper import Trial

TRIALS = [
    Trial(channel, pz, x0) for channel in qp.CHANNELS for pz, x0 in ((1.47, 0.2), (2.2, 0.27))
]


def shape(tail, points, step=1e-4):
    """-q' and q'' by finite differences, in units of the tail's size there."""
    left, centre, right = (tail(np.add(points, k * step)) for k in (-1, 0, 1))
    return np.concatenate([(left - right) / step, (left + right - 2 * centre) / step**2]) / 100


@pytest.mark.parametrize("trial", TRIALS)
@pytest.mark.slow
def test_the_tail_matches_obeys_its_constraints_and_has_the_stated_chi2(trial):
    derivative = pytest.importorskip("scipy.differentiate").derivative  # from SciPy 1.15
    tail, problem = trial.fit.tail, trial.problem
    assert tail(trial.x0) == pytest.approx(trial.quasi(trial.x0), rel=1e-9)
    slopes = [derivative(f, trial.x0, initial_step=0.05).df for f in (tail, trial.quasi)]
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-6)
    assert np.all(shape(tail, problem.constraint_points) > -1e-5)

    def moment(q, n, lower, upper):
        return quad(lambda x: x ** (n - 1) * q(x), lower, upper, epsabs=1e-13)[0]

    chi2 = 0
    for n in (2, 3, 4):
        gap = moment(trial.quasi, n, 0, trial.x0) - moment(trial.pdf, n, 0, 1)
        chi2 += (moment(tail, n, trial.x0, 1) + gap) ** 2 / gap**2
    assert trial.fit.chosen.chi2 == pytest.approx(chi2, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("trial", TRIALS)
@pytest.mark.slow
def test_no_point_of_a_dense_search_is_lower_than_the_lowest_minimum(trial):
    p1, p2 = np.random.default_rng(1).uniform([-12, 0.01], [12, 16], (100_000, 2)).T
    assert trial.fit.minima[0].chi2 <= trial.problem.landscape(p1, p2).min()


@pytest.mark.parametrize("trial", TRIALS)
def test_slsqp_cannot_improve_the_chosen_minimum(trial):
    problem, start = trial.problem, np.array(astuple(trial.fit.tail))[[0, 1, 4]]
    points = problem.constraint_points
    rule = {"type": "ineq", "fun": lambda s: shape(problem.tail(*start * s), points)}
    polished = minimize(
        lambda s: problem.chi2(problem.tail(*start * s)),
        np.ones(3),
        method="SLSQP",
        bounds=[(0.9, 1.1)] * 3,
        constraints=[rule] if points else [],
        options={"ftol": 1e-14},
    )
    assert polished.fun >= trial.fit.chosen.chi2 * (1 - 1e-3) - 1e-12


@pytest.mark.parametrize(
    ("x0", "n"), [(0.05, (2, 3, 4, 5)), (0.25, (2, 4, 6, 8, 20)), (0.5, (3, 4, 5, 6))]
)
def test_a_tail_of_the_fitted_form_is_recovered(x0, n):
    truth = Tail(-0.5, 3.0, 1.0, 2.0, -1.5)
    problem = TailProblem.from_function(truth, qp.Moments(n, qp.mellin_moments(truth, n)), x0)
    best = fit_tail(problem).minima[0]
    assert best.chi2 < 1e-10
    assert qp.distance(best.tail, truth, x0) < 1e-5


def test_both_exact_solutions_are_reported():
    zeros = [astuple(m.tail)[:2] for m in Trial("g1u", 2.94).fit.minima if m.chi2 < 1e-15]
    assert_allclose(sorted(zeros), [(-2.758, 0.714), (-2.745, 1.148)], atol=2e-3)


def test_constraint_points_default_to_elevenths_and_can_be_replaced():
    trial = Trial("f1u", x0=0.3, convex=True)
    assert_allclose(trial.problem.constraint_points, 0.3 + 0.7 * np.arange(1, 11) / 11)
    moved = replace(trial.problem, constraint_points=tuple(np.linspace(0.37, 0.94, 10)))
    assert_allclose(astuple(fit_tail(moved).tail)[:2], [-4.0460, 1.1645], rtol=0.01)


def test_an_impossible_constraint_is_an_error():
    rising = TailProblem(
        0.2, 1.0, 5.0, (2, 3, 4), (0.1, 0.05, 0.02), constraint_points=(0.2001, 0.3, 0.5)
    )
    with pytest.raises(qp.FitError, match="No acceptable fit"):
        fit_tail(rising)


@pytest.mark.parametrize("channel", qp.CHANNELS)
@pytest.mark.slow
def test_resampled_fits_are_as_good_as_global_ones(channel):
    fit = Trial(channel).fit
    scatter = np.random.default_rng(2).normal(1, [0.01, 0.1, 0.03, 0.08, 0.15], (25, 5))
    inputs = fit.problem._inputs * scatter
    problems = [
        replace(fit.problem, value=v, slope=s, tail_moments=tuple(m)) for v, s, *m in inputs
    ]
    lowest = np.array([fit_tail(problem).minima[0].chi2 for problem in problems])
    refits = refit(fit, inputs.T)
    assert np.mean(refits.chi2 <= lowest + 0.0101) >= 0.9
    stated = [
        p.chi2(Tail(*column)) for p, column in zip(problems, refits.parameters.T, strict=True)
    ]
    assert_allclose(refits.chi2, stated, rtol=1e-4, atol=1e-9)


def test_infeasible_starts_do_not_overflow():
    problem = Trial("f1u", x0=0.89, convex=True).problem
    value, slope, *moments = 1e9 * problem._inputs
    fit = fit_tail(replace(problem, value=value, slope=slope, tail_moments=tuple(moments)))
    assert np.isfinite(fit.chosen.chi2)


def test_a_stalled_start_is_not_reported_as_a_minimum():
    problem = Trial("f1u", convex=True).problem
    value, slope, *moments = 0.9 * problem._inputs
    fit = fit_tail(replace(problem, value=value, slope=slope, tail_moments=tuple(moments)))
    assert sum(minimum.chi2 < 0.1 for minimum in fit.minima) == 1
