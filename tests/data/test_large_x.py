"""The effective exponent, and the moments of the curve itself."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import MODEL, reconstruct
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_equal
from scipy.integrate import simpson
from scipy.special import beta

import quasipdf as qp

pytestmark = pytest.mark.slow
N, X = np.arange(1, 5), np.array([0.5, 0.7, 0.9])


def from_the_form(a, b, share=0.0, sign=1):
    value = sign * beta(N + a, b + 1)
    return reconstruct(None, qp.Moments(N, value, share * np.abs(value)), method="moments")


@pytest.fixture(scope="module")
def valence():
    """q - qbar has a momentum of 0.2, and each of q and qbar has a further 0.03 from the sea."""
    z = np.tile(0.08 * np.arange(1, 9), 2)
    pz = np.repeat([1.3, 2.2], 8)

    def sea(x):
        return 0.03 * x**-0.5 * (1 - x) ** 5 / beta(1.5, 6)

    def q(x):
        return sea(x) + x**-0.25 * (1 - x) ** 2 / beta(0.75, 3)

    h = qp.ForwardModel("ratio").matrix_elements(q, z, pz, sea)
    data = qp.MatrixElements(z, h, pz=pz, re_error=0.002, im_error=0.002)
    grid = np.geomspace(1e-4, 1, 400)
    return reconstruct(data, scheme="ratio", combination="q-qbar", x=grid, scan={"z_max": [0.5]})


@pytest.mark.parametrize(("a", "b", "sign"), [(-0.5, 0.6, 1), (0.3, 5, 1), (-0.2, 2, -1)])
def test_the_exponent_of_a_known_form(a, b, sign):
    value, error = from_the_form(a, b, sign=sign).effective_exponent(X)
    assert_allclose(value, b - a * (1 - X) / X, rtol=1e-3)
    assert not error.any()


def test_its_error_is_that_of_the_parameters():
    """Near x = 1 the exponent is b."""
    result = from_the_form(-0.3, 2, share=0.001)
    assert result.effective_exponent(0.98)[1] == pytest.approx(
        result.parameter_errors["b"], rel=0.15
    )


def test_there_is_none_where_the_band_includes_zero():
    exact = MODEL.moments("g1d")
    result = reconstruct(None, qp.Moments(N, exact.value, 0.02 * np.abs(exact.value)))
    value, error = result.effective_exponent(result.x)
    includes_zero = (result.band95[0] <= 0) & (result.band95[1] >= 0)
    assert 0 < includes_zero.sum() < len(result.x) - 10
    assert np.isnan([value[includes_zero], error[includes_zero]]).all()
    assert np.isfinite(value[~includes_zero]).mean() > 0.8
    assert "undetermined" in repr(result)


def test_a_coarse_grid_gives_none_and_x_must_be_on_it():
    result = reconstruct(None, MODEL.moments("f1u"), method="moments", x=[0.1, 0.5, 0.8, 0.95])
    assert np.isnan(result.effective_exponent(0.8)).all()
    with pytest.raises(qp.InputError, match="covers"):
        result.effective_exponent(0.99)


def test_a_loaded_result_has_it_all(valence, tmp_path):
    valence.save(tmp_path / "r.json")
    loaded = qp.load_result(tmp_path / "r.json")
    assert_equal(loaded.effective_exponent(X), valence.effective_exponent(X))
    assert repr(loaded) == repr(valence)
    assert loaded.curve_moments == valence.curve_moments


def test_the_figure_shows_the_exponent_and_the_truth(valence):
    ours, true = valence.plot_exponent(Figure().subplots(), truth=lambda x: (1 - x) ** 2).lines
    assert_allclose(ours.get_ydata(), valence.effective_exponent(ours.get_xdata())[0])
    assert_allclose(true.get_ydata(), 2)


@pytest.mark.parametrize("mu", [2, 10])
def test_curve_moments_are_integrals_of_the_curve(valence, mu):
    result = valence.evolve(mu)
    for n in (2, 3, 4):
        integrals = simpson(result.replicas * result.x ** (n - 1), x=result.x)
        assert result.curve_moments[n][0] == pytest.approx(integrals.mean(), rel=2e-3)
        assert result.curve_moments[n][1] == pytest.approx(integrals.std(), rel=0.25)


def test_each_printed_moment_names_its_combination(valence):
    assert abs(valence.curve_moments[2][0] - 0.2) < 2 * valence.curve_moments[2][1]
    assert abs(valence.moments[2][0] - 0.26) < 2 * valence.moments[2][1]
    rows = re.findall(r"n = 2, <x> +(\S+) +(\S+) +(\S+)", repr(valence))
    assert [row[:2] for row in rows] == [
        (qp.format_value(*valence.curve_moments[2]), "q-qbar"),
        (qp.format_value(*valence.moments[2]), "q+qbar"),
    ]
    assert float(rows[0][2]) == pytest.approx(valence.scans["z_max"].curve_moments[2], rel=0.05)


def test_a_result_from_before_curve_moments_prints_its_own(valence):
    old = replace(valence, curve_moments={}, moment_combinations={})
    assert re.findall(r"n = 2, <x> +(\S+)", repr(old)) == [qp.format_value(*valence.moments[2])]
