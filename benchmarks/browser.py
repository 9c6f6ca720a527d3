"""How long each chapter takes in a browser, beside the same notebook in Jupyter."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from speed import seconds

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browsing import HTML, chromium, run_chapter, served


def tables():
    if not os.environ.get("QUASIPDF_PYODIDE"):
        print("Skipped: QUASIPDF_PYODIDE does not name a folder with a copy of Pyodide.")
        return {}
    rows = [["Chapter", "First figure", "Whole chapter", "Over the time in Jupyter"]]
    with served() as site, chromium() as browser:
        for path in sorted(HTML.glob("_sources/*.ipynb")):
            with browser.new_context() as context:
                _, first, whole = run_chapter(context.new_page(), site, path.stem)
            native = seconds(NotebookClient(nbformat.read(path, as_version=4)).execute, 1)
            figure = "" if first is None else f"{first:.0f} s"
            rows.append([f"`{path.stem}`", figure, f"{whole:.0f} s", f"{whole / native:.1f}"])
    return {"in-browser": rows}
