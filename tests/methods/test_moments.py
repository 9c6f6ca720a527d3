from functools import partial

import numpy as np
import pytest
from helpers import MODEL, reconstruct, warned
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit
from scipy.special import beta

import quasipdf as qp

N = np.arange(1, 5)
fit = partial(reconstruct, None, method="moments")


def form(n, A, a, b):
    return A * beta(n + a, b + 1)


@pytest.mark.parametrize("parameters", [(5, -0.2, 3), (-0.3, -0.8, 0.5), (660, 2, 9)])
def test_its_own_form_is_recovered(parameters):
    result = fit(qp.Moments(N, form(N, *parameters)))
    assert_allclose(list(result.parameters.values()), parameters, rtol=1e-5)
    assert not result.warnings


def test_values_and_errors_agree_with_scipy():
    value = MODEL.moments("f1u").value
    covariance = 0.003**2 * np.outer(value, value) * (0.5 + 0.5 * np.eye(4))
    best, spread = curve_fit(form, N, value, [5, 0, 3], covariance, absolute_sigma=True)
    result = fit(qp.Moments(N, value, covariance=covariance), resamples=4000)
    assert_allclose(list(result.parameters.values()), best, rtol=1e-3)
    assert_allclose(list(result.parameter_errors.values()), np.sqrt(np.diag(spread)), rtol=0.08)


def test_a_pdf_with_a_node_is_flagged():
    result = fit(MODEL.moments("g1d"))
    assert warned(result, "form-tension", "tension")
    assert not result.acceptable


def test_two_moments_are_too_few():
    with pytest.raises(qp.InputError, match="three or more"):
        fit(MODEL.moments("f1u", [1, 2]))


@pytest.mark.parametrize(("chi2", "acceptable"), [(10.5, True), (11.2, False)])
def test_four_moments_leave_one_degree_of_freedom(chi2, acceptable):
    """With one, p = 0.001 at chi2 = 10.83."""
    value = form(N, 5, -0.2, 3) * [1, 1, 1.1, 1]
    error = 0.01 * value
    error *= np.sqrt(fit(qp.Moments(N, value, error), resamples=10).chi2 / chi2)
    assert fit(qp.Moments(N, value, error), resamples=10).acceptable == acceptable
