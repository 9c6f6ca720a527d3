"""What a type checker makes of a user's program."""

import os
import re
import subprocess
import sys

import pytest
from helpers import ROOT

PROGRAM = """\
import quasipdf as qp

data = qp.read_data("h.csv", spacing=0.09, samples="jackknife", pz=[1.3, 2.2])
moments = qp.read_moments("m.csv", mu=2.0)
qp.reconstruct(data, moments, scheme="ratio", z_max=0.5, allow=["tension"]).save("r.json")
qp.reconstruct(data, sheme="ratio")  # call-arg
qp.reconstruct(data, scheme="rato")  # arg-type
qp.reconstruct(data, loops=3)  # arg-type
qp.read_data("h.csv", spaceing=0.09)  # call-arg
qp.read_data("h.csv", samples="jacknife")  # arg-type
qp.read_moments("m.csv", pz=1.3)  # call-arg
"""


@pytest.mark.slow
def test_mypy_rejects_a_misspelt_keyword_or_choice_and_nothing_else(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # From the root, it shares the settings and the cache of `make lint`.
    command = [sys.executable, "-m", "mypy", "--no-pretty", tmp_path / "program.py"]
    environment = os.environ | {"NO_COLOR": "1"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    found = re.findall(r"program\.py:(\d+): error: .*\[(.+)\]$", done.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == [(str(n), line.partition("# ")[2]) for n, line in lines if "#" in line]
