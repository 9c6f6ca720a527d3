"""What the book's roles, directives and numbers become in a downloaded notebook."""

import importlib.util
import json

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


def figure(**name):
    display = {"figure": {"caption": "A {term}`tail <Tail>`.", **name}}
    return new_code_cell("plt.show()", metadata={"mystnb": display})


@pytest.fixture
def tools(tmp_path):
    """The converter, at work on a book with two chapters between two pages that have no number."""
    spec = importlib.util.spec_from_file_location("standalone", ROOT / "book/_ext/standalone.py")
    tools = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(tools)
    tools.BOOK = book = tmp_path / "book"
    book.mkdir()
    (book / "references.bib").write_bytes((ROOT / "book" / "references.bib").read_bytes())
    (book / "one.md").write_text("# First\n\n```{figure} a.png\n:name: fig-one\n\nCaption\n```\n")
    equations = "# Second\n\n$$a$$\n\n$$b$$ (eq-b)\n\n$$\nc\n$$ (eq-c)"
    notebooks = {
        "index": [figure()],
        "two": [new_markdown_cell(equations), figure(), figure(name="fig-two")],
        "appendix": [figure(name="fig-last")],
    }
    for name, cells in notebooks.items():
        nbformat.write(new_notebook(cells=cells), book / f"{name}.ipynb")
    parts = [{"numbered": 1, "chapters": [{"file": name}]} for name in ("one", "two")]
    parts.append({"chapters": [{"file": "appendix"}]})
    (tmp_path / "_toc.yml").write_text(json.dumps({"root": "index", "parts": parts}))
    return tools


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("{glue:text}`area`", "2.85"),
        ("{term}`Ioffe time`, {term}`its moments\n<Moment>`", "Ioffe time, its moments"),
        ("Eq. {eq}`eq-c`", "Eq. (2.2)"),
        ("{numref}`fig-one`, {numref}`fig-two`, {numref}`fig-last`", "Fig. 1.1, Fig. 2.2, Fig. 2"),
        ("{numref}`Figure %s <fig-two>`", "Figure 2.2"),
        ("{py:func}`~quasipdf.reconstruct`", "`reconstruct()`"),
        ("{py:class}`quasipdf.Moments`", "`quasipdf.Moments`"),
        ("{py:meth}`result.at <quasipdf.Reconstruction.at>`", "`result.at`"),
        ("{cite:t}`1305.1539`", "Ji ([2013](https://arxiv.org/abs/1305.1539))"),
        (
            "{cite:p}`1608.07638, cichy2019`",
            "([Bacchetta *et al.*, 2017](https://arxiv.org/abs/1608.07638); "
            "[Cichy and Constantinou, 2019](https://arxiv.org/abs/1811.07248))",
        ),
        (
            "[](two), [that](two.ipynb#second), [](one)",
            "[Second](two.ipynb), [that](two.ipynb#Second), First",
        ),
        ("```{note}\n$$b$$ (eq-b)\n```", "> **Note**\n> \n> $$b \\tag{2.1}$$"),
    ],
)
def test_myst_becomes_plain_markdown(tools, myst, plain):
    assert tools.plain_markdown(myst, {"area": "2.85"}) == plain


def test_equations_and_figures_carry_their_numbers(tools):
    chapter = nbformat.read(tools.BOOK / "two.ipynb", as_version=4)
    cells = tools.standalone(chapter, {}, "two").cells
    assert [cell.source for cell in cells if cell.cell_type == "markdown"] == [
        "# Second\n\n$$a$$\n\n$$b \\tag{2.1}$$\n\n$$\nc \\tag{2.2}\n$$",
        "**Fig. 2.1** A tail.",
        "**Fig. 2.2** A tail.",
    ]


def test_a_number_that_differs_from_the_pages_stops_the_build(tools):
    tools.check_numbers({"two": {"figure": {"id1": (2, 1), "fig-two": (2, 2)}}})
    with pytest.raises(ValueError, match=r"eq-c is 2\.3"):
        tools.check_numbers({"two": {"displaymath": {"equation-eq-c": (2, 3)}}})


def test_an_unknown_role_is_refused(tools):
    with pytest.raises(ValueError, match="abbr"):
        tools.plain_markdown("{abbr}`QCD`", {})
