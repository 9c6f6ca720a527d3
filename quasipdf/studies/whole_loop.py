"""The scalar diquark's loop with both of its poles, of which the paper keeps one."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import kv

from quasipdf.core.constants import HBAR_C
from quasipdf.core.diquark import DiquarkModel
from quasipdf.core.errors import InputError
from quasipdf.core.quadrature import gauss
from quasipdf.core.types import Array

__all__ = ["WholeLoop"]

# The Feynman parameter. The panels resolve a smearing of width L / Pz up to about 100 GeV.
_A, _WEIGHTS = gauss(np.linspace(0, 1, 101), 8)
_TINY = 1e-12  # stands in for s = 0, where s^n K_n(s) is finite and K_n(s) is not


@dataclass(frozen=True)
class WholeLoop:
    """One quark and a scalar diquark, solved without putting the diquark on its mass shell.

    Unlike the paper's quasi-PDF, this one has unit area at every momentum. Each formula is an
    integral over a Feynman parameter a, with L^2 = a M_X^2 + (1 - a) Lambda^2 - a (1 - a) M^2 and
    a constant N that makes the quark number 1. Array arguments broadcast.

    Parameters
    ----------
    model : DiquarkModel, optional
        Gives the masses M and m, and the scalar diquark's M_X and Lambda.

    Examples
    --------
    >>> from quasipdf.studies.whole_loop import WholeLoop
    >>> proton = WholeLoop()
    >>> print(f"{proton.pdf(0.8):.3f} {proton.quasi_pdf(0.8, pz=1.47):.3f}")
    0.028 0.221
    """

    model: DiquarkModel = field(default_factory=DiquarkModel)

    def pdf(self, x: ArrayLike) -> Array:
        """The model's ``f1s`` with unit area. On the light cone the paper's pole is the only one.

        Parameters
        ----------
        x : array_like
            The momentum fraction.

        Returns
        -------
        ndarray
            q(x), which is zero outside [0, 1].
        """
        return self.model.pdf("f1s", x) / self.model.scalar.weight**2

    def quasi_pdf(self, x: ArrayLike, pz: ArrayLike, operator: Literal["g0", "gz"] = "g0") -> Array:
        """The quasi-PDF, which is the PDF smeared over a width L / Pz.

        With l = (x - a) Pz and D = L^2 + l^2::

            quasi(x) = Pz / (16 N) integral_0^1 da (1-a)^3 [5 n D^(-7/2) + c D^(-5/2)]
            g0:  c = 1,  n = (m + a M)^2 + l^2
            gz:  c = 3,  n = 2 x (a M^2 - l Pz + M m) - (a^2 M^2 - 2 a l Pz - l^2 - m^2)

        Parameters
        ----------
        x : array_like
            The momentum fraction, of either sign.
        pz : array_like
            The proton's momentum in GeV.
        operator : {"g0", "gz"}
            The Dirac matrix between the quark fields. The paper uses ``"gz"``.

        Returns
        -------
        ndarray
            The quasi-PDF.
        """
        x, pz = np.asarray(x, float)[..., None], np.asarray(pz, float)[..., None]
        if operator not in ("g0", "gz") or not np.all((pz > 0) & (pz <= 100)):
            raise InputError("Give the operator 'g0' or 'gz', and a momentum 0 < pz <= 100 GeV.")
        M, m, a = self.model.mass, self.model.quark_mass, _A
        ell = (x - a) * pz
        if operator == "g0":
            c, n = 1, (m + a * M) ** 2 + ell**2
        else:
            virtuality = (a * M) ** 2 - 2 * a * ell * pz - ell**2
            c, n = 3, 2 * x * (a * M**2 - ell * pz + M * m) - (virtuality - m**2)
        D = self._width**2 + ell**2
        return pz * (5 * n * D**-3.5 + c * D**-2.5) / 16 @ self._measure

    def matrix_elements(self, z: ArrayLike, pz: ArrayLike) -> NDArray[np.complex128]:
        """The Fourier transform of the quasi-PDF of gamma^0, with h(0) = 1.

        With s = z L and the modified Bessel functions K::

            h(z, Pz) = 1/N integral_0^1 da exp(-i a z Pz) (1-a)^3
                       [s^2 K2(s) / (4 L^4) + ((m + a M)^2 - L^2) s^3 K3(s) / (24 L^6)]

        Parameters
        ----------
        z : array_like
            The separation in fm.
        pz : array_like
            The proton's momentum in GeV, which may be zero.

        Returns
        -------
        ndarray
            The complex h(z, Pz).
        """
        z = np.asarray(z, float)[..., None] / HBAR_C
        phase = np.exp(-1j * _A * z * np.asarray(pz, float)[..., None])
        return phase * self._transverse(np.abs(z)) @ self._measure

    @property
    def _width(self) -> Array:
        """L in GeV."""
        a, M, diquark = _A, self.model.mass, self.model.scalar
        return np.sqrt(a * diquark.mass**2 + (1 - a) * diquark.cutoff**2 - a * (1 - a) * M**2)

    @property
    def _measure(self) -> Array:
        """da (1-a)^3 / N."""
        weights = _WEIGHTS * (1 - _A) ** 3
        return weights / (weights @ self._transverse(np.zeros(1)))

    def _transverse(self, z: Array) -> Array:
        """The bracket in h, for z in 1/GeV: the Fourier transform of the density in kT."""
        L, mass = self._width, self.model.quark_mass + _A * self.model.mass
        s = np.maximum(z * L, _TINY)
        return s**2 * kv(2, s) / (4 * L**4) + (mass**2 - L**2) * s**3 * kv(3, s) / (24 * L**6)
