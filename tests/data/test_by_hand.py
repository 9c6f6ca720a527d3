"""Errors and counts of samples, in cases small enough to work by hand."""

import numpy as np
import pyerrors
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.core.uncertainty.foreign import independent_configurations
from quasipdf.data._shrinkage import cross_validated
from quasipdf.resolve._fit import resolve


def task_of(data, moments=None, **options):
    with collecting():
        return resolve(data, moments, options).task


@pytest.mark.parametrize(("kind", "variance"), [("bootstrap", 2 / 2), ("jackknife", 2 * 2 / 3)])
def test_the_error_of_three_samples(kind, variance):
    """Their squared deviations from the mean add up to 2."""
    assert qp.Moments(2, qp.Samples([[1], [2], [3]], kind)).error ** 2 == pytest.approx(variance)


def test_drawing_bootstrap_samples_adds_noise_to_that_of_the_configurations():
    """300 samples of 100 configurations are as noisy as 1 / (1/100 + 1/300) = 75."""
    samples = qp.Samples(np.random.default_rng(0).normal(1, 0.1, (300, 5)), "bootstrap")
    data = qp.QuasiPDF([0.1, 0.3, 0.5, 0.7, 0.9], samples, pz=2, configurations=100)
    assert task_of(data).values_per_sample == pytest.approx(5 / 75)


def test_overlapping_sums_count_as_bartletts_formula_says():
    """A variance from n terms with autocorrelations r is as noisy as one from n / sum(r^2)."""
    white = np.random.default_rng(0).normal(size=999)
    history = pyerrors.Obs([lfilter([1], [1, -0.8], white)], ["A"])
    history.gamma_method()
    window = np.ones(1 + 2 * history.e_windowsize["A"])
    r = np.convolve(window, window) / len(window)
    assert independent_configurations(np.array([history])) == pytest.approx(999 / (r @ r))


def test_with_fewer_samples_than_points_the_corrected_covariance_keeps_its_total_variance():
    samples = np.random.default_rng(0).normal(size=(12, 30))
    deviations = samples - samples.mean(axis=0)
    corrected = cross_validated(deviations)
    assert np.sum(np.diag(corrected) / np.sum(deviations**2, axis=0)) == pytest.approx(30)


def test_averaging_mirror_images_shrinks_an_error_only_if_their_correlation_is_known():
    given = {"z": [0.1, -0.1], "re": [0.9, 0.91], "pz": 1.5}
    assert qp.MatrixElements(**given, re_error=0.02).error == pytest.approx(0.02)
    independent = qp.MatrixElements(**given, covariance=0.02**2 * np.eye(2))
    assert independent.error == pytest.approx(0.02 / np.sqrt(2))


def test_normalised_data_take_on_the_charge_and_its_error():
    h, error = np.array([0.99, 0.9]), np.array([0.01, 0.02])
    data = qp.MatrixElements([0.1, 0.3], h, pz=1.5, re_error=error)
    task = task_of(data, qp.Moments(1, 1.27, 0.05), scheme="ratio", normalised=True)
    assert_allclose([task.points.value, task.points.error], [1.27 * h, 1.27 * error])
    to_charge = np.append(h, 1)
    expected = np.diag(np.append(1.27 * error, 0) ** 2) + 0.05**2 * np.outer(to_charge, to_charge)
    assert_allclose(task.covariance, expected)


def test_a_correlation_length_joins_points_of_one_part_only():
    data = qp.MatrixElements([0.1, 0.3], [1 - 0.1j, 0.9 - 0.3j], pz=1.5, re_error=1, im_error=2)
    found = task_of(data, scheme="none", correlation_length=0.2).covariance
    assert_allclose(found, np.kron(np.diag([4, 1]), [[1, np.exp(-1)], [np.exp(-1), 1]]))
