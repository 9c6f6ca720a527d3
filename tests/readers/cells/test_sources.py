"""Binary formats, samples, covariances, and other people's files."""

import sys

import gvar
import h5py
import numpy as np
import pandas as pd
import pyerrors
import pytest
from helpers import quietly, reports, shared
from numpy.testing import assert_allclose
from pyerrors.input import json as pyerrors_json

import quasipdf as qp

X = np.array([0.1, 0.2, 0.3, 0.4])
SAMPLES = np.random.default_rng(0).normal([4, 3, 2, 1], 0.1, (30, 4))
VALUE, COVARIANCE = SAMPLES.mean(axis=0), np.cov(SAMPLES.T)
ERROR = np.sqrt(np.diag(COVARIANCE))
FRAME = pd.DataFrame({"x": X, "value": VALUE, "error": ERROR})
WIDE = pd.DataFrame(SAMPLES.T, index=pd.Index(X, name="x"))


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        file.attrs["pz"] = 1.5


def check(data, covariance):
    assert_allclose([data.x, data.value], [X, VALUE])
    assert_allclose(data.covariance, covariance, rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.xlsx", lambda path: FRAME.to_excel(path, startrow=2, startcol=1)),
        ("a.csv.gz", FRAME.to_csv),
        ("a.npy", lambda path: np.save(path, FRAME.to_numpy())),
        ("a.npy", lambda path: np.save(path, FRAME.to_records(index=False))),
        ("a.npz", lambda path: np.savez(path, x=X, mean=VALUE, err=ERROR, pz=1.5, seed=[1, 2])),
        ("a.h5", lambda path: hdf5(path, x=X, **{"run/value": VALUE, "run/error": ERROR})),
    ],
)
def test_formats_with_errors(tmp_path, name, save):
    save(tmp_path / name)
    check(quietly(qp.read_data, tmp_path / name), np.diag(ERROR**2))


@pytest.mark.parametrize(
    ("name", "save", "options"),
    [
        ("a.npz", lambda path: np.savez(path, x=X, samples=SAMPLES), {}),
        (
            "a.npz",
            lambda path: np.savez(path, x=X, value=VALUE, error=ERROR, samples=SAMPLES.T),
            {},
        ),
        ("a.h5", lambda path: hdf5(path, x=X, value=SAMPLES), {}),
        ("a.npy", lambda path: np.save(path, SAMPLES), {"points": X}),
        ("a.csv", WIDE.to_csv, {}),
        ("a.csv", WIDE.add_prefix("boot_").to_csv, {}),
        (
            "a.txt",
            lambda path: np.savetxt(path, np.c_[X, SAMPLES.T]),
            {"columns": ["x", "samples"]},
        ),
        (
            "a.csv",
            WIDE.reset_index().melt("x", var_name="cfg").sample(frac=1, random_state=0).to_csv,
            {},
        ),
    ],
)
def test_layouts_of_samples(tmp_path, name, save, options):
    save(tmp_path / name)
    check(qp.read_data(tmp_path / name, samples="bootstrap", **options), COVARIANCE)
    with pytest.raises(qp.InputError, match="--samples"):
        qp.read_data(tmp_path / name, **options)


def test_errors_that_contradict_the_kind_of_sample_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, error=ERROR, samples=SAMPLES)
    with pytest.raises(qp.InputError, match="from the jackknife samples"):
        qp.read_data(tmp_path / "a.npz", samples="jackknife")


def test_layouts_of_a_covariance(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, value=VALUE, cov=COVARIANCE)
    check(qp.read_data(tmp_path / "a.npz"), COVARIANCE)
    check(qp.read_data(FRAME.join(pd.DataFrame(COVARIANCE).add_prefix("cov_"))), COVARIANCE)
    np.savetxt(tmp_path / "c.txt", COVARIANCE)
    np.save(tmp_path / "c.npy", COVARIANCE)
    pd.DataFrame(COVARIANCE).to_csv(tmp_path / "c.csv")
    for name in ("c.txt", "c.npy", "c.csv"):
        check(qp.read_data(FRAME, covariance=tmp_path / name), COVARIANCE)
    with pytest.raises(qp.InputError, match="from the covariance"):
        qp.read_data(FRAME, covariance=np.eye(4))


def test_a_data_frame_of_gvars():
    check(qp.read_data(pd.DataFrame({"x": X, "q": gvar.gvar(VALUE, COVARIANCE)})), COVARIANCE)


def test_sheets_and_groups_are_never_merged(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        (2 * FRAME).to_excel(book, sheet_name="u")
        FRAME.to_excel(book, sheet_name="d")
    hdf5(tmp_path / "a.h5", x=X, **{"u/value": 2 * VALUE, "d/value": VALUE})
    for name in ("a.xlsx", "a.h5"):
        assert_allclose(qp.read_data(tmp_path / name, select={"set": "d"}).value, VALUE)
        with pytest.raises(qp.InputError, match="several data sets"):
            qp.read_data(tmp_path / name)


def test_pyerrors_dictionaries_and_correlators_with_gaps(tmp_path):
    observables = [pyerrors.Obs([history], ["A"]) for history in SAMPLES.T]
    pyerrors_json.dump_dict_to_json({"x": X.tolist(), "value": observables}, str(tmp_path / "a"))
    assert_allclose(qp.read_data(tmp_path / "a.json.gz").value, VALUE)
    pyerrors_json.dump_to_json(pyerrors.Corr([None, *observables]), str(tmp_path / "b"))
    with reports("missing-entries", naming="[0]"):
        data = qp.read_data(tmp_path / "b.json.gz", points=[0, *X])
    assert_allclose([data.x, data.value], [X, VALUE])


def test_pickled_arrays_are_not_read(tmp_path):
    np.savez(tmp_path / "a.npz", x=np.array([{}], dtype=object))
    with pytest.raises(qp.InputError, match="pickles"):
        qp.read_data(tmp_path / "a.npz")


def test_oversized_inputs_are_refused_unread(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("value", (10**6, 10**6), chunks=True, dtype=float)
    with open(tmp_path / "a.csv", "wb") as file:
        file.truncate(100_000_001)
    for name in ("a.h5", "a.csv"):
        with pytest.raises(qp.InputError, match="limit"):
            qp.read_data(tmp_path / name)


def test_a_missing_reader_names_its_extra(tmp_path, monkeypatch):
    hdf5(tmp_path / "a.h5", x=X, value=VALUE)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(qp.InputError, match=r"\[hdf5\]"):
        qp.read_data(tmp_path / "a.h5")


def test_an_error_budget():
    path = shared("formats/error_budget.txt")
    raw = np.loadtxt(path, skiprows=1)
    with reports("unused-column", naming="large_mom_limit"):
        assert_allclose(qp.read_data(path).error, raw[:, 2])
    data = qp.read_data(path, columns=["x", "value", *["error"] * 5])
    assert data.x[0] == 0
    assert_allclose([data.value, data.error], [raw[:, 1], np.linalg.norm(raw[:, 2:], axis=1)])


def test_latex_rows():
    data = qp.read_data(shared("formats/latex_rows.txt"), select={"column": "pi"})
    assert (len(data), data.x[3], data.value[3], data.error[3]) == (19, 0.2, 1.091, 0.09)


def test_hepdata():
    data = qp.read_data(shared("formats/hepdata_62535_t3.csv"))
    assert_allclose([data.x, data.value], [[30, 80, 150, 400], [7000, 9800, 1600, 80]])
    assert data.error[0] == pytest.approx(np.linalg.norm([1100, 79, 15]))


@pytest.mark.parametrize("name", ["pyerrors_f_A.json.gz", "pyerrors_correlator_test.json.gz"])
def test_pyerrors_examples(name):
    path = shared(f"formats/{name}")
    observables = pyerrors_json.load_json(str(path), verbose=False)
    for observable in observables:
        observable.gamma_method()
    data = qp.read_data(path, points=np.arange(len(observables)))
    assert_allclose(np.c_[data.value, data.error], [(o.value, o.dvalue) for o in observables])
