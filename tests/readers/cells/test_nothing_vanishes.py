"""Whatever a file holds is read, or the user hears that it was not."""

import importlib
import warnings

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyerrors
import pytest
from helpers import quietly, reports, shared, warned
from numpy.testing import assert_allclose

import quasipdf as qp

X, Q, ERROR = np.array([0.2, 0.4, 0.6]), np.array([4.0, 2.0, 0.2]), np.array([0.1, 0.08, 0.04])
H = np.array([0.9 - 0.1j, 0.7 - 0.3j, 0.4 - 0.4j])
CORRELATION = 0.5 ** np.abs(np.arange(3)[:, None] - np.arange(3))
COVARIANCE = CORRELATION * np.outer(ERROR, ERROR)
FRAME = pd.DataFrame({"x": X, "value": Q})

pytestmark = pytest.mark.filterwarnings("error::quasipdf.QuasiPDFWarning")


def records(values):
    return np.rec.fromarrays([values.real, values.imag], names="re,im")


@pytest.fixture
def hdf5(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=1024) as file:

        def read(**options):
            file.flush()
            return qp.read_data(tmp_path / "a.h5", **options)

        yield file, read


def test_compound_datasets_keep_their_names(hdf5):
    file, read = hdf5
    file.update(z=X, pz=1.7, h=records(H), h_err=records(ERROR + 2j * ERROR))
    assert_allclose([read().value, read().error], [[*H.imag, *H.real], [*2 * ERROR, *ERROR]])
    del file["h"], file["h_err"]
    file.update(h_u=records(H), h_d=records(H / 2))
    with pytest.raises(qp.InputError, match="h_d, h_u"):
        read()
    assert_allclose(read(select={"column": "h_d"}).value[3:], H.real / 2)


def test_two_tables_in_a_group_are_two_sets(hdf5):
    file, read = hdf5
    file.update(u=FRAME.to_records(index=False), d=(FRAME / [1, 2]).to_records(index=False))
    with pytest.raises(qp.InputError, match="several data sets: d, u"):
        read()
    assert_allclose(read(select={"set": "d"}).value, Q / 2)


@pytest.mark.parametrize("soft", [False, True])
def test_links_are_followed(hdf5, soft):
    file, read = hdf5
    file.update({"x": X, "a/value": Q, "a/error": ERROR, "b/value": 2 * Q})
    file["b/error"] = h5py.SoftLink("/a/error") if soft else file["a/error"]
    file["b/top"] = h5py.SoftLink("/")
    assert_allclose(read(select={"set": "b"}).error, ERROR)


def test_a_link_that_is_not_followed_is_named(hdf5):
    file, read = hdf5
    file.update(x=X, value=Q, error=h5py.ExternalLink("other.h5", "/error"))
    with reports("unused-column", naming="/error"):
        read()


def test_the_nearest_attribute_wins(hdf5):
    file, read = hdf5
    file.update({"P2/u/x": X, "P2/u/value": Q})
    file.attrs["pz"], file["P2"].attrs["P3"] = 1.0, 2.0
    assert set(read().pz) == {2.0}
    file["P2/u/value"].attrs["pz"] = 1.7
    assert set(read().pz) == {1.7}


def test_datasets_at_different_momenta_keep_their_own(hdf5):
    file, read = hdf5
    file.update(x=X, slow=Q, slow_err=ERROR, fast=2 * Q, fast_err=2 * ERROR)
    file["slow"].attrs["pz"], file["fast"].attrs["pz"] = 1.5, 2.5
    data = quietly(read, select={"set": "fast"})
    assert_allclose([data.value, data.error, data.pz], [2 * Q, 2 * ERROR, [2.5] * 3])


def test_a_unit_attribute_is_applied(hdf5):
    file, read = hdf5
    file.update(x=X, value=Q, pz=1720.0)
    file["pz"].attrs["units"] = "MeV"
    assert_allclose(read().pz, 1.72)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "data"
    book.active.append(["x", "value", "error", "flavor"])
    for x, value in zip(X, Q, strict=True):
        book.active.append([x, value, 0.05, "u"])

    def read(**options):
        book.save(tmp_path / "a.xlsx")
        return qp.read_data(tmp_path / "a.xlsx", **options)

    return book, read


def test_an_error_shown_in_per_cent_is_relative(workbook):
    book, read = workbook
    for cell in book.active["C"][1:]:
        cell.number_format = "0%"
    assert_allclose(read().error, 0.05 * Q)


def test_a_formula_with_no_result_is_refused(workbook):
    book, read = workbook
    book.active["C3"] = "=0.1*B3"
    with pytest.raises(qp.InputError, match=r"cell C3.*recalculate"):
        read()


def test_a_merged_cell_belongs_to_all_its_rows(workbook):
    book, read = workbook
    book.active.merge_cells("D2:D4")
    book.active.append([0.2, 9, 0.05, "d"])
    assert_allclose(read(select={"flavor": "u"}).value, Q)


@pytest.mark.parametrize("lines", [[["Ensemble B"], ["version 2"]], [["beta", 6.0], [32, 64]]])
def test_a_sheet_of_notes_is_passed_over_aloud(workbook, lines):
    book, read = workbook
    notes = book.create_sheet("notes")
    for line in lines:
        notes.append(line)
    assert_allclose(read(select={"set": "data"}).value, Q)
    with reports("skipped-set", naming="notes"):
        assert_allclose(read().value, Q)


def test_complex_values_with_errors(tmp_path):
    path = tmp_path / "h.npz"
    for errors in ({"h_err": ERROR + 2j * ERROR}, {"re_err": ERROR, "im_err": 2 * ERROR}):
        np.savez(path, z=X, pz=1.7, h=H, **errors)
        assert_allclose(qp.read_data(path).error, [*2 * ERROR, *ERROR])
    np.savez(path, z=X, pz=1.7, h=H, err=ERROR)
    with reports("guessed-column", naming="err"):
        assert_allclose(qp.read_data(path).error, [*ERROR, *ERROR])
    np.savez(path, x=X, value=H, err=ERROR)
    with reports("unused-column"):
        assert_allclose(qp.read_data(path).value, H.real)
    np.savetxt(tmp_path / "h.txt", np.c_[X, H], header="z h")
    data = qp.read_data(tmp_path / "h.txt", pz=1.7)
    assert_allclose([data.z, data.value], [[*X, *X], [*H.imag, *H.real]])


def test_a_correlation_array_is_scaled_by_the_errors(tmp_path):
    np.savez(tmp_path / "a.npz", x=X, value=Q, error=ERROR, corr=CORRELATION)
    assert_allclose(qp.read_data(tmp_path / "a.npz").covariance, COVARIANCE)
    np.savez(tmp_path / "a.npz", x=X, value=Q, errors_of_old=np.ones(7))
    with pytest.raises(qp.InputError, match="errors_of_old"):
        qp.read_data(tmp_path / "a.npz")
    np.savez(tmp_path / "a.npz", x=X, value=Q, weights=np.ones(7))
    with reports("unused-column", naming="weights"):
        qp.read_data(tmp_path / "a.npz")


def labelled(labels):
    return pd.DataFrame(COVARIANCE, labels, labels).iloc[[2, 0, 1], [1, 2, 0]]


@pytest.mark.parametrize(
    "save",
    [
        labelled(X).to_csv,
        labelled(X).to_excel,
        labelled(X).rename_axis("x").to_csv,
        labelled([f"x={x}" for x in X]).to_csv,
        labelled(range(3)).to_csv,
        labelled(["V1", "V2", "V3"]).to_csv,
        lambda path: labelled(X).loc[X[::-1], X[::-1]].to_csv(path, index=False),
        labelled(range(3)).stack().rename_axis(["i", "j"]).rename("cov").to_csv,
    ],
)
def test_a_covariance_is_ordered_by_its_labels(tmp_path, save):
    path = tmp_path / ("c.xlsx" if "excel" in repr(save) else "c.csv")
    save(path)
    assert_allclose(qp.read_data(FRAME, covariance=path).covariance, COVARIANCE)


def test_labels_of_a_data_frame_count_and_wrong_ones_are_refused():
    assert_allclose(qp.read_data(FRAME, covariance=labelled(X)).covariance, COVARIANCE)
    with pytest.raises(qp.InputError, match="neither the data's points"):
        qp.read_data(FRAME, covariance=labelled(X + 0.05))
    with reports("covariance-labels"):
        qp.read_data(FRAME, covariance=pd.DataFrame(COVARIANCE, [*"abc"], [*"abc"]))


def test_a_bad_covariance_entry_is_placed_in_its_own_file(tmp_path):
    (tmp_path / "c.csv").write_text("1,0,0\n0,1,0\n0,0,nan")
    with pytest.raises(qp.InputError, match=r"c\.csv, line 3, column 3.*NaN"):
        qp.read_data(FRAME, covariance=tmp_path / "c.csv")


MASKED = np.ma.masked_equal([0.9, -999, 0.7], -999)


@pytest.mark.parametrize(
    "make",
    [
        lambda: qp.MatrixElements(X, MASKED, pz=1.7),
        lambda: qp.MatrixElements(X, Q, MASKED, pz=1.7),
        lambda: qp.MatrixElements(X, MASKED * (1 + 1j), pz=1.7),
        lambda: qp.MatrixElements(X, qp.Samples(np.ma.vstack([MASKED] * 4), "bootstrap"), pz=1.7),
        lambda: qp.QuasiPDF(X, qp.Samples([Q, Q + 1, MASKED, Q], "jackknife")),
        lambda: qp.QuasiPDF(X, Q, pz=np.ma.masked_equal([2, 5, 2], 5)),
        lambda: qp.read_data(FRAME, covariance=np.ma.masked_less(COVARIANCE, 0.0011)),
    ],
)
def test_a_masked_entry_is_never_data(make):
    with pytest.raises(qp.InputError, match="missing"):
        make()


def observables(rng):
    """Pairs on two ensembles, with an external factor, with gaps, and with slow noise."""

    def history(size=4000):
        return rng.normal(size=size)

    def obs(values, name="A", **options):
        return pyerrors.Obs([1 + values], [name], **options)

    factor, shared_a, shared_b = pyerrors.cov_Obs(1, 0.05**2, "Z"), history(), history()
    slow = np.convolve(history(40_019), np.ones(20), "valid") / 20
    return {
        "factor": [factor * obs(0.6 * history()) for _ in range(2)],
        "ensembles": [
            obs(shared_a + 0.3 * history()) + 0.1 * sign * obs(shared_b, "B") for sign in (1, -1)
        ],
        "gaps": [obs(shared_a), obs(shared_a[::2], idl=[range(1, 4001, 2)])],
        "slow": [obs(slow + 0.5 * history(40_000)) for _ in range(2)],
    }


@pytest.mark.parametrize("case", ["factor", "ensembles", "gaps", "slow"])
def test_pyerrors_correlations_give_its_errors_of_a_sum_and_a_difference(case):
    first, second = observables(np.random.default_rng(3))[case]
    covariance = qp.QuasiPDF([0.1, 0.2], [first, second]).covariance
    for sign in (1, -1):
        combined, weights = first + sign * second, np.array([1, sign])
        combined.gamma_method()
        # An error that is a small difference of two estimates is itself uncertain.
        allowed = 0.2 if case == "slow" and sign < 0 else 0.06
        assert np.sqrt(weights @ covariance @ weights) == pytest.approx(
            combined.dvalue, rel=allowed
        )


def test_the_users_own_error_analysis_is_kept():
    slow = observables(np.random.default_rng(3))["slow"][0]
    slow.gamma_method(S=0)
    assert_allclose(qp.MatrixElements([0.1], im=[slow], pz=1.7, phase="plus").error, slow.dvalue)
    data = quietly(qp.read_data, pd.DataFrame({"x": [0.5], "xq": [slow]}))
    assert_allclose([data.error**2, data.covariance[0]], 4 * slow.dvalue**2)


def test_correlators_and_complex_observables():
    rng = np.random.default_rng(0)
    parts = [pyerrors.Obs([rng.normal(value, 0.1, 200)], ["A"]) for value in Q]
    means = [part.value for part in parts]
    assert_allclose(qp.QuasiPDF(X, pyerrors.Corr(parts)).value, means)
    both = [pyerrors.CObs(part, -part / 5) for part in parts]
    for values in (both, pyerrors.Corr(both)):
        data = qp.MatrixElements(X, values, pz=1.7)
        assert_allclose(data.value, [*np.divide(means, -5), *means])
        assert data.covariance[0, 3] == pytest.approx(-data.error[0] * data.error[3])
    with pytest.raises(qp.InputError, match=r"\.real"):
        qp.QuasiPDF(X, both)
    with pytest.raises(qp.InputError, match=r"Index 0.*missing"):
        qp.QuasiPDF(X, pyerrors.Corr([None, *parts[1:]]))


def test_a_library_that_fails_to_import_is_not_a_damaged_file(hdf5, monkeypatch):
    file, read = hdf5
    file.update(x=X, value=Q)

    def broken(name):
        raise ValueError("numpy.dtype size changed")

    monkeypatch.setattr(importlib, "import_module", broken)
    with pytest.raises(qp.InputError, match=r"fails to import \(numpy.dtype size changed\)"):
        read()


def test_what_a_reader_said_stays_with_the_result():
    moments = quietly(qp.read_moments, pd.DataFrame({"n": [0, 1, 2], "<x^n>": [1, 0.2, 0.07]}))
    assert warned(quietly(qp.reconstruct, None, moments, method="moments"), "renumbered-moments")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("formats/error_budget.txt", {"columns": ["x", "value", *["error"] * 5]}),
        ("formats/latex_rows.txt", {"select": {"column": "pi"}}),
        ("formats/hepdata_62535_t3.csv", {}),
        ("formats/several_sets.txt", {"select": {"mom": 6, "a": 0.0574}, "pz": 1.3}),
        ("lattice/etmc19_re.xlsx", {"spacing": 0.0938}),
        ("lattice/nucleon_itd.csv", {}),
        ("lattice/damped.csv", {"pz": 2.15}),
        *((f"lattice/pion_itd{part}.xlsx", {}) for part in ("_re", "_im", "_24_re", "_24_im")),
    ],
)
def test_published_files_are_read_without_a_word(name, options):
    with warnings.catch_warnings(action="error"):
        assert len(qp.read_data(shared(name), **options))
