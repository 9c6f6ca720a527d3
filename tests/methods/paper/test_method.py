"""The paper's method from observations to bands."""

from functools import partial

import numpy as np
import pytest
from helpers import MODEL, X, codes, model_inputs, reconstruct, warned
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.methods.paper import TailProblem
from quasipdf.methods.paper._method import _draw
from quasipdf.methods.paper._smoothing import smooth_table
from quasipdf.resolve._fit import resolve
from quasipdf.studies.paper import Trial

paper = partial(reconstruct, method="paper")


@pytest.mark.parametrize("channel", qp.CHANNELS)
def test_a_table_gives_what_its_function_gives(channel):
    data, moments = model_inputs(channel)
    table, function = paper(data, moments), paper(Trial(channel).quasi, moments)
    assert_allclose(table.value, function.value, atol=2e-3 * np.abs(function.value).max())
    assert not table.error.any()
    assert "input-left-out" in codes(table)


def test_a_divergent_table_is_extended_to_zero_and_says_how_much():
    def q(x):
        return x**-0.5 * (1 - x) ** 3

    x = np.linspace(0.05, 1, 39)
    moments = qp.Moments([2, 3, 4], qp.mellin_moments(q, [2, 3, 4]))
    result = paper(qp.QuasiPDF(x, q(x)), moments)
    tail_moment = qp.mellin_moments(q, 2, 0.2)
    assert result.diagnostics["inputs"]["tail_moments"][0][0] == pytest.approx(
        tail_moment, rel=1e-3
    )
    share = qp.mellin_moments(q, 2, upper=0.05) / tail_moment
    assert result.diagnostics["small_x"]["share"] == pytest.approx(share, rel=0.01)
    assert warned(result, "extended-far")
    # Scripts search the text for this word, so "extension" must not appear either.
    assert "tension" not in " ".join(result.warnings)


@pytest.mark.parametrize("channel", ["f1u", "g1d"])
@pytest.mark.slow
def test_the_smoother_damps_noise_and_its_errors_cover(channel):
    problem, pulls = Trial(channel).problem, []
    for seed in range(15):
        data, moments = model_inputs(channel, noise=0.03, seed=seed)
        inputs = paper(data, moments, resamples=100).diagnostics["inputs"]
        found = np.array([inputs["value"], inputs["slope"], inputs["tail_moments"][0]])
        pulls.append((found[:, 0] - problem._inputs[:3]) / found[:, 1])
        assert found[0, 1] < 0.6 * data.error[0]
        assert found[1, 1] < data.error[0] / (np.sqrt(2) * 0.02) / 3  # of a central difference
    assert np.all(np.abs(np.log(np.sqrt(np.mean(np.square(pulls), axis=0)))) < 0.6)


def test_the_smoothed_value_has_the_error_of_a_bayesian_spline():
    """Noise and smoothing bias together give a point's variance times its leverage."""
    data, moments = model_inputs("f1u", noise=0.03, seed=0)
    smooth, at_x0 = smooth_table(data.x, data.value, data.error), 9
    leverage = (smooth.modes(data.x) @ smooth.gain)[at_x0, at_x0]
    with collecting():
        task = resolve(data, moments, {"method": "paper", "resamples": 20_000}).task
    problem = TailProblem.from_function(smooth.curve, moments, data.x[at_x0])
    shifts = _draw(task, smooth, problem, task.covariance, moments.n >= 2)[1]
    assert shifts[0].var() == pytest.approx(leverage * data.error[at_x0] ** 2, rel=0.03)


@pytest.mark.slow
def test_errors_covariance_jackknife_and_bootstrap_give_one_band():
    rng, count = np.random.default_rng(3), 600
    data, moments = model_inputs("f1d", noise=0.01, moment_noise=0.01)
    centre, error = np.r_[data.value, moments.value], np.r_[data.error, moments.error]
    noise = rng.normal(size=(count, 54)) * error * np.sqrt(count)
    configurations = centre + noise - noise.mean(axis=0)
    jackknife = (configurations.sum(axis=0) - configurations) / (count - 1)
    bootstrap = [configurations[rng.integers(count, size=count)].mean(axis=0) for _ in range(1500)]
    covariance = np.cov(configurations.T) / count
    forms = [
        lambda part: {"value": centre[part], "error": np.sqrt(np.diag(covariance))[part]},
        lambda part: {"value": centre[part], "covariance": covariance[part, part]},
        lambda part: {"value": qp.Samples(jackknife[:, part], "jackknife")},
        lambda part: {"value": qp.Samples(np.array(bootstrap)[:, part], "bootstrap")},
    ]
    first, *others = (
        paper(
            qp.QuasiPDF(X, **form(slice(50)), pz=1.47),
            qp.Moments(moments.n, **form(slice(50, None))),
            x=np.linspace(0.1, 0.9, 9),
            resamples=3000,
        )
        for form in forms
    )
    for other in others:
        assert_allclose(other.error, first.error, rtol=0.15)
        assert np.all(np.abs(other.band68 - first.band68) < 0.3 * first.error)


def test_a_shared_normalisation_error_moves_data_and_moments_together():
    data, moments = model_inputs("f1d")
    scale = np.random.default_rng(4).normal(1, 0.01, (500, 1))

    def tail_moment_error(ensemble):
        result = paper(
            qp.QuasiPDF(X, qp.Samples(scale * data.value, "bootstrap")),
            qp.Moments(
                moments.n, qp.Samples(scale * moments.value, "bootstrap", ensemble=ensemble)
            ),
        )
        value, error = result.diagnostics["inputs"]["tail_moments"][0]
        return error / value

    assert tail_moment_error("") == pytest.approx(0.01, rel=0.1)
    assert tail_moment_error("other") > 0.012


def test_failed_resamples_are_counted_and_kept():
    data, moments = model_inputs(noise=0.03, moment_noise=np.array([0.01, 0.03, 0.08, 0.15]))
    consistent = paper(data, moments, convex=True, resamples=300)
    assert consistent.diagnostics["resamples"]["failed"] < 0.05  # noise explains their misses
    wrong = qp.Moments(moments.n, moments.value * [1, 1, 0.75, 1.3], moments.error)
    result = paper(data, wrong, convex=True, resamples=300)
    account = result.diagnostics["resamples"]
    assert (account["count"], account["dropped"]) == (300, 0)
    assert account["failed"] > 0.1
    assert warned(result, "failed-resamples")
    assert "band-omits" in codes(result)
    assert np.all(np.diff([result.band95[0], *result.band68, result.band95[1]], axis=0) >= 0)


def test_implied_moments_are_those_of_the_curve():
    result = paper(
        *model_inputs(noise=0.002, moment_noise=0.01), x=np.linspace(1e-4, 1, 2000), resamples=200
    )
    for n, (value, error) in result.moments.items():
        assert value == pytest.approx(qp.mellin_moments(result, n, 1e-4), rel=1e-4)
        spread = np.trapezoid(result.x ** (n - 1) * result.replicas, result.x).std()
        assert error == pytest.approx(spread, rel=0.01)


def test_the_published_example_draws_no_warning():
    assert paper(*model_inputs(), convex=True).warnings == ()


@pytest.mark.parametrize(
    ("factors", "options", "code"),
    [
        ([1, 3, 3, 3], {}, "tension"),
        ([1, 0.5, 0.5, 0.5], {}, "tension"),
        ([1, 1, 3, 1], {"convex": True}, "not-positive"),
        ([1, 1, 3, 1], {"convex": True}, "tension"),
        ([1, 1, 1, 1], {"x0": 0.4}, "beyond-the-method"),
    ],
)
def test_doubtful_results_are_flagged(factors, options, code):
    data, moments = model_inputs()
    with pytest.warns(qp.QuasiPDFWarning) as caught:
        result = qp.reconstruct(
            data, qp.Moments(moments.n, moments.value * factors), method="paper", **options
        )
    assert warned(result, code)
    assert tuple(str(warning.message) for warning in caught) == result.warnings


def test_a_nearly_singular_weight_is_flagged():
    assert warned(paper(*model_inputs("g1d")), "singular-weight", "n = 4")


def test_noise_passed_off_as_exact_is_flagged():
    data, moments = model_inputs(noise=0.02, seed=0)
    assert warned(paper(qp.QuasiPDF(X, data.value), moments), "unstable-slope")


@pytest.mark.parametrize(
    ("data", "moments", "words"),
    [
        (qp.QuasiPDF(X[:6], X[:6]), MODEL.moments("f1u"), "end before x0"),
        (qp.QuasiPDF(X[20:], X[20:]), MODEL.moments("f1u"), "start at or above x0"),
        (qp.QuasiPDF(X, X), MODEL.moments("f1u", [1, 2, 3]), "three or more moments"),
        (qp.QuasiPDF(X, X), MODEL.moments("f1u", [1]), "three or more moments"),
        (qp.QuasiPDF(X, X), None, "needs moments"),
        (qp.QuasiPDF(X, X, pz=1 + (X > 0.5)), MODEL.moments("f1u"), "one momentum"),
        (lambda x: 1.0, MODEL.moments("f1u"), "vectorize"),
    ],
)
def test_unusable_inputs_are_refused(data, moments, words):
    with pytest.raises(qp.InputError, match=words):
        paper(data, moments)


def test_a_jump_to_a_wild_branch_is_flagged_for_a_function_too():
    trial = Trial("g1u")
    value = MODEL.moments("g1u").value + np.array([0, 0, 0.05 * trial.problem.tail_moments[1], 0])
    result = paper(trial.quasi, qp.Moments([1, 2, 3, 4], value))
    assert qp.distance(result, trial.pdf, 0.2) > 0.5
    assert warned(result, "tension")


def test_a_momentum_below_the_methods_reach_is_flagged():
    assert warned(paper(*model_inputs(pz=0.5)), "beyond-the-method", "Pz = 0.5")


def test_a_tamer_rival_on_the_edge_makes_the_fit_ambiguous():
    """With 5% more in this moment, the rule picks p5 = 1e9 over a tied p5 = -6 at p2 = 0.01."""
    quasi = partial(MODEL.quasi_pdf, "g1u", pz=1.47)
    value = MODEL.moments("g1u").value.copy()
    value[2] += 0.05 * (value[2] - qp.mellin_moments(quasi, 3, upper=0.2))
    result = reconstruct(quasi, qp.Moments([1, 2, 3, 4], value), method="paper")
    assert result.parameters["p5"] > 1e8
    assert warned(result, "shape-not-fixed")
    of_the_minima = next(
        f for f in result.findings if "minima" in f.message and f.code == "paper-steps"
    )
    assert "%" in of_the_minima.message  # by how much the tied ones differ
