"""The core stays small, and each name loads only what it needs. `make lint` checks the layers."""

import ast
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import nbformat
import pytest
from helpers import ROOT

import quasipdf as qp

LOADED = """
import sys
print(*(m.__file__ for name, m in sys.modules.items() if name.split(".")[0] == "quasipdf"), sep="|")
"""


def loaded_by(code):
    printed = subprocess.check_output([sys.executable, "-c", code + LOADED], text=True)
    return [Path(name) for name in printed.splitlines()[-1].split("|")]


def lines_in(paths):
    return sum(len(path.read_text(encoding="utf-8").splitlines()) for path in paths)


def test_the_paper_needs_only_the_core_which_is_under_3000_lines():
    loaded = loaded_by("""
import quasipdf as qp
from quasipdf.methods.paper import TailProblem, fit_tail, join
model = qp.DiquarkModel()
quasi = lambda x: model.quasi_pdf("f1u", x, 1.47)
fit = fit_tail(TailProblem.from_function(quasi, model.moments("f1u")))
qp.distance(join(quasi, fit.tail, 0.2), quasi), qp.truncation_fraction(quasi, 2)
""")
    assert {path.name for path in loaded if "core" not in path.parts[-3:]} == {"__init__.py"}
    assert lines_in({*loaded, *(Path(qp.__file__).parent / "core").rglob("*.py")}) <= 3000


def test_the_papers_four_chapters_load_under_4000_lines():
    """Their imports and every name that they take from the package, but for `reconstruct`."""
    statements = ["import matplotlib; matplotlib.use('agg')", "import quasipdf as qp"]
    for page in ("model", "truncation", "reconstruction", "robustness"):
        cells = nbformat.read(ROOT / "book" / f"{page}.ipynb", as_version=4).cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        for node in ast.walk(ast.parse(code)):
            text = ast.unparse(node) if isinstance(node, ast.ImportFrom | ast.Attribute) else ""
            if text.startswith("from quasipdf") or re.fullmatch(r"qp\.(?!reconstruct$)\w+", text):
                statements.append(text)
    assert lines_in(loaded_by("\n".join(statements))) <= 4000


def test_a_type_checker_is_told_of_the_names_that_there_are():
    stub = {}
    exec((ROOT / "quasipdf" / "__init__.pyi").read_text(), stub)
    assert sorted(stub["__all__"]) == qp.__all__
    assert all(stub[name] is getattr(qp, name) for name in qp.__all__)
    with pytest.raises(AttributeError, match="reconstrut"):
        resolve_name("quasipdf:reconstrut")


def test_a_released_module_can_be_reached_as_an_attribute():
    names = "methods.paper.fit_tail diquark.CHANNELS observations.Observations reconstruction.Scan"
    assert loaded_by("import quasipdf as qp\n" + "\n".join(f"qp.{n}" for n in names.split()))
