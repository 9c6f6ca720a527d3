"""A message is true, leaves the user's text alone, and gives advice that works."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import moments_table, ratio_table, read, reconstruct, reports, write
from numpy.testing import assert_allclose

import quasipdf as qp


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("L (fm)", 2.88, "sites", 32),
        ("L/a", 32, "sites", 32),
        ("m_pi [MeV]", 310, "pion_mass", 0.31),
        ("mass (GeV)", 1.08, "mass", 1.08),
    ],
)
def test_a_unit_that_was_applied_draws_no_warning(heading, cell, name, value):
    with reports():
        data = read(ratio_table(a=0.09, **{heading: cell}))
    assert getattr(data, name) == pytest.approx(value)


def test_a_scale_beside_the_moments_draws_no_warning(inspect):
    write("m.csv", moments_table(**{"mu (GeV)": 3}))
    table, warnings = inspect("--moments m.csv")
    assert (set(table.mu), warnings) == ({3}, set())


@pytest.mark.parametrize(
    ("text", "status", "flag", "error"),
    [
        ("n,value,spread\n2,0.15,0.005\n3,0.04,0.004", 0, "--moment-columns", [0.005, 0.004]),
        ("n,value,error,flavor\n2,0.3,0.02,u\n2,0.1,0.01,d", 2, "--moment-select", [0.02]),
        (
            "n,u,u_err,d,d_err\n2,0.3,0.02,0.1,0.01\n3,0.1,0.1,0,1",
            2,
            "--moment-select",
            [0.02, 0.1],
        ),
    ],
)
def test_advice_about_moments_works_when_followed(run, inspect, text, status, flag, error):
    write("m.csv", text)
    advice = re.search(r"--[a-z-]+ \w+=\w+", run("inspect --moments m.csv", status).err)[0]
    assert advice.startswith(flag)
    table, warnings = inspect(f"--moments m.csv {advice}")
    assert (table.error.tolist(), warnings) == (error, set())


@pytest.mark.parametrize("name", ["run --final v2.csv", "z_max=3 `pz`.csv"])
def test_a_files_name_is_quoted_as_it_is(run, name):
    with pytest.raises(qp.InputError, match=re.escape(name)):
        qp.read_data(name)
    assert name in run(f"inspect '{name}'", status=2).err


def test_advice_says_which_function_takes_an_option():
    x, value = [0.2, 0.4, 0.6], [1.6, 0.6, 0.15]
    for options in ({}, {"pz": 2.0}):
        with pytest.raises(qp.InputError, match=r"pz=.*QuasiPDF"):
            qp.reconstruct(qp.QuasiPDF(x, value, 0.05), **options)
    assert reconstruct(qp.QuasiPDF(x, value, 0.05, pz=2.0)).acceptable


@pytest.mark.parametrize("path", [r"C:\Users\me\h.csv", r"data\h.csv", r"runs\new\table.csv"])
def test_a_windows_path_in_double_quotes_gets_the_remedy(run, path):
    write("fit.toml", f'[[data]]\nfile = "{path}"\n')
    assert "'single quotes', or with /" in run("inspect --config fit.toml", status=2).err


def test_the_two_levels_of_a_grouped_frame_are_one_name():
    raw = pd.concat([ratio_table(seed=seed) for seed in range(3)])[["pz", "z", "re", "im"]]
    table = raw.groupby(["pz", "z"]).agg(["mean", "sem"])
    with reports():
        data = read(table)
    for part in ("re", "im"):
        assert_allclose(np.c_[data.value, data.error][data.part == part], table[part])


@pytest.mark.parametrize(
    ("text", "key"),
    [("output = [[1]]", "output"), ("covariance = [[1]]", "covariance")],
)
def test_a_value_that_is_no_path_is_not_called_a_missing_file(run, text, key):
    write("fit.toml", text)
    assert f"fit.toml: {key} " in run("inspect --config fit.toml", status=2).err
