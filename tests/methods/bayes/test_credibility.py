"""Bands do not jump as ensembles draw apart, and a result that is not credible says so."""

import numpy as np
import pytest
from helpers import codes, model_inputs, reconstruct, warned
from numpy.testing import assert_allclose
from scipy.stats import chi2

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.methods.bayes import _curves, _problem, _warnings
from quasipdf.methods.bayes.effects import ContinuumLimit
from quasipdf.resolve._fit import resolve

NUMBER = qp.Moments(1, 1)


def data_on(seed, spacing=0.09, **ensemble):
    z = 0.09 * np.arange(1, 7)
    h = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, z, 1.7)
    re, im = np.random.default_rng(seed).normal([h.real, h.imag], 0.004)
    covariance = 0.004**2 * np.eye(12)
    return qp.MatrixElements(z, re, im, pz=1.7, covariance=covariance, spacing=spacing, **ensemble)


def fit(*ensembles, **options):
    data = [data_on(seed, **own) for seed, own in enumerate(ensembles)]
    return reconstruct(data, NUMBER, scheme="ratio", x=[0.5], resamples=10, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second", "apart", "options"),
    [
        (
            {"sites": 24, "pion_mass": 0.14},
            {"spacing": 0.06, "sites": 36, "pion_mass": 0.14},
            {"sites": 37},
            {},
        ),
        ({"pion_mass": 0.2}, {"pion_mass": 0.3}, {"spacing": 0.092}, {}),
        (
            {"pion_mass": 0.3},
            {"spacing": 0.06, "pion_mass": 0.3},
            {"pion_mass": 0.306},
            {"pion_mass": 0.135},
        ),
    ],
    ids=["volume", "spacing", "pion mass"],
)
def test_the_error_does_not_jump_as_two_ensembles_draw_apart(first, second, apart, options):
    equal, different = (fit(first, second | change, **options) for change in ({}, apart))
    assert equal.moments[2][1] == pytest.approx(different.moments[2][1], rel=0.25)
    assert equal.budget.keys() == different.budget.keys()
    assert codes(equal, "warning") == codes(different, "warning")


@pytest.mark.slow
def test_one_ensemble_is_said_to_be_one_and_its_box_still_counts():
    small, large = (fit({"sites": sites, "pion_mass": 0.14}) for sites in (24, 96))
    assert small.moments[2][1] > 2 * large.moments[2][1]
    assert (codes(small, "warning"), codes(large, "warning")) == ({"small-volume"}, set())
    assert "for its spacing and its pion mass" in str(large).replace("\n ", "")
    assert "continuum limit" not in large.budget


@pytest.mark.parametrize(("leading", "powers"), [(None, [1, 2]), ("a", [1]), ("a2", [2])])
def test_the_action_may_fix_the_leading_power(leading, powers):
    with collecting():
        task = resolve([data_on(0, 0.05), data_on(1, 0.08)], None, {"scheme": "ratio"}).task
    problem = _problem.Problem.of(task, False, leading)
    relative, z = problem.setup.points.known("spacing") / 0.1, problem.setup.points.at
    terms = ContinuumLimit().small_parameters(problem.setup, problem.setup.points.ensemble, z)
    assert_allclose(terms, [relative**power for power in powers])
    tables = {effect.name: own for effect, own in problem.design.effects.items()}
    on_h = (0.1 * relative / z) ** powers[0] * problem.setup.smoothed
    assert_allclose(tables["discretisation"][0][:, -1], on_h)


@pytest.mark.parametrize(("p_value", "is_poor"), [(0.004, True), (0.02, False)])
def test_a_poor_fit_starts_at_one_in_a_hundred(p_value, is_poor):
    with collecting():
        task = resolve(data_on(0), None, {"scheme": "ratio"}).task
    with collecting() as findings:
        _warnings.check_errors(task, task.points, task.points.value, chi2.isf(p_value, 20), 20)
    assert [finding.code for finding in findings] == ["poor-fit"] * is_poor


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize(
    ("options", "is_doubted"),
    [
        ({}, True),
        ({"method": "moments", "flavor": "u+d"}, True),
        ({"flavor": "u-d"}, False),
        ({"operator": "helicity"}, False),
    ],
)
def test_moments_that_no_density_has_are_doubted_only_for_a_density(options, is_doubted):
    # Cauchy and Schwarz allow these, but <x^3> is too near <x^2> for a PDF with so small an <x>.
    moments = qp.Moments([1, 2, 3, 4], [1, 0.2, 0.065, 0.064], [0.005, 0.002, 0.002, 0.004])
    assert warned(reconstruct(None, moments, **options), "not-positive") == is_doubted


@pytest.mark.slow
def test_the_band_of_a_table_in_x_is_widened_at_large_x_and_nothing_else_changes(monkeypatch):
    inputs, x = model_inputs(noise=0.02, moment_noise=0.02, seed=0), [0.3, 0.55, 0.8]
    widened = reconstruct(*inputs, x=x)
    monkeypatch.setattr(_curves, "_WIDENING", 1.0)
    plain = reconstruct(*inputs, x=x)
    assert (widened.value.tolist(), widened.moments) == (plain.value.tolist(), plain.moments)
    assert_allclose(widened.error / plain.error, [1, 1.25, 1.5])
    assert_allclose(
        np.diff(widened.band95, axis=0) / np.diff(plain.band95, axis=0), [[1, 1.25, 1.5]]
    )
    assert_allclose(np.linalg.norm([*widened.budget.values()], axis=0), widened.error)
