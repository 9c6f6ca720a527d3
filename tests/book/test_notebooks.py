"""Guards for what nbval cannot see."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from importlib import import_module

import nbformat
import pytest
from helpers import ROOT, assert_standalone
from IPython.core.inputtransformer2 import TransformerManager

import quasipdf as qp

NOTEBOOKS = sorted((ROOT / "book").glob("*.ipynb"))
TOOLS = runpy.run_path(str(ROOT / "book" / "_ext" / "standalone.py"))


def never_run(notebook):
    """nbval passes such a cell whatever it prints."""
    return [c.id for c in notebook.cells if c.cell_type == "code" and c.execution_count is None]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_cell_has_been_run_and_every_figure_described(path):
    notebook = nbformat.read(path, as_version=4)
    assert not never_run(notebook), "run 'make refresh'"
    for cell in notebook.cells:
        assert not any("image/png" in output.get("data", {}) for output in cell.get("outputs", ()))
        is_shown = cell.cell_type == "code" and "remove-cell" not in cell.metadata.get("tags", ())
        if is_shown and "plt.show()" in cell.source:
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_assertion_drawing_code_or_bare_array_is_on_show(path):
    for cell in nbformat.read(path, as_version=4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type != "code" or "remove-cell" in tags:
            continue
        assert not re.search(r"\b(assert|glue)\b", cell.source)
        assert tags or "plt." not in cell.source
        assert not any(output.get("text", "").startswith("[") for output in cell.outputs)


def test_the_copies_for_jupyter_are_plain_and_never_overwritten(tmp_path):
    command = [sys.executable, ROOT / "book" / "_ext" / "standalone.py", tmp_path]
    (tmp_path / "index.ipynb").write_text("my work")
    subprocess.run(command, check=True)
    assert (tmp_path / "index.ipynb").read_text() == "my work"
    subprocess.run([*command, "--overwrite"], check=True)
    assert_standalone(tmp_path)


def download(path):
    """The chapter as the download button, Binder and `make lab` offer it."""
    chapter = nbformat.read(path, as_version=4)
    return TOOLS["standalone"](chapter, TOOLS["stored_glue"](chapter), path.stem)


def code_of(notebook):
    cells = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    return list(map(TransformerManager().transform_cell, cells))


def imports_from_beside_the_book(notebook):
    folders = (ROOT, ROOT / "book", ROOT / "book" / "_ext", ROOT / "book" / "_helpers")
    paths = (path for folder in folders for path in folder.iterdir())
    beside = {path.stem for path in paths if path.is_dir() or path.suffix == ".py"} - {"quasipdf"}
    modules = []
    for node in ast.walk(ast.parse("\n".join(code_of(notebook)))):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules.append("." * node.level + (node.module or ""))
    return {module for module in modules if module.partition(".")[0] in {"", *beside}}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_download_imports_nothing_from_beside_the_book(path):
    assert not imports_from_beside_the_book(download(path))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_download_keeps_every_formula(path):
    kept = "\n".join(cell.source for cell in download(path).cells).replace("\n> ", "\n")
    for formula in TOOLS["MATHS"].findall(TOOLS["read_page"](path.stem)[0]):
        assert formula.strip("$\n ") in kept


def private_imports(notebook):
    """What it imports from quasipdf that the Python reference does not list."""
    reference = "".join(page.read_text() for page in ROOT.glob("book/api-*.md"))
    public = {f"quasipdf.{name}" for name in qp.__all__} | {"quasipdf"}
    public |= set(re.findall(r":: (quasipdf\.\S+)", reference))
    for module in re.findall(r"automodule:: (\S+)", reference):
        public |= {f"{module}.{name}" for name in import_module(module).__all__}
    imported = set()
    for node in ast.walk(ast.parse("\n".join(code_of(notebook)))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {prefix + alias.name for alias in node.names}
    return {name for name in imported if name.startswith("quasipdf")} - public


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_download_imports_public_names_only(path):
    assert not private_imports(download(path))


def test_a_download_carries_the_helpers_that_its_chapter_imports(tmp_path):
    imports = "from _helpers import _lattice_diagrams\nfrom quasipdf.studies._typeset import Table"
    chapter = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(imports)])
    assert imports_from_beside_the_book(chapter) == {"_helpers"}
    assert private_imports(chapter) == {"quasipdf.studies._typeset.Table"}
    # The chapter may use a name that a helper uses too.
    use = "import pandas\nre = None\nprint(Table(pandas.DataFrame([1]), 'One')._repr_html_())"
    code = "\n".join([*code_of(TOOLS["standalone"](chapter, {}, "new")), use])
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert "<figcaption>One" in printed


def small_book(folder, *pages, **environment):
    """Build some of the pages in a copy of the repository."""
    first, *others = pages
    contents = {"format": "jb-book", "root": first, "chapters": [{"file": p} for p in others]}
    (folder / "_toc.yml").write_text(json.dumps(contents))
    for name in ("_config.yml", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "book", folder / "book", dirs_exist_ok=True)
    build = "from jupyter_book.cli.main import main; main(['build', 'book'])"
    inherited = {name: value for name, value in os.environ.items() if "GITHUB" not in name}
    return subprocess.run(
        [sys.executable, "-c", build],
        cwd=folder,
        env={**inherited, "PYTHONPATH": str(folder), **environment},
        capture_output=True,
        text=True,
    )


def test_the_workflows_address_switches_on_source_links_and_binder(tmp_path):
    shutil.copytree(ROOT / "quasipdf", tmp_path / "quasipdf")
    where = {"SERVER_URL": "https://github.com", "REPOSITORY": "owner/name", "SHA": "abc123"}
    # The buttons do not depend on what a chapter computes, so this one starts no kernel.
    metadata = nbformat.read(NOTEBOOKS[0], as_version=4).metadata
    metadata.mystnb = {"execution_mode": "off"}
    chapter = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Short")])
    chapter.metadata = metadata
    (tmp_path / "book").mkdir()
    nbformat.write(chapter, tmp_path / "book" / "short.ipynb")
    built = small_book(
        tmp_path, "api-models", "short", **{f"GITHUB_{k}": v for k, v in where.items()}
    )
    assert built.returncode == 0, built.stderr
    chapter, api = (
        (tmp_path / f"_build/html/{p}.html").read_text() for p in ("short", "api-models")
    )
    assert "mybinder.org/v2/gh/owner/name/abc123?urlpath=lab/tree/book/short.ipynb" in chapter
    assert "https://github.com/owner/name/blob/abc123/book/short.ipynb" in chapter
    assert "https://github.com/owner/name/blob/abc123/quasipdf/core/integrals.py#L" in api


def test_a_new_cell_counts_as_never_run():
    assert never_run(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")]))


@pytest.fixture
def changed_model(tmp_path):
    shutil.copytree(ROOT / "quasipdf", tmp_path / "quasipdf")
    source = tmp_path / "quasipdf" / "core" / "diquark.py"
    source.write_text(source.read_text().replace("cutoff=0.609", "cutoff=0.62"))


@pytest.mark.usefixtures("changed_model")
def test_a_changed_model_parameter_fails_the_build(tmp_path):
    built = small_book(tmp_path, "differences", "glossary")
    assert built.returncode != 0
    assert "DISAGREES" in built.stdout + built.stderr


@pytest.mark.usefixtures("changed_model")
def test_a_changed_model_parameter_fails_nbval(tmp_path):
    shutil.copy(ROOT / "book" / "differences.ipynb", tmp_path)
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
