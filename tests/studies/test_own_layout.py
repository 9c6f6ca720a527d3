"""The closure test on a user's layout: it is calibrated, and it can fail."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    TRUE_MOMENTS,
    codes,
    model_inputs,
    moments_table,
    problem_of,
    quietly,
    ratio_table,
    read,
    true_pdf,
    warned,
    write,
)
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import quasipdf as qp
from quasipdf.lattice._grid import NODES, WEIGHTS
from quasipdf.methods.bayes._noise import Whitener
from quasipdf.methods.bayes._posterior import Likelihood
from quasipdf.methods.bayes._repeats import of_each
from quasipdf.studies._from_the_model import on_the_grid
from quasipdf.studies.matrix_elements import lattice_cases

NUMBER = qp.Moments(1, 1)
RATIOS = qp.Moments([1, 2, 3], [2, 0.4, 0.35], [0.05, 0.02, 0.01], over=[0, 0, 2])


@pytest.mark.parametrize("layout", ["ratio", "hybrid"])
def test_the_shared_factorisation_gives_each_data_sets_own_likelihood(layout):
    case = lattice_cases(layout)[0]
    plain = problem_of(*case.observe(), **case.layout.settings).likelihood
    rng, own = np.random.default_rng(0), plain.whitener
    values = own.value[:, None] * rng.normal(1, 0.001, (1, 3))
    samples = rng.normal(size=(4, len(plain.priors)))
    found = of_each(plain, Whitener(own.spectrum, values, own.to_all), samples)
    for value, column in zip(values.T, found.T, strict=True):
        alone = Likelihood(plain.design, Whitener(own.spectrum, value, own.to_all))
        assert_allclose(column, alone(samples).log_likelihood, rtol=1e-4, atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        (lambda: (read(ratio_table()), NUMBER), {"scheme": "ratio"}),
        (lambda: model_inputs(noise=0.02, moment_noise=0.03), {}),
        (lambda: (None, RATIOS), {}),
    ],
    ids=["h(z)", "table in x", "ratios of moments"],
)
def test_draws_of_the_prior_are_covered_as_often_as_claimed(inputs, options):
    test = qp.closure_test(*inputs(), repeats=100, **options)
    assert test.coverage68 == pytest.approx(0.68, abs=2.5 * test.coverage68_error)
    assert test.coverage95 == pytest.approx(0.95, abs=2.5 * test.coverage95_error)
    assert test.rms_pull[0] == pytest.approx(1, abs=2.5 * test.rms_pull[1])
    assert 0.01 < test.coverage68_error < 0.04
    assert np.std(test.moment_pulls[3]) == pytest.approx(1, abs=0.2)
    assert not test.warnings


@pytest.mark.slow
def test_a_sharp_bump_fails_where_a_smooth_truth_passes():
    def bumpy(x):
        return true_pdf(x) + np.exp(-(((x - 0.55) / 0.03) ** 2))

    data, options = read(ratio_table()), {"scheme": "ratio", "repeats": 25, "systematics": False}
    smooth = qp.closure_test(data, NUMBER, lambda x: 2 * true_pdf(x), **options)
    assert smooth.coverage95 > 0.95
    assert any("multiplied by 0.5" in finding.message for finding in smooth.findings)
    plain = qp.reconstruct(data, NUMBER, scheme="ratio", x=smooth.x)
    assert np.median(smooth.typical_error / plain.error) == pytest.approx(1, abs=0.25)
    test = quietly(qp.closure_test, data, NUMBER, bumpy, **options)
    assert warned(test, "low-coverage")
    assert test.columns()["coverage95"][9] == 0
    top, _ = test.plot(Figure(layout="constrained"))
    assert_allclose(top.containers[0][0].get_ydata(), 100 * test.inside68.mean(axis=0))


def test_the_uncertainty_counts_repeats_and_not_points():
    inside = np.repeat([[True], [True], [False], [False]], 9, axis=1)
    test = qp.ClosureTest(
        x=np.arange(9),
        inside68=inside,
        inside95=inside,
        pulls=2.0 * inside,
        moment_pulls={},
        typical_error=0,
        typical_moment_errors={},
    )
    assert (test.coverage68, test.coverage68_error) == pytest.approx((0.5, 12**-0.5))
    assert test.rms_pull == pytest.approx((2**0.5, 6**-0.5))


def test_a_truth_that_cannot_be_normalised_is_refused():
    data = read(ratio_table(steps=(1, 2, 3)))
    with pytest.raises(qp.InputError, match="that of the truth is zero"):
        qp.closure_test(
            data, qp.Moments(1, 1), lambda x: (1 - x) ** 3 * (1 - 5 * x), scheme="ratio"
        )


@pytest.mark.slow
def test_workers_change_nothing():
    one, two = (qp.closure_test(None, RATIOS, repeats=30, workers=w).pulls for w in (1, 2))
    assert_array_equal(one, two)
    assert not np.allclose(one[:15], one[15:])


def test_the_command_takes_a_table_as_the_truth(run):
    x = np.linspace(0.02, 1, 50)
    write("truth.csv", pd.DataFrame({"x": x, "value": true_pdf(x)}))
    command = f"closure --moments {write('m.csv', moments_table())} --repeats 10"
    printed = run(
        f"{command} --truth truth.csv --x 0.3,0.5 -o scores.csv --plot scores.png --strict"
    )
    assert "within its own" in printed.out
    moments = qp.read_moments("m.csv")
    test = qp.closure_test(None, moments, qp.read_data("truth.csv"), 10, x=[0.3, 0.5])
    assert_allclose(pd.read_csv("scores.csv").typical_error, test.typical_error)
    continued = on_the_grid(qp.read_data("truth.csv"))[: len(NODES)]
    assert WEIGHTS @ (NODES * continued) == pytest.approx(TRUE_MOMENTS[1], rel=2e-3)
    assert Path("scores.png").exists()
    assert "one of the inputs" in run(f"{command} -o m.csv", status=2).err
    assert "closure" in codes(test)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "paper"}, "bayes method"),
        ({"positive": True}, "not positive"),
        ({"repeats": 1}, "repeats is 1"),
        ({"truth": 3}, "function of an array"),
        ({"truth": lambda x: np.nan * x}, "finite q"),
        ({"x": [0.5, 1]}, "at x = 1"),
    ],
)
def test_what_cannot_be_tested_is_refused(options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.closure_test(None, RATIOS, **options)
