"""Inputs that several test modules share."""

import re
import subprocess
import sys
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.special import beta

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.methods.bayes._problem import Problem
from quasipdf.resolve._fit import resolve

ROOT = Path(__file__).parents[1]
MODEL = qp.DiquarkModel()
X = np.linspace(0.02, 1, 50)
HBAR_C = 0.1973269804
TRUE_MOMENTS = beta(np.arange(4) + 0.7, 4) / beta(0.7, 4)  # n = 1 to 4 of true_pdf; <x> = 0.149


def shared(name):
    """A reference file from beside the repository. These are other people's, and not shipped."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the third-party file ../shared/{name} is not here")
    return path


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qp.QuasiPDFWarning)
        return function(*arguments, **options)


def reconstruct(*arguments, **options):
    return quietly(qp.reconstruct, *arguments, **options)


def problem_of(data, moments=None, **options):
    """What the default method would sample, at its default settings."""
    with collecting():
        return Problem.of(resolve(data, moments, options).task, False)


def model_inputs(channel="f1u", pz=1.47, noise=0.0, moment_noise=0.0, seed=None):
    """Errors are shares of the peak and of each moment. With a seed the values scatter too."""
    value, moments = MODEL.quasi_pdf(channel, X, pz), MODEL.moments(channel).value
    error, moment_error = noise * np.abs(value).max(), np.abs(moments) * moment_noise
    if seed is not None:
        rng = np.random.default_rng(seed)
        value, moments = rng.normal(value, error), rng.normal(moments, moment_error)
    return qp.QuasiPDF(X, value, error, pz=pz), qp.Moments([1, 2, 3, 4], moments, moment_error)


def true_pdf(x):
    return x**-0.3 * (1 - x) ** 3 / beta(0.7, 4)


@cache
def _true_ratio(pz, a, steps):
    return qp.ForwardModel("ratio").matrix_elements(true_pdf, a * np.array(steps), pz)


def ratio_table(momenta=(1.3, 2.2), step=0.09, steps=range(1, 6), seed=0, **columns):
    """`true_pdf` in the ratio scheme, with a tenth of the noise that its errors allow."""
    h = np.concatenate([_true_ratio(pz, step, tuple(steps)) for pz in momenta])
    re, im = np.random.default_rng(seed).normal([h.real, h.imag], 5e-4)
    z, pz = np.tile(steps, len(momenta)) * step, np.repeat(momenta, len(steps))
    table = {"z": z.round(9), "pz": pz, "re": re, "re_err": 0.005, "im": im, "im_err": 0.005}
    return pd.DataFrame(table | columns)


def in_steps(table, step=0.09):
    """The same table with z in lattice units."""
    return table.assign(z=(table.z / step).round().astype(int))


def moments_table(**columns):
    table = {"n": [1, 2, 3, 4], "value": TRUE_MOMENTS, "error": [0, 0.005, 0.004, 0.003]}
    return pd.DataFrame(table | columns)


def write(name, content, comment=""):
    """Text, or a DataFrame as CSV."""
    text = content if isinstance(content, str) else content.to_csv(index=False)
    Path(name).write_text(f"# {comment}\n{text}" if comment else text, encoding="utf-8")
    return name


def read(source, **options):
    return quietly(qp.read_data, source, **options)


@contextmanager
def reports(*expected, naming=""):
    """The block must find these warnings and no others, and point to ``naming`` in its input."""
    with collecting() as findings:
        yield findings
    found = [finding for finding in findings if finding.severity == "warning"]
    assert {finding.code for finding in found} == set(expected)
    assert naming in " ".join(finding.message for finding in found)


def codes(source, severity=None):
    """Those of a result's findings, or of some observations'."""
    return {f.code for f in source.findings if severity in (None, f.severity)}


def warned(source, code, naming=""):
    """``naming`` is whatever in the input the message must point to."""
    warnings = (f for f in source.findings if f.severity == "warning")
    return any(f.code == code and naming in f.message for f in warnings)


def assert_standalone(folder):
    """Every chapter is in ``folder``, free of MyST, and defines each name that it uses."""
    paths = sorted(folder.glob("*.ipynb"))
    assert [path.name for path in paths] == sorted(p.name for p in ROOT.glob("book/*.ipynb"))
    for path in paths:
        notebook = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
        text = "\n".join(cell.source for cell in notebook.cells)
        assert not re.search(r"glue|myst_nb|```\{|^:class:|\bassert\b", text, re.MULTILINE), path
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert not re.findall(r"\{[a-z:]+\}`.*|\$\$ *\(eq-.*|Fig\. \?|\(\?\)|:::", prose), path
    undefined = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    subprocess.run([*undefined, *paths], check=True)
