"""Moments at another scale than the fit's."""

import numpy as np
import pytest
from helpers import codes, reconstruct
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import beta

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.resolve._fit import resolve

N, OVER = np.arange(1, 5), np.array([0, 0, 2, 2])
AT_2_GEV = beta(N - 0.3, 4) / beta(0.7, 4)
# d ln <x^(n-1)> / d ln mu^2 = -(g0 a + g1 a^2) with a = alpha_s / (4 pi), as in the textbooks.
G0 = np.array([0, 32 / 9, 50 / 9, 314 / 45])
G1 = np.array([0, 48.32922, 70.88477, 86.28665]), np.array([0, -3.160494, -5.123457, -6.553580])


def run_to_5_gev():
    def derivatives(_, y, nf):
        a = y[0]
        beta_function = -(11 - 2 * nf / 3) * a**2 - (102 - 38 * nf / 3) * a**3
        return [beta_function, *(-G0 * a - (G1[0] + nf * G1[1]) * a**2)]

    y = np.append(0.3 / (4 * np.pi), np.log(AT_2_GEV))
    for nf, scales in ((4, [2, 4.18]), (5, [4.18, 5])):
        y = solve_ivp(derivatives, 2 * np.log(scales), y, args=[nf], rtol=1e-9).y[:, -1]
    return np.exp(y[1:])


def as_given(moments, mu):
    value = moments / np.where(OVER, moments[1], 1)
    covariance = np.outer(value, value) * 0.02**2 * (np.eye(4) + 1)
    return qp.Moments(N, value, covariance=covariance, over=OVER, mu=mu)


def test_moments_and_ratios_are_evolved_with_their_covariance():
    with collecting():
        evolved = resolve(None, as_given(run_to_5_gev(), 5), {}).task.moments
    assert_allclose(evolved.value, as_given(AT_2_GEV, 2).value, rtol=1e-4)
    assert_allclose(evolved.covariance, as_given(AT_2_GEV, 2).covariance, rtol=2e-4)


@pytest.mark.parametrize("method", ["bayes", "moments"])
def test_either_scale_gives_the_same_pdf(method):
    low, high = (
        reconstruct(None, as_given(*given), method=method)
        for given in ((AT_2_GEV, 2), (run_to_5_gev(), 5))
    )
    assert np.all(np.abs(high.value - low.value) <= 0.02 * low.error)
    assert "moment-scale" in codes(high) - codes(low)
