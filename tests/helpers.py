"""Inputs that several test modules share."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import quasipdf as qp

ROOT = Path(__file__).parents[1]
MODEL = qp.DiquarkModel()
X = np.linspace(0.02, 1, 50)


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


def model_inputs(channel="f1u", pz=1.47, noise=0.0, moment_noise=0.0, seed=None):
    """Errors are shares of the peak and of each moment. With a seed the values scatter too."""
    value, moments = MODEL.quasi_pdf(channel, X, pz), MODEL.moments(channel).value
    error, moment_error = noise * np.abs(value).max(), np.abs(moments) * moment_noise
    if seed is not None:
        rng = np.random.default_rng(seed)
        value, moments = rng.normal(value, error), rng.normal(moments, moment_error)
    return qp.QuasiPDF(X, value, error, pz=pz), qp.Moments([1, 2, 3, 4], moments, moment_error)


def warned(result, words):
    return any(words in warning for warning in result.warnings)
