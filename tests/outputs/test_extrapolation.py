"""The fitted dependence on the ensembles, against simulations in which it is known."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, reconstruct
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.data.result._dependence import trend
from quasipdf.methods.bayes._dependence import dependences
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes._sampled import Effort, sampled
from quasipdf.resolve._fit import resolve

SPACINGS = (0.12, 0.09, 0.06)


def tilted(a, x):
    """The quark number stays 1, and <x> grows from 0.2 by 0.027 times the tilt."""
    return 4 * (1 - x) ** 3 * (1 + (a / 0.1) ** 2 * (x - 0.2))


def simulated(a, seed):
    z, pz = np.tile(a * np.arange(1, round(0.6 / a) + 1), 2), np.repeat([1.3, 2.0], round(0.6 / a))
    h = qp.ForwardModel("ratio").matrix_elements(lambda x: tilted(a, x), z, pz)
    re, im = np.random.default_rng(seed).normal([h.real, h.imag], 0.002)
    return qp.MatrixElements(z, re, im, pz=pz, re_error=0.002, im_error=0.002, spacing=a)


@pytest.fixture(scope="module")
def result():
    data = [simulated(a, seed) for seed, a in enumerate(SPACINGS)]
    return reconstruct(data, qp.Moments(1, 1), scheme="ratio", correlation_length=0)


@pytest.mark.parametrize("quantity", [{"n": 2}, {"x": 0.5}])
def test_the_band_holds_the_true_dependence_and_ends_at_the_result(result, quantity):
    def truth(a):
        return tilted(a, 0.5) if "x" in quantity else 0.2 + (a / 0.1) ** 2 * 2 / 75

    a, value, error = result.extrapolation("spacing", **quantity)
    assert (a[0], a[-1]) == (0, 0.12)
    assert (value[0], error[0]) == (result.at(0.5) if "x" in quantity else result.moments[2])
    assert np.all(np.abs(value - truth(a)) < 2 * error)
    assert value[-1] - value[0] == pytest.approx(truth(0.12) - truth(0), rel=0.4)
    points = trend(result, "spacing", quantity.get("n"), quantity.get("x")).points
    assert sorted(at for _, at, *_ in points) == sorted(SPACINGS)
    assert all(abs(value - truth(at)) < 2 * error for _, at, value, error in points)


def test_an_ensembles_point_is_the_gaussian_fit_of_its_own_rows():
    data = [simulated(a, 0) for a in SPACINGS[:2]]
    options = {"scheme": "ratio", "correlation_length": 0, "x": [0.5], "resamples": 10}
    with collecting():
        task = resolve(data, qp.Moments(1, 1), options).task
    problem, generator = Problem.of(task, False), np.random.default_rng(0)
    posteriors, curves, _ = sampled({"": problem}, None, [], 10, Effort(1, 5), generator, {})
    posterior = posteriors[""]
    found = dependences(task, problem, posterior, curves[""])["spacing"]
    rows = np.append(problem.points.known("spacing") == found.places[0], True)
    A = posterior.matrix[0][rows] * (posterior.sources != "continuum limit")
    S = problem.covariance[rows][:, rows] * (1 + posterior.hyper["scatter"] ** 2)
    basis = problem.design.family.basis(posterior.hyper, np.array([0.5]))[0][0, 0]
    with_data = A[:, -len(basis) :] @ basis
    gain = np.linalg.solve(A @ A.T + S, with_data)
    expected = gain @ problem.value[rows], np.sqrt(basis @ basis - gain @ with_data)
    assert_allclose(found.alone[0, 0], expected, rtol=1e-4)


def test_along_one_variable_the_band_passes_through_the_fitted_moments():
    """The fit predicts each measurement by its design, and the band is worked out apart from it."""
    mass = np.array([0.2, 0.3, 0.4])
    for variable, at, keywords in (
        ("spacing", mass / 4, {"spacing": mass / 4}),
        ("pion_mass", mass, {"pion_mass": mass}),
        (
            "volume",
            np.exp(-0.2 * 0.1 * mass * 100 / 0.1973269804),
            {"spacing": 0.1, "pion_mass": 0.2, "sites": [20, 30, 40]},
        ),
    ):
        measured = qp.Moments([2] * 3, [0.21, 0.22, 0.24], 0.003, **keywords)
        options = {"effects": {"moment-discretisation": 0}} if variable == "volume" else {}
        result = reconstruct(
            None, [qp.Moments(1, 1), measured], pion_mass=0.135 + 0.065 * bool(options), **options
        )
        fitted = np.array([row["fitted"] for row in result.diagnostics["moments_on_ensembles"]])
        found = trend(result, variable, 2, None)
        assert_allclose(np.sort([point[1] for point in found.points]), np.sort(at))
        value, error = found.along(np.array([point[1] for point in found.points]))
        assert_allclose(value, fitted[:, 0], atol=0.3 * error.min())
        assert_allclose(error, fitted[:, 1], rtol=0.3)


def test_it_is_saved_evolved_and_drawn(result, tmp_path):
    result.save(tmp_path / "result.json")
    loaded, evolved = qp.load_result(tmp_path / "result.json"), result.evolve(10)
    assert_allclose(loaded.extrapolation("spacing", x=0.4), result.extrapolation("spacing", x=0.4))
    factor = evolved.moments[2][0] / result.moments[2][0]
    before, after = (np.array(own.extrapolation("spacing", n=2))[1:] for own in (result, evolved))
    assert_allclose(after, factor * before)
    ax = loaded.plot_extrapolation("spacing", Figure().subplots(), n=2)
    points, limit = (container[0].get_xydata() for container in ax.containers)
    assert sorted(points[:, 0]) == sorted(SPACINGS)
    assert_allclose(limit, [[0, result.moments[2][0]]])


def test_what_cannot_be_drawn_says_why(result):
    old = qp.load_result(ROOT / "tests/released/f82d605/bare.json")
    for own, variable, quantity, message in (
        (old, "spacing", {"n": 2}, "earlier release.*Refit"),
        (replace(result, method="paper"), "spacing", {"n": 2}, "does not extrapolate"),
        (result, "a", {"n": 2}, "Use one of: spacing"),
        (result, "pion_mass", {"n": 2}, "no term for the pion mass"),
        (result, "spacing", {}, "either a moment"),
        (result, "spacing", {"n": 9}, "no moment n = 9"),
        (result, "spacing", {"n": [2, 3]}, "Use one of"),
        (result, "spacing", {"x": -0.5}, "kept for 0.005"),
        (result.evolve(3), "spacing", {"x": 0.5}, "scale of the fit"),
    ):
        with pytest.raises(qp.InputError, match=message):
            own.extrapolation(variable, **quantity)
