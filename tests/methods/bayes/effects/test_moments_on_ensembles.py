"""Moments that were measured on ensembles are extrapolated, with the data or alone."""

import numpy as np
import pytest
from helpers import HBAR_C, codes, problem_of, reconstruct, warned
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.methods.bayes.effects import FiniteVolume, MomentDiscretisation, PionMass
from quasipdf.studies import _moment_ensembles

NUMBER = qp.Moments(1, 1)
SPACINGS = np.array([0.12, 0.09, 0.06])


def q(x, tilt=0.0):
    """<x> is 0.2 + 2 tilt / 75."""
    return 4 * (1 - x) ** 3 * (1 + tilt * (x - 0.2))


def data_on(tilt, seed=0, error=0.005, **ensemble):
    z = 0.09 * np.arange(1, 7)
    h = qp.ForwardModel("ratio").matrix_elements(lambda x: q(x, tilt), z, 1.7)
    h += np.random.default_rng(seed).normal(0, error, (6, 2)) @ [1, 1j]
    return qp.MatrixElements(z, h, pz=1.7, covariance=error**2 * np.eye(12), **ensemble)


def momentum_fraction(data, *moments, **options):
    options |= {"scheme": "ratio"} if data else {}
    result = reconstruct(data, [NUMBER, *moments], x=[0.5], **options)
    assert not result.warnings
    return result.moments[2]


@pytest.mark.slow
def test_a_coarse_moment_is_not_taken_for_the_continuums():
    data = [
        data_on(0.3 * (a / 0.1) ** 2, seed, spacing=a, ensemble=f"a{a}")
        for seed, a in enumerate(SPACINGS)
    ]
    coarse = qp.mellin_moments(lambda x: q(x, 0.3 * 1.44), 2)
    assert coarse == pytest.approx(0.2115, abs=1e-4)
    value, error = momentum_fraction(data, qp.Moments(2, coarse, 1e-3, ensemble="a0.12"))
    assert abs(value - 0.2) < error < 0.008


@pytest.mark.slow
@pytest.mark.parametrize("power", [1, 2])
def test_moments_alone_reach_the_continuum(power):
    measured = 0.2 * (1 + 0.1 * (SPACINGS / 0.1) ** power)
    value, error = momentum_fraction(None, qp.Moments([2] * 3, measured, 2e-4, spacing=SPACINGS))
    assert abs(value - 0.2) < 1.5 * error < 0.5 * (measured.min() - 0.2) + 0.003


@pytest.mark.slow
def test_moments_alone_reach_the_target_pion_mass():
    masses = np.array([0.2, 0.27, 0.34])
    measured = 0.2 + 0.3 * (masses**2 - 0.135**2)
    moments = qp.Moments([2] * 3, measured, 2e-4, pion_mass=masses)
    value, error = momentum_fraction(None, moments, pion_mass=0.135)
    assert abs(value - 0.2) < error < 0.003
    assert momentum_fraction(None, moments)[0] == pytest.approx(measured[0], abs=4e-4)


@pytest.mark.slow
def test_the_data_share_the_moments_dependence_on_the_pion_mass():
    """h(z) at one heavy mass, and rough moments at two: their slope carries h(z) to the target."""
    moments = qp.Moments([2, 2], [0.2, 0.232], 2e-3, pion_mass=[0.135, 0.34])
    value, error = momentum_fraction([data_on(1.2, pion_mass=0.34)], moments)
    assert abs(value - 0.2) < error < 0.003


@pytest.mark.slow
def test_moments_at_one_spacing_alone_give_the_pdf_there():
    told, untold = (qp.Moments(2, 0.21, 2e-3, spacing=a) for a in (0.09, None))
    assert momentum_fraction(None, told) == momentum_fraction(None, untold)


def setup_of(*moments):
    return problem_of(
        [data_on(0, spacing=0.09, sites=32, pion_mass=0.3)], moments, scheme="ratio"
    ).setup


def test_each_moment_has_artefacts_of_its_own_in_a_and_its_square():
    moments = qp.Moments([2, 2, 3], [0.21, 0.19, 0.07], 0.01, spacing=[0.05, 0.1, 0.12])
    setup = setup_of(NUMBER, moments)
    (table,) = MomentDiscretisation().tabulate_moments(setup)
    order = np.lexsort([[e.spacing or 0 for e in setup.moments.ensemble], setup.moments.n])
    expected = [[0, 0, 0, 0], [0.1, 0, 0.05, 0], [0.2, 0, 0.2, 0], [0, 0.084, 0, 0.1008]]
    assert_allclose(table[order], expected)
    assert not MomentDiscretisation().tabulate(setup)[0].any()


def test_a_moment_feels_the_box_as_h_does_at_no_distance():
    setup = setup_of(NUMBER, qp.Moments(2, 0.2, 0.01, spacing=0.09, sites=24, pion_mass=0.3))
    parameters = FiniteVolume().tabulate_moments(setup)[1].ravel()
    assert_allclose(sorted(parameters), [0, np.exp(-0.3 * 24 * 0.09 / HBAR_C)])


def test_neither_the_quark_number_nor_a_moment_at_the_target_depends_on_the_pion_mass():
    measured = qp.Moments([1, 2, 2], [1.01, 0.2, 0.23], 0.01, pion_mass=[0.3, 0.2, 0.3])
    setup = setup_of(measured, qp.Moments(3, 0.07, 0.01))
    response, parameters, _, alike = PionMass().tabulate_moments(setup)
    is_heavy = np.array([e.pion_mass == 0.3 for e in setup.moments.ensemble])
    moves = (np.abs(response * parameters[0]).max(axis=1) > 1e-12) | alike.any(axis=1)
    assert moves.tolist() == (is_heavy & (setup.moments.n == 2)).tolist()


@pytest.mark.slow
def test_moments_that_cannot_be_placed_draw_a_warning():
    named = qp.Moments([2, 2], [0.21, 0.2], 0.01, ensemble=["coarse", "fine"])
    assert warned(reconstruct(None, [NUMBER, named], x=[0.5]), "partly-described", "coarse")
    data = [data_on(0, spacing=0.09), data_on(0.1, 1, spacing=0.06)]
    result = reconstruct(data, [NUMBER, named], scheme="ratio", x=[0.5])
    assert warned(result, "partly-described", "no spacing")


def test_a_method_that_does_not_extrapolate_says_so():
    moments = qp.Moments([2, 2, 3], [0.21, 0.2, 0.07], 0.01, spacing=[0.06, 0.09, 0.09])
    result = reconstruct(None, [NUMBER, moments], method="moments", resamples=10)
    assert "partly-described" in codes(result, "warning")


@pytest.mark.slow
def test_the_bands_hold_on_the_closure_suite():
    plan = _moment_ensembles.PLANS["On the three ensembles of h(z)"]
    scores = _moment_ensembles.run(plan, draws=1, workers=2)
    assert 0.6 <= scores.coverage68.mean() <= 0.85
    assert scores.coverage95.mean() >= 0.92
