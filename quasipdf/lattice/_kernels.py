"""One-loop non-singlet matching kernels, in units of a = alpha_s C_F / (2 pi).

Sources: arXiv:1801.03917 (ratio and MSbar), arXiv:2008.03886 (hybrid), and T. Giani's PhD thesis
(modified MSbar). ``along_z`` selects gamma^z or gamma^z gamma_5 in place of gamma^0.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import sici

from quasipdf._quadrature import gauss
from quasipdf._types import Array

Complex = NDArray[np.complex128]


def logarithm(z_mu: Array) -> Array:
    """L = ln(z^2 mu^2 e^(2 gamma_E) / 4), for the dimensionless product z mu."""
    return 2 * (np.log(z_mu / 2) + np.euler_gamma)


def ratio_kernel(nu: Array, log: Array, along_z: bool) -> Complex:
    """K(nu, L), the integral over 0 < u < 1 of k(u) (exp(i (1-u) nu) - 1), where

    k(u) = -(1+u^2)/(1-u) (L+1) - 4 ln(1-u)/(1-u) + 2(1-u), plus 2(1-u) along z.
    """
    # 1 - u = t^3 tames the logarithm.
    t, weights = gauss(np.array([0.0, 1.0]), 24 + int(np.abs(nu).max()))
    v, weights = t**3, 3 * t**2 * weights
    splitting = -(1 + (1 - v) ** 2) / v
    rest = -4 * np.log(v) / v + 2 * v * (1 + along_z)
    phases = np.expm1(1j * nu[..., None] * v)
    return phases @ (weights * splitting) * (log + 1) + phases @ (weights * rest)


def modified_msbar_term(nu: Array) -> Complex:
    """D(nu) for nu > 0, which turns the ratio scheme's K into that of modified MSbar."""
    si, ci = sici(nu)
    rest = 1j * (np.pi / 2 - si)
    return 1.5 * (2 * (np.euler_gamma + np.log(nu)) - ci + rest - np.exp(1j * nu) * (ci + rest))


def momentum_kernel(xi: Array, log: Array, along_z: bool, modified_msbar: bool) -> Array:
    """c(xi) in the ratio or the modified MSbar scheme, with log = ln(mu^2 / (y Pz)^2)."""
    gap = 1 - xi
    S, inside = (1 + xi**2) / gap, (xi > 0) & (xi < 1)
    # Far out, the terms cancel to order 1/xi^2 and a series keeps the digits.
    far = np.abs(xi) > 1e3
    outer = np.where(
        far,
        -3 / (2 * xi) - 17 / (6 * xi**2),
        S * np.log(np.abs(xi / gap)) + 1,
    ) * np.sign(xi)
    inner = S * (np.log(np.abs(4 * xi * gap)) - log - 1) + 1 + 2 * gap * along_z
    ratio_term = 3 / (2 * np.abs(gap))
    if modified_msbar:
        ratio_term = np.where(xi > 1, 3 / (2 * xi), np.where(inside, 0, ratio_term))
    return np.where(inside, inner, outer) + ratio_term


def hybrid_term(xi: Array, phase: Array) -> Array:
    """What the hybrid scheme adds to the ratio scheme's c(xi), with phase = |y| zs Pz."""
    gap = np.abs(1 - xi)
    return 3 / (np.pi * gap) * (sici(gap * phase)[0] - np.pi / 2)


def splitting_function(xi: Array) -> Array:
    """(1 + xi^2)/(1 - xi) on 0 < xi < 1: dq / d ln mu^2 is a times its plus convolution with q."""
    return np.where((xi > 0) & (xi < 1), (1 + xi**2) / (1 - xi), 0)
