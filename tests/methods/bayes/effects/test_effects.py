"""The default method on matrix elements with the effects that real ones have."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import model_inputs, problem_of, reconstruct, shared, warned
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.data._shrinkage import cross_validated
from quasipdf.methods.bayes import _noise
from quasipdf.studies import matrix_elements
from quasipdf.studies.matrix_elements import LAYOUTS, LatticeCase, lattice_cases, three_ensembles

pytestmark = pytest.mark.slow

NUMBER, MIDDLE = qp.Moments(1, 1), np.linspace(0.2, 0.8, 7)


def q(x):
    return 2.5536 * x**-0.2 * (1 - x) ** 3


MOMENTUM = qp.mellin_moments(q, 2)


def observed(layout="ratio", seed=0, **strengths):
    return LatticeCase("", "", q, LAYOUTS[layout], strengths).observe(seed=seed)[0]


def pull_of_momentum(result):
    return (result.moments[2][0] - MOMENTUM) / result.moments[2][1]


@pytest.fixture(scope="module")
def hybrid():
    data = observed("hybrid", decay=np.array([0.25, 0.5]), **{"two loops": None})
    return reconstruct(data, NUMBER, **LAYOUTS["hybrid"].settings, x=MIDDLE)


def test_decay_and_two_loops_are_inside_the_band(hybrid):
    assert np.abs((hybrid.value - q(MIDDLE)) / hybrid.error).max() < 2.5
    assert abs(pull_of_momentum(hybrid)) < 2
    assert hybrid.parameters["decay_mass_GeV"] > 0.1
    assert not hybrid.warnings


def test_the_damped_reference_data():
    data = qp.read_data(shared("lattice/damped.csv"), pz=2.15)
    result = reconstruct(data, NUMBER, scheme="hybrid", zs=0.18, mass=0, x=MIDDLE)

    def shape(x):
        return x**-0.3 * (1 - x) ** 3.2 * (1 + 4 * x)

    truth = shape(MIDDLE) / qp.mellin_moments(shape, 1)
    assert np.abs((result.value - truth) / result.error).max() < 2.5


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_suites_own_numerics_agree_with_the_forward_model(layout):
    simulate, layout = matrix_elements._lattice_effects.simulate, LAYOUTS[layout]
    z, pz = layout.spacing * np.arange(1, layout.steps + 1), np.full(layout.steps, 2.0)
    series = simulate(q, z, pz, layout.spacing, layout.zs or np.inf, {"two loops": None})
    forward = qp.ForwardModel(**layout.settings, loops=2).matrix_elements(q, z, pz)
    assert_allclose(series, forward, atol=3e-4)


def test_a_sample_of_the_tuning_half_is_covered():
    table = matrix_elements.run(
        [lattice_cases(name, "tuning")[i] for name in LAYOUTS for i in (5, 23)]
    )
    assert table.coverage95.mean() > 0.85
    assert np.sqrt(np.mean(table.pull**2)) < 1.6
    assert table.distance.max() < 0.03


def test_the_budget_adds_up_and_survives_a_file(hybrid, tmp_path):
    hybrid.save(tmp_path / "result.json")
    loaded = qp.load_result(tmp_path / "result.json")
    assert {"data", "shape of q", "higher orders", "decay", "Wilson-line mass"} < set(loaded.budget)
    assert_allclose(np.linalg.norm(list(loaded.budget.values()), axis=0), hybrid.error)
    assert np.linalg.norm(list(loaded.moment_budget[2].values())) == pytest.approx(
        hybrid.moments[2][1]
    )
    assert "higher orders" in str(loaded)


def test_the_budget_blames_the_source_that_is_there():
    """Without data, a moment's error is that which was given; with noisier data, theirs grows."""
    alone = reconstruct(None, qp.Moments([1, 2], [1, 0.2], [0, 0.002]))
    assert alone.moment_budget[2]["moments"] == pytest.approx(0.002, rel=0.1)

    def precise_and_noisy(pz):
        return (reconstruct(model_inputs(noise=n, pz=pz)[0], x=MIDDLE) for n in (0.002, 0.05))

    precise, noisy = precise_and_noisy(np.inf)
    assert np.all(noisy.budget["data"][:4] > 2 * precise.budget["data"][:4])
    # At finite momentum precise data admit a second solution, so only the share need grow.
    precise, noisy = (fit.budget["data"] / fit.error for fit in precise_and_noisy(6))
    assert np.all(noisy[:4] > 2 * precise[:4])


def test_a_scan_reports_the_shift_of_each_moment():
    options = {"scheme": "ratio", "z_max": 0.3, "x": MIDDLE}
    result = reconstruct(observed(), NUMBER, scan={"scale_factor": [1.4]}, **options)
    varied = reconstruct(observed(), NUMBER, scale_factor=1.4, **options)
    shift = abs(varied.moments[2][0] - result.moments[2][0])
    assert result.scans["scale_factor"].moments[2] == pytest.approx(shift)
    assert f"{shift:.2g}" in str(result)


def test_normalised_data_without_a_moment_have_a_first_moment_of_1():
    assert reconstruct(observed(), scheme="ratio").moments[1] == pytest.approx((1, 0), abs=1e-3)


def test_three_ensembles_extrapolate_to_the_truth():
    data = three_ensembles(q)
    options = {"scheme": "ratio", "x": MIDDLE}
    limit = reconstruct(data, NUMBER, pion_mass=0.135, **options)
    assert abs(pull_of_momentum(limit)) < 2
    assert np.abs((limit.value - q(MIDDLE)) / limit.error).max() < 2.5
    assert pull_of_momentum(reconstruct(data[1], NUMBER, **options)) > 4
    assert not limit.warnings
    assert {"continuum limit", "pion mass"} <= set(limit.budget)
    assert "finite volume" not in limit.budget
    assert any(f.code == "extrapolation" and "0.135" in f.message for f in limit.findings)


def test_a_pion_mass_that_cannot_be_reached_draws_a_warning():
    one = reconstruct(three_ensembles(q)[1], NUMBER, scheme="ratio", pion_mass=0.135)
    assert warned(one, "pion-mass-not-reached", "0.135")


def test_a_momentum_that_is_off_is_named():
    z = np.linspace(0.1, 0.6, 6)
    data = []
    for pz, factor in ((0.8, 1), (1.2, 1.15), (1.6, 1), (2.0, 1)):
        h = qp.ForwardModel("ratio").matrix_elements(q, z, pz)
        data.append(
            qp.MatrixElements(z, h.real, factor * h.imag, pz=pz, re_error=3e-3, im_error=3e-3)
        )
    result = reconstruct(data, NUMBER, scheme="ratio")
    assert warned(result, "parts-tension", ": Pz = 1.2 GeV")
    assert abs(pull_of_momentum(result)) < 2


@pytest.mark.parametrize("samples", [60, 150])
def test_a_covariance_from_few_samples_does_not_inflate_chi2(samples):
    """For 48 points the plain estimate's chi2 is N / (N - 50) times too large."""
    rng, steps = np.random.default_rng(0), np.arange(48)
    root = np.linalg.cholesky(0.9 ** np.abs(steps[:, None] - steps))
    ratios = []
    for _ in range(10):
        draws = rng.standard_normal((samples, 48)) @ root.T
        estimate = cross_validated((draws - draws.mean(axis=0)) / np.sqrt(samples - 1))
        ratios.append(np.trace(np.linalg.solve(estimate, root @ root.T)) / 48)
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_working_at_a_few_of_the_points_changes_nothing(monkeypatch):
    x = np.linspace(0.01, 1, 300)
    value = qp.DiquarkModel().quasi_pdf("f1u", x, 2.0)
    data = qp.QuasiPDF(x, np.random.default_rng(0).normal(value, 0.05), 0.05, pz=2.0)
    thinned = problem_of(data).likelihood
    monkeypatch.setattr(_noise, "FEW_POINTS", 1000)
    whole = problem_of(data).likelihood
    samples = np.random.default_rng(1).standard_normal((50, len(whole.priors)))
    assert len(thinned.design.response) < len(whole.design.response) / 3
    # A sample's weight matters less the further it lies below the best.
    exact = whole(samples).log_likelihood
    assert np.all(
        np.abs(thinned(samples).log_likelihood - exact) < 0.1 + 0.003 * (exact.max() - exact)
    )


def test_six_momenta_have_six_colours_and_the_key_hides_nothing():
    result = reconstruct(observed(), NUMBER, scheme="ratio", x=MIDDLE)
    top = result.plot_fit(ioffe_time=True)[0]
    top.figure.canvas.draw()
    (key,) = top.figure.legends
    assert len({handle.get_color() for handle in key.legend_handles}) == 6
    assert key.get_window_extent().y0 >= top.get_window_extent().y1
    assert top.get_xlim()[1] > 0.75 * 2.47 / 0.1973
    with pytest.raises(qp.InputError, match="no error budget"):
        replace(result, budget={}).plot_budget()


@pytest.mark.slow
@pytest.mark.parametrize("size", [0, 4.3])
def test_a_chiral_logarithm_is_within_the_error_of_the_extrapolation(size):
    def moment(mass):
        return 1 - size * mass**2 * np.log(mass**2 / (mass**2 + 0.55**2))

    z, data = 0.09 * np.arange(1, 8), []
    h = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, z, 1.5)
    for mass in (0.25, 0.35):
        heavy = 1 + moment(mass) / moment(0.135) * (h - 1)
        covariance = 1e-6 * np.eye(2 * len(z))
        data.append(qp.MatrixElements(z, heavy, pz=1.5, covariance=covariance, pion_mass=mass))
    value, error = reconstruct(data, scheme="ratio", pion_mass=0.135, resamples=10).moments[2]
    assert abs(value - 0.2) < 2.5 * error < 2.5 * 0.12 * 0.2
