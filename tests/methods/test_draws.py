"""Bands, errors and replicas, for draws whose distribution is known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from quasipdf.methods import _draws

X = np.array([0.2, 0.5])
MEAN, ERROR = np.array([3.0, -1.0]), np.array([0.5, 0.1])
UNIT = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
DRAWS = MEAN + ERROR * UNIT[:, None]


@pytest.fixture(scope="module")
def fields():
    return _draws.curve_fields(X, lambda x: _draws.Estimate.of(MEAN, DRAWS), len(DRAWS))


@pytest.mark.parametrize("level", [68, 95])
def test_the_bands_of_a_gaussian_are_its_quantiles(fields, level):
    assert_allclose(fields[f"band{level}"], stats.norm.interval(level / 100, MEAN, ERROR), 1e-3)


def test_the_few_replicas_that_are_kept_have_the_mean_and_the_error_of_all(fields):
    assert len(fields["replicas"]) < len(DRAWS)
    assert_allclose(fields["replicas"].mean(axis=0), MEAN)
    assert_allclose(fields["replicas"].std(axis=0, ddof=1), ERROR, rtol=1e-4)


def test_the_error_of_a_gaussian_parameter_is_its_standard_deviation():
    errors = _draws.parameter_fields("ab", MEAN, DRAWS)["parameter_errors"]
    assert_allclose([errors["a"], errors["b"]], ERROR, rtol=0.01)
