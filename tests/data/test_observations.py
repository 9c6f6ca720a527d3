import gvar
import numpy as np
import pyerrors
import pytest
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.data._covariance import joint_covariance

X = [0.1, 0.2, 0.3]
CONFIGURATIONS = np.random.default_rng(0).normal(size=(200, 4)) @ np.triu(np.ones((4, 4)))
OF_THE_MEAN = np.cov(CONFIGURATIONS.T) / 200
JACKKNIFE = (CONFIGURATIONS.sum(axis=0) - CONFIGURATIONS) / 199


def joint(values, **options):
    data, moments = qp.QuasiPDF(X, values[0]), qp.Moments([2], values[1], **options)
    return joint_covariance([data.uncertainty, moments.uncertainty])


def test_jackknife_samples_give_the_covariance_of_the_mean_across_inputs():
    samples = [qp.Samples(part, "jackknife") for part in (JACKKNIFE[:, :3], JACKKNIFE[:, 3:])]
    assert_allclose(joint(samples), OF_THE_MEAN)


def test_other_ensembles_are_independent():
    parts = (
        qp.Samples(JACKKNIFE[:, :3], "jackknife"),
        qp.Samples(JACKKNIFE[:, 3:], "jackknife", ensemble="B"),
    )
    assert not joint(parts)[3, :3].any()


@pytest.mark.parametrize("told", [True, False])
def test_a_leading_mean_is_not_a_sample(told):
    rows = np.vstack([JACKKNIFE.mean(axis=0), JACKKNIFE])[:, :3]
    data = qp.QuasiPDF(X, qp.Samples(rows, "jackknife", mean_first=told))
    assert_allclose(data.covariance, OF_THE_MEAN[:3, :3])


def test_gvars_keep_their_correlation_across_inputs():
    values = gvar.gvar(np.ones(4), OF_THE_MEAN)
    assert_allclose(joint([values[:3], values[3:]]), OF_THE_MEAN)


def test_pyerrors_observables_keep_their_correlation_and_are_left_untouched():
    values = [pyerrors.Obs([history], ["A"]) for history in CONFIGURATIONS.T]
    assert_allclose(joint([values[:3], values[3:]]), OF_THE_MEAN, rtol=0.3)
    assert not hasattr(values[0], "e_dvalue")
    for value in values:
        value.gamma_method(S=0)
    assert_allclose(joint([values[:3], values[3:]]), OF_THE_MEAN)


def test_a_plain_number_among_gvars_is_exact():
    assert qp.Moments([1, 2], [1, gvar.gvar(0.2, 0.01)]).error.tolist() == [0, 0.01]


def test_sorting_carries_the_covariance_along():
    data = qp.QuasiPDF(X[::-1], [3, 2, 1], covariance=OF_THE_MEAN[:3, :3])
    assert data.value.tolist() == [1, 2, 3]
    assert_allclose(data.covariance, OF_THE_MEAN[2::-1, 2::-1])


def test_a_rounded_singular_covariance_is_accepted():
    direction = np.array([1.111, 2.345, 3.456])
    rounded = np.outer(direction, direction).round(2)
    assert np.linalg.eigvalsh(rounded)[0] < 0
    assert_allclose(qp.QuasiPDF(X, [1, 2, 3], covariance=rounded).covariance, rounded, atol=0.01)


def test_exact_repeats_count_once():
    assert len(qp.QuasiPDF([0.1, 0.2, 0.1], [1, 2, 1], 0.1)) == 2


def test_observations_are_frozen_copies():
    value = np.array([1.0, 2, 3])
    data = qp.QuasiPDF(X, value)
    value[0] = 9
    assert data.value[0] == 1
    with pytest.raises(AttributeError):
        data.value = value
    with pytest.raises(ValueError, match="read-only"):
        data.value[0] = 9


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: qp.QuasiPDF(X, [1, 2]), "3 numbers"),
        (lambda: qp.QuasiPDF(X, [1, np.nan, 3]), "Index 1"),
        (lambda: qp.QuasiPDF(X, np.ma.masked_equal([1, 2, 3], 2)), "Index 1"),
        (lambda: qp.QuasiPDF(X, [1j, 2, 3]), "real numbers"),
        (lambda: qp.QuasiPDF(X, [1, 2, 3], [1, -1, 1]), "negative"),
        (lambda: qp.QuasiPDF(X, [1, 2, 3], 1, covariance=np.eye(3)), "twice"),
        (lambda: qp.QuasiPDF(X, [1, 2, 3], covariance=np.tri(3)), "symmetric"),
        (lambda: qp.QuasiPDF(X, [1, 2, 3], covariance=2 - np.eye(3)), "not positive"),
        (lambda: qp.QuasiPDF(X, JACKKNIFE[:, :3]), "Samples"),
        (lambda: qp.QuasiPDF(X, qp.Samples(JACKKNIFE[:, :3], "raw")), "jackknife or bootstrap"),
        (lambda: qp.QuasiPDF(X, [1, 2, 3], pz=-1), "positive momentum"),
        (lambda: qp.QuasiPDF([0.1, 0.1], [1, 2]), "twice"),
        (lambda: qp.Moments([0, 1], [1, 2]), "count from zero"),
        (lambda: qp.Moments([2], [1], combination="u"), "combination"),
    ],
)
def test_bad_observations_are_refused(call, words):
    with pytest.raises(qp.InputError, match=words):
        call()
