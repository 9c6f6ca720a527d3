"""Matrix elements of gamma^0 with the effects that real ones have.

They are summed as a series in the PDF's moments, so that a closure test shares neither its kernels
nor its grid with the method. z is in fm and momenta are in GeV.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import comb, factorial

from quasipdf.core.constants import HBAR_C, NUCLEON_MASS
from quasipdf.core.quadrature import graded
from quasipdf.core.types import Array, Complex, Curve

_MU, _A, _NF, _CF = 2.0, 0.3 / (2 * np.pi), 3, 4 / 3
_LAMBDA_QCD, _SELF_ENERGY = 0.3, 0.16  # GeV, and the Wilson line's mass in lattice units
_ORDERS = np.arange(1, 61)

EFFECTS = ("two loops", "transverse momentum", "decay", "Wilson-line mass", "a/z", "(a Pz)^2")
CANCEL_IN_A_RATIO = ("decay", "Wilson-line mass")


def draw_strengths(rng: np.random.Generator) -> dict[str, Array]:
    """The parameters of each effect, with sizes typical of published calculations."""
    return {
        "two loops": np.empty(0),
        # <kT^2> = first + second 4x(1-x) + third x, in GeV^2
        "transverse momentum": rng.uniform([0.02, 0, -0.02], [0.1, 0.1, 0.08]),
        "decay": rng.uniform([0.1, 0.3], [0.3, 0.7]),  # a mass in GeV, and where it sets in
        "Wilson-line mass": rng.choice([-1, 1]) * rng.uniform([0.03], [0.08]),
        "a/z": rng.normal(0, 0.05, 2),  # of the real and of the imaginary part
        "(a Pz)^2": rng.normal(0, 0.05, 2),
    }


def simulate(
    q: Curve, z: Array, pz: Array, spacing: float, zs: float, effects: Mapping[str, Array]
) -> Complex:
    """h(z, Pz) over h(0). ``zs`` is the hybrid scheme's, or infinite for the ratio scheme."""
    nu, short = z * pz / HBAR_C, np.minimum(z, zs)
    h = _series(q, z, pz, zs, effects) / _series(q, short, 0 * pz, np.inf, effects).real
    if "decay" in effects:
        mass, onset = effects["decay"]
        h *= np.exp(-mass * (np.hypot(z, onset) - np.hypot(short, onset)) / HBAR_C)
    if "Wilson-line mass" in effects:
        h *= np.exp(effects["Wilson-line mass"] * (z - short) / HBAR_C)
    # A ratio is exact at rest, so both kinds of artefact vanish at nu = 0.
    if "a/z" in effects:
        re, im = effects["a/z"]
        h += spacing / z * (re * nu**2 / (4 + nu**2) + 1j * im * nu / (1 + (nu / 3) ** 2))
    if "(a Pz)^2" in effects:
        re, im = effects["(a Pz)^2"][:, None] * (spacing * pz / HBAR_C) ** 2
        h += re * (h.real - 1) * np.exp(-nu / 8) + 1j * im * h.imag
    if "excited states" in effects:  # for each momentum, a relative error on Re h - 1 and on Im h
        re, im = effects["excited states"][:, np.unique(pz, return_inverse=True)[1]]
        h += re * (h.real - 1) + 1j * im * h.imag
    if "moments scaled" in effects:  # all but the first, by one factor
        h = 1 + effects["moments scaled"] * (h - 1)
    return h


def bare_at_rest(
    q: Curve, z: Array, spacing: float, zs: float, effects: Mapping[str, Array]
) -> Array:
    """The bare h(z, 0) for z > 0. Times a ratio, it gives the bare matrix element in motion.

    It is the MSbar element, times a linear and a logarithmic divergence. Any error in the
    Wilson line's mass sets in at ``zs``, so that no fit at short distance can see it.
    """
    h = _one_loop_at_rest(z)
    if "two loops" in effects:
        second = [15 / 2 - _NF / 3, 37.17313 - 5 * _NF / 3, 51.83604 - 4.342593 * _NF]
        h += _A**2 * np.polyval(second, _logarithm(z))
    h *= _series(q, z, 0 * z, np.inf, effects).real
    if "decay" in effects:
        mass, onset = effects["decay"]
        h *= np.exp(-mass * (np.hypot(z, onset) - onset) / HBAR_C)
    if "Wilson-line mass" in effects:
        h *= np.exp(effects["Wilson-line mass"] * np.maximum(z - zs, 0) / HBAR_C)
    logarithmic = np.log(HBAR_C / (spacing * _LAMBDA_QCD)) ** (4 / 9)
    return h * logarithmic * np.exp(-_SELF_ENERGY * z / spacing)


def textbook_factor(z: Array, at_rest: Array, zs: float, steps: tuple[int, int]) -> Array:
    """Hybrid data over ratio data, as a group makes them from its bare h(z, 0) at each step.

    The mass is fitted at one loop, from the first of ``steps`` to the second: arXiv:2209.01236,
    Eqs. (3) and (17).
    """
    at_rest = np.abs(at_rest)
    line = np.log(_one_loop_at_rest(z) / at_rest)
    fitted = slice(steps[0] - 1, steps[1])
    mass = np.polyfit(z[fitted], line[fitted], 1)[0]
    at_zs = np.exp(np.interp(zs, z, np.log(at_rest)))
    return np.where(z > zs, at_rest / at_zs * np.exp(mass * (z - zs)), 1)


def chiral_factor(pion_mass: float, size: float) -> float:
    """1 - c m^2 ln[m^2 / (m^2 + (0.55 GeV)^2)] for c = ``size``, over its value at 0.135 GeV."""
    squares = np.array([pion_mass, 0.135]) ** 2
    return float(np.divide(*(1 - size * squares * np.log(squares / (squares + 0.55**2)))))


def _logarithm(z: Array) -> Array:
    return 2 * (np.log(z * _MU / HBAR_C / 2) + np.euler_gamma)


def _one_loop_at_rest(z: Array) -> Array:
    return 1 + _A * _CF * (3 * _logarithm(z) + 5) / 2


def _series(q: Curve, z: Array, pz: Array, zs: float, effects: Mapping[str, Array]) -> Complex:
    x, weights = graded(0, 1)
    density = np.tile(weights * q(x), (len(z), 1))
    if "transverse momentum" in effects:
        width = effects["transverse momentum"] @ [np.ones_like(x), 4 * x * (1 - x), x]
        density *= np.exp(-np.outer((z / HBAR_C) ** 2, width) / 4)
    moments = density @ x[:, None] ** (_ORDERS - 1)
    # Removing traces turns (z Pz)^(n-1) into a polynomial in z Pz and z M / 2.
    n, j = _ORDERS[:, None], np.arange(len(_ORDERS) // 2)
    nu, w = (scale[:, None, None] / HBAR_C for scale in (z * pz, z * NUCLEON_MASS / 2))
    traces = np.where(2 * j < n, (n - 2 * j) / n * comb(n - j, j), 0)
    powers = np.sum(traces * nu ** np.maximum(n - 1 - 2 * j, 0) * w ** (2 * j), axis=2)
    terms = moments * powers * (-1j) ** (_ORDERS - 1) / factorial(_ORDERS - 1)
    return np.sum(terms * _matching(z, zs, "two loops" in effects), axis=1)


def _matching(z: Array, zs: float, two_loops: bool) -> Array:
    """R_n Z(z) / Z(min(z, zs)), expanded in A = alpha_s / (2 pi)."""
    _, r1, r2, r2_nf, g1, g2, g2_nf = _coefficients()
    L, short = (_logarithm(d[:, None]) for d in (z, np.minimum(z, zs)))
    first, n1 = r1 - g1 * L, _CF * 3 / 2 * (L - short)
    if not two_loops:
        return 1 + _A * (first + n1)
    b0 = 11 / 2 - _NF / 3
    second = r2 + _NF * r2_nf + ((b0 - g1) * r1 - g2 - _NF * g2_nf) * L + g1 * (g1 - b0) * L**2 / 2
    n2 = (15 / 2 - _NF / 3) * (L**2 - short**2) + (37.17313 - 5 * _NF / 3) * (L - short)
    n2 -= _CF * (3 * short + 5) / 2 * n1
    return 1 + _A * (first + n1) + _A**2 * (second + first * n1 + n2)


@cache
def _coefficients() -> Array:
    lines = (files("quasipdf.studies") / "data" / "matching_moments.csv").read_text().splitlines()
    return np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",").T
