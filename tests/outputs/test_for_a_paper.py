"""Comparisons, LaTeX tables and HEPData submissions, each read by the program that it is for."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, moments_table, ratio_table, read, reconstruct, true_pdf
from hepdata_validator.full_submission_validator import FullSubmissionValidator
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.outputs._latex import _with_errors
from quasipdf.plotting import compare

MARKUP = '[1] *_a $x^{2$ 50% & #1 \\input{b} ~<i>|"q": -- é Δπ 格\n---\nname: c'


@pytest.fixture(scope="module")
def result():
    names = {0.06: MARKUP[:30], 0.09: "B", 0.12: "C"}
    data = [
        read(ratio_table(step=a, steps=(1, 2, 4), seed=i, a=a), ensemble=names[a])
        for i, a in enumerate(names)
    ]
    options = {"x": np.linspace(0.1, 1, 10), "robustness": True, "correlation_length": 0}
    return reconstruct(
        data, qp.read_moments(moments_table()[:2]), scheme="ratio", label=MARKUP, **options
    )


@pytest.fixture(scope="module")
def joint():
    channels = {
        "u": {"moments": qp.Moments([1, 2], [2, 0.3], [0, 0.01])},
        "d": {"moments": qp.Moments([1, 2], [1, 0.1], [0, 0.01])},
    }
    return qp.reconstruct_jointly(channels, x=[0.2, 0.5, 1], label=MARKUP)


def test_a_value_has_its_two_errors_in_the_same_digits():
    assert _with_errors(0.25314, [0.0081, 0.0319]) == "$0.253(8)(32)$"
    assert _with_errors(-0.00001, [0.0996, 0.0001]) == "$0.00(10)(0)$"
    assert _with_errors(12.345, [0.44, 1.26]) == "$12.3(0.4)(1.3)$"


@pytest.mark.slow
def test_the_table_splits_each_error_into_noise_and_the_rest(result, tmp_path):
    result.save(tmp_path / "t.tex")
    text = (tmp_path / "t.tex").read_text(encoding="ascii")
    value, *errors = re.search(
        r"x\^\{2\}\\rangle\$\} & \$q\$ & \$([\d.]+)\((\d+)\)\((\d+)\)", text
    ).groups()
    unit, parts = 10.0 ** (2 - len(value)), dict(result.moment_budget[3])
    noise = np.hypot(parts.pop("data"), parts.pop("moments"))
    expected = [result.moments[3][0], noise, np.linalg.norm([*parts.values()])]
    assert_allclose([float(value), *(unit * int(e) for e in errors)], expected, atol=unit / 2)
    assert text.count(r"\begin{table}") == 3


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_table_compiles_alone_and_in_a_paper(result, joint, tmp_path):
    old = qp.load_result(ROOT / "tests/released/53d3a87/paper.json")
    for name, own in {
        "a": result,
        "b": joint,
        "c": joint.combination({"u": 1, "d": 1}),
        "d": old,
    }.items():
        own.save(tmp_path / f"{name}.tex")
    inputs = "".join(rf"\input{{{name}}}" for name in "abcd")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}" + inputs + r"\typeout{THE END}\end{document}"
    )
    for name in ("a", "paper"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        assert (tmp_path / f"{name}.pdf").exists()
    assert "THE END" in done.stdout


def tables_in(folder):
    validator = FullSubmissionValidator()
    assert validator.validate(directory=str(folder)), [
        str(m) for own in validator.get_messages().values() for m in own
    ]
    first, *others = yaml.safe_load_all((folder / "submission.yaml").read_text(encoding="utf-8"))
    files = {own["name"]: (folder / own["data_file"]).read_text(encoding="utf-8") for own in others}
    return first["comment"], {
        name: yaml.safe_load(text)["dependent_variables"][0]["values"]
        for name, text in files.items()
    }


@pytest.mark.slow
def test_the_submission_is_valid_and_holds_the_result(result, tmp_path):
    result.save_hepdata(tmp_path / "release")
    comment, tables = tables_in(tmp_path / "release")
    assert comment.startswith(MARKUP.replace("\n", " "))
    parts = {error["label"]: error["symerror"] for error in tables["PDF"][4]["errors"]}
    assert parts == pytest.approx({name: part[4] for name, part in result.budget.items()})
    covariance = np.reshape([entry["value"] for entry in tables["Covariance"]], (10, 10))
    assert_allclose(np.diag(covariance), result.error**2, rtol=1e-6)
    assert tables["Moments"][2]["value"] == pytest.approx(result.moments[3][0])
    assert tables["Input 12"][0]["errors"][0]["symerror"] == 0.005
    assert tables["Input moments"][1]["errors"][0]["symerror"] == 0.005


def test_other_results_make_valid_submissions_and_nothing_is_overwritten(joint, run):
    joint.save("joint.json")
    for path in ("joint.json", ROOT / "tests/released/53d3a87/paper.json"):
        run(f"export {path} --hepdata release")
        assert ("Ratio 1" in tables_in(Path("release"))[1]) == (path == "joint.json")
    assert (
        "another output"
        in run("export joint.json --hepdata release -o release/a.csv", status=2).err
    )
    Path("release/notes.txt").write_text("mine")
    assert "other things" in run("export joint.json --hepdata release", status=2).err


@pytest.mark.parametrize(
    "outputs",
    ["--lhapdf S -o S/r.json", "--hepdata S -o S/r.csv", "--lhapdf S --hepdata S/../S"],
)
def test_an_output_inside_a_folder_that_is_replaced_is_refused(joint, run, outputs):
    joint.save("joint.json")
    Path("S").mkdir()
    assert "another output goes there" in run(f"export joint.json {outputs}", status=2).err
    assert not list(Path("S").iterdir())


@pytest.mark.slow
def test_the_budget_follows_the_released_columns_of_the_csv(result, tmp_path):
    result.save(tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    assert list(table)[6:9] == ["upper95", "label", "error_data"]
    assert_allclose(np.linalg.norm(table.iloc[:, 8:], axis=1), result.error)


def texts(ax):
    ax.figure.draw_without_rendering()
    assert (
        ax.figure.bbox.expanded(1.001, 1.001).count_contains(
            ax.get_legend().get_window_extent().corners()
        )
        == 4
    )
    return [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]


def test_a_comparison_has_distinct_colours_and_its_ratios(joint):
    u, label = joint["u"], "_" + " ".join(MARKUP.replace("格", "").split())
    curves = {label: u, "evolved": replace(u, settings={"mu": 3}), "true": true_pdf}
    ax = compare(curves, Figure((3.4, 4), layout="constrained").subplots(), ratio_to="true")
    assert texts(ax) == [f"{label} (at 2 GeV)", "evolved (at 3 GeV)", "true"]
    assert len({line.get_color() for line in ax.lines[:3]}) == 3
    assert_allclose(ax.figure.axes[1].lines[0].get_ydata()[:2], u.value[:2] / true_pdf(u.x[:2]))
    with pytest.raises(qp.InputError, match="no curve 'x'"):
        compare(curves | {0.09: u}, ratio_to="x")
    with pytest.raises(qp.InputError, match="axes in a grid"):
        compare(curves, Figure().add_axes((0, 0, 1, 1)), ratio_to="true")


def test_results_on_one_axes_say_how_they_differ(joint):
    u, ax = replace(joint["u"], label="A"), Figure((6, 4), layout="constrained").subplots()
    settings = u.settings | {"operator": "helicity", "combination": "q-qbar", "mu": 3}
    u.plot(ax)
    replace(u, label="B", settings=settings).plot(ax)
    assert texts(ax)[:2] == ["A (at 2 GeV)", "B (helicity, q-qbar, at 3 GeV)"]
    assert ax.get_ylabel() == "$x\\,q(x)$"


def test_results_on_one_axes_take_their_own_colours_and_labels(joint):
    ax = Figure((5, 3.5), layout="constrained").subplots()
    u = replace(joint["u"], label="", settings={})
    u.plot(ax)
    u.plot(ax, label="$a")
    u.plot(ax, color="k", label="_b")
    assert texts(ax)[:3] == ["bayes method", "$a", "_b"]
    colours = [to_hex(line.get_color()) for line in ax.lines if line.get_linewidth() == 2]
    assert len(set(colours)) == 3
    assert colours[2] == "#000000"


def test_the_command_compares_several_files(run):
    files = " ".join(str(ROOT / f"tests/released/{r}/paper.json") for r in ("53d3a87", "7d4a7b6"))
    for flag, panels in (("", 1), ("--ratio", 2)):
        run(f"plot {files} -o both.svg {flag}")
        assert Path("both.svg").read_text().count('id="axes_') == panels


@pytest.mark.slow
def test_each_ensemble_has_its_own_panels(result):
    axes = result.plot_fit(Figure(layout="constrained"))
    assert [len(ax.containers) for ax in axes] == [2, 2, 0, 0] * 3
    assert {ax.get_title("left") for ax in axes} >= {"B, a = 0.09 fm", "C, a = 0.12 fm"}
