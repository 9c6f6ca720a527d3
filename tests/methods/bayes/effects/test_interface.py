"""The names and shapes that `Effect` documents, for every effect."""

import re
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from helpers import ROOT, model_inputs, reconstruct
from numpy.testing import assert_allclose

import quasipdf as qp
from quasipdf.lattice import SIZE, moment_rows
from quasipdf.methods.bayes import _design
from quasipdf.methods.bayes._design import Design
from quasipdf.methods.bayes._prior import Family, normal
from quasipdf.methods.bayes.effects import EFFECTS, Effect, Shapes
from quasipdf.methods.bayes.effects._moments import Measured
from quasipdf.studies.matrix_elements import three_ensembles

pytestmark = pytest.mark.slow

NUMBER, SAMPLES = qp.Moments(1, 1), 3


def data_in_z():
    return three_ensembles(lambda x: 2.5536 * x**-0.2 * (1 - x) ** 3)


def setup_of(data, moments=NUMBER, **options):
    """What the effects are given in a real fit."""
    with patch.object(Design, "of", wraps=Design.of) as spy:
        reconstruct(data, moments, x=[0.5], resamples=10, **options)
    return spy.call_args.args[1]


@pytest.fixture(scope="module")
def setups():
    """Every effect must apply to at least one of these."""
    on_a_lattice = qp.Moments(1, 1, 0.01, spacing=0.09, pion_mass=0.34)
    in_z = setup_of(data_in_z(), on_a_lattice, scheme="hybrid", zs=0.2)
    boxes = np.array([replace(ensemble, sites=48) for ensemble in in_z.points.ensemble])
    fitted_at = np.full(len(boxes), 0.15)
    in_z = replace(in_z, points=replace(in_z.points, ensemble=boxes, line_fitted_at=fitted_at))
    in_x = setup_of(model_inputs(noise=0.02)[0], scheme="ratio")
    return [replace(setup, columns=n * SIZE) for setup in (in_z, in_x) for n in (1, 2)]


def check_interface(effect, setup):
    family, count = Family(1.0, antiquarks=setup.columns > SIZE), len(setup.points.at)
    whole = Design.of(family, setup, moment_rows(NUMBER))
    rng = np.random.default_rng(0)
    priors = {name: prior for group in whole.priors.values() for name, prior in group.items()}
    hyper = {name: prior.of_gaussian(rng.normal(size=SAMPLES)) for name, prior in priors.items()}
    assert effect.name
    assert all(name.isidentifier() and hyper[name].shape == (SAMPLES,) for name in effect.priors)

    tables = whole.effects[effect]
    assert isinstance(tables, tuple)
    assert all(table.ndim >= 2 and table.shape[-2] == count for table in tables)
    envelope = whole.on_nodes(hyper)[:, :SIZE, 0]
    for given in (setup.response, np.tile(setup.response, (SAMPLES, 1, 1))):
        response = effect.response(tables, hyper, given)
        terms = effect.terms(tables, hyper, Shapes(response, envelope, family.scale))
        factor = effect.factor(tables, hyper)
        assert response.shape in {(count, setup.columns), (SAMPLES, count, setup.columns)}
        assert terms is None or terms.shape[:-1] == (SAMPLES, count)
        assert factor is None or factor.shape == (SAMPLES, count, 1)
        assert response is not given or terms is not None or factor is not None

    design, kept = replace(whole, effects={effect: tables}), rng.permutation(count)[:7]
    matrix = design(hyper)
    assert np.isfinite(matrix).all()
    assert_allclose(design.take(kept)(hyper), matrix[:, [*kept, count]], atol=1e-12)
    first = {name: values[:1] for name, values in hyper.items()}
    assert_allclose(design(first), matrix[:1], atol=1e-12)

    no_points = setup.points.take(np.arange(0))
    assert not effect.applies(replace(setup, points=no_points, measured=0, moments=Measured()))


@pytest.mark.parametrize("effect", EFFECTS, ids=lambda effect: effect.name)
def test_an_effect_has_the_documented_names_and_shapes(effect, setups):
    applicable = [setup for setup in setups if effect.applies(setup)]
    assert applicable, "add a set-up in which this effect applies"
    for setup in applicable:
        check_interface(effect, setup)


@pytest.mark.parametrize(
    ("name", "priors", "clash"),
    [
        ("toy", {"length": normal(1)}, "hyperparameter name 'length'"),
        ("toy", {"sea": normal(1)}, "hyperparameter name 'sea'"),
        ("toy", {"scatter": normal(1)}, "hyperparameter name 'scatter'"),
        ("toy", {"power": normal(1)}, "hyperparameter name 'power'"),
        ("toy", {"toy": normal(1, "large_x_exponent")}, "label 'large_x_exponent'"),
        ("decay", {}, "effect name 'decay'"),
        ("data", {}, "effect name 'data'"),
        ("shape of q", {}, "effect name 'shape of q'"),
    ],
)
def test_a_name_that_is_taken_is_refused(name, priors, clash, monkeypatch):
    toy = type("Toy", (Effect,), {"name": name, "priors": priors})
    monkeypatch.setattr(_design, "EFFECTS", (*EFFECTS, toy()))
    with pytest.raises(ValueError, match=f"{clash} is already in use"):
        reconstruct(None, NUMBER)


def test_the_example_on_the_contributing_page(setups, monkeypatch):
    page, names = (ROOT / "book" / "contributing.md").read_text(), {}
    (code,) = re.findall(r"```py\n([^`]*\(Effect\):[^`]*)```", page)
    exec(code, names)
    drift = names["Drift"]()
    monkeypatch.setattr(_design, "EFFECTS", (*EFFECTS, drift))
    check_interface(drift, setups[0])
    result = reconstruct(data_in_z(), NUMBER, scheme="ratio", x=[0.5])
    assert 0 < result.budget["drift"][0] < result.error[0]
    assert 0.01 < result.parameters["drift"] < 0.2
