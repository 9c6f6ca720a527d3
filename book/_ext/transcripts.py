"""The output shown on the Markdown pages, which comes from running their examples.

In a ``console`` block each command starts with "$ ", and a ``pycon`` block is a Python session. A
page's blocks run in order, in one empty folder. A recipe is a ``python`` block with its output in a
``text`` block below it, and runs as a file in an empty folder of its own. Run this file to store
the output afresh, on every page or on those named, and the PNG files that recipes save.
"""

import contextlib
import doctest
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

BOOK = Path(__file__).parents[1]
BLOCK = re.compile(r"```(console|pycon)\n(.*?)```", re.DOTALL)
PAGES = sorted(page for page in BOOK.glob("*.md") if BLOCK.search(page.read_text()))
RECIPE = re.compile(r"```python\n((?:(?!```).)*)```\n\n```text\n(.*?)```", re.DOTALL)
RECIPES, FIGURES = BOOK / "how-do-i.md", BOOK / "recipe-figures"


def console(block, names):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", block, re.MULTILINE):
        done = subprocess.run(
            ["bash", "-c", command],
            env={**os.environ, "PATH": path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        yield f"$ {command}\n{done.stdout}"


def pycon(block, names):
    for example in doctest.DocTestParser().get_examples(block):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(example.source, "<example>", "single"), names)
        yield ">>> " + "\n... ".join(example.source.splitlines()) + "\n" + output.getvalue()


def recipe(code, figures=None):
    """All that the code prints, warnings included, when it is pasted into a file and run."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "recipe.py").write_text(code, encoding="utf-8")
        printed = subprocess.run(
            [sys.executable, "recipe.py"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        ).stdout
        for figure in Path(folder).glob("*.png") if figures else ():
            shutil.copy(figure, figures)
    return printed


def rerun(page, figures=None):
    """The page's text, with the output that its examples give now."""
    names, runners = {}, {"console": console, "pycon": pycon}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = BLOCK.sub(
            lambda block: f"```{block[1]}\n{''.join(runners[block[1]](block[2], names))}```",
            page.read_text(),
        )
    return RECIPE.sub(
        lambda block: f"```python\n{block[1]}```\n\n```text\n{recipe(block[1], figures)}```", text
    )


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or [*PAGES, RECIPES]:
        page.write_text(rerun(page, FIGURES))
        print(f"refreshed {page.name}")
