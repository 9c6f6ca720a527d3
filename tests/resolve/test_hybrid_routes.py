"""Hybrid data give one PDF, whoever renormalised them, and by whatever route they arrive."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyerrors
import pytest
from helpers import HBAR_C, codes, quietly, read, reconstruct, warned, write
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import quasipdf as qp
from quasipdf.studies.matrix_elements import LAYOUTS, LatticeCase

HYBRID, NUMBER = {"scheme": "hybrid", "zs": 0.18}, qp.Moments(1, 1)
X = np.linspace(0.2, 0.8, 7)
PRECISE = replace(LAYOUTS["hybrid, from bare data"], error=0.012, configurations=400)


def q(x):
    return 4 * (1 - x) ** 3


def simulated(layout=PRECISE, seed=0, **effects):
    return LatticeCase("", "", q, layout, {"two loops": np.empty(0)} | effects).observe(seed=seed)[
        0
    ]


def fit(data, **options):
    return reconstruct(data, NUMBER, x=X, resamples=10, **options)


def as_published(hybrid):
    """The numbers and their covariance, with no word on the mass."""
    re, im = (np.flatnonzero(hybrid.part == part) for part in ("re", "im"))
    covariance = hybrid.covariance[np.ix_(np.r_[re, im], np.r_[re, im])]
    return qp.MatrixElements(
        hybrid.z[re], hybrid.value[re], hybrid.value[im], pz=hybrid.pz[re], covariance=covariance,
        spacing=hybrid.spacing, configurations=400,
    )  # fmt: skip


@pytest.mark.slow
def test_every_route_gives_the_same_pdf(tmp_path):
    bare = simulated()
    hybrid = qp.renormalise(bare, **HYBRID)
    hybrid.save(tmp_path / "h.npz")
    first = fit(bare, **HYBRID)
    assert np.all(np.abs(first.value - q(X)) < 2.5 * first.error)
    for other in fit(hybrid), fit(read(tmp_path / "h.npz")):
        assert_allclose([other.value, other.error], [first.value, first.error], rtol=1e-6)
        assert "assumed-mass-fit" not in codes(other)
    given = fit(bare, **HYBRID, line_mass=hybrid.line_mass["value"])
    for other in given, fit(as_published(hybrid), **HYBRID):
        assert np.all(np.abs(other.value - first.value) < 0.2 * first.error)
        assert "0.12 to 0.18 fm" in " ".join(other.notes)


@pytest.mark.parametrize(
    ("spacing", "options", "middle"),
    [
        (0.06, {}, 0.15),
        (0.09, {}, 0.225),
        (None, {}, 0.15),
        (0.06, {"line_mass_range": [0.2, 0.3]}, 0.25),
    ],
)
def test_the_range_of_a_fit_made_elsewhere(no_fit, spacing, options, middle):
    data = qp.MatrixElements([0.18, 0.36], [0.9, 0.7], re_error=0.01, pz=1.7, spacing=spacing)
    assert not fit(data, **HYBRID, **options).warnings
    assert_allclose(no_fit[0].points.line_fitted_at, middle)


@pytest.mark.slow
def test_a_mass_that_was_left_in_is_found():
    layout = replace(PRECISE, bare=False, fitted_mass=True)
    result = fit(simulated(layout, **{"Wilson-line mass": np.array([-0.35])}), **HYBRID)
    assert np.all(np.abs(result.value - q(X)) < 2.5 * result.error)
    assert result.parameters["line_mass_error_GeV"] < -0.1


@pytest.mark.slow
def test_spacings_whose_masses_are_off_by_different_amounts_fit_together():
    data = []
    for seed, (a, error) in enumerate([(0.045, 0.0), (0.06, 0.03), (0.09, 0.07)]):
        layout = replace(PRECISE, spacing=a, steps=round(0.72 / a), momenta=(1.3,), error=0.003)
        data.append(simulated(layout, seed, **{"Wilson-line mass": np.array([error])}))
    own, shared = (fit(data, **HYBRID, effects={"mass-by-ensemble": size}) for size in (1, 0))
    assert own.chi2 < shared.chi2 - 10
    assert abs(own.moments[2][0] - 0.2) < 2 * own.moments[2][1]


# A pion at rest, at a = 0.09 fm. The authors of lamet-agent read these from Fig. 1 of
# arXiv:2312.10829 (CC BY 4.0), which finds 0.48 to 0.50 GeV at one loop and 0.64 to 0.68 at two.
AT_REST = pd.DataFrame({"z/a": range(5), "pz": 0, "re": [1, 0.9558, 0.8550, 0.7266, 0.5963]})


@pytest.mark.parametrize(("loops", "low", "high"), [(1, 0.48, 0.50), (2, 0.64, 0.68)])
def test_the_mass_from_a_real_pion_at_rest(run, loops, low, high):
    flags = f"--spacing 0.09 --scheme hybrid --zs 0.18 --line-mass-range 0.09,0.18 --loops {loops}"
    printed = run(f"renormalise {write('rest.csv', AT_REST)} {flags} --strict -o h.npz")
    hybrid = read("h.npz")
    mass = hybrid.line_mass["value"]
    assert low < mass < high
    assert f"{mass:.3f}"[:-1] in printed.out
    assert hybrid.value[-1] == pytest.approx(0.5963 / 0.8550 * np.exp(mass * 0.18 / HBAR_C))
    assert "at rest" in run("reconstruct h.npz", status=2).err


def test_rows_at_rest_that_stop_at_zs_still_give_the_mass():
    hybrid = qp.renormalise(read(AT_REST[1:], spacing=0.09), scheme="hybrid", zs=0.36)
    assert hybrid.line_mass["value"] == pytest.approx(0.488, abs=1e-3)
    assert not codes(hybrid, "warning")


# Saved files


def in_each_form():
    z, rng = [0.1, 0.2, 0.3], np.random.default_rng(0)
    measured = rng.normal([0.98, 0.9, 0.8], 0.05, (60, 3))
    obs = [pyerrors.Obs([column], ["A"]) for column in measured.T]
    forms = {
        "errors": {"re": measured[0], "re_error": 0.01},
        "exact": {"im": measured[0] - 1},
        "covariance": {"re": measured[0], "covariance": np.cov(measured.T), "configurations": 60},
        "bootstrap": {"re": qp.Samples(measured, "bootstrap", mean_first=True, ensemble="A")},
        "jackknife": {"re": qp.Samples(measured * (1 - 0.1j), "jackknife")},
        "pyerrors": {"re": obs},
    }
    described = {"spacing": 0.1, "sites": 32, "pion_mass": 0.3, "flavor": "u-d", "hadron": "proton"}
    return {name: qp.MatrixElements(z, **own, pz=1.3, **described) for name, own in forms.items()}


@pytest.mark.parametrize("form", in_each_form())
def test_a_saved_file_asks_the_same_of_the_method(no_fit, tmp_path, form):
    data = in_each_form()[form]
    data.save(tmp_path / "h.npz")
    one, other = (fit(own, scheme="ratio") for own in (data, read(tmp_path / "h.npz")))
    assert_array_equal(no_fit[0].points.value, no_fit[1].points.value)
    assert_allclose(no_fit[0].covariance, no_fit[1].covariance, rtol=1e-8, atol=1e-14)
    assert (one.data_sets, one.settings["flavor"]) == (other.data_sets, "u-d")


@pytest.mark.usefixtures("no_fit")
def test_the_command_saves_several_ensembles_in_one_file(run, fit):
    for seed, a in enumerate([0.06, 0.09]):
        layout = replace(PRECISE, spacing=a, steps=6, configurations=50 + seed)
        simulated(layout, seed).save(f"{seed}.npz")
    flags = "0.npz 1.npz --scheme hybrid --zs 0.18 --loops 2"
    run(f"renormalise {flags} -o both.npz")
    bare, saved = fit(flags), fit("both.npz")
    assert_array_equal(bare.value, saved.value)
    assert bare.data_sets == saved.data_sets
    assert warned(fit("both.npz --loops 1"), "renormalised-differently")
    assert fit("both.npz --pz 2.15").data_sets[0]["pz"] == [2.15]
    assert "momentum-absent" in codes(fit("both.npz --pz 2.15,3")) - codes(saved)
    assert warned(fit("both.npz --phase plus"), "unused-option", "--phase")


def test_bad_files_and_outputs_are_refused_and_nothing_is_lost(run):
    simulated().save("bare.npz")
    before, flags = Path("bare.npz").read_bytes(), "--scheme ratio -o"
    assert "one of the inputs" in run(f"renormalise bare.npz {flags} bare.npz", status=2).err
    assert ".npz" in run(f"renormalise bare.npz {flags} h.csv", status=2).err
    assert "no input" in run(f"renormalise {flags} h.npz", status=2).err
    assert Path("bare.npz").read_bytes() == before
    np.savez("broken.npz", quasipdf='{"format": 1, "sets": [{}]}')
    assert "damaged" in run("inspect broken.npz", status=2).err
    np.savez("later.npz", quasipdf='{"format": 2}')
    assert "Upgrade" in run("inspect later.npz", status=2).err


# Autocorrelation


@pytest.mark.parametrize(("size", "memory"), [(0.03, 0.95), (0.1, 0.6)])
def test_a_ratio_keeps_the_slow_noise_that_its_terms_hide(size, memory):
    rng, count = np.random.default_rng(1), 4000
    slow = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count + 500))[500:]
    fast = 1 + 0.5 * rng.normal(size=count)
    rest, moving = (pyerrors.Obs([history], ["A"]) for history in (fast, fast + size * slow))
    bare = quietly(qp.MatrixElements, [0.1, 0.1], [rest, moving], pz=[0, 1.7])
    (error,) = quietly(qp.renormalise, bare, scheme="ratio").error
    theirs = moving / rest
    theirs.gamma_method()
    assert error == pytest.approx(theirs.dvalue, rel=1e-6)
    assert error == pytest.approx(size * np.sqrt((1 + memory) / (1 - memory) / count), rel=0.3)
