"""The closing project: links to its data files, and solutions that no search gives away."""

import shutil
from pathlib import Path

from docutils import nodes
from docutils.parsers.rst import Directive

from quasipdf.studies.project import write_files

FOLDER = "project-data"


class DataFiles(Directive):
    has_content = True

    def run(self):
        links = (f'<a href="{FOLDER}/{name}" download>{name}</a>' for name in self.content)
        return [
            nodes.raw("", f"<p>You can also download them: {', '.join(links)}.</p>", format="html")
        ]


def write(app, exception):
    folder = Path(app.outdir, FOLDER)
    shutil.rmtree(folder, ignore_errors=True)
    write_files(folder)


def hide_the_solutions(app, env):
    env.metadata["project-solutions"]["nosearch"] = True


def setup(app):
    app.connect("env-updated", hide_the_solutions)
    app.add_directive("datafiles", DataFiles)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True}
