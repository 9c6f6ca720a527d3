"""The priors directive: a table that is read from the package, and so cannot fall behind it."""

from docutils import nodes
from docutils.parsers.rst import Directive

from quasipdf.studies import priors
from quasipdf.studies._typeset import Table


class Priors(Directive):
    def run(self):
        table = Table(priors.table(), "The priors of the default method.")
        return [nodes.raw("", table._repr_html_(), format="html")]


def setup(app):
    app.add_directive("priors", Priors)
    return {"parallel_read_safe": True}
