"""The largest inputs that are allowed ask for a bounded amount of work."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import codes, model_inputs, reconstruct, reports

import quasipdf as qp

FINEST = np.linspace(1e-4, 1, 10_000)


@pytest.mark.parametrize(
    ("method", "x", "asked", "made"),
    [
        ("paper", None, 1_000_000, 20_000),
        ("bayes", FINEST, 1_000_000, 5_000),
        ("bayes", FINEST, 5_000, 5_000),
    ],
    ids=["paper", "bayes", "affordable"],
)
def test_no_more_draws_are_made_than_can_matter(no_fit, method, x, asked, made):
    result = reconstruct(*model_inputs(noise=0.01), method=method, x=x, resamples=asked)
    assert no_fit[0].resamples == result.settings["resamples"] == made
    assert ("fewer-resamples" in codes(result)) == (made < asked)


@pytest.mark.slow
def test_a_set_from_the_finest_grid_has_a_few_hundred_knots(tmp_path):
    result = reconstruct(None, model_inputs()[1], method="moments", x=FINEST)
    with reports() as findings:
        result.save_lhapdf(tmp_path / "Set", "u")
    assert [finding.code for finding in findings] == ["thinned-set"]
    knots = np.array(Path(tmp_path / "Set/Set_0000.dat").read_text().splitlines()[3].split(), float)
    assert 200 < len(knots) <= 400
    assert knots[[0, -1]] == pytest.approx(FINEST[[0, -1]])


def test_too_many_points_are_refused_before_any_matrix_is_made(monkeypatch):
    for name in ("resolve._fit.grouped", "data._observations._mirror_weights"):
        monkeypatch.setattr(f"quasipdf.{name}", lambda *_: pytest.fail("the work was begun"))
    at = np.linspace(0.001, 1, 10_001)
    with pytest.raises(qp.InputError, match="2000"):
        qp.reconstruct(qp.QuasiPDF(at, 1 - at, 0.01, pz=2.0))
    with pytest.raises(qp.InputError, match="10,000"):
        qp.read_data(pd.DataFrame({"z": at, "pz": 2.0, "re": 1 - at}))
