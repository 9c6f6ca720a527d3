"""The model against Dirac traces, its limits, and independently computed values."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import MODEL
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import null_space

import quasipdf as qp

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.diag([1, 1, -1, -1]), *(np.kron([[0, 1], [-1, 0]], sigma) for sigma in PAULI)])
GAMMA5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
METRIC, ONE = np.diag([1.0, -1, -1, -1]), np.eye(4)
DIQUARKS = {"s": "scalar", "a": "axial_isoscalar", "a'": "axial_isovector"}
OTHER = qp.DiquarkModel(
    mass=1.1,
    quark_mass=0.2,
    scalar=qp.Diquark(0.7, 0.9, 1.0),
    axial_isoscalar=qp.Diquark(1.2, 0.5, 0.7),
    axial_isovector=qp.Diquark(1.0, 0.6, 1.3),
)


def slash(vector):
    return np.tensordot(METRIC @ vector, GAMMA, 1)


def traced(model, kind, name, x, kt, pz):
    """The cut diagram at unit coupling, from explicit 4 x 4 matrices."""
    M, m, diquark = model.mass, model.quark_mass, getattr(model, DIQUARKS[name])
    proton = np.array([np.hypot(pz, M), 0, 0, pz])
    spin = proton[[3, 1, 2, 0]] / M
    spectator = np.array(
        [np.sqrt(diquark.mass**2 + kt**2 + ((1 - x) * pz) ** 2), -kt, 0, (1 - x) * pz]
    )
    quark = proton - spectator
    vertices = [ONE]
    if name != "s":
        basis = null_space([METRIC @ spectator, [0, 0, 0, 1]])
        polarisations = np.linalg.solve(np.linalg.cholesky(-basis.T @ METRIC @ basis), basis.T)
        vertices = [slash(epsilon) @ GAMMA5 / np.sqrt(2) for epsilon in polarisations]
    state = (slash(proton) + M * ONE) @ (ONE + GAMMA5 @ slash(spin)) / 2
    operator = GAMMA[3] @ GAMMA5 if kind == "g1" else GAMMA[3]
    total = 0
    for vertex in vertices:
        amplitude = (
            (slash(quark) + m * ONE) @ vertex / (quark @ METRIC @ quark - diquark.cutoff**2) ** 2
        )
        total += np.trace(operator @ amplitude @ state @ GAMMA[0] @ amplitude.conj().T @ GAMMA[0])
    return total.real / (2 * (2 * np.pi) ** 3 * 2 * spectator[0])


@pytest.mark.parametrize("model", [MODEL, OTHER])
@pytest.mark.parametrize("name", DIQUARKS)
@pytest.mark.parametrize("kind", ["f1", "g1"])
@pytest.mark.parametrize(
    ("x", "pz"), [(0.3, 1.47), (0.8, 2.94), (1.0, 1.47), (-0.2, 0.7), (1.4, 1)]
)
def test_quasi_pdf_is_the_dirac_trace(model, name, kind, x, pz):
    def trace(kt):
        return model.coupling_squared(name) * traced(model, kind, name, x, kt, pz)

    assert model.unintegrated(kind + name, x, 0.4, pz) == pytest.approx(trace(0.4), rel=1e-10)
    integral = quad(lambda kt: 2 * np.pi * kt * trace(kt), 0, np.inf, epsabs=0, epsrel=1e-10)[0]
    assert model.quasi_pdf(kind + name, x, pz) == pytest.approx(integral, rel=1e-8)


@pytest.mark.parametrize("channel", qp.CHANNELS)
def test_corrections_fall_as_one_over_pz_squared_up_to_1e5(channel):
    x = np.linspace(0.05, 0.8, 16)
    scaled = [
        (MODEL.quasi_pdf(channel, x, pz) - MODEL.pdf(channel, x)) * pz**2 for pz in (1e3, 1e5)
    ]
    assert_allclose(*scaled, atol=1e-13 * 1e5**2)  # 13 digits of the quasi-PDF at 1e5 GeV
    assert_allclose(
        MODEL.unintegrated(channel, x, 0.3, 1e5), MODEL.unintegrated(channel, x, 0.3), 1e-6
    )


@pytest.mark.parametrize("channel", qp.CHANNELS)
def test_pdf_is_the_integral_over_kt(channel):
    integral = quad(lambda kt: 2 * np.pi * kt * MODEL.unintegrated(channel, 0.4, kt), 0, np.inf)[0]
    assert MODEL.pdf(channel, 0.4) == pytest.approx(integral, rel=1e-8)


@pytest.mark.parametrize("model", [MODEL, OTHER])
@pytest.mark.parametrize("name", DIQUARKS)
def test_each_diquark_is_normalised_to_its_weight_squared(model, name):
    integral = quad(lambda x: model.pdf(f"f1{name}", x), 0, 1)[0]
    assert integral == pytest.approx(getattr(model, DIQUARKS[name]).weight ** 2, rel=1e-10)


@pytest.mark.parametrize("model", [MODEL, OTHER])
@pytest.mark.parametrize("part", ["u", "d", *DIQUARKS])
def test_helicity_is_bounded_by_the_density(model, part):
    x, kt = np.linspace(0, 1, 101)[:, None], np.linspace(0, 3, 31)
    assert np.all(np.abs(model.pdf(f"g1{part}", x)) <= model.pdf(f"f1{part}", x))
    assert np.all(
        np.abs(model.unintegrated(f"g1{part}", x, kt)) <= model.unintegrated(f"f1{part}", x, kt)
    )


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ("f1u", [2.8920938, 3.4777676, 0.7136086, 1.84313, 0.4248287, 0.1559831, 0.07229477]),
        ("f1d", [1.3592638, 1.5732347, 0.086135711, 0.7744, 0.1596594, 0.04838421, 0.01862396]),
        ("g1u", [1.2801866, 0.85884703, 0.31218851, 0.7469642, 0.2149872, 0.09177122, 0.04730134]),
        (
            "g1d",
            [
                -0.45360754,
                -0.63531578,
                0.017426386,
                -0.2192669,
                -0.03681735,
                -0.006074843,
                1.288153e-4,
            ],
        ),
    ],
)
def test_flavour_sums_match_an_independent_calculation(channel, expected):
    curves = MODEL.quasi_pdf(channel, [0.3, 0.3, 0.8], [np.inf, 1.47, 1.47])
    assert_allclose([*curves, *MODEL.moments(channel).value], expected, rtol=5e-7)


def test_pdf_vanishes_outside_its_support():
    assert MODEL.pdf("f1u", [-0.1, 1.0, 1.3]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: MODEL.pdf("f2u", 0.3), "f1u, f1d"),
        (lambda: MODEL.quasi_pdf("f1u", 0.3, 0), "positive momentum"),
        (lambda: MODEL.quasi_pdf("f1u", np.nan, 1), "finite"),
        (lambda: qp.Diquark(-1, 1, 1), "positive mass"),
        (lambda: qp.DiquarkModel(mass=1.5), "pole"),
        (lambda: replace(MODEL, scalar=qp.Diquark(2, 0.3, 1)).quasi_pdf("f1u", 0, 0.5), "pole"),
    ],
)
def test_unphysical_requests_are_refused(call, words):
    with pytest.raises(qp.InputError, match=words):
        call()
