"""Priors that the user sets."""

from unittest.mock import patch

import numpy as np
import pytest
from helpers import codes, model_inputs, problem_of, reconstruct
from numpy.testing import assert_allclose, assert_array_equal

import quasipdf as qp
from quasipdf.methods.bayes import _design
from quasipdf.methods.bayes.effects import EFFECTS
from quasipdf.methods.bayes.effects._in_z import HigherTwist

Z = 0.09 * np.arange(1, 6)
H = qp.ForwardModel("ratio").matrix_elements(lambda x: 4 * (1 - x) ** 3, Z, 1.5)
DATA = qp.MatrixElements(Z, H, pz=1.5, covariance=1e-4 * np.eye(10))
FEW = {"scheme": "ratio", "resamples": 10, "x": [0.3, 0.7]}


@pytest.mark.parametrize("name", ["higher-twist", "Higher twist", "higher_twist"])
def test_a_factor_of_zero_is_a_fit_without_the_effect(name):
    result = reconstruct(DATA, effects={name: 0}, **FEW)
    with patch.object(_design, "EFFECTS", [e for e in EFFECTS if not isinstance(e, HigherTwist)]):
        assert_array_equal(result.value, reconstruct(DATA, **FEW).value)
    assert "higher twist" not in {*result.budget, *result.priors}
    assert "priors" in codes(result)


def test_a_factor_scales_the_terms_of_its_effect_alone():
    design = problem_of(*model_inputs(noise=0.01)).design

    def blocks(design):
        priors = {name: p for group in design.priors.values() for name, p in group.items()}
        hyper = {name: prior.of_gaussian(np.array([0.3])) for name, prior in priors.items()}
        return design.blocks(hyper, design.on_nodes(hyper))

    usual, tripled = blocks(design), blocks(design.with_priors({"power corrections": 3}, {}))
    assert_allclose(tripled["power corrections"], 3 * usual["power corrections"])
    assert_allclose(tripled["shape of q"], usual["shape of q"])


@pytest.mark.parametrize("name", ["smearing", "power-corrections"])
def test_either_effect_in_x_can_be_left_out(name):
    inputs = model_inputs(pz=5, noise=0.03, moment_noise=0.03)
    result = reconstruct(*inputs, effects={name: 0}, resamples=10)
    assert len(result.budget) == 5
    assert name.replace("-", " ") not in result.budget


@pytest.mark.parametrize(
    ("name", "centre"), [("large_x_exponent", 1.5), ("small_x_exponent", -0.7)]
)
def test_with_no_data_the_posterior_of_an_exponent_is_the_users_prior(name, centre, tmp_path):
    result = reconstruct(None, qp.Moments(1, 1), priors={name: (centre, 0.03)}, resamples=10)
    assert result.parameters[name] == pytest.approx(centre, abs=0.01)
    assert result.parameter_errors[name] == pytest.approx(0.03, rel=0.2)
    result.save(tmp_path / "r.json")
    loaded = qp.load_result(tmp_path / "r.json")
    assert loaded.settings["priors"] == {name: [centre, 0.03]}
    assert loaded.priors["shape of q"][name].startswith(str(centre))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"effects": {"twist": 0}}, "higher-twist"),
        ({"effects": {"decay": -1}}, "from 0"),
        ({"priors": {"b": (1, 1)}}, "large_x_exponent"),
        ({"priors": {"large_x_exponent": 2}}, "width"),
        ({"priors": {"large_x_exponent": (-1, 1)}}, "above 0"),
        ({"priors": {"small_x_exponent": (-1, 1)}}, "-0.85"),
    ],
)
def test_a_bad_choice_names_the_remedy(options, remedy):
    with pytest.raises(qp.InputError, match=remedy):
        reconstruct(DATA, **options, **FEW)


def test_an_effect_that_does_not_apply_is_reported():
    assert "idle-option" in codes(reconstruct(DATA, effects={"smearing": 2}, **FEW))
