import hashlib
import io
import re
import shlex
from dataclasses import fields, is_dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import quasipdf as qp
from quasipdf._reconstruct import METHODS
from quasipdf.cli import main
from quasipdf.core.observations import Observations
from quasipdf.data._observations import checksum


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder. Gives its ``out``, ``err`` and ``warnings`` by code."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        try:
            code = main(shlex.split(command))
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        warnings = set(re.findall(r"^warning: .* \[([a-z0-9-]+)\]$", err, re.MULTILINE))
        return SimpleNamespace(out=out, err=err, warnings=warnings)

    return run


@pytest.fixture
def fit(run):
    """The result that ``quasipdf reconstruct`` saves, given the rest of the command."""

    def fit(arguments, status=0):
        run(f"reconstruct {arguments} -o result.json", status)
        return qp.load_result("result.json")

    return fit


@pytest.fixture
def inspect(run):
    """The tables that ``quasipdf inspect`` prints, as one, and the codes of its warnings."""

    def inspect(arguments):
        printed = run(f"inspect {arguments}")
        table = pd.read_csv(io.StringIO(printed.out), comment="#")
        return table, printed.warnings

    return inspect


@pytest.fixture
def no_fit(monkeypatch):
    """Replace each method by one that takes no time, for tests of what comes before and after.

    A method sees only its task and its options. This one's curve is a hash of those, so two results
    are equal exactly if the real method would have been asked the same. Gives the list of tasks.
    """
    tasks = []

    def echo(task, **options):
        tasks.append(task)
        digest = hashlib.sha256(repr(_plain([task, options])).encode()).digest()
        value = np.random.default_rng(list(digest)).uniform(1, 2, len(task.x))
        curves = {"value": value, "error": 0 * value} | dict.fromkeys(
            ("band68", "band95"), np.array([value, value])
        )
        return qp.Reconstruction(
            method="echo", x=task.x, chi2=0, parameters={}, data=task.points.series(), **curves
        )

    for name in METHODS:
        monkeypatch.setitem(METHODS, name, echo)
    return tasks


def _plain(value):
    """Every number in ``value``, to ten digits, since sums may be taken in another order."""
    if isinstance(value, Observations):
        return checksum(value)
    if is_dataclass(value):
        return [_plain(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, dict | frozenset):
        return _plain(sorted(value.items() if isinstance(value, dict) else value))
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(entry) for entry in value]
    return f"{value + 0.0:.10g}" if isinstance(value, float) else str(value)
