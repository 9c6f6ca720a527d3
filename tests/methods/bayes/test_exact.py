"""The posterior's algebra against closed forms, which a wrong factor cannot survive.

The method works with the coefficients. These tests work with the data instead: at fixed
hyperparameters they are Gaussian, with the covariance A A^T + S.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import MODEL, problem_of, reconstruct
from numpy.testing import assert_allclose
from scipy import stats

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.lattice import moment_rows
from quasipdf.methods.bayes import _diagnostics, _warnings
from quasipdf.methods.bayes._budget import Budget
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._disagreement import disagreements
from quasipdf.methods.bayes._positivity import draw
from quasipdf.methods.bayes._posterior import Posterior, Prediction
from quasipdf.methods.bayes._sampling import _log_density, _Proposal

X = np.linspace(0.1, 0.9, 6)
AT = np.array([0.3, 0.7])
MOMENTS = qp.Moments([2, 3], MODEL.moments("f1u", [2, 3]).value, [0.02, 0.01])


@pytest.fixture(scope="module")
def problem():
    x, pz = np.tile(X, 2), np.repeat([1.5, 2.5], len(X))
    covariance = 0.05**2 * np.exp(-np.abs(x[:, None] - x) / 0.3) * (pz[:, None] == pz)
    value = MODEL.quasi_pdf("f1u", x, pz) * np.where(pz > 2, 1.05, 1)
    return problem_of(qp.QuasiPDF(x, value, pz=pz, covariance=covariance), MOMENTS)


@pytest.fixture(scope="module")
def posterior(problem):
    return Posterior(problem.likelihood, 16, 40, np.random.default_rng(0))


def conditioned(problem, hyper_samples):
    """For each sample: the design A, the noise S, and the coefficients' mean and covariance."""
    hyper = problem.likelihood.hyper(hyper_samples)
    for A, scatter in zip(problem.likelihood.design(hyper), hyper["scatter"], strict=True):
        S = problem.covariance + scatter**2 * np.diag(np.diag(problem.covariance))
        gain = A.T @ np.linalg.inv(A @ A.T + S)
        covariance = np.eye(A.shape[1]) - gain @ A
        yield SimpleNamespace(A=A, S=S, gain=gain, mean=gain @ problem.value, covariance=covariance)


def mixture_of_q(problem, hyper_samples, x):
    """The mean and the variance of q(x) for each sample."""
    bases = problem.design.family.basis(problem.likelihood.hyper(hyper_samples), x)[0]
    own = slice(-bases.shape[2], None)
    pairs = list(zip(bases, conditioned(problem, hyper_samples), strict=True))
    means = [basis @ fit.mean[own] for basis, fit in pairs]
    variances = [np.diag(basis @ fit.covariance[own, own] @ basis.T) for basis, fit in pairs]
    return np.array(means), np.array(variances)


def test_the_marginal_likelihood_is_the_density_of_the_data(problem):
    samples = np.random.default_rng(0).normal(size=(8, len(problem.likelihood.priors)))
    expected = [
        stats.multivariate_normal.logpdf(problem.value, cov=fit.A @ fit.A.T + fit.S)
        for fit in conditioned(problem, samples)
    ]
    constant = (np.log(2 * np.pi * np.diag(problem.covariance)).sum() - 1) / 2
    assert_allclose(problem.likelihood(samples).log_likelihood - constant, expected, rtol=1e-8)


def test_the_coefficients_are_a_conditioned_gaussian(problem, posterior):
    fits = list(conditioned(problem, posterior.hyper_samples))
    assert_allclose(posterior.mean, [fit.mean for fit in fits], atol=1e-8)
    covariances = posterior.cholesky @ posterior.cholesky.mT
    assert_allclose(covariances, [fit.covariance for fit in fits], atol=1e-8)


def test_a_mixtures_variance_includes_the_spread_of_its_means():
    mixture = Prediction(np.array([[-3.0], [3.0]]), np.array([[[4.0, 0]], [[0, 4.0]]]))
    assert_allclose([mixture.variance[0], mixture.covariance[0, 0]], 3**2 + 4**2)


def test_the_curve_is_the_weighted_mixture_and_its_draws_follow_theirs(problem, posterior):
    own = slice(-posterior.design.family.size, None)
    gaussians = posterior.mean[:, own], posterior.cholesky[:, own, own]
    drawn = draw(*gaussians, 160_000, np.random.default_rng(0), None)
    curves = Curves(posterior, drawn, positive=False, is_widened=False)
    value, error, draws = curves.at([(np.ones(len(AT)), AT)])
    points, weights = posterior.sample.thinned(400)
    means, variances = mixture_of_q(problem, points, AT)
    assert_allclose(value, weights @ means, rtol=1e-8)
    assert_allclose(error**2, weights @ (variances + means**2) - value**2, rtol=1e-6)

    means, variances = mixture_of_q(problem, posterior.hyper_samples, AT)
    for level in (0.025, 0.16, 0.84, 0.975):
        below = stats.norm.cdf(np.quantile(draws, level, axis=0), means, np.sqrt(variances))
        assert_allclose(below.mean(axis=0), level, atol=0.003)


def test_nine_measurements_of_three_numbers_have_six_degrees_of_freedom():
    """Without antiquarks, the three combinations of each order are one moment."""
    n, pulls = np.repeat([1, 2, 3], 3), np.array([1.0, -1, 0, 2, -1, -1, 0.5, 0, -0.5])
    true = np.repeat([1, 0.25, 0.1], 3)
    error = 3e-4 * true
    moments = qp.Moments(n, true + pulls * error, error, combination=["q", "q+qbar", "q-qbar"] * 3)
    result = reconstruct(None, moments, antiquarks=False, x=AT, resamples=10)
    assert result.diagnostics["degrees_of_freedom"] == pytest.approx(6, abs=0.01)
    assert result.chi2 == pytest.approx(pulls @ pulls, abs=0.01)
    assert result.diagnostics["p_value"] == pytest.approx(stats.chi2.sf(8.5, 6), abs=0.002)


def test_the_budgets_parts_are_each_inputs_noise_and_each_priors_pull(problem):
    """With one hyperparameter sample, q's error is gain * noise plus (gain A - 1) * truth."""
    posterior = Posterior(problem.likelihood, 1, 10, np.random.default_rng(0))
    (fit,), count = conditioned(problem, posterior.hyper_samples), len(problem.points.at)
    basis = problem.design.family.basis(posterior.hyper, AT)[0]
    own = slice(-basis.shape[2], None)
    gain, unresolved = basis[0] @ fit.gain[own], basis[0] @ fit.covariance[own]
    expected = {
        name: np.sum(unresolved[:, posterior.sources == name] ** 2, axis=1)
        for name in set(posterior.sources)
    }
    for name, rows in (("data", slice(count)), ("moments", slice(count, None))):
        expected[name] = np.diag(gain[:, rows] @ fit.S[rows, rows] @ gain[:, rows].T)
    shares = Budget(posterior, fit.S[count:, count:]).shares(basis)
    assert shares.keys() == expected.keys()
    for name, share in shares.items():
        assert_allclose(share, expected[name] / sum(expected.values()), rtol=1e-5)


def test_the_forecast_is_a_fit_with_the_new_moment_added(problem):
    posterior = Posterior(problem.likelihood, 1, 10, np.random.default_rng(0))
    (fit,) = conditioned(problem, posterior.hyper_samples)
    basis = problem.design.family.basis(posterior.hyper, np.linspace(0.2, 0.9, 15))[0][0]
    own = slice(-basis.shape[1], None)
    row = problem.design.on_grid(moment_rows(qp.Moments(4, 1)), posterior.hyper)[0, 0]
    before, error = fit.covariance[own, own], 0.05 * row @ fit.mean[own]
    after = np.linalg.inv(np.linalg.inv(before) + np.outer(row, row) / error**2)
    narrowing = 1 - np.sqrt(np.trace(basis @ after @ basis.T) / np.trace(basis @ before @ basis.T))
    options = {o["measurement"]: o for o in _diagnostics.forecast(posterior, problem, [2, 3])}
    assert {f"moment n = {n} to 5%" for n in (1, 4, 5, 6)} < options.keys()
    assert options["moment n = 4 to 5%"]["narrows_by"] == pytest.approx(narrowing, rel=1e-4)


def test_a_disagreement_is_the_significance_of_a_fitted_factor(problem, posterior):
    """By generalised least squares, with everything else that is fitted taken as noise."""
    task = SimpleNamespace(charge=1.0, values_per_sample=0.0)
    pattern = posterior.fit[0] * np.pad(problem.points.pz == 2.5, (0, len(MOMENTS)))
    scores = []
    for fit in conditioned(problem, posterior.hyper_samples):
        weighted = np.linalg.solve(fit.A @ fit.A.T + fit.S, pattern)
        scores.append(weighted @ problem.value / np.sqrt(weighted @ pattern))
    found = disagreements(posterior, problem.points, task)["Pz = 2.5 GeV"]
    assert found == pytest.approx(abs(np.mean(scores)), rel=1e-5)


def test_a_tension_is_the_gap_over_both_errors():
    z = 0.1 * np.arange(1, 6)
    h = qp.ForwardModel().matrix_elements(lambda x: 4 * (1 - x) ** 3, z, 2.0)
    moments = qp.Moments(2, 0.26, 0.02, ensemble="A")
    data = qp.MatrixElements(z, h, pz=2.0, covariance=1e-4 * np.eye(10))
    problem = problem_of(data, moments, scheme="none")
    data_only = Posterior(problem.data_likelihood, 1, 10, np.random.default_rng(0))
    with collecting():
        found = _warnings.tension(data_only, problem, moments)
    value, error = found["moments"][0]["from_data"]
    gap = abs(0.26 - value) / np.hypot(error, 0.02)
    assert found["moments"][0]["sigma"] == pytest.approx(gap)
    # Both signs count, and the joint test has the heavier tails of a Student t.
    assert found["joint"] == pytest.approx(stats.norm.isf(stats.t.sf(gap, 8)))


def test_the_samplers_density_is_that_of_its_proposals():
    shapes = [(np.zeros(2), np.array([[1, 0.5], [0.5, 2]])), (np.ones(2), 0.1 * np.eye(2))]
    points = np.random.default_rng(0).normal(size=(6, 2))
    density = sum(stats.multivariate_t.pdf(points, *shape, df=30) for shape in shapes)
    found = _log_density([_Proposal.of(*shape) for shape in shapes], points)
    assert_allclose(np.diff(found), np.diff(np.log(density)))


def test_a_finer_table_of_one_curve_has_the_same_model_error_in_its_mean():
    def of_the_mean(count):
        data = qp.QuasiPDF(np.linspace(0.1, 0.9, count), np.ones(count), 1e-9, pz=2.0)
        return np.sqrt(problem_of(data).covariance.sum()) / count

    assert of_the_mean(80) == pytest.approx(of_the_mean(20))
