"""Files that hold more than a plain table. Each is read as shown, or its obstacle is named."""

import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pyerrors as pe
import pytest
from helpers import HBAR_C, codes, quietly, read, reconstruct, warned, write
from numpy.testing import assert_allclose
from pyerrors.input.json import dump_to_json

import quasipdf as qp

pytestmark = pytest.mark.usefixtures("run")
Z = 0.1 * np.arange(1, 5)


@pytest.mark.parametrize("source", ["value", "other"])
def test_a_virtual_dataset_is_refused_and_not_read_as_zeros(source):
    with h5py.File("part.h5", "w") as file:
        file[source] = [1.6, 0.56, 0.15]
    with h5py.File("v.h5", "w") as file:
        file["x"], layout = [0.2, 0.4, 0.6], h5py.VirtualLayout((3,), "f8")
        layout[:] = h5py.VirtualSource("part.h5", source, (3,))
        file.create_virtual_dataset("value", layout)
    with pytest.raises(qp.InputError, match="/value is virtual"):
        read("v.h5")


def test_nor_is_one_that_was_never_written():
    with h5py.File("h.h5", "w") as file:
        file["x"] = [0.2, 0.4, 0.6]
        file.create_dataset("value", (3,), "f8")
    with pytest.raises(qp.InputError, match="never written"):
        read("h.h5")


def netcdf(values, **attributes):
    with h5py.File("h.nc", "w") as file:
        file["z"], file["re"], file.attrs["pz"] = Z[:3], values, 2.1
        file["re"].attrs.update(attributes)
    return read("h.nc")


def test_netcdf_marks_missing_values_and_packs_others():
    assert not netcdf([0.97, 0.88, 0.7], _FillValue=[np.nan]).findings
    assert_allclose(
        netcdf([47, 38, 20], scale_factor=0.01, add_offset=0.5).value, [0.97, 0.88, 0.7]
    )
    with pytest.raises(qp.InputError, match="finite"):
        netcdf([0.97, 0.88, -999], _FillValue=[-999.0])


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (0, 2, 1)])
def test_samples_may_have_an_axis_for_the_momentum(axes):
    pz, rng = np.array([1.5, 2.1]), np.random.default_rng(0)
    h = np.exp(-1j * np.outer(pz, Z)) + rng.normal(0, 1e-3, (50, 2, 4)) * (1 + 1j)
    np.savez("h.npz", z=Z, pz=pz, h=h.transpose(axes), cfg=500 + 10 * np.arange(50))
    data = read("h.npz", samples="jackknife")
    exact = np.exp(-1j * data.pz * data.z)
    assert_allclose(data.value, np.where(data.part == "re", exact.real, exact.imag), atol=1e-3)
    assert (len(data), codes(data, "warning")) == (16, set())


@pytest.mark.parametrize(
    ("text", "n", "value", "error"),
    [
        (
            "moment & value \\\\\n"
            "$\\langle x \\rangle$ & $0.250(3)_{\\rm stat}(4)_{\\rm syst}$ \\\\",
            [2], [0.25], [0.005],
        ),
        ("<x>,<x^2>\n0.200(5),0.067(3)\n", [2, 3], [0.2, 0.067], [0.005, 0.003]),
    ],
)  # fmt: skip
def test_moments_as_they_are_published(text, n, value, error):
    moments = qp.read_moments(write("m.txt", text))
    assert_allclose([moments.n, moments.value, moments.error], [n, value, error])


def test_a_column_for_each_moment_and_a_row_for_each_sample():
    write("m.csv", "A10,A20\n1.001,0.201\n0.999,0.199\n1.002,0.202\n0.998,0.198\n")
    moments = quietly(qp.read_moments, "m.csv", samples="bootstrap")
    assert_allclose([moments.n, moments.value], [[1, 2], [1, 0.2]])


def test_a_column_for_each_moment_and_a_row_for_each_ensemble():
    write("m.csv", "a,<x>,<x^2>\n0.06,0.21(1),0.07(1)\n0.09,0.22(1),0.08(1)\n")
    moments = qp.read_moments("m.csv")
    found = set(zip(moments.n, moments.spacing, moments.value, strict=True))
    assert found == {(2, 0.06, 0.21), (3, 0.06, 0.07), (2, 0.09, 0.22), (3, 0.09, 0.08)}


def test_yaml_is_named_as_the_obstacle():
    with pytest.raises(qp.InputError, match="YAML"):
        qp.read_moments(write("m.yaml", "name: [A10, A20]\nvalue:\n  - [0.9, 0.19]\n"))


@pytest.mark.usefixtures("no_fit")
def test_a_pyerrors_file_keeps_its_text_and_says_how_it_was_analysed():
    values = [pe.Obs([np.random.default_rng(i).normal(1, 0.1, 100)], ["A"]) for i in range(3)]
    for value in values:
        value.tag = "flavor d"
    dump_to_json(values, "f", description="helicity, Pz = 1.7 GeV, a = 0.09 fm")
    data = read("f.json.gz", points=[0.2, 0.4, 0.6])
    assert (set(data.pz), data.spacing) == ({1.7}, 0.09)
    assert "default-analysis" in codes(data)
    result = reconstruct(data, qp.Moments(1, 1, flavor="u"))
    assert warned(result, "file-disagrees", "helicity")
    assert warned(result, "unread-text", "flavor d")


def sheet_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


@pytest.mark.usefixtures("no_fit")
def test_a_sheet_is_read_as_it_is_shown():
    book, sheet = sheet_of(["z", "pz", "re"], [0.5, 1.7, 0.98], [1.0, 1.7, 99], [1.5, 1.7, 0.8])
    sheet.row_dimensions[3].hidden = True
    for row in (2, 3, 4):
        sheet[f"A{row}"].number_format = '0.0" GeV^-1"'
    sheet["C2"].comment = openpyxl.comments.Comment("in the Coulomb gauge", "")
    book.save("h.xlsx")
    data = read("h.xlsx")
    assert_allclose([data.z, data.value], [[0.5 * HBAR_C, 1.5 * HBAR_C], [0.98, 0.8]])
    assert "hidden-rows" in codes(data)
    assert warned(reconstruct(data, scheme="ratio"), "file-disagrees", "Coulomb")


def test_one_formula_that_was_never_computed_is_not_read_as_zero():
    sheet_of(["x", "value"], [0.2, 1.6], [0.4, "=1.12/2"], [0.6, 0.15])[0].save("a.xlsx")
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
    with pytest.raises(qp.InputError, match="formula"):
        read("b.xlsx")
