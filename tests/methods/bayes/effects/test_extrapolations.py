"""The form of each extrapolation, which a fit with noise could not tell from a similar one."""

import numpy as np
from helpers import HBAR_C, problem_of
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.methods.bayes.effects import ContinuumLimit, FiniteVolume, MassByEnsemble

Z = np.array([0.2, 0.5])


def setup_on(*ensembles):
    data = [qp.MatrixElements(Z, [0.9, 0.7], re_error=0.01, pz=1.5, **own) for own in ensembles]
    return problem_of(data, scheme="none").setup


def test_the_continuum_limit_allows_for_both_leading_powers_of_the_spacing():
    setup = setup_on(*({"spacing": a} for a in (0.05, 0.08, 0.12)))
    terms = np.transpose(ContinuumLimit().small_parameters(setup, setup.points.ensemble, 0))
    a = setup.points.known("spacing")
    for artefact in (a, a**2):
        assert_allclose(terms @ np.linalg.lstsq(terms, artefact)[0], artefact)


def test_a_pion_goes_round_the_box_from_one_quark_to_the_other():
    setup = setup_on(*({"spacing": 0.1, "sites": n, "pion_mass": 0.3} for n in (24, 32)))
    (term,) = FiniteVolume().small_parameters(setup, setup.points.ensemble, setup.points.at)
    assert_allclose(term[:4], np.exp(-0.3 * np.array([2.2, 1.9, 3.0, 2.7]) / HBAR_C))


def test_an_ensembles_own_mass_acts_on_it_alone_and_grows_from_zs():
    data = [qp.MatrixElements(Z, [0.9, 0.7], re_error=0.01, pz=1.5, spacing=a) for a in (0.05, 0.1)]
    setup = problem_of(data, scheme="hybrid", zs=0.2).setup
    (table,) = MassByEnsemble().tabulate(setup)
    # The derivative of exp(d (z - zs)) in each ensemble's d, at z = zs and 0.3 fm beyond it
    expected = np.array([[0, 0], [0.3, 0], [0, 0], [0, 0.3]]) / HBAR_C
    assert_allclose(table[:4, :2] / setup.smoothed[:4, None], expected, atol=1e-12)
