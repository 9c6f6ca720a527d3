"""Every chapter, run from its link in JupyterLite. Only `make in-browser` runs these."""

import os
import re
import runpy

import pytest
from browsing import CELLS, CHROMIUM, HTML, ROOT, chromium, run_chapter, served
from playwright.sync_api import expect

TOOLS = runpy.run_path(str(ROOT / "book" / "_ext" / "standalone.py"))
NOTEBOOKS = sorted(path.stem for path in ROOT.glob("book/*.ipynb"))
pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed"),
    pytest.mark.skipif(
        not os.environ.get("QUASIPDF_PYODIDE"),
        reason="QUASIPDF_PYODIDE does not name a folder with a copy of Pyodide 0.27.7",
    ),
]


@pytest.fixture(scope="module")
def site():
    with served() as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """That of a new reader, with nothing cached and nothing saved."""
    with browser.new_context() as context:
        yield context.new_page()


def printed(cell):
    """What a cell shows as text. Its tables are compared by their numbers, and not their markup."""
    texts = []
    for output in cell["outputs"]:
        data = output.get("data", {})
        markup = re.sub(
            "<style.*?</style>|<[^>]*>", " ", "".join(data.get("text/html", "")), flags=re.S
        )
        plain = "" if "image/png" in data else "".join(data.get("text/plain", ""))
        texts.append("".join(output.get("text", "")) or f"\n{markup or plain}\n")
    return "".join(texts).split()


def figures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell["outputs"])


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_runs_and_prints_the_books_numbers(page, site, name):
    cells = {cell["id"]: cell for cell in run_chapter(page, site, name).cells}
    outputs = [output for cell in cells.values() for output in cell["outputs"]]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert all(cell["execution_count"] for cell in cells.values())
    book = TOOLS["as_the_book_ran_it"](HTML.parent / "jupyter_execute" / f"{name}.ipynb").cells
    shown = [
        c for c in book if c.cell_type == "code" and "remove-cell" not in c.metadata.get("tags", ())
    ]
    assert shown or any(map(figures, cells.values()))
    found, expected = (
        [(" ".join(printed(cell)), figures(cell)) for cell in own]
        for own in ([cells[cell.id] for cell in shown], shown)
    )
    assert [pair for pair in zip(found, expected, strict=True) if pair[0] != pair[1]] == []


def test_the_bar_explains_and_edits_are_kept_until_they_are_restored(page, site):
    def first_cell():
        expect(page.get_by_role("button", name="Run all", exact=True)).to_be_enabled(timeout=60_000)
        return page.evaluate(f"{CELLS}[0].source")

    page.goto(f"{site}lite/notebooks/index.html?path=truncation.ipynb")
    status = page.locator("#quasipdf-bar [role=status]")
    expect(status).to_contain_text("up to a minute")
    original = first_cell()
    expect(status).to_contain_text("ready", timeout=120_000)
    page.evaluate(
        """async () => {
            const notebook = jupyterapp.shell.currentWidget;
            notebook.content.model.cells.get(0).sharedModel.setSource("mine = 1");
            await notebook.context.save();
        }"""
    )
    page.reload()
    assert first_cell() == "mine = 1"
    page.on("dialog", lambda dialog: dialog.accept())
    with page.expect_navigation():
        page.get_by_role("button", name="Restore the original").click()
    assert first_cell() == original


def test_a_link_lands_on_the_section_of_another_chapter(page, site):
    page.goto(f"{site}lite/notebooks/index.html?path=lattice.ipynb")
    expect(page.get_by_role("button", name="Run all", exact=True)).to_be_enabled(timeout=60_000)
    files = (HTML / "lite" / "files").glob("*.ipynb")
    anchors = {a for file in files for a in re.findall(r"lattice\.ipynb#([^)]+)", file.read_text())}
    assert anchors
    for anchor in anchors:
        page.evaluate("anchor => jupyterapp.shell.currentWidget.setFragment(`#${anchor}`)", anchor)
        expect(page.locator(f'[id="{anchor}"], [data-jupyter-id="{anchor}"]')).to_be_in_viewport()
