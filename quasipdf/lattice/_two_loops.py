"""Beyond one loop: the kernel of gamma^0 with a Wilson line, and the leading renormalon.

Terms are in powers of A = alpha_s / (2 pi), with three flavours, and
L = ln(z^2 mu^2 e^(2 gamma_E) / 4).
"""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import gamma, hyp1f1

from quasipdf.core.types import Array, Complex
from quasipdf.lattice._coupling import MATCHING_FLAVOURS as NF
from quasipdf.lattice._transforms import tabulated, transform, unit_rule


def ratio_kernel(nu: Array, log: Array) -> Complex:
    """K2(nu, L), the integral over -1 < u < 1 of k2(u, L) (exp(i (1-u) nu) - 1).

    Negative u turns quarks into antiquarks.
    """
    constant, linear, quadratic = tabulated(_powers_of_the_logarithm, nu)
    return constant + log * (linear + log * quadratic)


def z2(log: Array) -> Array:
    """The two-loop MSbar matrix element at rest: arXiv:2209.01236, Eq. (A7)."""
    return (15 / 2 - NF / 3) * log**2 + (37.17313 - 5 * NF / 3) * log + 51.83604 - 4.342593 * NF


def renormalon(alpha_s: float, loops: int) -> float:
    """rho, such that the leading renormalon adds mu z rho to Z.

    It is the principal value of the Borel sum, less the orders that Z already has:
    arXiv:2305.05212, Eqs. (12) to (15).
    """
    if alpha_s < 0.02:  # the sum is then its own first terms, to all digits that matter
        return 0.0
    # That paper's N_m, b and c_1, and its series' first two terms, for three flavours.
    normalisation, b, c1 = 0.575, 32 / 81, -0.163821
    w = -2 * np.pi / (9 * alpha_s)
    integrals = _exponential_integral(1 + b, w) + c1 * _exponential_integral(b, w)
    known = (0.480803 * alpha_s, 1.095706 * alpha_s**2)
    return float(-normalisation * 2 * np.pi / 9 * np.exp(w) * integrals - sum(known[:loops]))


def _exponential_integral(order: float, w: float) -> float:
    """The real part of E_order(w) on its cut, w < 0, for an order that is not whole."""
    branch = gamma(1 - order) * (-w) ** (order - 1) * np.cos(np.pi * (order - 1))
    return float(branch - hyp1f1(1 - order, 2 - order, -w) / (1 - order))


def _powers_of_the_logarithm(nu: Array) -> Complex:
    size, weights = unit_rule(nu.max())
    sign, p, i, j, *columns = _fit().T[:, :, None]
    terms = (1 - size) ** p * np.log1p(-size) ** i * np.log(size) ** j * weights
    coefficients = np.hstack(columns[::2]) + NF * np.hstack(columns[1::2])
    kernels = np.vstack([(terms * (sign == side)).T @ coefficients for side in (1, -1)])
    return transform(nu, np.append(size, -size), kernels)


@cache
def _fit() -> Array:
    """Rows of sign, p, i, j and coefficients. With v = 1 - |u|, k2 is the sum, over the rows with
    the sign of u, of v^p (ln v)^i (ln|u|)^j times a polynomial in L and nf."""
    lines = (files("quasipdf.lattice") / "data" / "two_loop_kernel.csv").read_text().splitlines()
    return np.loadtxt([line for line in lines if not line.startswith(("#", "sign"))], delimiter=",")
