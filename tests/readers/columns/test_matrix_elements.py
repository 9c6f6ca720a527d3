import gvar
import numpy as np
import pandas as pd
import pytest
from helpers import quietly, shared
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.core.constants import HBAR_C

STEPS, RE, IM = np.array([1, 2, 3]), np.array([0.9, 0.7, 0.4]), np.array([-0.1, -0.3, -0.4])
PARTS = {"Re": RE, "Re_err": 0.01, "Im": IM, "dIm": 0.02}
NU = 0.1 * STEPS * 1.5 / HBAR_C
LONG = pd.DataFrame(
    {
        "z": np.tile(0.1 * STEPS, 2),
        "obs": ["imag"] * 3 + ["real"] * 3,
        "value": [*IM, *RE],
        "stat": [0.02] * 3 + [0.01] * 3,
    }
)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"z": 0.1 * STEPS, "pz": 1.5, **PARTS}, {}),
        ({"z": STEPS, **PARTS}, {"pz": 1.5, "spacing": 0.1}),
        ({"z/a": STEPS, "a": 0.1, "Pz [GeV]": 1.5, **PARTS}, {}),
        ({"z (fm)": 0.1 * STEPS, **PARTS}, {"pz": 1.5, "spacing": 0.1}),
        ({"z": 0.1 * STEPS, **PARTS}, {"pz": 1.5, "spacing": 0.1, "z_unit": "fm"}),
        ({"z": 0.1 * STEPS, "nu": NU, "p": 2, **PARTS}, {}),
        ({"Ioffe time": NU, **PARTS}, {"pz": 1.5}),
        ({"z": 0.1 * STEPS, **PARTS, "Im": -IM}, {"pz": 1.5, "phase": "plus"}),
        ({"z": -0.1 * STEPS, **PARTS, "Im": -IM}, {"pz": 1.5}),
        (
            {"z": 0.1 * np.r_[STEPS, -STEPS], **PARTS, "Re": [*RE, *RE], "Im": [*IM, *-IM]},
            {"pz": 1.5},
        ),
        (LONG, {"pz": 1.5}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_conventions_give_the_same_matrix_elements(tmp_path, columns, options):
    pd.DataFrame(columns).to_csv(tmp_path / "h.csv", index=False)
    data = qp.read_data(tmp_path / "h.csv", **options)
    assert data.part.tolist() == ["im"] * 3 + ["re"] * 3
    expected = [np.tile(0.1 * STEPS, 2), [1.5] * 6, [*IM, *RE], [0.02] * 3 + [0.01] * 3]
    assert_allclose([data.z, data.pz, data.value, data.error], expected)


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"z": STEPS, **PARTS}, {"pz": 1.5}, "--spacing"),
        ({"z": 0.1 * STEPS, **PARTS}, {"pz": 1.5, "spacing": 0.1}, "--z-unit fm"),
        ({"z": 0.1 * STEPS, "mom": 6, **PARTS}, {}, "--pz in GeV"),
        ({"nu": NU, **PARTS}, {}, "does not fix z"),
        ({"z": 0.1 * STEPS, "value": RE}, {"pz": 1.5}, "real or the imaginary"),
        (
            {"z": [0.1, -0.1, 0.2], **PARTS},
            {"pz": 1.5},
            "rows 0 and 1: h.-z. must be the conjugate",
        ),
    ],
)
def test_ambiguous_tables_are_refused(columns, options, words):
    with pytest.raises(qp.InputError, match=words):
        qp.read_data(pd.DataFrame(columns), **options)


def test_complex_samples_keep_the_correlation_between_the_parts(tmp_path):
    scale = np.random.default_rng(0).normal(1, 0.1, (40, 1))
    np.savez(tmp_path / "h.npz", z=0.1 * STEPS, pz=1.5, h=scale * (RE + 1j * IM))
    data = qp.read_data(tmp_path / "h.npz", samples="bootstrap")
    assert_allclose(data.covariance, np.cov((scale * [*IM, *RE]).T))


def test_mirror_images_with_a_known_correlation_are_averaged():
    data = qp.MatrixElements([0.1, -0.1], im=gvar.gvar([-0.11, 0.09], [0.02, 0.02]), pz=1.5)
    assert_allclose([data.value, data.error], [[-0.1], [0.02 / np.sqrt(2)]])


def test_etmc_as_text_and_as_two_spreadsheets():
    path = shared("lattice/etmc19.dat")
    text = qp.read_data(path, columns="z,re,re_error,im,im_error", spacing=0.0938, pz=1.38)
    raw = np.loadtxt(path, delimiter=",", skiprows=1)
    raw = raw[raw[:, 0] >= 0]
    assert_allclose(
        [text.value, text.error], [np.r_[raw[:, 3], raw[:, 1]], np.r_[raw[:, 4], raw[:, 2]]]
    )
    sheets = [
        qp.read_data(shared(f"lattice/etmc19_{p}.xlsx"), spacing=0.0938) for p in ("im", "re")
    ]
    for name in ("z", "pz", "value", "error"):
        assert_allclose(
            np.concatenate([getattr(sheet, name) for sheet in sheets]), getattr(text, name)
        )


@pytest.mark.parametrize("part", ["re", "im"])
def test_the_pion_covariance(part):
    path = shared(f"lattice/pion_itd_{part}.xlsx")
    data, raw = qp.read_data(path), pd.read_excel(path)
    order = np.lexsort([raw.z, raw.p])
    assert (set(data.part), data.spacing) == ({part}, 0.127)
    assert_allclose(data.pz, 2 * np.pi * raw.p[order] / (32 * 0.127) * HBAR_C, rtol=1e-5)
    assert_allclose(
        data.covariance, raw.filter(like="stat_").to_numpy()[np.ix_(order, order)], rtol=1e-6
    )


def test_several_sets():
    path = shared("formats/several_sets.txt")
    with pytest.raises(qp.InputError, match=r"several data sets.*--select mom=6 --select a=0.0574"):
        qp.read_data(path)
    raw = pd.read_csv(path, sep="\t")
    for (momentum, spacing), rows in raw.groupby(["mom", "a"]):
        data = quietly(qp.read_data, path, select={"mom": momentum, "a": spacing}, pz=1.3)
        assert data.spacing == spacing
        assert_allclose(
            [data.value, data.error], [[*rows.Im, *rows.Re], [*rows.Im_err, *rows.Re_err]]
        )
