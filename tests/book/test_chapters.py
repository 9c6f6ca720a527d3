"""What a reader can rely on in every chapter, checked from the sources alone."""

import builtins
import re
import runpy
import symtable

import nbformat
import pytest
from helpers import ROOT
from IPython.core.inputtransformer2 import TransformerManager

BOOK = ROOT / "book"
TOOLS = runpy.run_path(str(BOOK / "_ext" / "standalone.py"))
PAGES = TOOLS["pages"]()
NOTEBOOKS = sorted(path.stem for path in BOOK.glob("*.ipynb"))
CHAPTERS = sorted({*NOTEBOOKS, *(page for page, number in PAGES.items() if number)})
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}

# Others may have linked to these pages of earlier releases.
RELEASED = """
    index install introduction model truncation reconstruction robustness differences outlook
    your-data beyond lattice real-data how-do-i command-line formats api
    api-reconstructing api-observations api-models api-paper api-studies performance glossary
    bibliography contributing correlators matching inverse systematics project setups findings
    symbols
"""


def code_cells(page, folded):
    for cell in nbformat.read(BOOK / f"{page}.ipynb", as_version=4).cells:
        if cell.cell_type == "code" and bool(FOLDED & {*cell.metadata.get("tags", ())}) == folded:
            yield TransformerManager().transform_cell(cell.source)


def prose(page):
    return TOOLS["read_page"](page)[0]


def globals_used(scope):
    names = {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(globals_used, scope.get_children()))


def from_nowhere(cells):
    """The names that a cell uses, and that neither it nor an earlier one defines."""
    known, unknown = {*dir(builtins), "get_ipython"}, set()
    for cell in cells:
        scope = symtable.symtable(cell, "<cell>", "exec")
        known |= {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
        unknown |= globals_used(scope) - known
    return unknown


def test_every_released_page_is_still_in_the_book():
    assert set(RELEASED.split()) <= set(PAGES)


def test_the_course_stays_short():
    words = {page: len(prose(page).split()) for page in CHAPTERS}
    assert max(words.values()) <= 3600
    assert sum(words.values()) <= 42_000


def test_the_projects_solution_uses_the_fit_that_was_taught():
    cells = nbformat.read(BOOK / "systematics.ipynb", as_version=4).cells
    taught = [cell.source for cell in cells if "by-hand" in cell.metadata.get("tags", ())]
    assert 40 <= sum(len(cell.splitlines()) for cell in taught) <= 50
    used = "".join(code_cells("project-solutions", folded=True))
    assert all(cell in used for cell in taught)


def test_every_page_is_in_the_contents():
    assert {path.stem for kind in ("md", "ipynb") for path in BOOK.glob(f"*.{kind}")} == set(PAGES)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_a_visible_cell_uses_only_names_from_visible_cells(page):
    assert not from_nowhere(code_cells(page, folded=False))


def test_a_name_from_nowhere_would_be_noticed():
    cells = ["import numpy as np\ndef f(x): return [np.sin(k * x) for k in ks]", "f(x)", "ks = []"]
    assert from_nowhere(cells) == {"ks", "x"}


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_no_folded_cell_changes_folder_or_silences_warnings(page):
    hidden = "\n".join(code_cells(page, folded=True))
    assert not re.findall(r"chdir|'cd'|simplefilter|filterwarnings|catch_warnings", hidden)


@pytest.mark.parametrize("page", NOTEBOOKS)
def test_no_result_is_read_by_its_place_on_the_grid(page):
    assert not re.findall(r"\.(?:value|error)\[\d\d+\]", "".join(code_cells(page, folded=False)))


@pytest.mark.parametrize("page", CHAPTERS)
def test_a_chapter_cites_through_the_bibliography(page):
    assert not re.findall(r"arxiv\.org/\S+|arXiv:\S+", prose(page))


def test_every_reference_is_cited_and_none_like_another():
    sources = "".join(path.read_text() for path in BOOK.glob("*.*") if path.stem in PAGES)
    cited = re.findall(r"\{cite:\w+\}`([^`]+)`", sources)
    works = TOOLS["references"]()
    assert {key.strip() for keys in cited for key in keys.split(",")} == set(works)
    assert len({(who, year) for who, year, _ in works.values()}) == len(works)


@pytest.mark.parametrize(
    "words",
    [
        "deep inelastic scattering",
        "factorisation",
        "operator product expansion",
        "leading twist",
        "DGLAP",
        "RI/MOM",
        "momentum smearing",
        "inverse problem",
    ],
)
def test_a_chapter_teaches_the_fields_words(words):
    pattern = re.compile(words.replace(" ", r"[\s-]"), re.IGNORECASE)
    assert any(pattern.search(prose(page)) for page in CHAPTERS)
