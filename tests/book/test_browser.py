"""The built book in Chromium, with every other host blocked."""

import os
import re
import subprocess
import sys
from functools import cache
from urllib.parse import unquote, urldefrag

import nbformat
import pytest
import yaml
from browsing import CHROMIUM, HTML, chromium, served
from helpers import ROOT, assert_standalone
from playwright.sync_api import expect

from quasipdf import distance
from quasipdf.core.findings import catalogue
from quasipdf.studies.paper import Trial

CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
CHAPTERS = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
PAGES = ["index", *(page["file"] for c in CHAPTERS for page in (c, *c.get("sections", ())))]
# MathJax sets an unknown command in red.
BAD_TEX = "mjx-math mjx-merror, mjx-math [style*='color: red']"
CUT_OFF = """[...document.querySelectorAll("div.math:not(.scrolls)")]
    .flatMap(equation => [equation, equation.querySelector("mjx-container")])
    .some(box => box.scrollWidth > box.clientWidth + 1)"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")


@pytest.fixture(scope="module")
def site():
    with served() as address:
        yield address


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_context(permissions=["clipboard-read", "clipboard-write"]).new_page()


@pytest.fixture
def visit(site, page):
    """Open a page. Any failed request or script error fails the test."""
    problems = []
    listeners = {
        "requestfailed": lambda request: problems.append(request.url),
        "response": lambda reply: reply.status < 400 or problems.append(reply.url),
        "pageerror": lambda error: problems.append(error.message),
    }
    for event, listener in listeners.items():
        page.on(event, listener)

    def visit(name, width):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(f"{site}{name}.html")
        page.evaluate(
            "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }"
        )
        return page

    yield visit
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert not problems


@cache
def source(name):
    return (HTML / name).read_text(errors="replace")  # a link may lead to an image


@pytest.mark.parametrize("name", PAGES)
def test_page(site, visit, name):
    page = visit(name, 390)
    has_link = page.get_by_role("link", name="Run in your browser").count()
    assert has_link == (HTML / "lite" / "files" / f"{name}.ipynb").exists()
    assert has_link == (ROOT / "book" / f"{name}.ipynb").exists()
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator(BAD_TEX).count() == 0
    page.wait_for_function(f"!({CUT_OFF})", timeout=2000)
    for width in (400, 1300):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function(f"document.documentElement.scrollWidth <= {width}", timeout=2000)
    assert page.evaluate("[...document.images].every(image => image.alt && image.naturalWidth)")
    for link in set(page.evaluate("[...document.links].map(link => link.href)")):
        address, anchor = urldefrag(link)
        if address.startswith(site):
            text = source(address.removeprefix(site).partition("?")[0])
            assert not anchor or f'id="{unquote(anchor)}"' in text, link


def test_every_finding_is_listed_under_its_stage(visit):
    page, stage = visit("findings", 1300), None
    for code, fields in catalogue().items():
        stage = fields.get("stage", stage)
        entry = page.locator(f"#finding-{code}")
        assert entry.locator("dt").inner_text() == f"{code} ({fields['severity']})"
        heading = entry.locator("xpath=../h2").text_content()
        assert heading.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").startswith(stage)


def test_bad_tex_would_be_noticed(visit):
    page = visit("model", 1300)
    for tex in (r"\nonsense", r"\frac{1"):
        page.evaluate("tex => document.body.append(MathJax.tex2chtml(tex))", tex)
    assert page.locator(BAD_TEX).count() == 2


def test_the_sidebar_opens_on_a_phone(visit):
    page = visit("index", 400)
    link = page.locator("nav.bd-links").get_by_text("Rebuilding the tail")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def test_the_contents_close_after_a_tap(visit):
    page = visit("matching", 390)
    page.locator("button.secondary-toggle:visible").click()
    link = page.locator("dialog[open]").get_by_role("link", name="Exercises")
    link.click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()


def search(visit, words):
    """The address and the excerpt of each result."""
    page = visit("search", 1300)
    page.locator("input[name=q]:visible").first.fill(words)
    page.keyboard.press("Enter")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    page.wait_for_load_state("networkidle")
    each = "li => [li.querySelector('a').getAttribute('href'), li.querySelector('p')?.textContent]"
    return page.evaluate(f"[...document.querySelectorAll('ul.search li')].map({each})")


def test_a_search_for_a_code_finds_its_entry_and_no_solution(visit):
    results = search(visit, "parts-tension")
    assert results[0][0] == "findings.html#finding-parts-tension"
    assert not [address for address, _ in results if "solutions" in address]


def test_a_search_for_a_term_finds_its_chapter_and_shows_prose(visit):
    results = search(visit, "matching point")
    assert "reconstruction.html" in [address.partition("#")[0] for address, _ in results[:2]]
    assert len(results) > 5
    for address, excerpt in results:
        assert len(excerpt or "") > 40, address
        assert not re.search(r"\\|Contents|Run in your", excerpt), address


@pytest.mark.parametrize(
    ("name", "kind", "copied"),
    [
        ("api-reconstructing", "pycon", "import numpy as np\nimport quasipdf as qp\nmodel, x = "),
        (
            "command-line",
            "console",
            "quasipdf model f1u --pz 1.47 --x 0.02:1:50 > quasi.csv\nquasipdf",
        ),
    ],
)
def test_a_copied_example_has_no_prompts_and_no_output(visit, name, kind, copied):
    page = visit(name, 1300)
    block = page.locator(f".highlight-{kind}").first
    block.hover()
    block.locator("button.copybtn").click()
    text = page.evaluate("navigator.clipboard.readText()")
    assert text.startswith(copied)
    assert not re.search(r"^(>>>|\$|1\.17)", text, re.MULTILINE)


def test_from_disk_the_link_says_how_to_serve_the_book(site, page):
    page.goto((HTML / "model.html").as_uri())
    page.get_by_role("link", name="Run in your browser").click()
    expect(page.get_by_text("make serve")).to_be_visible()
    assert page.url.endswith("model.html")


def test_after_back_the_picture_agrees_with_the_controls(visit):
    page = visit("reconstruction", 1300)
    slider, shown = (page.locator(f".explorer {tag}[name=x0]") for tag in ("input", "output"))
    slider.press("End")
    page.locator("a.right-next").click()
    page.wait_for_load_state("networkidle")
    page.go_back()
    expect(slider).to_have_value("3")
    expect(shown).to_have_text("0.4")


def test_the_projects_files_are_linked_and_its_download_gives_nothing_away(visit):
    page = visit("project", 1300)
    for name in ("coarse", "fine", "two_point", "moments"):
        link = page.get_by_role("link", name=f"{name}.csv").first.evaluate("link => link.href")
        assert page.request.get(link).text().count("\n") > 3
    assert "_helpers" not in page.locator("article").inner_text()
    notebook = nbformat.read(HTML / "_sources" / "project.ipynb", as_version=4)
    assert not re.search(r"def truth|import truth|x\*\*-0\.4|Solution", nbformat.writes(notebook))


def test_no_download_repeats_what_a_cell_printed(site):
    for path in HTML.glob("_sources/*.ipynb"):
        for cell in nbformat.read(path, as_version=4).cells:
            assert sum(o.get("name") == "stdout" for o in cell.get("outputs", ())) <= 1, path


def test_no_download_shows_a_solution_before_a_click(site):
    cells = [c for p in HTML.glob("_sources/*.ipynb") for c in nbformat.read(p, as_version=4).cells]
    folded = [cell for cell in cells if cell.metadata.get("jupyter", {}).get("source_hidden")]
    assert all(cell.source.startswith("# ") for cell in folded)
    solutions = [cell for cell in folded if re.match("#.*(solution|confirms)", cell.source)]
    assert len(solutions) > 20
    assert not [cell for cell in solutions if cell.outputs]


def test_the_explorer_shows_the_librarys_distances(visit):
    explorer = visit("reconstruction", 400).locator(".explorer")
    before = explorer.locator("polyline").last.get_attribute("points")
    explorer.locator("select").select_option("g1u")
    for name in ("pz", "pz", "x0"):
        explorer.locator(f"input[name={name}]").press("ArrowRight")
    shown = {
        output.get_attribute("name"): output.inner_text()
        for output in explorer.locator("output").all()
    }
    trial = Trial("g1u", 2.94, 0.25)
    assert (shown["pz"], shown["x0"]) == ("2.94", "0.25")
    assert float(shown["distance"]) == pytest.approx(trial.distance(), rel=5e-3)
    assert float(shown["quasi_distance"]) == pytest.approx(trial.quasi_distance(), rel=5e-3)
    assert explorer.locator("polyline").last.get_attribute("points") != before


def test_the_models_explorer_follows_the_momentum_and_the_range(visit):
    explorer = visit("model", 400).locator(".explorer")
    explorer.locator("input[name=pz]").press("End")
    shown = explorer.locator("output[name=quasi_distance]").inner_text()
    assert float(shown) == pytest.approx(Trial("f1u", 30).quasi_distance(), rel=0.05)
    explorer.locator("select[name=view]").select_option(index=1)
    expect(explorer.locator("svg").get_by_text("-3", exact=True)).to_be_visible()


def test_the_band_closes_as_inputs_are_added(visit):
    explorer = visit("beyond", 400).locator("#explorer-bayes")

    def width():
        """The band's outline runs along its lower edge, and back along its upper one."""
        points = explorer.locator("polygon").get_attribute("points").split()
        heights, half = [float(point.split(",")[1]) for point in points], len(points) // 2
        return sum(heights[:half]) - sum(heights[half:])

    before = width()
    explorer.locator("input[name=step]").press("End")
    assert 0 < width() < before / 3
    assert explorer.locator("output[name=inputs]").inner_text().endswith("n = 1, 2, 3, 4")


@pytest.mark.parametrize(
    ("name", "slider", "first", "last"),
    [
        ("reconstruction", "x0", "0.2", "0.4"),
        ("beyond", "step", "the quark number", "the quasi-PDF and n = 1, 2, 3, 4"),
        ("inverse", "z_max", "0.3 fm", "1.2 fm"),
    ],
)
def test_a_slider_announces_its_value_and_not_its_index(visit, name, slider, first, last):
    control = visit(name, 400).locator(f".explorer input[name={slider}]")
    expect(control).to_have_accessible_name(re.compile(r"^[^=]+$"))
    for key, spoken in (("Home", first), ("End", last)):
        control.press(key)
        expect(control).to_have_attribute("aria-valuetext", spoken)


def test_each_inversion_goes_wrong_in_its_own_way(visit):
    explorer = visit("inverse", 400).locator(".explorer")

    def miss(method):
        return float(explorer.locator(f"output[name={method}]").inner_text())

    def bands():
        return [band.get_attribute("points") for band in explorer.locator("polygon").all()]

    blurred, before = miss("transform"), bands()
    explorer.locator("input[name=z_max]").press("End")
    assert len(before) == 3
    assert all(old != new for old, new in zip(before, bands(), strict=True))
    assert miss("transform") < blurred / 4
    assert miss("posterior") < 1.5 < 10 < miss("three_parameters")
    explorer.locator("select").select_option("its twin")
    assert miss("posterior") > 3


def test_the_home_page_opens_with_a_picture_to_move(visit):
    explorer = visit("index", 1300).locator(".explorer")
    expect(explorer.locator("svg")).to_be_in_viewport()
    explorer.locator("input[name=pz]").press("End")
    trial = Trial("f1u", 5.88)
    expected = f"{distance(trial.quasi, trial.pdf, 0.2) ** 0.5:.0%}"
    expect(explorer.locator("output[name=quasi]")).to_have_text(expected)


def test_the_evidence_prefers_a_prior_of_middling_size(visit):
    explorer = visit("beyond", 400).locator("#explorer-prior")
    odds, size = explorer.locator("output[name=odds]"), explorer.locator("input[name=size]")
    expect(odds).to_contain_text("million")
    for _ in range(3):
        size.press("ArrowRight")
    middling = float(odds.inner_text())
    size.press("End")
    assert middling > 0.1 > 10 * float(odds.inner_text())


def test_the_plateau_trades_bias_for_noise(visit):
    explorer = visit("correlators", 400).locator(".explorer")
    miss = explorer.locator("output[name=miss]")
    assert float(miss.inner_text()) > 20
    explorer.locator("input[name=steps]").press("End")
    assert float(miss.inner_text()) < 2
    assert explorer.locator("circle").count() == 15


def test_the_explorer_clips_no_curve(visit):
    explorer = visit("reconstruction", 400).locator(".explorer")
    explorer.locator("select").select_option("g1d")
    explorer.locator("input[name=x0]").press("End")
    points = explorer.locator("polyline").last.get_attribute("points").split()
    assert all(34 <= float(point.split(",")[1]) <= 246 for point in points)


@pytest.mark.skipif("GITHUB_REPOSITORY" in os.environ, reason="the workflow supplies an address")
def test_no_address_is_invented(site):
    for name in ("model", "api-models"):
        assert not re.search(r"href=.https://(mybinder|github)", source(f"{name}.html"))


def test_every_download_stands_alone(site):
    assert_standalone(HTML / "_sources")


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("model", "The model has 1.84 up quarks and 0.77 down quarks"),
        ("your-data", "Adding in quadrature gives 3.0%"),
    ],
)
def test_a_downloaded_notebook_has_its_numbers_and_runs_alone(visit, tmp_path, name, sentence):
    page, path = visit(name, 1300), tmp_path / f"{name}.ipynb"
    link = page.locator("a.btn-download-source-button").first.evaluate("link => link.href")
    notebook = nbformat.reads(page.request.get(link).text(), as_version=4)
    assert any(sentence in cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for cell in notebook.cells:
        cell.get("outputs", []).clear()
    nbformat.write(notebook, path)
    jupyter = [sys.executable, "-m", "jupyter", "execute", "--inplace", path.name]
    subprocess.run(jupyter, cwd=tmp_path, check=True)
    assert "image/png" in path.read_text()
