"""The commands and examples in the README and the book, run as written."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT

import quasipdf as qp
from quasipdf.cli import main
from quasipdf.cli._arguments import flags_of
from quasipdf.cli._config import read_config

TRANSCRIPTS = runpy.run_path(str(ROOT / "book" / "_ext" / "transcripts.py"))
RECIPES = re.split(r"^## ", TRANSCRIPTS["RECIPES"].read_text(), flags=re.MULTILINE)[1:]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def run_page(page, folder, programs=Path(sys.executable).parent):
    """Run each bash and python block in order. Blocks marked sh set up, and are not run."""
    env = {**os.environ, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    blocks = re.findall(r"```(bash|python)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    shells = {"bash": ["bash", "-ec"], "python": [programs / "python", "-c"]}
    return "".join(run(*shells[kind], code, cwd=folder, env=env) for kind, code in blocks)


@pytest.mark.parametrize("page", TRANSCRIPTS["PAGES"], ids=lambda page: page.stem)
def test_the_output_on_a_page_is_what_its_examples_give(page):
    assert TRANSCRIPTS["rerun"](page) == page.read_text(), "run 'make refresh'"
    assert "Traceback" not in page.read_text()


@pytest.mark.parametrize("section", RECIPES, ids=lambda section: section.partition("\n")[0])
def test_a_recipe_runs_as_pasted_into_a_file_in_an_empty_folder(section):
    ((code, shown),) = TRANSCRIPTS["RECIPE"].findall(section)
    assert section.count("```python") == 1
    assert TRANSCRIPTS["recipe"](code) == shown, "run 'make refresh'"
    assert not re.search(r"Traceback|Warning:", shown)
    assert re.findall(r'"(\w+\.png)"', code) == re.findall(r"recipe-figures/(\S+)", section)
    assert not re.search(r"chdir|warnings|\[\d\d+\]", code)


def test_the_sample_config_file(tmp_path):
    (text,) = re.findall(
        r"```toml\n(.*?)```", (ROOT / "book/command-line.md").read_text(), re.DOTALL
    )
    (tmp_path / "fit.toml").write_text(text)
    config = read_config(str(tmp_path / "fit.toml"), flags_of("reconstruct"))
    assert config.top["scan"]["z_max"].tolist() == [0.4, 0.6]
    assert config.data[1]["select"] == {"flavor": ["u-d"]}
    assert [table["mu"] for table in config.moments] == [3.0]


def test_the_readmes_figures_are_the_measured_ones():
    def rows(text):
        lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
        return [cells for cells in lines if cells and "---" not in cells]

    readme = (ROOT / "README.md").read_text().partition("## Accuracy")[2].partition("\n## ")[0]
    names = ("closure-report", "closure-z-large-x", "closure-z")
    tables = [rows((ROOT / "book" / "measured" / f"{name}.md").read_text()) for name in names]
    measured = {
        row[0]: dict(zip(table[0], row, strict=True)) for table in tables for row in table[1:]
    }
    compared = 0
    for row in rows(readme):
        if row[0] in ("Inputs", "Layout"):
            header = row
        else:
            assert row[1:] == [measured[row[0]][column] for column in header[1:]]
            compared += 1
    assert compared == 8


def test_the_readmes_pion_is_the_books(tmp_path):
    readme = (ROOT / "README.md").read_text()
    ((code, shown),) = TRANSCRIPTS["RECIPE"].findall(readme)
    assert TRANSCRIPTS["recipe"](code) == shown
    assert re.search(r"q\(0.8\) = \S+", shown)[0] in (ROOT / "book/real-data.ipynb").read_text()


def test_the_install_page(tmp_path):
    assert run_page("book/install.md", tmp_path).count("method bayes") == 2
    assert (tmp_path / "first.png").exists()


@pytest.mark.filterwarnings("error")
def test_the_sample_files_on_the_formats_page(tmp_path):
    page = (ROOT / "book" / "formats.md").read_text()
    for name, text in re.findall(r":caption: (\w+\.csv)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text)
    data = qp.read_data(tmp_path / "quasi.csv", covariance=tmp_path / "covariance.csv")
    assert data.covariance[0, 1] == pytest.approx(0.0008)
    assert qp.read_data(tmp_path / "h.csv").spacing == 0.09
    assert qp.read_moments(tmp_path / "moments.csv").value.tolist() == [1, 0.149]
    assert qp.read_data(tmp_path / "samples.csv", samples="jackknife").error.all()
    moments = qp.read_moments(tmp_path / "labelled.csv")
    assert moments.combination.tolist() == ["q-qbar", "q+qbar", "q-qbar"]
    assert moments.mu.tolist() == [3, 3, 3]
    described = qp.read_data(tmp_path / "described.csv")
    assert (described.spacing, described.sites, described.pz[0]) == (0.09, 32, 1.72)
    settings = qp.reconstruct(described).settings
    assert (settings["scheme"], settings["zs"], settings["mass"]) == ("hybrid", 0.18, 0.31)


def test_no_other_page_has_commands():
    pages = [*ROOT.glob("book/*.md"), *ROOT.glob("book/*.ipynb")]
    with_commands = {page.stem for page in pages if re.search("```(bash|python)", page.read_text())}
    assert with_commands == {"install", "how-do-i"}


def test_every_option_and_public_name_is_documented(capsys):
    with pytest.raises(SystemExit):
        main(["reconstruct", "--help"])
    # The page says once that every switch has an off form, so --no-convex counts as --convex.
    flag = re.compile(r"--(?:no-)?([a-z][\w-]+)")
    options = set(flag.findall(capsys.readouterr().out))
    documented = set(flag.findall((ROOT / "book" / "command-line.md").read_text()))
    assert options - documented == {"output", "flavour"}
    api = "".join(page.read_text() for page in ROOT.glob("book/api-*.md"))
    assert {name for name in qp.__all__ if not re.search(rf"[ .]{name}\n", api)} == {"__version__"}


def test_the_installed_package_runs_the_readme(tmp_path, monkeypatch):
    """It is installed from git, and must be the same as the wheel, which then works too."""
    monkeypatch.delenv("PYTHONPATH", raising=False)  # it would hide the installed package
    clone, work = tmp_path / "clone", tmp_path / "work"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__"))
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *step)
    run(sys.executable, "-m", "build", "--no-isolation", "--wheel", cwd=clone)
    # The new environment borrows this one's libraries, so the test needs no network.
    venv.create(tmp_path / "env", symlinks=True)
    programs = tmp_path / "env" / "bin"
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(programs / "python", "-m", "pip", "install", *options, f"git+{clone.as_uri()}")
    info = f"quasipdf-{qp.__version__}.dist-info"
    with zipfile.ZipFile(*clone.glob("dist/*.whl")) as wheel:
        files = {name: wheel.read(name) for name in wheel.namelist() if name != f"{info}/RECORD"}
    assert all((packages / name).read_bytes() == content for name, content in files.items())
    installed = (path for path in packages.glob("quasipdf/**/*.*") if path.suffix != ".pyc")
    assert {path.relative_to(packages).as_posix() for path in installed} <= set(files)
    assert {"quasipdf/py.typed", f"{info}/entry_points.txt"} <= set(files)
    required = re.findall(r"Requires-Dist: (\w+)[^;\n]*\n", files[f"{info}/METADATA"].decode())
    assert set(required) == {"matplotlib", "numpy", "pandas", "scipy", "threadpoolctl", "tqdm"}
    work.mkdir()
    assert "method bayes" in run_page("README.md", work, programs)
    assert (work / "result.png").exists()
    code = (
        "from quasipdf.studies import cases, tables; tables.printed(); cases.cases(); print(tables)"
    )
    assert str(packages) in run(programs / "python", "-c", code, cwd=work)
