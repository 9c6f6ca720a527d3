"""The built book under a sub-path, as on GitHub Pages, in Chromium with other hosts blocked."""

import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
HTML = ROOT / "_build" / "html"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SUB_PATH = "/owner/book"
CELLS = (
    "jupyterapp.shell.currentWidget.content.model.toJSON().cells.filter(c => c.cell_type == 'code')"
)


class Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        is_ours = path.startswith(f"{SUB_PATH}/")
        return super().translate_path(path.removeprefix(SUB_PATH) if is_ours else "/nowhere")

    def log_message(self, *arguments):
        pass


@contextmanager
def served():
    """The site's address. The book is built first, unless it is up to date."""
    build = "from jupyter_book.cli.main import main; main(['build', 'book', '-W', '-n'])"
    subprocess.run([sys.executable, "-c", build], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=HTML)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}/"
        server.shutdown()


@contextmanager
def chromium():
    only_local = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=[only_local, "--no-proxy-server", "--disable-gpu"]
        )


class Run(NamedTuple):
    """A chapter's code cells, and the seconds from the click to its first figure and to its end."""

    cells: list[dict]
    first_figure: float | None
    whole: float


def run_chapter(page, site, name, patience=400):
    """As a reader does: follow the link, and press Run all as soon as that can be done."""
    page.goto(f"{site}{name}.html")
    start, first_figure = time.monotonic(), None
    page.get_by_role("link", name="Run in your browser").click()
    page.get_by_role("button", name="Run all", exact=True).click(timeout=120_000)
    kind = "o => o.data?.['image/png'] ? 'figure' : o.output_type"
    summary = f"c => [c.execution_count, c.outputs.map({kind})]"
    while (elapsed := time.monotonic() - start) < patience:
        counts, kinds = zip(*page.evaluate(f"{CELLS}.map({summary})"), strict=True)
        if first_figure is None and any("figure" in own for own in kinds):
            first_figure = elapsed
        if all(counts) or any("error" in own for own in kinds):
            break
        page.wait_for_timeout(500)
    return Run(page.evaluate(CELLS), first_figure, elapsed)
