"""Turn a chapter into a notebook that any Jupyter shows properly, and that needs only quasipdf.

The chapters are written in MyST, which plain Jupyter shows as raw markup. Here their prose gets its
numbers, roles and directives become Markdown, and the cells that the book keeps out of sight are
left out. A private module that a chapter imports, from book/_helpers or quasipdf/studies, is copied
into a folded cell, so that a download depends on public names only.

This must run with nothing but JupyterLab installed, so it cannot ask Sphinx for anything.

    python book/_ext/standalone.py FOLDER [--overwrite]
"""

import argparse
import ast
import copy
import json
import re
import textwrap
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import quote

import nbformat
import yaml

BOOK = Path(__file__).parents[1]
DIRECTIVE = re.compile(r"^```\{(\w+)\} *(.*?)\n((?::[^\n]*\n)*)(.*?)^```", re.DOTALL | re.MULTILINE)
HELPER_FOLDERS = {
    "_helpers": BOOK / "_helpers",
    "quasipdf.studies": BOOK.parent / "quasipdf/studies",
}
HELPER_IMPORT = re.compile(
    r"^from (_helpers|quasipdf\.studies)(?:\.(_\w+)|(?= import _)) import (\w+(?:, \w+)*)$\n?",
    re.MULTILINE,
)
ROLE = re.compile(r"\{([a-z:]+)\}`(?:([^`]*?)\s*<([^`<>]+)>|([^`]+))`")
EQUATION_LABEL = re.compile(r"(\s*)\$\$ *\(([\w-]+)\) *$", re.MULTILINE)
FIGURE = re.compile(r"^(?:```|:::)\{figure\}.*\n((?::.*\n)*)", re.MULTILINE)
LINK = re.compile(r"\[([^\]]*)\]\(([\w-]+)(?:\.ipynb|\.md)?(?:#([\w-]+))?\)")
MATHS = re.compile(r"(\$\$.*?\$\$|\$[^$]+\$)", re.DOTALL)
EXPLORER = re.compile(r"^```\{explorer\}.*\n((?:.*\n)*?)```\n*", re.MULTILINE)


def standalone(chapter, glued, page):
    """A converted copy. ``glued`` holds the outputs that the prose quotes, by name."""
    figures = iter(numbering()[0].get(page, ()))
    numbers = {name: ast.literal_eval(*output["data"].values()) for name, output in glued.items()}
    notebook, cells = copy.deepcopy(chapter), []
    for cell in notebook.cells:
        tags, display = cell.metadata.pop("tags", []), cell.metadata.pop("mystnb", {})
        if "remove-cell" in tags:
            continue
        if cell.cell_type == "markdown":
            cells += markdown_cells(cell, numbers)
            continue
        if imports := HELPER_IMPORT.findall(cell.source):
            cells.append(helper_cell(imports, f"{cell.id}-helpers"))
            cell.source = HELPER_IMPORT.sub("", cell.source)
        if {"hide-input", "hide-cell"} & {*tags}:
            # Jupyter shows the first line of a folded cell, which must give nothing away.
            about = display.get("code_prompt_show", "Show the code")
            cell.source = f"# {about}, with a click.\n{cell.source}"
            cell.metadata.jupyter = {"source_hidden": True}
        if "hide-cell" in tags:
            cell.outputs, cell.execution_count = [], None
        cells.append(cell)
        if "figure" in display:
            caption = f"**Fig. {next(figures, '')}** {display['figure']['caption']}"
            caption = plain_markdown(caption, numbers)
            cells.append(nbformat.v4.new_markdown_cell(caption, id=f"{cell.id}-caption"))
    notebook.cells = cells
    return notebook


def markdown_cells(cell, numbers):
    """The prose. An explorer's sliders need the web page, so the code in its body stands in."""
    for i, text in enumerate(EXPLORER.split(cell.source)):
        cell_id = f"{cell.id}-{i}" if i else cell.id
        if i % 2:
            yield nbformat.v4.new_code_cell(text.strip(), id=cell_id)
        elif text.strip():
            yield nbformat.v4.new_markdown_cell(plain_markdown(text, numbers), id=cell_id)


def helper_cell(imports, cell_id):
    """A folded cell that defines what ``imports`` would: each a package, any module, and names.

    Each module becomes the body of a function, so that its names and the chapter's cannot clash.
    """
    blocks = ["# The book's helpers for diagrams and tables.\nfrom types import SimpleNamespace"]
    for package, module, names in imports:
        for name in [module] if module else names.split(", "):
            source = (HELPER_FOLDERS[package] / f"{name}.py").read_text(encoding="utf-8")
            body = textwrap.indent(f"{source}\nreturn SimpleNamespace(**locals())", "    ")
            blocks += [f"def _load{name}():\n{body}", f"{name} = _load{name}()"]
        if module:
            blocks[-1] += "".join(f"\n{name} = {module}.{name}" for name in names.split(", "))
    folded = {"jupyter": {"source_hidden": True}}
    return nbformat.v4.new_code_cell("\n\n\n".join(blocks), id=cell_id, metadata=folded)


def plain_markdown(text, numbers):
    text = EQUATION_LABEL.sub(lambda end: rf" \tag{{{number_of(end[2])}}}{end[1]}$$", text)
    text = ROLE.sub(lambda role: plain_role(role[1], role[2], role[3] or role[4], numbers), text)
    text = DIRECTIVE.sub(plain_directive, text)
    # In a formula, [a + b](1-x) is no link.
    formulae = [range(*formula.span()) for formula in MATHS.finditer(text)]
    return LINK.sub(
        lambda link: link[0] if any(link.start() in f for f in formulae) else plain_link(link), text
    )


def plain_role(role, title, target, numbers):
    """What the web page shows for {role}`title <target>`, or for {role}`target`."""
    match role.split(":"):
        case ["glue", "text"]:
            return numbers[target]
        case ["term"]:
            return title or target
        case ["eq"]:
            return f"({number_of(target)})"
        case ["numref"]:
            return re.sub(r"%s|\{number\}", number_of(target), title or "Fig. %s")
        case ["py", kind]:
            name = target.rpartition(".")[2] if target.startswith("~") else target
            return f"`{title or name + '()' * (kind in ('func', 'meth'))}`"
        case ["cite", kind]:
            works = [references()[key.strip()] for key in target.split(",")]
            if kind == "t":
                return "; ".join(f"{who} ([{year}]({url}))" for who, year, url in works)
            return "(" + "; ".join(f"[{who}, {year}]({url})" for who, year, url in works) + ")"
    raise ValueError(f"a download cannot show the role {{{role}}}")


@cache
def references():
    """The authors as they are cited, the year and the address of each work, by its key."""
    works, text = {}, (BOOK / "references.bib").read_text(encoding="utf-8")
    for key, body in re.findall(r"^@\w+\{(.+?),\n(.*?)^\}", text, re.DOTALL | re.MULTILINE):
        fields = dict(re.findall(r"(\w+) = \{(.*)\},\n", body))
        names = [name.partition(",")[0] for name in fields["author"].split(" and ")]
        who = " and ".join(names) if len(names) < 3 else f"{names[0]} *et al.*"
        url = fields.get("url") or f"https://arxiv.org/abs/{fields['eprint']}"
        works[key] = who, fields["year"], url
    return works


def pages():
    """Each page in the book's order, with what its numbers start with: "2." in chapter 2."""
    contents = yaml.safe_load((BOOK.parent / "_toc.yml").read_text(encoding="utf-8"))
    prefixes, count = {contents["root"]: ""}, 0
    for part in contents.get("parts", [contents]):
        for chapter in part["chapters"]:
            count += "numbered" in part
            for entry in (chapter, *chapter.get("sections", ())):
                prefixes[entry["file"]] = f"{count}." if "numbered" in part else ""
    return prefixes


def read_page(page):
    """A page's prose, and the name of each of its figures, which may be None."""
    if not (BOOK / f"{page}.ipynb").exists():
        text = (BOOK / f"{page}.md").read_text(encoding="utf-8")
        names = (re.search(r":name: *(\S+)", options) for options in FIGURE.findall(text))
        return text, [name and name[1] for name in names]
    cells = json.loads((BOOK / f"{page}.ipynb").read_text(encoding="utf-8"))["cells"]
    cells = [cell for cell in cells if "remove-cell" not in cell["metadata"].get("tags", ())]
    prose = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    figures = (cell["metadata"].get("mystnb", {}).get("figure") for cell in cells)
    return "\n".join(prose), [figure.get("name") for figure in figures if figure]


@cache
def numbering():
    """The numbers of each page's figures, and the number that each label stands for.

    As in Sphinx, the pages that are not numbered share one count of figures and one of equations.
    """
    figures, labelled, counts = {}, {}, Counter()

    def count(kind, prefix, label):
        counts[kind, prefix] += 1
        labelled[label] = f"{prefix}{counts[kind, prefix]}"
        return labelled[label]

    for page, prefix in pages().items():
        text, names = read_page(page)
        figures[page] = [count("figure", prefix, name) for name in names]
        for _, label in EQUATION_LABEL.findall(text):
            count("equation", prefix, label)
    labelled.pop(None, None)
    return figures, labelled


def number_of(label):
    """Sphinx reports a label that leads nowhere, so here it is only marked."""
    return numbering()[1].get(label, "?")


def plain_directive(match):
    name, title, options, body = match.groups()
    if name in ("index", "datafiles"):
        return ""
    title = title or name.capitalize()
    if "dropdown" in options:
        return f"<details><summary><b>{title}</b></summary>\n\n{body.strip()}\n\n</details>"
    return "\n".join(f"> {line}" for line in [f"**{title}**", "", *body.strip().splitlines()])


def plain_link(match):
    """Other chapters may lie beside this one. The reference pages do not."""
    words, page, anchor = match.groups()
    words = words or re.search("^# (.*)", read_page(page)[0], re.MULTILINE)[1]
    if not (BOOK / f"{page}.ipynb").exists():
        return words
    return f"[{words}]({page}.ipynb{anchor_in_jupyter(page, anchor) if anchor else ''})"


def anchor_in_jupyter(page, anchor):
    """Jupyter names a section by its heading as it stands, where MyST lowers and strips it."""
    for heading in re.findall("^#+ (.*)", read_page(page)[0], re.MULTILINE):
        if re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") == anchor:
            return "#" + quote(heading.replace(" ", "-"), safe=":,?'")
    raise ValueError(f"{page} has no section {anchor}")


def replace_downloads(app, exception):
    """The download button offers the chapter as this build ran it, with its figures."""
    if exception:
        return
    for download in Path(app.outdir, "_sources").glob("*.ipynb"):
        executed = Path(app.outdir).parent / "jupyter_execute" / download.name
        if executed.exists():
            numbers = executed.with_suffix(".glue.json")
            glued = json.loads(numbers.read_text()) if numbers.exists() else {}
            chapter = as_the_book_ran_it(executed)
            nbformat.write(standalone(chapter, glued, download.stem), download)
    check_numbers(app.env.toc_fignumbers)


def as_the_book_ran_it(path):
    """MyST-NB merges a cell's printed pieces into the first, but saves the later ones as well."""
    notebook = nbformat.read(path, as_version=4)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        repeats = [output for output in cell.outputs if output.get("name") == "stdout"][1:]
        cell.outputs = [o for o in cell.outputs if not any(o is repeat for repeat in repeats)]
    return notebook


def check_numbers(assigned):
    """The numbers in a download are counted apart from Sphinx's, and must be the same."""
    for page, kinds in assigned.items():
        for anchor, digits in (item for kind in kinds.values() for item in kind.items()):
            label, shown = anchor.removeprefix("equation-"), ".".join(map(str, digits))
            if numbering()[1].get(label, shown) != shown:
                raise ValueError(f"{label} is {shown} in {page}, but downloads would differ")


def setup(app):
    app.connect("build-finished", replace_downloads)
    return {"parallel_read_safe": True}


def stored_glue(chapter):
    outputs = (output for cell in chapter.cells for output in cell.get("outputs", ()))
    return {o.metadata.scrapbook.name: o for o in outputs if "scrapbook" in o.get("metadata", {})}


def for_jupyter(path):
    """A chapter with no outputs: the stored ones have no images, so they would only mislead."""
    chapter = nbformat.read(path, as_version=4)
    notebook = standalone(chapter, stored_glue(chapter), path.stem)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def main():
    parser = argparse.ArgumentParser(description="Copy the chapters for use in Jupyter.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--overwrite", action="store_true", help="replace earlier copies")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    for path in sorted(BOOK.glob("*.ipynb")):
        target = arguments.folder / path.name
        if target.exists() and not arguments.overwrite:
            print(f"kept {target}, which may hold your work; delete it for a fresh copy")
            continue
        nbformat.write(for_jupyter(path), target)


if __name__ == "__main__":
    main()
