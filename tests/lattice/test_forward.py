"""The forward model against reference values and identities."""

from dataclasses import replace
from itertools import product
from math import comb

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import beta, digamma, factorial
from scipy.stats import logistic, norm

import quasipdf as qp
from quasipdf.core.constants import HBAR_C
from quasipdf.core.quadrature import gauss
from quasipdf.lattice import OPERATORS, SCHEMES, ForwardModel, Matrices, _two_loops, fourier_matrix
from quasipdf.lattice._convolution import smearing
from quasipdf.lattice._grid import NODES, SIGNED, SIGNED_WEIGHTS, SIZE, interpolation
from quasipdf.lattice._mass import mass_correction


def q(x):
    return 5.1072 * x**-0.2 * (1 - x) ** 3


def qbar(x):
    return 0.5 * x**-0.3 * (1 - x) ** 6


def moment(n):
    return 5.1072 * beta(n - 0.2, 4)


G0, GZ, TRANSVERSE = {}, {"operator": "gz"}, {"operator": "transversity"}
COULOMB, TWO_LOOPS = {"gauge": "coulomb"}, {"loops": 2}
REFERENCE = """
ratio G0 1.981969-0.193737j 1.775876-0.660775j 1.156316-1.074294j
ratio GZ 1.983537-0.183160j 1.788835-0.633000j 1.195586-1.038946j
mmsbar G0 2.018691-0.171718j 1.847505-0.683639j 1.182136-1.165756j
ratio T 1.981024-0.200109j 1.782306-0.646995j 1.203019-1.032255j
hybrid T 1.981024-0.200109j 1.963318-0.717362j 1.546015-1.312757j
msbar T 2.180484-0.225445j 2.450227-0.906646j 1.886532-1.591231j
ratio C 1.951507-0.348128j 1.589472-0.951262j 0.748360-1.291069j
hybrid C 1.951507-0.348128j 1.544219-0.933670j 0.662611-1.220944j
msbar C,GZ 2.154089-0.363085j 1.658666-0.945348j 0.772856-1.243638j
ratio C,T 1.950562-0.354501j 1.595901-0.937482j 0.795063-1.249030j
ratio 2 1.977592-0.206909j 1.769282-0.667609j 1.107250-1.112622j
hybrid 2 1.977592-0.206909j 2.041011-0.770952j 1.659516-1.591259j
msbar 2 2.400174-0.252488j 2.904169-1.098453j 2.284012-2.136963j
hybrid R 1.981969-0.193737j 2.012224-0.752654j 1.694946-1.514785j
"""
SETUPS = {
    "G0": G0,
    "GZ": GZ,
    "T": TRANSVERSE,
    "C": COULOMB,
    "2": TWO_LOOPS,
    "R": {"renormalon": True},
}


@pytest.mark.parametrize("line", REFERENCE.strip().splitlines(), ids=lambda line: line[:12])
def test_independently_computed_matrix_elements(line):
    scheme, setups, *expected = line.split()
    options = {name: value for key in setups.split(",") for name, value in SETUPS[key].items()}
    h = ForwardModel(scheme, mass=0, zs=0.2, **options).matrix_elements(q, [0.1, 0.3, 0.6], 1.5)
    assert_allclose(h, list(map(complex, expected)), rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("scheme", "setup"),
    [
        *product(["ratio", "hybrid", "mmsbar"], [G0, GZ]),
        *product(["ratio", "hybrid"], [TRANSVERSE, COULOMB, COULOMB | GZ, COULOMB | TRANSVERSE]),
        ("msbar", COULOMB | TRANSVERSE),
    ],
    ids=str,
)
@pytest.mark.parametrize("z", [0.15, 0.5])
def test_the_kernels_are_fourier_transforms_of_each_other(scheme, setup, z):
    matrices, node, pz = Matrices(ForwardModel(scheme, zs=0.3, **setup)), 70, 1.5
    nu = NODES[node] * z * pz / HBAR_C
    near = 0.25 ** np.arange(14.0, 0, -1)
    edges = [np.arange(-4000.0, 4002), [0.5], near, -near, 1 + near, 1 - near]
    xi, weights = gauss(np.unique(np.concatenate(edges)), 10)
    c = matrices.momentum_kernel(xi, NODES[node] * pz)
    beyond = sum((c * xi**2)[side].mean() for side in (xi > 3000, xi < -3000)) / 4000
    transform = weights @ (c * np.expm1(1j * (1 - xi) * nu)) - beyond
    series = matrices.modes(np.array([[z]]), pz)[0, node] * np.exp(1j * nu)
    assert transform == pytest.approx((series - 1) / (0.3 * 4 / 3 / (2 * np.pi)), abs=1e-4)


@pytest.mark.parametrize("log", [0.0, 2.0])
def test_the_two_loop_kernel_has_the_tabulated_moments(log):
    table = pd.read_csv(ROOT / "tests/lattice/data/moments.csv", comment="#")
    r2, g2, b0 = table.r2 + 3 * table.r2_nf, table.g2 + 3 * table.g2_nf, 4.5
    second = r2 + ((b0 - table.g1) * table.r1 - g2) * log
    second += table.g1 * (table.g1 - b0) * log**2 / 2
    for nu in (0.05, 0.3):
        series = np.sum(second * (-1j * nu) ** (table.n - 1) / factorial(table.n - 1))
        found = _two_loops.ratio_kernel(np.array([nu]), log)[0] * np.exp(-1j * nu)
        assert found == pytest.approx(series, abs=3e-5)


def test_the_two_loop_kernel_has_a_published_coefficient():
    """C_1 = R_2 Z of arXiv:2209.01236, Eq. (B5), at L = 0 and order A^2."""
    nu, z1 = np.array([1e-4]), 4 / 3 * 5 / 2
    r1, r2 = -40 / 9, (_two_loops.ratio_kernel(nu, 0.0) / (-1j * nu)).real.item()
    assert r2 + r1 * z1 + _two_loops.z2(0.0) == pytest.approx(63.8866 - 3 * 6.56481, abs=3e-4)


def test_the_renormalon_agrees_with_a_borel_integral():
    assert_allclose(
        [_two_loops.renormalon(0.3, n) for n in (1, 2)], [0.056610, -0.042004], atol=1e-6
    )


@pytest.mark.parametrize("setup", [G0, {"operator": "helicity"}, TRANSVERSE, COULOMB, TWO_LOOPS])
def test_a_ratio_is_exactly_the_charge_at_rest(setup):
    charge = ForwardModel(**setup).matrix_elements(q, 0, 1.0, qbar)
    for scheme, z in (("ratio", [0.1, 0.6, 1.2]), ("hybrid", [0.1, 0.3])):
        for pz in (0, 1e-7):
            h = ForwardModel(scheme, zs=0.3, **setup).matrix_elements(q, z, pz, qbar)
            assert_allclose(h, charge, rtol=1e-5)


def test_the_mass_term_at_rest_is_that_of_the_traces():
    """At tree level, moment 2j + 1 enters with (j+1)/(2j+1) (-z^2 M^2 / 4)^j / (2j)!."""
    j, w = np.arange(8), 0.6 * 0.938 / HBAR_C / 2
    divisor = np.sum((j + 1) / (2 * j + 1) * (-(w**2)) ** j / factorial(2 * j) * moment(2 * j + 1))
    ratio = ForwardModel("ratio", alpha_s=0).matrix_elements(q, 0.6, 1.5)
    expected = ForwardModel().matrix_elements(q, 0.6, 1.5) * moment(1) / divisor
    assert ratio == pytest.approx(expected, rel=1e-6)


def test_the_coupling_runs_to_the_scale_unless_it_is_given():
    assert (ForwardModel().alpha_s, ForwardModel(mu=3, alpha_s=0.3).alpha_s) == (0.3, 0.3)
    # 0.3 at 2 GeV goes with the world average at the Z mass.
    assert ForwardModel(mu=91.1876).alpha_s == pytest.approx(0.118, abs=0.001)
    assert ForwardModel(mu=0.3).alpha_s == 1


@pytest.mark.parametrize(
    "model",
    [
        ForwardModel("ratio", "g0"),
        ForwardModel("hybrid", "helicity", zs=0.3),
        ForwardModel("mmsbar", "gz"),
        ForwardModel("none", "g0", mass=2),
        ForwardModel("hybrid", "transversity", zs=0.3),
        ForwardModel("ratio", gauge="coulomb"),
    ],
    ids=lambda model: model.scheme,
)
@pytest.mark.slow
def test_the_quasi_pdf_transforms_to_the_matrix_elements(model):
    edges = np.r_[0, 0.25 ** np.arange(10.0, 1, -1), np.linspace(0.1, 1.6, 16), np.arange(2, 41)]
    half, weights = gauss(edges, 4)
    x, z = np.r_[half, -half], np.array([0.2, 0.45])
    quasi = model.quasi_pdf(q, x, 1.5, qbar)
    transform = np.exp(-1j * np.outer(z, x) * 1.5 / HBAR_C) @ (np.tile(weights, 2) * quasi)
    numerator = Matrices(model).matrix_elements(z, np.full(2, 1.5)) @ np.r_[q(NODES), qbar(NODES)]
    assert_allclose(transform, numerator, atol=1e-3)


@pytest.mark.parametrize("scheme", ["none", "ratio", "hybrid", "mmsbar"])
@pytest.mark.parametrize(("operator", "sign"), [("g0", -1), ("helicity", 1)])
def test_quark_number_is_conserved(scheme, operator, sign):
    h = ForwardModel(scheme, operator, zs=0.3).matrix_elements(q, [0, 1e-7], 1.5, qbar)
    assert_allclose(h, moment(1) + sign * 0.5 * beta(0.7, 7), atol=1e-5)


def test_msbar_differs_from_the_ratio_scheme_by_the_rest_frame_factor():
    z, a = 0.2, 0.3 * 4 / 3 / (2 * np.pi)
    h = {
        s: ForwardModel(s, "gz", mass=0).matrix_elements(q, z, 2)
        for s in ("none", "ratio", "msbar")
    }
    log = np.log((z * 2 / HBAR_C) ** 2 * np.exp(2 * np.euler_gamma) / 4)
    assert h["msbar"] - h["ratio"] == pytest.approx(a * (1.5 * log + 3.5) * h["none"])


@pytest.mark.parametrize("operator", ["gz", "g0", "helicity"])
@pytest.mark.parametrize("pz", [0.6, 1.47, 10])
def test_the_mass_correction_has_the_stated_moments(operator, pz):
    c, (stretch, matrix) = (
        (0.938 / pz) ** 2 / 4,
        mass_correction(0.938, pz, OPERATORS[operator].along_z),
    )
    corrected = matrix @ np.r_[q(NODES), np.zeros(SIZE)]
    for n in range(1, 7):
        weights = [1 if operator == "gz" else (n - 2 * j) / n for j in range(n // 2 + 1)]
        factor = sum(w * comb(n - j, j) * c**j for j, w in enumerate(weights))
        found = SIGNED_WEIGHTS @ ((stretch * SIGNED) ** (n - 1) * corrected)
        assert found == pytest.approx(factor * moment(n), rel=2e-5)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_evolution_follows_the_anomalous_dimensions(factor):
    model = ForwardModel("ratio", mass=0, scale_factor=factor)
    evolved = Matrices(model).mass_corrected(1.0)[1] @ np.r_[q(NODES), np.zeros(SIZE)]
    for n in (1, 2, 3, 4):
        gamma = 1.5 + 1 / (n * (n + 1)) - 2 * (digamma(n + 1) + np.euler_gamma)
        expected = moment(n) * (1 + 0.3 * 9 / (2 * np.pi) * np.log(factor)) ** (8 / 27 * gamma)
        assert SIGNED_WEIGHTS @ (SIGNED ** (n - 1) * evolved) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("scheme", "setup"),
    [
        ("mmsbar", G0),
        ("msbar", TRANSVERSE),
        ("hybrid", COULOMB),
        *product(["ratio", "hybrid", "msbar"], [TWO_LOOPS]),
    ],
    ids=str,
)
def test_the_scale_dependence_is_of_the_next_order(scheme, setup):
    def shift(alpha_s):
        model = ForwardModel(scheme, alpha_s=alpha_s, zs=0.2, **setup)
        h = [replace(model, scale_factor=f).matrix_elements(q, 0.3, 2) for f in (1, 2)]
        return abs(h[1] - h[0])

    assert shift(0.02) / shift(0.01) == pytest.approx(8 if setup == TWO_LOOPS else 4, rel=0.05)


@pytest.mark.parametrize("width", [1e-6, 0.01, 0.3])
def test_smearing_is_a_convolution(width):
    x = np.array([-0.1, 0.05, 0.5, 1.1])
    shape = logistic(scale=0.5)
    on_grid = np.r_[q(NODES), np.zeros(SIZE)]
    change = smearing([(shape.pdf, shape.cdf)], x, [width], on_grid[:, None]).ravel()
    found = interpolation(x) @ on_grid + change
    for point, value in zip(x, found, strict=True):
        lower, upper = np.clip([point - 20 * width, point + 20 * width], 0, 1)
        if lower == upper:  # no quark is within reach
            assert value == pytest.approx(0, abs=2e-4)
            continue
        exact = quad(
            lambda y, x=point: q(y) / np.cosh((x - y) / width) ** 2 / (2 * width), lower, upper
        )
        assert value == pytest.approx(exact[0], abs=2e-4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ForwardModel("rimom"), "RI/MOM is not supported"),
        (lambda: ForwardModel(operator="gluon"), "'gluon' is not supported"),
        (
            lambda: ForwardModel("mmsbar", "transversity"),
            "transversity in the mmsbar.*Use the msbar",
        ),
        (lambda: ForwardModel("mmsbar", gauge="coulomb"), "coulomb gauge. Use the msbar"),
        (lambda: ForwardModel("ratio", "helicity", loops=2), "helicity.*loops=1"),
        (lambda: ForwardModel("ratio", gauge="coulomb", loops=2), "coulomb.*loops=1"),
        (lambda: ForwardModel("mmsbar", loops=2), "Use msbar"),
        (lambda: ForwardModel("ratio", renormalon=True), "Drop renormalon=True"),
        (lambda: ForwardModel("ratio", loops=2).quasi_pdf(q, 0.3, 2), r"Fit h\(z\)"),
        (lambda: ForwardModel("ratio", mu=0.4), "exceeds 1"),
        (lambda: ForwardModel("hybrid"), "`zs`"),
        (lambda: ForwardModel("msbar").quasi_pdf(q, 0.3, 2), "msbar scheme is not supported"),
        (lambda: ForwardModel("msbar").matrix_elements(q, 0, 2), "z = 0"),
        (lambda: ForwardModel().matrix_elements(q, 15, 2), "in fm"),
    ],
)
def test_unsupported_combinations_are_refused_by_name(call, words):
    with pytest.raises(qp.InputError, match=words):
        call()


def outcome(name, **setup):
    """The matrix elements, moving and at rest, or the refusals with ``name`` left out."""
    found = []
    for pz in (1.5, 0):
        try:
            found.append(ForwardModel(zs=0.2, **setup).matrix_elements(q, 0.3, pz, qbar).item())
        except qp.InputError as error:
            found.append(str(error).replace(name, "", 1))
    return found


@pytest.mark.parametrize("setup", [G0, COULOMB, TWO_LOOPS, {"renormalon": True}], ids=str)
@pytest.mark.parametrize(("operator", "scheme"), list(product(OPERATORS, SCHEMES)))
def test_a_record_means_the_same_under_another_name(monkeypatch, operator, scheme, setup):
    monkeypatch.setitem(OPERATORS, "copy", replace(OPERATORS[operator]))
    monkeypatch.setitem(SCHEMES, "copy", replace(SCHEMES[scheme]))
    setup = setup | {"operator": operator, "scheme": scheme}
    for key in ("operator", "scheme"):
        assert outcome("copy", **setup | {key: "copy"}) == outcome(setup[key], **setup)


def test_a_copy_of_transversity_keeps_its_charge_and_its_limits(monkeypatch):
    monkeypatch.setitem(OPERATORS, "tensor", replace(OPERATORS["transversity"]))
    operator = Matrices(ForwardModel("ratio", "tensor")).operator
    assert (operator.charge_name, operator.distribution) == ("the tensor charge", "transversity")
    assert operator.charge_runs
    with pytest.raises(qp.InputError, match="tensor in the mmsbar"):
        ForwardModel("mmsbar", "tensor")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_what_the_methods_may_ask_of_a_scheme(scheme):
    matrices = Matrices(ForwardModel(scheme, zs=0.2))
    assert matrices.is_matched == (scheme != "none")
    assert matrices.scheme.is_pure_ratio == (scheme == "ratio")
    assert matrices.scheme.diverges_at_zero == (scheme == "msbar")
    divided = {"ratio": [0.1, 0.5], "hybrid": [0.1, 0.2]}.get(scheme, [0, 0])
    assert_allclose(matrices.divided_length(np.array([0.1, 0.5])), divided)


@pytest.mark.parametrize("parts", [["re"], ["im"], ["re", "im"]], ids=" and ".join)
def test_the_fourier_transform_of_either_part_or_both_gives_the_quarks(parts):
    """A narrow Gaussian in x has no antiquarks, and its transform is known."""
    nu, x, shape = np.linspace(0, 50, 201), np.array([0.4, 0.5, 0.65]), norm(0.5, 0.1)
    h = np.exp(-0.5j * nu - (0.1 * nu) ** 2 / 2)
    value = np.concatenate([{"re": h.real, "im": h.imag}[part] for part in parts])
    z, part = np.tile(nu * HBAR_C / 2, len(parts)), np.repeat(parts, len(nu))
    assert_allclose(fourier_matrix(z, part, value, 2.0, x) @ value, shape.pdf(x), rtol=1e-3)
