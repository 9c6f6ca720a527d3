"""One-loop non-singlet matching kernels, in units of a = alpha_s C_F / (2 pi).

Sources: arXiv:1801.03917 (ratio and MSbar), arXiv:2008.03886 (hybrid), and T. Giani's PhD thesis
(modified MSbar). In momentum space xi = x/y, and log = ln(mu^2 / (y Pz)^2).
"""

from functools import cache

import numpy as np
from scipy.special import sici

from quasipdf.core.types import Array, Complex, Curve, Mask
from quasipdf.lattice import _splitting
from quasipdf.lattice._transforms import Transform, tabulated, transform, unit_rule

_FAR = 1e3  # beyond this |xi|, terms cancel and a series keeps the digits


def logarithm(z_mu: Array) -> Array:
    """L = ln(z^2 mu^2 e^(2 gamma_E) / 4), for the dimensionless product z mu."""
    return 2 * (np.log(z_mu / 2) + np.euler_gamma)


def ratio_kernel(nu: Array, log: Array, splitting: Curve, finite: Curve) -> Complex:
    """K(nu, L), the integral over 0 < u < 1 of k(u) (exp(i (1-u) nu) - 1), where

    k(u) = -splitting(u) (L+1) - 4 ln(1-u)/(1-u) + finite(u).
    """
    logarithmic, rest = tabulated(_ratio_terms(splitting, finite), nu)
    return rest - logarithmic * (log + 1)


@cache
def _ratio_terms(splitting: Curve, finite: Curve) -> Transform:
    def exact(nu: Array) -> Complex:
        u, weights = unit_rule(nu.max())
        kernels = np.array([splitting(u), finite(u) - 4 * np.log1p(-u) / (1 - u)])
        return transform(nu, u, (weights * kernels).T)

    return exact


def modified_msbar_term(nu: Array) -> Complex:
    """D(nu) for nu > 0, which turns the ratio scheme's K into that of modified MSbar."""
    si, ci = sici(nu)
    rest = 1j * (np.pi / 2 - si)
    return 1.5 * (2 * (np.euler_gamma + np.log(nu)) - ci + rest - np.exp(1j * nu) * (ci + rest))


def gamma_0_kernel(xi: Array, log: Array) -> Array:
    """c(xi) in the ratio scheme: 3/(2 |1-xi|), plus S (ln(4 xi (1-xi)) - log - 1) + 1 on
    0 < xi < 1 and sign(xi) (S ln|xi/(1-xi)| + 1) outside."""
    S, gap = _splitting.vector(xi), 1 - xi
    inner = S * (np.log(np.abs(4 * xi * gap)) - log - 1) + 1
    series = -3 / (2 * xi) - 17 / (6 * xi**2)
    outer = np.where(np.abs(xi) > _FAR, series, S * np.log(np.abs(xi / gap)) + 1)
    return np.where(_inside(xi), inner, np.sign(xi) * outer) + 3 / (2 * np.abs(gap))


def gamma_z_kernel(xi: Array, log: Array) -> Array:
    """c(xi) of gamma^0, plus 2 (1-xi) on 0 < xi < 1."""
    return gamma_0_kernel(xi, log) + np.where(_inside(xi), 2 * (1 - xi), 0)


def transversity_kernel(xi: Array, log: Array) -> Array:
    """c(xi) in the ratio scheme: 2/|1-xi|, plus T (ln(4 xi (1-xi)) - log - 1) on 0 < xi < 1 and
    sign(xi) T ln|xi/(1-xi)| outside. See arXiv:2212.14415, Eqs. (4.2) and (4.8)."""
    T, inside = _splitting.tensor(xi), _inside(xi)
    inner = np.log(np.abs(4 * xi * (1 - xi))) - log - 1
    outer = -np.sign(xi) * np.log1p(-1 / np.where(inside, 2, xi))
    return T * np.where(inside, inner, outer) + 2 / np.abs(1 - xi)


def hybrid_term(xi: Array, slope: float, phase: Array) -> Array:
    """What the hybrid scheme adds to the ratio scheme's c(xi).

    That is slope [2 Si(|1-xi| phase) / pi - 1] / |1-xi|, with slope = dZ1/dL and phase = |y| zs Pz.
    """
    gap = np.abs(1 - xi)
    return slope * (2 / np.pi * sici(gap * phase)[0] - 1) / gap


def modified_msbar_change(xi: Array, slope: float, phase: Array) -> Array:
    """What modified MSbar adds to the ratio scheme's c(xi): the transform of D(nu)."""
    return slope * (np.where(xi > 1, 1 / xi, 0) - np.where(xi > 0, 1 / np.abs(1 - xi), 0))


def _inside(xi: Array) -> Mask:
    return (xi > 0) & (xi < 1)
