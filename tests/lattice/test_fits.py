"""From matrix elements back to the PDF, on simulated and on real data."""

import json

import numpy as np
import pytest
from helpers import X, reconstruct, shared, warned
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.cli import main
from quasipdf.lattice._inversion import inverse_matching

Z, PZ = (grid.ravel() for grid in np.meshgrid(np.linspace(0.06, 0.6, 10), [1.7, 2.3, 2.9]))
MIDDLE = np.linspace(0.2, 0.7, 11)
NUMBER = qp.Moments(1, 2)
ETMC = (
    "--columns z,re,re_error,im,im_error --spacing 0.0938 --pz 1.38 --scheme mmsbar --operator g0"
)


def q(x):
    return 5.1072 * x**-0.2 * (1 - x) ** 3


def simulated(scheme, factor=1.0, parts=("re", "im"), **options):
    h = factor * qp.ForwardModel(scheme, zs=0.3).matrix_elements(q, Z, PZ)
    values = dict(
        zip(("re", "im"), np.random.default_rng(0).normal([h.real, h.imag], 1e-3), strict=True)
    )
    given = {name: values[name] for name in parts} | {f"{name}_error": 1e-3 for name in parts}
    return qp.MatrixElements(Z, pz=PZ, **given, **options)


def miss(result):
    return np.abs(result.value / q(result.x) - 1).max()


@pytest.mark.parametrize("scheme", ["ratio", "hybrid", "msbar", "mmsbar"])
def test_a_smooth_pdf_comes_back_only_with_its_matching(scheme):
    matched, ignored = (
        reconstruct(simulated(scheme), NUMBER, scheme=s, zs=0.3, x=MIDDLE) for s in (scheme, "none")
    )
    assert miss(matched) < 0.05
    assert not matched.warnings
    assert miss(ignored) > 0.2


@pytest.mark.parametrize("data", [[("re",)], [("im",)], [("re",), ("im",)]])
def test_either_part_alone_or_both_apart(data):
    result = reconstruct(
        [simulated("mmsbar", parts=p) for p in data], NUMBER, scheme="mmsbar", x=MIDDLE
    )
    assert np.all(np.abs(result.value - q(MIDDLE)) < 2 * result.error)
    assert miss(result) < 0.15


def test_ratio_data_normalised_to_one_are_rescaled():
    result = reconstruct(simulated("ratio", factor=0.5), NUMBER, scheme="ratio", x=MIDDLE)
    assert miss(result) < 0.05
    assert any("multiplied by the n = 1 moment" in note for note in result.notes)
    forced = reconstruct(simulated("ratio", factor=0.5), NUMBER, scheme="ratio", normalised=False)
    assert warned(forced, "tension")


def test_higher_twist_and_discretisation_are_absorbed():
    h = qp.ForwardModel("mmsbar").matrix_elements(q, Z, PZ)
    h *= 1 - (0.2 * Z / 0.1973) ** 2 + 0.05 * 0.06 / Z
    data = qp.MatrixElements(Z, h.real, h.imag, pz=PZ, re_error=1e-3, im_error=1e-3, spacing=0.06)
    result = reconstruct(data, NUMBER, scheme="mmsbar", x=MIDDLE)
    assert np.all(np.abs(result.value - q(MIDDLE)) < 2 * result.error)
    assert not result.warnings


def test_the_opposite_phase_is_noticed():
    assert warned(
        reconstruct(simulated("ratio", phase="plus"), NUMBER, scheme="ratio"), "--phase plus"
    )


def test_a_cut_and_scale_variation():
    options = {"scheme": "mmsbar", "z_max": 0.3, "x": MIDDLE}
    result = reconstruct(simulated("mmsbar"), NUMBER, scan={"scale_factor": [1.4]}, **options)
    varied = reconstruct(simulated("mmsbar"), NUMBER, scale_factor=1.4, **options)
    assert max(series.at.max() for series in result.data) == pytest.approx(0.3)
    assert_allclose(result.scans["scale_factor"].error, np.abs(varied.value - result.value))
    assert np.abs(varied.value / result.value - 1).max() > 0.01


def test_a_matched_quasi_pdf_in_x_with_both_methods():
    x = np.r_[-X[::-1], X]
    data = qp.QuasiPDF(x, qp.ForwardModel("mmsbar", "gz").quasi_pdf(q, x, 2.5), 0.01, pz=2.5)
    moments = qp.Moments([1, 2, 3, 4], qp.mellin_moments(q, [1, 2, 3, 4]))
    for method in ("bayes", "paper"):
        assert (
            qp.distance(reconstruct(data, moments, scheme="mmsbar", method=method), q, 0.2) < 2e-3
        )


@pytest.mark.parametrize("scheme", ["none", "ratio", "hybrid", "mmsbar"])
def test_inverse_matching_undoes_the_forward_model(scheme):
    model = qp.ForwardModel(scheme, zs=0.3)
    at, matrix = inverse_matching(model, 2.0, MIDDLE)
    assert_allclose(matrix @ model.quasi_pdf(q, at, 2.0), q(MIDDLE), rtol=2e-3)


def test_the_papers_method_transforms_a_long_signal_and_warns_of_a_short_one():
    z = np.arange(0, 41) * 0.06
    h = qp.ForwardModel("hybrid", zs=0.3).matrix_elements(q, z, 3.0)
    inputs = (
        qp.MatrixElements(z, h.real, h.imag, pz=3.0),
        qp.Moments([2, 3, 4], qp.mellin_moments(q, [2, 3, 4])),
    )
    options = {"method": "paper", "scheme": "hybrid", "zs": 0.3}
    assert qp.distance(reconstruct(*inputs, **options), q, 0.2) < 5e-3
    short = reconstruct(*inputs, **options, z_max=0.6)
    assert warned(short, "has not decayed")
    assert np.ptp(short.diagnostics["z_cut"]["quasi_at_x0"]) > 0.02
    with pytest.raises(qp.InputError, match="Use the bayes method"):
        reconstruct(*inputs, **options, z_max=0.3)


def test_the_scheme_must_be_given():
    with pytest.raises(qp.InputError, match="--scheme"):
        reconstruct(simulated("ratio"), NUMBER)


@pytest.fixture
def run(tmp_path):
    def run(files, options, moments, status=0):
        (tmp_path / "m.csv").write_text("n,value,error,combination\n" + moments)
        paths = [str(shared(f"lattice/{name}")) for name in files]
        outputs = ["-o", str(tmp_path / "r.json"), "--plot", str(tmp_path / "r.png")]
        code = main(
            [
                "reconstruct",
                *paths,
                *options.split(),
                "--moments",
                str(tmp_path / "m.csv"),
                *outputs,
            ]
        )
        assert code == status
        return status or json.loads((tmp_path / "r.json").read_text())

    return run


@pytest.mark.parametrize(("first", "second"), [("q", "q"), ("q-qbar", "q+qbar")])
def test_etmc_fits_alone_and_is_in_tension_with_the_known_momentum_fraction(run, first, second):
    alone = run(["etmc19.dat"], ETMC, f"1,1,0,{first}")
    assert alone["warnings"] == []
    assert alone["diagnostics"]["points"] == 16 + 15 + 1
    both = run(["etmc19.dat"], ETMC, f"1,1,0,{first}\n2,0.173,0.016,{second}")
    assert "tension" in both["warnings"][0]
    assert f"{both['diagnostics']['tension']['sigma']:.1f} sigma" in both["warnings"][0]


def test_etmc_with_the_papers_method(run, capsys):
    run(["etmc19.dat"], f"{ETMC} --method paper", "1,1,0,q", status=2)
    assert "three or more moments" in capsys.readouterr().err
    result = run(
        ["etmc19.dat"], f"{ETMC} --method paper", "2,.173,.016,q\n3,.083,.017,q\n4,.04,.01,q"
    )
    assert "has not decayed" in result["warnings"][0]


def test_the_pion_gives_the_published_ratio_of_moments(run):
    files, options = ["pion_itd_re.xlsx", "pion_itd_im.xlsx"], "--scheme ratio --mass 0.415"
    moments = run(files, f"{options} --phase plus", "1,1,0,q-qbar")["moments"]
    (first, _), (second, error) = moments["2"], moments["3"]
    # arXiv:2509.02472, Table II
    assert second / first == pytest.approx(0.433, abs=2 * np.hypot(0.014, error / first))
    assert "--phase plus" in run(files, options, "1,1,0,q-qbar")["warnings"][0]
