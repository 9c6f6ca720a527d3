"""Tie the book to the repository: its top-level contents file, and the package's code and data."""

from pathlib import Path

ROOT = Path(__file__).parents[2]


def use_top_level_contents(app, config):
    config.external_toc_path = str(ROOT / "_toc.yml")


def depend_on_the_package(app, doctree):
    """Otherwise a page keeps its old numbers after the package changes."""
    for path in [
        *ROOT.glob("quasipdf/**/*.py"),
        *ROOT.glob("quasipdf/**/*.csv"),
        *ROOT.glob("book/_ext/*.py"),
    ]:
        app.env.note_dependency(str(path))


def drop_thebe(app, pagename, templatename, context, doctree):
    """Jupyter Book adds this launcher, which would load from another host, even when it is off."""
    for files in (context["script_files"], context["css_files"]):
        files[:] = [f for f in files if "thebe" not in f"{f.filename} {f.attributes}".lower()]


def setup(app):
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("config-inited", use_top_level_contents, priority=100)
    app.connect("doctree-read", depend_on_the_package)
    return {"parallel_read_safe": True}
