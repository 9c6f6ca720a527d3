"""An input works, or is an InputError. Nothing else is raised."""

import subprocess
import sys

import gvar
import numpy as np
import pandas as pd
import pytest
from helpers import codes, ratio_table, read, reconstruct, write
from numpy.testing import assert_allclose

import quasipdf as qp

BARE = "z,pz,re,re_err,{0}\n0,{2},1.05,0.01,{1}\n0.09,{2},{3},0.01,{1}\n"


@pytest.mark.parametrize(
    ("name", "rest", "moving"), [("mpi", 0.312, 0.31), ("a", 0.06, 0.09), ("L", 32, 48)]
)
def test_rows_at_rest_on_another_ensemble_are_said_to_have_no_partner(run, name, rest, moving):
    write("rest.csv", BARE.format(name, rest, 0, 0.98))
    write("moving.csv", BARE.format(name, moving, 2.2, 0.96))
    message = run("reconstruct rest.csv moving.csv --scheme ratio", status=2).err
    assert f"= {rest}" in message
    assert f"= {moving}" in message


@pytest.mark.parametrize(
    ("name", "rest", "moving"), [("mpi", 0.3101, 0.31), ("ensemble", "A", "B")]
)
def test_rows_at_rest_in_their_own_file_form_the_ratio(fit, no_fit, name, rest, moving):
    write("rest.csv", BARE.format(name, rest, 0, 0.98))
    write("moving.csv", BARE.format(name, moving, 2.2, 0.96))
    fit("rest.csv moving.csv --scheme ratio")
    assert_allclose(no_fit[0].points.value, [0.96 / 0.98])


@pytest.mark.parametrize(
    ("options", "momenta"),
    [
        ({"pz": [1.3, 2.2]}, [1.3, 2.2]),
        ({"pz": np.float32(2.2)}, [2.2]),
        ({"pz": pd.Series([2.2, 2.2], index=[7, 8])}, [2.2]),
        ({"select": "pz=1.3"}, [1.3]),
        ({"select": ["pz=1.3"]}, [1.3]),
        ({"select": {"pz": np.array([1.3, 2.2])}}, [1.3, 2.2]),
    ],
)
def test_a_choice_of_momenta_may_have_any_likely_type(options, momenta):
    assert_allclose(np.unique(read(ratio_table((1.3, 1.7, 2.2)), **options).pz), momenta)


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize(
    "typed",
    [np.float32, str, np.array, lambda v: pd.Series([v] * 10), lambda v: gvar.gvar(v, 0.001)],
    ids=["float32", "text", "array", "column", "gvar"],
)
def test_a_number_may_have_any_likely_type(typed):
    table = ratio_table()
    data = qp.MatrixElements(table.z, table.re, pz=table.pz, spacing=typed(0.09))
    result = reconstruct(data, scheme="ratio", mass=typed(0.94))
    assert (data.spacing, result.settings["mass"]) == pytest.approx((0.09, 0.94))
    assert ("error-not-propagated" in codes(result)) == isinstance(typed(1), gvar.GVar)


@pytest.mark.parametrize(
    "options",
    [
        {"spacing": [0.06, 0.09]},
        {"spacing": float("nan")},
        {"sites": 32.5},
        {"pz": "fast"},
        {"pz": {"a": 1}},
        {"select": "pz"},
        {"select": 3},
        {"mean_first": "no"},
        {"phase": 1},
    ],
    ids=str,
)
def test_an_option_of_the_wrong_type_is_refused_by_name(options):
    with pytest.raises(qp.InputError, match=next(iter(options))):
        qp.read_data(ratio_table(), **options)


@pytest.mark.slow
def test_a_script_without_the_main_guard_is_told_of_it(tmp_path):
    script = """
import multiprocessing
import quasipdf as qp

multiprocessing.set_start_method("spawn", force=True)
moments = qp.Moments([1, 2, 3], [1, 0.149, 0.0444])
qp.reconstruct(None, moments, method="moments", scan={"mass": [0.5]}, workers=2)
"""
    done = subprocess.run(
        [sys.executable, write(tmp_path / "fit.py", script)], capture_output=True, text=True
    )
    last = done.stderr.splitlines()[-1]
    assert last.startswith("quasipdf.core.errors.InputError")
    assert 'if __name__ == "__main__"' in last
    assert done.stderr.count("Traceback") == 1
