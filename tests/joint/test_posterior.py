"""The joint posterior against a Gaussian that is written out in full."""

import numpy as np
import pytest
from helpers import reconstruct
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.linalg import block_diag

import quasipdf as qp
from quasipdf.core.findings import collecting
from quasipdf.data._channels import ByChannel
from quasipdf.methods.bayes._budget import Budget
from quasipdf.methods.bayes._channel import set_up
from quasipdf.methods.bayes._posterior import LinearModel
from quasipdf.methods.bayes.joint._likelihood import JointLikelihood, covariance_of
from quasipdf.methods.bayes.joint._posterior import JointPosterior
from quasipdf.resolve._channels import resolve_jointly


@pytest.fixture(scope="module")
def model(lab):
    """Two channels with data, one of them with a sea, and one with moments alone."""
    moments = qp.Moments([1, 2], [-0.3, -0.05], [0.02, 0.01])
    inputs = {
        name: (*own.values(), {"scheme": "ratio", "antiquarks": name == "d"})
        for name, own in lab.pair().items()
    }
    with collecting():
        joint = resolve_jointly(inputs | {"s": (None, moments, {})}, None, ByChannel())[0]
        problems = {name: set_up(joint, name)[0] for name in joint.tasks}
    covariance = covariance_of(problems, joint.between)
    return [*problems.values()], covariance, JointLikelihood([*problems.values()], covariance)


def written_out(model, hyper_samples):
    """For each sample: the design A, the coefficients' prior P, and the noise S."""
    problems, covariance, likelihood = model
    labels = [
        (k, source, i)
        for k, problem in enumerate(problems)
        for source, width in problem.design.widths.items()
        for i in range(width)
    ]
    valence = problems[0].design.family.size
    for z in hyper_samples[:, None]:
        pairs = zip(problems, likelihood.of_channels(z), strict=True)
        hypers = [problem.likelihood.hyper(own) for problem, own in pairs]
        A = block_diag(*(p.likelihood.design(h)[0] for p, h in zip(problems, hypers, strict=True)))
        shapes, effects = stats.norm.cdf(z[0, -2:] + 1) * [0.85, 0.95]
        P = np.eye(len(labels))
        for row, (k, source, i) in enumerate(labels):
            for column, (other, *same) in enumerate(labels):
                if k != other and same == [source, i]:
                    P[row, column] = shapes * (i < valence) if source == "shape of q" else effects
        yield A, P, covariance + hypers[0]["scatter"] ** 2 * np.diag(np.diag(covariance))


def test_both_forms_of_the_likelihood_are_the_density_of_the_data(model):
    problems, covariance, likelihood = model
    samples = np.random.default_rng(0).normal(size=(4, len(likelihood.variables.names)))
    error = np.sqrt(np.diag(covariance))
    y = np.concatenate([problem.value for problem in problems]) / error
    expected = []
    for A, P, S in written_out(model, samples):
        total = (A @ P @ A.T + S) / np.outer(error, error)
        expected.append(-(1 + y @ np.linalg.solve(total, y) + np.linalg.slogdet(total)[1]) / 2)
    fast, slow = likelihood(samples), LinearModel.__call__(likelihood, samples)
    assert_allclose(fast.log_likelihood, expected, atol=1e-3)
    assert_allclose(slow.log_likelihood, expected, atol=1e-3)
    assert_allclose(fast.means, slow.means, rtol=1e-4)
    assert_allclose(fast.variances, slow.variances, rtol=1e-4)
    assert not np.array_equal(fast.means, slow.means)


def test_each_channel_has_its_part_of_the_conditioned_gaussian(model):
    problems, _, likelihood = model
    joint = JointPosterior(likelihood, 1, 5, np.random.default_rng(0))
    ((A, P, S),) = written_out(model, joint.hyper_samples)
    gain = P @ A.T @ np.linalg.inv(A @ P @ A.T + S)
    mean, covariance = gain @ np.concatenate([p.value for p in problems]), P - gain @ A @ P
    start, first_row, of_q = 0, 0, []
    for problem, channel in zip(problems, joint.channels, strict=True):
        own = start + np.arange(channel.mean.shape[1])
        rows = first_row + np.arange(len(problem.value))
        assert_allclose(channel.mean[0], mean[own], atol=1e-4)
        assert_allclose(
            channel.cholesky[0] @ channel.cholesky[0].T, covariance[own][:, own], atol=1e-4
        )
        assert_array_equal(channel.cholesky, np.triu(channel.cholesky))
        fitted = A[rows] @ covariance @ A[rows].T
        assert channel.parameters == pytest.approx(
            np.trace(np.linalg.solve(S[rows][:, rows], fitted)), abs=0.02
        )
        start, first_row = own[-1] + 1, rows[-1] + 1
        of_q += list(own[-problem.design.family.size :])
    assert_allclose(joint.cholesky[0] @ joint.cholesky[0].T, covariance[of_q][:, of_q], atol=1e-4)
    assert joint.parameters == pytest.approx(np.trace(gain @ A), abs=0.01)

    # The noise's part of the variance of u(0.5) comes from the inputs of every channel.
    u = joint.channels[0]
    basis, own = u.design.family.basis(u.hyper, np.array([0.5]))[0], of_q[: u.design.family.size]
    row = basis[0, 0] @ gain[own]
    expected = row @ S @ row / (basis[0, 0] @ covariance[own][:, own] @ basis[0, 0])
    shares = Budget(u, problems[0].covariance[-1:, -1:]).shares(basis)
    assert shares["data"] + shares["moments"] == pytest.approx(expected, abs=1e-3)


def test_each_channel_keeps_the_prior_of_a_plain_fit(model):
    variables = model[2].variables
    for matrix in variables.to_channels:
        assert_allclose(matrix @ matrix.T, np.eye(len(matrix)), atol=1e-12)
    names = list(model[0][0].likelihood.priors), list(model[0][1].likelihood.priors)
    between = variables.to_channels[0] @ variables.to_channels[1].T
    for name, correlation in {"b": 0.6, "higher_twist": 1, "next_order": 1}.items():
        assert between[names[0].index(name), names[1].index(name)] == pytest.approx(correlation)


def test_a_negative_channel_is_linked_with_its_sign(model):
    assert [np.sign(problem.design.family.scale) for problem in model[0]] == [1, 1, -1]


def test_one_channel_is_a_plain_fit(lab):
    u = lab.channel(3, 2) | {"moments": qp.Moments([1, 2], [2, 0.4], [0, 0.02])}
    plain = reconstruct(**u, scheme="ratio", x=lab.x, positive=True)
    alone = lab.fit({"q": u}, positive=True)["q"]
    assert_array_equal(alone.replicas, plain.replicas)
    assert (alone.moments, alone.diagnostics) == (plain.moments, plain.diagnostics)


def test_the_bands_hold_the_truth_and_the_ratio_gains_from_the_pairing(lab, proton):
    inside = (lab.x > 0.15) & (lab.x < 0.75)
    ratio, truth = proton.ratio("d", "u"), 5 / 8 * (1 - lab.x)
    assert np.all(np.abs(ratio.value - truth)[inside] < 2 * ratio.error[inside])
    for name, q in {"u": lab.pdf(3, 2), "d": lab.pdf(4), "Du": lab.pdf(3, 1.2)}.items():
        assert np.all(
            np.abs(proton[name].value - q(lab.x))[inside] < 2.5 * proton[name].error[inside]
        )
    value, error = ratio.moments[2]
    assert abs(value - (1 / 6) / (2 / 5)) < 2 * error
    unpaired = proton["d"].replicas[::-1, 7] / proton["u"].replicas[:, 7]
    assert unpaired.std() > 1.4 * ratio.error[7]


def test_two_nearly_identical_inputs_have_a_precise_ratio(lab):
    joint = lab.fit({"a": lab.channel(3, shared=1), "b": lab.channel(3.05, shared=1)})
    value, error = joint.ratio("b", "a").at(0.5)
    # The prior correlates two shapes by at most 0.85, which leaves sqrt(2 (1 - 0.85)) of the part
    # that it sets. The noise cancels, so the ratio does better. Separate fits give sqrt(2).
    assert error < np.sqrt(2 * (1 - 0.85)) * joint["a"].at(0.5)[1] / joint["a"](0.5)
    assert value == pytest.approx(4.05 / 4 * 0.5**0.05, abs=2 * error)
