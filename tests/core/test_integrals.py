from functools import partial

import numpy as np
import pytest
from helpers import MODEL
from numpy.testing import assert_allclose
from scipy.special import beta, betainc

import quasipdf as qp

N = np.arange(1, 5)


@pytest.mark.parametrize(("a", "b"), [(-0.8, 0.1), (-0.5, 3), (2, 12)])
@pytest.mark.parametrize("upper", [1 / 32, 0.2, 1])
def test_moments_are_incomplete_beta_functions(a, b, upper):
    moments = qp.mellin_moments(lambda x: x**a * (1 - x) ** b, N, upper=upper)
    assert_allclose(moments, beta(N + a, b + 1) * betainc(N + a, b + 1, upper), rtol=1e-9)


def test_truncation_fractions_match_an_independent_calculation():
    fractions = qp.truncation_fraction(partial(MODEL.quasi_pdf, "f1u", pz=1.47), N)
    assert_allclose(fractions, [0.06835, 0.003401, 1.448e-4, 5.608e-6], rtol=5e-4)


def test_distances_of_a_step():
    def step(x):
        return x + (x > 0.3)

    assert qp.distance(step, np.abs, kinks=[0.3]) == pytest.approx(0.7 * 3)
    assert qp.distance(step, np.abs, 0.5) == pytest.approx(0.5 / (7 / 24))
    assert qp.tail_distance(step, np.abs, 0.5) == pytest.approx(0.5 * 3)


def test_counting_from_zero_is_explained():
    with pytest.raises(qp.InputError, match="<x> is n = 2"):
        qp.mellin_moments(np.abs, 0)
