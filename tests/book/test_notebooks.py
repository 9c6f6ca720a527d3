"""Guards for what nbval cannot see."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT

NOTEBOOKS = sorted((ROOT / "book").glob("*.ipynb"))


def never_run(notebook):
    """nbval passes such a cell whatever it prints."""
    return [c.id for c in notebook.cells if c.cell_type == "code" and c.execution_count is None]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_cell_has_been_run_and_every_figure_described(path):
    notebook = nbformat.read(path, as_version=4)
    assert not never_run(notebook), "run 'make refresh'"
    for cell in notebook.cells:
        assert not any("image/png" in output.get("data", {}) for output in cell.get("outputs", ()))
        if "plt.show()" in cell.source and cell.cell_type == "code":
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt
    assert f"jupyter execute --inplace {path.name}" in notebook.cells[-1].source


def test_a_new_cell_counts_as_never_run():
    assert never_run(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")]))


def test_a_changed_model_parameter_fails_nbval(tmp_path):
    shutil.copytree(ROOT / "quasipdf", tmp_path / "quasipdf")
    shutil.copy(ROOT / "book" / "differences.ipynb", tmp_path)
    source = tmp_path / "quasipdf" / "diquark.py"
    source.write_text(source.read_text().replace("cutoff=0.609", "cutoff=0.62"))
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "--nbval",
            "--nbval-current-env",
            "-x",
            "differences.ipynb",
        ],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "AssertionError" in run.stdout
    assert "DISAGREES" in run.stdout
