"""The list on the page of findings, which is read from the package, and so cannot fall behind it.

It replaces a comment before the page is parsed, so that its headings are the page's own.
"""

from sphinx import addnodes

from quasipdf.core.findings import catalogue

PLACE = "% The list of codes goes here."


def entry(code, fields):
    """One term of a definition list, which can be linked to as finding-CODE."""
    parts = [fields["cause"]]
    if fields["remedy"] != "None.":
        parts.append(f"*Remedy:* {fields['remedy']}")
    if "option" in fields:
        parts.append(f"*Option:* `--{fields['option'].replace('_', '-')}`")
    return f"(finding-{code})=\n`{code}` ({fields['severity']})\n: {' '.join(parts)}"


def as_markdown():
    blocks = []
    for code, fields in catalogue().items():
        if "stage" in fields:
            blocks.append(f"## {fields['stage']}")
        blocks.append(entry(code, fields))
    return "\n\n".join(blocks)


def fill_in(app, page, source):
    if page == "findings":
        source[0] = source[0].replace(PLACE, as_markdown())


def add_to_the_index(app, doctree):
    """A search puts a main entry of the index first."""
    if app.env.docname == "findings":
        entries = [("single", code, f"finding-{code}", "main", None) for code in catalogue()]
        doctree.append(addnodes.index(entries=entries))


def setup(app):
    app.connect("doctree-read", add_to_the_index)
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True}
