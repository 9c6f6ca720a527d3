"""JupyterLite, built into the site, and the link at the top of each chapter that opens it there.

Nothing is downloaded here. The reader's browser fetches Pyodide from its makers' CDN, unless
QUASIPDF_PYODIDE names a folder with a copy of it, which is then bundled.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import nbformat
from docutils import nodes
from hatchling.builders.wheel import WheelBuilder
from standalone import BOOK, for_jupyter

# These are part of Pyodide. Listed here, they load while the reader is still looking at the page.
PACKAGES = ["numpy", "scipy", "pandas", "matplotlib", "threadpoolctl"]
KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel"
SET_UP = """\
# In a browser, this installs the library. Run it before the other cells.
import sys

if sys.platform == "emscripten":
    import logging

    import piplite

    # Or Matplotlib announces, in red, that it is listing its fonts.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    await piplite.install("quasipdf", deps=False)"""
LINK = """
<p class="run-in-browser">
  <a href="lite/notebooks/index.html?path={page}.ipynb">Run in your browser</a>
  <span>with nothing to install, and change any line.</span>
</p>
<p class="run-from-disk" hidden>A browser cannot run Python in a page that was opened from disk.
Run <code>make serve</code> in the repository, or <code>python -m http.server</code> in the folder
of this page, and open the address that it prints.</p>
"""


def add_link(app, doctree, page):
    title = doctree.next_node(nodes.title)
    if title is not None and (BOOK / f"{page}.ipynb").exists():
        link = nodes.raw("", LINK.format(page=page), format="html")
        title.parent.insert(title.parent.index(title) + 1, link)


def build(app, exception):
    if exception:
        return
    site = Path(app.outdir, "lite")
    shutil.rmtree(site, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_notebooks(folder / "files", app.env.found_docs)
        write_wheels(folder / "pypi")
        if pyodide := os.environ.get("QUASIPDF_PYODIDE"):
            if not Path(pyodide, "pyodide-lock.json").exists():
                raise ValueError(f"QUASIPDF_PYODIDE is {pyodide}, which holds no copy of Pyodide")
            shutil.copytree(pyodide, folder / "static" / "pyodide")
        write_settings(folder)
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", site]
        command += ["--apps", "notebooks", "--apps", "tree", "--no-sourcemaps"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"JupyterLite could not be built:\n{done.stdout}{done.stderr}")
    page = site / "notebooks" / "index.html"
    banner = '<link rel="stylesheet" href="../../_static/lite/banner.css">'
    banner += '<script defer src="../../_static/lite/banner.js"></script>'
    page.write_text(page.read_text("utf-8").replace("</head>", f"{banner}</head>"), "utf-8")


def write_notebooks(folder, pages):
    folder.mkdir()
    for path in (path for path in BOOK.glob("*.ipynb") if path.stem in pages):
        notebook = for_jupyter(path)
        notebook.cells.insert(0, nbformat.v4.new_code_cell(SET_UP, id="set-up"))
        notebook.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
        nbformat.write(notebook, folder / path.name)


def write_wheels(folder):
    """That of this checkout, and one of comm, without which the kernel never starts."""
    folder.mkdir()
    next(WheelBuilder(str(BOOK.parent)).build(directory=str(folder), versions=["standard"]))
    comm = distribution("comm")
    with zipfile.ZipFile(folder / f"comm-{comm.version}-py3-none-any.whl", "w") as wheel:
        for file in (file for file in comm.files if file.suffix != ".pyc"):
            wheel.write(file.locate(), file.as_posix())


def write_settings(folder):
    kernel = {"disablePyPIFallback": True, "loadPyodideOptions": {"packages": PACKAGES}}
    settings = {
        "appName": "quasipdf",
        "exposeAppInBrowser": True,
        "litePluginSettings": {KERNEL: kernel},
    }
    config = {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings}
    (folder / "jupyter-lite.json").write_text(json.dumps(config))


def setup(app):
    app.connect("doctree-resolved", add_link)
    app.connect("build-finished", build)
    return {"parallel_read_safe": True}
