import io
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import MODEL, model_inputs
from numpy.testing import assert_allclose

FIT = "reconstruct quasi.csv --moments moments.csv --method paper"


@pytest.fixture
def run(run):
    Path("quasi.csv").write_text(run("model f1u --pz 1.47").out)
    Path("moments.csv").write_text(run("model f1u --moments").out)
    return run


def test_model_prints_the_library_values(run):
    table = pd.read_csv(io.StringIO(run("model g1d --pz inf --x -0.5:1:4").out))
    assert list(table) == ["x", "value", "pz"]
    assert_allclose(table.value, MODEL.pdf("g1d", [-0.5, 0, 0.5, 1]))


def test_inspect_says_which_points_the_fit_drops_and_which_errors_it_assumes(run):
    Path("exact.csv").write_text("x,value\n0,3\n0.2,2\n0.4,1\n")
    notes = " ".join(run("inspect exact.csv --pz 2").out.replace("#", "").split())
    assert "x = 0 or z = 0 were left out" in notes
    assert "fitted to 0.1% of their peak" in notes


def test_the_first_example_writes_its_result_and_plot(run):
    printed = run(f"{FIT} --convex -o result.json --plot result.png")
    assert "p5" in printed.out
    assert not printed.err
    record = json.loads(Path("result.json").read_text())
    assert (record["format"], record["method"], record["warnings"]) == (1, "paper", [])
    assert list(record["parameters"]) == ["p1", "p2", "p3", "p4", "p5"]
    assert np.shape(record["band68"]) == np.shape(record["band95"]) == (2, 200)
    assert record["settings"]["convex"] is True
    assert Path("result.png").read_bytes().startswith(b"\x89PNG")
    run("plot result.json -o result.pdf")
    assert Path("result.pdf").read_bytes().startswith(b"%PDF")
    run("export result.json -o result.csv --lhapdf Set --flavor u")
    assert_allclose(pd.read_csv("result.csv").value, record["value"])
    assert Path("Set/Set_0002.dat").exists()


def test_the_seed_fixes_the_bytes(run):
    data, _ = model_inputs(noise=0.01)
    pd.DataFrame({"x": data.x, "value": data.value, "error": data.error}).to_csv("quasi.csv")
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        run(f"{FIT} --resamples 50 --seed {seed} -o {name}.json")
    a, b, c = (Path(f"{name}.json").read_bytes() for name in "abc")
    assert a == b != c


def test_warnings_go_to_standard_error_and_into_the_file(run):
    Path("moments.csv").write_text("2,1.2\n3,0.5\n4,0.2\n")
    printed = run(f"{FIT} -o result.json")
    record = json.loads(Path("result.json").read_text())
    assert {"guessed-column", "tension"} <= printed.warnings
    assert {f["code"] for f in record["findings"] if f["severity"] == "warning"} == printed.warnings
    for message in record["warnings"]:
        assert message in printed.err
        assert message not in " ".join(printed.out.split())


@pytest.mark.parametrize(
    ("name", "content", "extra", "words"),
    [
        ("quasi.csv", "", "", "quasi.csv: the table is empty"),
        ("quasi.csv", "x,value\n0.1,1\n0.2,two", "", "quasi.csv, line 3, column 'value'"),
        ("quasi.csv", "x,value,error\n0.1,1,-1", "", "quasi.csv, line 2, column 'error'"),
        ("quasi.csv", "x,value\n0.1,1\n0.1,2", "", "quasi.csv, lines 2 and 3"),
        ("quasi.csv", "x,value\n0.02,4\n0.04,3\n0.06,2\n0.1,1", "", "end before x0"),
        ("moments.csv", "n,value\n2,0.4\n3,0.2", "", "moments.csv: The paper's method fits three"),
        ("other", "", "--moments nowhere.csv", "nowhere.csv: No such file"),
        ("other", "", "--plot nowhere/a.png", "directory does not exist"),
        ("other", "", "--plot a.doc", "End the name in"),
        ("other", "", "-o quasi.csv", "one of the inputs"),
        ("other", "", "--lhapdf Set", "--flavor"),
        ("other", "", "--x 0:1", "START:STOP:COUNT"),
        ("other", "", "--pz 3", "it has 1.47"),
    ],
)
def test_bad_input_exits_2_and_touches_nothing(run, name, content, extra, words):
    Path(name).write_text(content)
    Path("result.json").write_text("precious")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    printed = run(f"{FIT} -o result.json --plot new.png {extra}", status=2)
    assert words in printed.err
    assert not printed.out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_strict_exits_3_and_still_writes(run):
    run(f"{FIT} --strict")
    printed = run(f"{FIT} --strict --x0 0.35 -o result.json", status=3)
    assert "beyond-the-method" in printed.warnings
    assert Path("result.json").exists()


def test_strict_passes_only_the_warnings_that_are_allowed(run):
    doubtful = f"{FIT} --strict --positive --mu 2000 --allow unused-option"
    run(doubtful, status=3)
    printed = run(f"{doubtful} --allow implausible-value")
    assert printed.warnings == {"unused-option", "implausible-value"}
    run(f"{doubtful} --allow implausible", status=2)


def test_a_result_that_is_not_finite_is_refused(run):
    run(f"{FIT} -o result.json")
    Path("result.json").write_text(Path("result.json").read_text().replace("[0.005,", "[null,", 1))
    assert "not finite" in run("export result.json -o out.csv", status=2).err


@pytest.mark.usefixtures("run")
def test_files_are_written_though_the_pipe_has_closed():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "quasipdf", *f"{FIT} --x0 0.35 -o result.json".split()]
    assert subprocess.run(command, stdout=writing, stderr=writing).returncode == 0
    os.close(writing)
    assert json.loads(Path("result.json").read_text())["warnings"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize(("redirect", "words"), [("> /dev/full", "No space"), (">&-", "closed")])
def test_an_unwritable_output_gives_one_line(redirect, words):
    command = f"{shlex.quote(sys.executable)} -m quasipdf model f1u --moments {redirect}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert words in done.stderr


def test_too_little_memory_gives_one_line(run, monkeypatch):
    monkeypatch.setattr("quasipdf.reconstruct", lambda *_, **__: np.empty(10**15))
    assert run(FIT, status=1).err.count("\n") == 1
