"""The Bayesian method on quasi-PDFs in x."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest
from helpers import MODEL, X, model_inputs, reconstruct, warned
from numpy.testing import assert_allclose, assert_equal
from scipy import stats
from scipy.optimize import minimize
from threadpoolctl import threadpool_info, threadpool_limits

import quasipdf as qp
from quasipdf.methods.bayes._positivity import _shift
from quasipdf.methods.bayes._prior import Waves
from quasipdf.methods.bayes._sampling import Evaluation, sample
from quasipdf.studies.cases import NOISY, cases, global_fit

F1U, F1D, G1U, G1D = cases("paper")


@pytest.fixture(scope="module")
def result():
    return reconstruct(*F1D.observe(noise=NOISY))


def test_the_sampler_finds_a_narrow_gaussian_far_in_the_prior():
    centre, width = np.array([2.0, -1, 0, 0.5]), np.array([0.01, 0.3, 5, 0.1])

    def evaluate(z):
        return Evaluation(stats.norm.logpdf(z, centre, width).sum(axis=1), z, 0 * z)

    found = sample(evaluate, 4, [1, 2], 2500, np.random.default_rng(0))
    variance = 1 / (1 + width**-2)
    assert found.effective_size >= 2500
    for points, weights in (found[:2], found.thinned(2000), (found.equally_weighted(2000), None)):
        mean = np.average(points, 0, weights)
        assert_allclose((mean - variance * centre / width**2) / variance**0.5, 0, atol=0.1)
        assert_allclose(np.average((points - mean) ** 2, 0, weights), variance, rtol=0.15)


@pytest.mark.slow
def test_the_error_hardly_depends_on_the_seed():
    inputs, x = F1D.observe(noise=NOISY), np.linspace(0.1, 0.9, 9)
    errors = np.array([reconstruct(*inputs, x=x, seed=seed).error for seed in range(4)])
    assert_allclose(errors / errors.mean(axis=0), 1, atol=0.1)


def test_the_waves_add_up_to_a_matern_kernel():
    waves, u = Waves(0, 1, 60, 2.5), np.linspace(0, 1, 11)
    modes, r = waves(u) * waves.amplitudes(0.25), np.sqrt(5) * np.abs(u[:, None] - u) / 0.25
    assert_allclose(modes @ modes.T, (1 + r + r**2 / 3) * np.exp(-r), atol=2e-3)


def test_the_positivity_shift_is_the_shortest():
    rng = np.random.default_rng(0)
    normals, slack = np.abs(rng.normal(size=(12, 5))), rng.normal(size=12)
    rule = {"type": "ineq", "fun": lambda d: slack + normals @ d}
    expected = minimize(lambda d: d @ d, np.ones(5), constraints=[rule], tol=1e-12).x
    assert_allclose(_shift(normals, slack), expected, atol=1e-6)


def test_it_is_the_default_and_reports_on_itself(result):
    assert (result.method, result.warnings) == ("bayes", ())
    assert 0.01 < result.diagnostics["p_value"] < 0.999
    assert 0.1 < result.diagnostics["prior_share"] < 0.9
    assert 0 < result.parameter_errors["large_x_exponent"] < result.parameters["large_x_exponent"]
    assert {option["measurement"] for option in result.diagnostics["next"]} == {
        "the same data at Pz = 2.21 GeV",
        "moment n = 5 to 5%",
        "moment n = 6 to 5%",
        "n = 5, 6 as ratios to <x>, to 15, 25%",
    }


def test_it_saves_and_draws(result, tmp_path):
    result.save(tmp_path / "r.json")
    loaded = qp.load_result(tmp_path / "r.json")
    assert_equal(asdict(loaded), asdict(result))
    series, (_, pulls) = result.data[0], loaded.plot_fit()
    assert_allclose(pulls.lines[0].get_ydata(), (series.value - series.fit) / series.error)


def test_another_seed_moves_the_curve_by_much_less_than_its_band(result):
    shift = np.abs(reconstruct(*F1D.observe(noise=NOISY), seed=1).value - result.value)
    assert np.all(shift <= 0.3 * result.error)


def test_the_units_of_q_do_not_matter(result):
    data, moments = F1D.observe(noise=NOISY)
    scaled = reconstruct(
        qp.QuasiPDF(data.x, -1e-6 * data.value, 1e-6 * data.error, pz=1.47),
        qp.Moments(moments.n, -1e-6 * moments.value, 1e-6 * moments.error),
    )
    assert np.all(np.abs(-1e6 * scaled.value - result.value) <= 0.01 * result.error)


@pytest.mark.slow
def test_the_forecast_is_borne_out(result):
    both = reconstruct(*F1D.observe([1.47, 1.5 * 1.47], NOISY))
    large = (result.x >= 0.2) & (result.x <= 0.9)
    narrowed = 1 - np.linalg.norm(both.error[large]) / np.linalg.norm(result.error[large])
    assert result.diagnostics["next"][0]["narrows_by"] == pytest.approx(narrowed, abs=0.15)


def test_corrections_vanish_on_the_light_cone():
    result = reconstruct(model_inputs("g1d", pz=np.inf, noise=0.002)[0], x=X[:-1])
    assert_allclose(result.value, MODEL.pdf("g1d", X[:-1]), atol=0.004)
    assert result.error[5:].max() < 0.002
    assert result.diagnostics["prior_share"] < 0.3


def test_exact_inputs_and_moments_alone():
    data, moments = model_inputs("g1u")
    for result in (reconstruct(data, moments), reconstruct(None, moments)):
        assert_allclose([value for value, _ in result.moments.values()], moments.value, rtol=1e-3)
        assert qp.distance(result, G1U.pdf, 0.2) < 0.01
        assert not result.warnings


def test_a_covariance_from_too_few_samples_does_not_overfit():
    data, moments = F1D.observe(noise=NOISY)
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(20, 50)) * data.error
    samples = qp.Samples(data.value + noise - noise.mean(axis=0), "bootstrap")
    result = reconstruct(qp.QuasiPDF(data.x, samples, pz=1.47), moments)
    assert qp.distance(result, F1D.pdf, 0.2) < 0.01
    assert not result.warnings


def test_a_correlated_error_is_not_averaged_away():
    data = model_inputs("f1d", pz=np.inf, noise=0.002)[0]
    covariance = data.covariance + 0.1**2 * np.outer(data.value, data.value)
    result = reconstruct(qp.QuasiPDF(X, data.value, pz=np.inf, covariance=covariance), x=[0.3])
    assert result.error / result.value == pytest.approx(0.1, rel=0.25)


@pytest.mark.slow
def test_positivity():
    free, positive = (
        reconstruct(*F1U.observe(noise=NOISY, seed=2), positive=p) for p in (False, True)
    )
    assert free.band95.min() < 0 <= positive.band95.min()
    assert not positive.warnings
    assert warned(reconstruct(*G1D.observe(noise=NOISY), positive=True), "not-positive")


@pytest.mark.parametrize(("operator", "sign"), [("gz", -1), ("helicity", 1)])
@pytest.mark.slow
def test_antiquarks_follow_the_combinations(operator, sign):
    def qbar(x):
        return 0.6 * x**-0.4 * (1 - x) ** 6

    def q(x):
        return global_fit("CT18NNLO u valence")(x) + qbar(x)

    x, n, signs = np.r_[-X[::-2], X[::2]], [1, 2, 3, 4], np.array([-1, 1, -1, 1])
    data = qp.QuasiPDF(x, qp.ForwardModel("none", operator).quasi_pdf(q, x, 4, qbar), 0.005, pz=4)
    value = qp.mellin_moments(q, n) + signs * qp.mellin_moments(qbar, n)
    moments = qp.Moments(n, value, 0.005 * value, combination=["q-qbar", "q+qbar"] * 2)
    result = reconstruct(data, moments, operator=operator, x=[-0.2, 0, 0.3])
    assert_allclose(result.value, [sign * qbar(0.2), q(np.array(0.3))], rtol=0.1)


@pytest.mark.parametrize("factors", [0.1, 0.5, 2, -1, [1, 1.4, 1, 1]])
@pytest.mark.slow
def test_wrong_moments_give_a_result_and_a_tension(factors):
    data, moments = F1U.observe()
    assert warned(
        reconstruct(data, qp.Moments(moments.n, moments.value * factors, moments.error)), "tension"
    )


@pytest.mark.slow
def test_underestimated_errors_are_flagged():
    data, moments = F1D.observe(noise=NOISY)
    result = reconstruct(qp.QuasiPDF(data.x, data.value, data.error / 10, pz=1.47), moments)
    assert warned(result, "poor-fit")
    assert not result.acceptable
    assert qp.distance(result, F1D.pdf, 0.2) < 0.01


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (qp.QuasiPDF(X, X), {}, r"pz=\.\.\. \(in read_data"),
        (qp.QuasiPDF(100 * X, X, pz=2), {}, "as a fraction"),
        (qp.QuasiPDF(X, 0 * X, pz=2), {}, "zero"),
        (qp.QuasiPDF(X, X, pz=2), {"x": [-0.5, 0.5]}, "antiquarks=True"),
        ([qp.QuasiPDF(X, X, pz=2)] * 2, {}, "share a point"),
        (np.exp, {}, "Tabulate"),
        (None, {}, "nothing to fit"),
    ],
)
def test_unusable_inputs_are_refused(data, options, words):
    with pytest.raises(qp.InputError, match=words):
        reconstruct(data, **options)


@pytest.mark.slow
def test_a_fine_exact_table_is_not_overfitted():
    x = np.linspace(0.005, 1, 200)
    result = reconstruct(qp.QuasiPDF(x, F1U.quasi(x, 1.47), pz=1.47), MODEL.moments("f1u"))
    assert qp.distance(result, F1U.pdf, 0.2) < 2e-3


@pytest.mark.slow
def test_the_linear_algebra_runs_on_one_thread_and_restores_the_users_setting(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    x, seen = np.linspace(0.1, 0.9, 9), []
    quasi = F1U.quasi(x, 2)

    def spying(function):
        return lambda matrix: (seen.append(threads()), function(matrix))[1]

    for name in ("eigh", "eigvalsh"):
        monkeypatch.setattr(np.linalg, name, spying(getattr(np.linalg, name)))
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as executor:
        before = threads()
        data = qp.QuasiPDF(x, quasi, pz=2, covariance=0.01 * (np.eye(9) + 1))
        reconstruct(data, scan={"mass": [0.9, 1.0]}, workers=executor.map)
        assert threads() == before
    assert len(seen) >= 4
    assert all(counts == {1} for counts in seen)
