import json
import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import parton
import pytest
import yaml
from helpers import model_inputs, reconstruct, reports
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

import quasipdf as qp
from quasipdf.outputs import _files

HOSTILE = '=1+1, $\\frac{ <b>"x"\nXMin: 5 # é'


@pytest.fixture(scope="module")
def result():
    inputs = model_inputs("g1u", noise=0.01, moment_noise=0.02)
    return reconstruct(*inputs, method="paper", scan={"x0": [0.15, 0.25]}, label=HOSTILE)


def test_json_loads_back_whole(result, tmp_path):
    result.save(tmp_path / "r.json")
    loaded = qp.load_result(tmp_path / "r.json")
    assert_equal(asdict(loaded), asdict(result))
    for suffix in ("json", "csv", "png", "pdf", "svg"):
        result.save(tmp_path / f"a.{suffix}")
        loaded.save(tmp_path / f"b.{suffix}")
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


@settings(derandomize=True, database=None, max_examples=40, deadline=None)
@given(st.text(), st.floats(allow_nan=False, allow_infinity=False))
@pytest.mark.slow
def test_any_label_and_number_survive(result, tmp_path_factory, label, number):
    path = tmp_path_factory.getbasetemp() / "round.json"
    small = replace(result, label=label, value=np.full(200, number), replicas=result.replicas[:1])
    small.save(path)
    assert_equal(asdict(qp.load_result(path)), asdict(small))


@pytest.mark.parametrize(
    ("text", "words"),
    [("{", "not a whole"), ('{"format": 1}', "no 'x'"), ('{"format": 99}', "Upgrade")],
)
def test_other_json_is_refused(tmp_path, text, words):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(qp.InputError, match=words):
        qp.load_result(tmp_path / "r.json")


def test_labels_stay_plain_text(result, tmp_path):
    result.save(tmp_path / "r.csv")
    frame = pd.read_csv(tmp_path / "r.csv")
    assert frame.pop("label")[0].startswith("'=1+1, ")
    pd.testing.assert_frame_equal(frame, result.to_frame(), rtol=1e-12)
    result.save_lhapdf(tmp_path / "Set", "u")
    info = yaml.safe_load((tmp_path / "Set" / "Set.info").read_text(encoding="utf-8"))
    assert info["XMin"] == 0.005
    assert info["SetDesc"].startswith(HOSTILE.replace("\n", " "))
    assert "&lt;b&gt;" in result._repr_html_()


def neopdf(folder, flavor, x, scales):
    """q(x) for each scale and member. neopdf aborts the process on a bad set."""
    code = """if True:
        import json, pathlib, sys
        from neopdf.pdf import PDF
        folder, flavor, xs, scales = json.loads(sys.argv[1])
        members = [PDF.mkPDF_lhapdf_file(str(p)) for p in sorted(pathlib.Path(folder).glob("*.dat"))]
        print(json.dumps([[[m.xfxQ2(flavor, x, q * q) / x for x in xs] for m in members] for q in scales]))
    """  # noqa: E501
    request = json.dumps([str(folder), flavor, x.tolist(), scales])
    return np.array(json.loads(subprocess.check_output([sys.executable, "-c", code, request])))


@pytest.mark.slow
def test_neopdf_reads_back_the_values_and_errors_at_three_scales(result, tmp_path):
    result.save_lhapdf(tmp_path / "Set", "dbar")
    own, *others = neopdf(tmp_path / "Set", -1, result.x, [2.0, 10.0, 100.0])
    assert_allclose([own[0], own[1:].mean(axis=0)], [result.value] * 2, atol=1e-8)
    assert_allclose(own[1:].std(axis=0, ddof=1), result.error, atol=1e-8)
    for members, mu in zip(others, (10, 100), strict=True):
        evolved = result.evolve(mu)
        assert_allclose(members[0], evolved.value, rtol=1e-3, atol=1e-5)
        assert_allclose(members[1:].std(axis=0, ddof=1), evolved.error, rtol=2e-3, atol=1e-5)


@pytest.mark.parametrize("x", [np.linspace(0.02, 1, 50), np.linspace(-1, 1, 101)])
@pytest.mark.slow
def test_parton_reads_the_quark_and_its_antiquark(tmp_path, x):
    result = reconstruct(*model_inputs("f1d", noise=0.02), antiquarks=True, x=x, resamples=10)
    result.save_lhapdf(tmp_path / "Set", "d")
    pdf, evolved = parton.mkPDF("Set", pdfdir=str(tmp_path)), result.evolve(5)
    qbar = evolved.antiquark[0, 9] if x[0] > 0 else -evolved(-0.2)
    # One point at a time, parton 0.2.2 fails with NumPy 2.4.
    found = [pdf.xfxQ(flavor, np.array([0.2, 0.4]), 5)[0, 0] / 0.2 for flavor in (1, -1)]
    assert_allclose(found, [evolved(0.2), qbar], rtol=2e-3)
    info = pdf.pdfset.info
    required = "Authors OrderQCD FlavorScheme NumFlavors AlphaS_MZ AlphaS_OrderQCD Particle"
    assert set(required.split()) <= set(info)
    assert info["SetIndex"] > 10**9
    assert info["AlphaS_MZ"] == pytest.approx(0.118, abs=0.001)
    assert np.all(np.diff(info["AlphaS_Vals"]) < 0)


def test_a_result_that_cannot_be_evolved_exports_at_its_scale(tmp_path):
    x = np.linspace(0.1, 0.9, 9)
    result = reconstruct(*model_inputs(), method="paper", x=x, mass=0.14)
    with reports("single-scale-set", "guessed-particle"):
        result.save_lhapdf(tmp_path / "Set", "u")
    assert_allclose(neopdf(tmp_path / "Set", 2, x, [2.0])[0, 0], result.value, atol=1e-8)
    assert parton.mkPDF("Set", pdfdir=str(tmp_path)).pdfset.info["Particle"] == 211


@pytest.mark.slow
def test_a_set_replaces_only_itself(result, tmp_path):
    result.save_lhapdf(tmp_path / "Set", "u")
    replace(result, replicas=result.replicas[:3]).save_lhapdf(tmp_path / "Set", "u")
    assert len(list((tmp_path / "Set").iterdir())) == 5
    (tmp_path / "Set" / "thesis.tex").write_text("mine")
    with pytest.raises(qp.InputError, match="other things"):
        result.save_lhapdf(tmp_path / "Set", "u")


def test_one_failed_output_leaves_all_untouched(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(qp.InputError, match="cannot write"):
        _files.write_all({tmp_path / "a.csv": b"new", tmp_path / "gone" / "b.csv": b"new"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "old")]
