"""The table of variations, and the search for a second solution."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest
from helpers import MODEL, X, codes, model_inputs, reconstruct, shared
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_equal

import quasipdf as qp

pytestmark = pytest.mark.slow
Z, PZ = np.tile(0.1 * np.arange(1, 7), 2), np.repeat([1.3, 2.2], 6)
H = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, Z, PZ)
MOMENTS = qp.Moments([1, 2, 3], [1, 0.2, 1 / 3], [0, 0.003, 0.02], over=[0, 0, 2])
OPTIONS = {"scheme": "ratio", "x": np.linspace(0.05, 1, 20), "resamples": 100}


def data(rows=slice(None)):
    errors = {"covariance": 1e-4 * np.eye(2 * len(Z[rows]))}
    return qp.MatrixElements(Z[rows], H[rows], pz=PZ[rows], **errors)


@pytest.fixture(scope="module")
def result():
    return reconstruct(data(), MOMENTS, robustness=True, **OPTIONS)


def test_every_variation_is_made_and_the_fit_is_left_alone(result):
    left_out = ["higher orders", "higher twist", "excited states", "<x>", "<x^2>/<x>"]
    assert set(result.robustness) == {
        *(f"without {name}" for name in [*left_out, "Pz = 1.3 GeV", "Pz = 2.2 GeV"]),
        *(f"effects {name}" for name in ("halved", "doubled")),
        *(f"{name} large-x exponent" for name in ("lower", "higher")),
        "z <= 0.4 fm",
        "second seed",
    }
    assert_equal(result.value, reconstruct(data(), MOMENTS, **OPTIONS).value)
    assert "robustness" in codes(result)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("without higher twist", {"effects": {"higher-twist": 0}}),
        ("without Pz = 2.2 GeV", {"data": data(PZ < 2)}),
        ("z <= 0.4 fm", {"z_max": 0.4}),
        ("without <x>", {"moments": qp.Moments([1, 3], [1, 1 / 3], [0, 0.02], over=[0, 2])}),
        ("without <x^2>/<x>", {"moments": qp.Moments([1, 2], [1, 0.2], [0, 0.003])}),
        ("lower large-x exponent", {"priors": {"large_x_exponent": (2.6 / 1.6, 0.77)}}),
    ],
)
def test_a_variation_agrees_with_that_fit_made_in_full(result, name, changes):
    full = reconstruct(**{"data": data(), "moments": MOMENTS} | OPTIONS | changes)
    short, inner = result.robustness[name], slice(3, 16)
    assert np.all(np.abs(short["value"] - full.value)[inner] < 0.25 * full.error[inner])
    assert_allclose(short["error"][inner], full.error[inner], rtol=0.25)
    assert short["moments"][3] == pytest.approx(full.moments[3], rel=0.15)


def test_workers_do_not_change_it(result):
    with ThreadPoolExecutor(2) as pool:
        for workers in (2, pool.map):
            again = reconstruct(data(), MOMENTS, robustness=True, workers=workers, **OPTIONS)
            assert_equal(again.robustness, result.robustness)


def test_it_is_saved_drawn_and_evolved(result, tmp_path):
    result.save(tmp_path / "r.json")
    loaded = qp.load_result(tmp_path / "r.json")
    assert_equal(asdict(loaded), asdict(result))
    assert list(loaded.robustness) == list(result.robustness)
    drawn = loaded.plot_robustness(Figure())[1].containers[0][0].get_xdata()
    assert_equal(drawn, [fit["moments"][2][0] for fit in result.robustness.values()])
    evolved = loaded.evolve(10)
    seeded = evolved.robustness["second seed"]
    assert np.all(np.abs(seeded["value"] - evolved.value) <= 0.3 * evolved.error)
    assert seeded["moments"][2] == pytest.approx(evolved.moments[2], rel=0.1)


def test_a_wrong_moment_leads_the_table():
    points, moments = model_inputs(noise=0.01, moment_noise=0.01, pz=3)
    wrong = qp.Moments(moments.n, moments.value * [1, 1, 1, 1.3], moments.error)
    assert next(iter(reconstruct(points, wrong, robustness=True).robustness)) == "without <x^3>"


def test_the_light_pion_rests_on_higher_twist():
    pion = qp.read_data(shared("lattice/pion_itd_280_re.xlsx"))
    result = reconstruct(pion, scheme="ratio", mass=0.28, robustness=True)
    assert next(iter(result.robustness)) == "without higher twist"


def test_a_second_solution_is_found():
    """Without the search, this seed settles on the lesser solution, and its error is 0.051."""
    value = MODEL.quasi_pdf("f1u", X, 6)
    result = reconstruct(qp.QuasiPDF(X, value, 0.002 * value.max(), pz=6), x=[0.7], seed=4)
    assert result.error[0] == pytest.approx(0.15, rel=0.25)
