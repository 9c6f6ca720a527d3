"""Error bars without their correlations, and covariances from few configurations."""

import numpy as np
import pyerrors
import pytest
from helpers import codes, problem_of, reconstruct, shared
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.core.uncertainty.foreign import independent_configurations
from quasipdf.methods.bayes._correlation import with_inferred_correlation
from quasipdf.resolve._fit import resolve

Z, PZ = np.tile(0.06 * np.arange(1, 17), 3), np.repeat([1.3, 1.7, 2.2], 16)
H = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, Z, PZ).real
ERROR = 0.005 + 0.03 * Z


def covariance(length):
    correlation = np.exp(-np.abs(Z[:, None] - Z) / length) * (PZ[:, None] == PZ)
    return correlation * np.outer(ERROR, ERROR)


def task_of(data, **options):
    with collecting():
        return resolve(data, None, {"scheme": "ratio"} | options).task


@pytest.mark.parametrize(("length", "low", "high"), [(1e-9, 0, 0.03), (0.5, 0.25, 0.8)])
def test_the_correlation_length_is_found(length, low, high):
    found = []
    for seed in range(5):
        value = np.random.default_rng(seed).multivariate_normal(H, covariance(length))
        problem = problem_of(qp.MatrixElements(Z, value, re_error=ERROR, pz=PZ), scheme="ratio")
        with collecting():
            found.append(with_inferred_correlation(problem)[1]["correlation_length"])
    assert low <= min(found) <= max(found) <= high


def test_a_length_that_is_given_is_that_covariance():
    bars = qp.MatrixElements(Z, H, re_error=ERROR, pz=PZ)
    assert_allclose(task_of(bars, correlation_length=0.4).covariance, covariance(0.4))
    assert_allclose(task_of(bars, correlation_length=0).covariance, np.diag(ERROR**2))
    result = reconstruct(bars, scheme="ratio", correlation_length=0, resamples=10)
    assert "correlation_length" not in result.diagnostics


def test_a_covariance_that_is_given_is_kept():
    data = qp.MatrixElements(Z, H, covariance=covariance(0.1), pz=PZ)
    assert_allclose(task_of(data, correlation_length=1).covariance, covariance(0.1))
    with collecting() as findings:
        resolve(data, None, {"scheme": "ratio", "correlation_length": 1})
    assert "idle-option" in {finding.code for finding in findings}


@pytest.mark.slow
def test_published_error_bars_give_the_published_curve():
    data = qp.read_data(shared("lattice/pion_hybrid.csv"))
    result = reconstruct(data, scheme="hybrid", zs=0.16, mass=0.3, loops=2, combination="q-qbar")
    x, _, published = np.loadtxt(
        shared("lattice/pion_hybrid_published.csv"), delimiter=",", skiprows=1
    ).T[:3]
    pulls = (result(x) - published) / np.interp(x, result.x, result.error)
    assert np.abs(pulls[(x >= 0.2) & (x <= 0.8)]).max() < 2
    assert "correlation" in codes(result)


def given_as(form, measurements, rng):
    count, mean = len(measurements), measurements.mean(axis=0)
    if form == "pyerrors":
        return qp.MatrixElements(Z, [pyerrors.Obs([m], ["A"]) for m in measurements.T], pz=PZ)
    if form == "covariance":
        matrix = np.cov(measurements.T) / count
        return qp.MatrixElements(Z, mean, covariance=matrix, pz=PZ, configurations=count)
    samples = measurements[rng.integers(count, size=(400, count))].mean(axis=1)
    samples = qp.Samples(np.vstack([mean, samples]), "bootstrap", mean_first=True)
    return qp.MatrixElements(Z, samples, pz=PZ, configurations=count)


@pytest.mark.parametrize("form", ["bootstrap", "covariance", "pyerrors"])
def test_few_configurations_do_not_inflate_chi2(form):
    """The mean of chi^2 over the true noise is tr(C^-1 C_true), which should count the points."""
    rng, true, plain, corrected = np.random.default_rng(0), covariance(0.5), [], []
    for _ in range(4):
        data = given_as(form, rng.multivariate_normal(H, 100 * true, 100), rng)
        plain.append(np.trace(np.linalg.solve(data.covariance, true)) / len(Z))
        corrected.append(np.trace(np.linalg.solve(task_of(data).covariance, true)) / len(Z))
    assert np.mean(plain) > 1.7
    assert np.mean(corrected) == pytest.approx(1, abs=0.15)


def test_the_fit_may_be_told_the_count_in_place_of_the_data():
    own, plain = (
        qp.MatrixElements(Z, H, covariance=covariance(0.5), pz=PZ, configurations=count)
        for count in (100, None)
    )
    assert_allclose(task_of(plain, configurations=100).covariance, task_of(own).covariance)
    assert not np.allclose(task_of(plain).covariance, task_of(own).covariance, rtol=1e-3, atol=0)


def test_autocorrelated_histories_count_for_less():
    white = np.random.default_rng(0).normal(size=(2, 2000))
    for histories, low, high in (
        (white, 2000, 2000),
        (lfilter([1], [1, -0.8], white), 30, 2000 / 9),
    ):
        objects = np.array([pyerrors.Obs([history], ["A"]) for history in histories])
        assert low <= independent_configurations(objects) <= high
