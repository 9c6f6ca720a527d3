"""The diquark model's formulae for one spectator at unit coupling.

Symbols are the paper's, with y = 1 - x. ``kt2`` is kT^2 in GeV^2, or None to integrate over d^2kT.
"""

from dataclasses import dataclass

import numpy as np

from quasipdf.core.errors import InputError
from quasipdf.core.types import Array


@dataclass(frozen=True)
class Vertex:
    """Proton mass M, quark mass m, diquark mass MX and cutoff, all in GeV."""

    M: float
    m: float
    MX: float
    cutoff: float
    axial: bool

    def density(self, helicity: bool, x: Array, pz: Array, kt2: Array | None) -> Array:
        """f1 or g1, on the light cone where ``pz`` is infinite and quasi elsewhere."""
        x, pz, transverse = np.broadcast_arrays(x, pz, 0.0 if kt2 is None else kt2)
        result = np.zeros(x.shape)
        on = np.isinf(pz) & (x >= 0) & (x <= 1)
        result[on] = self._light_cone(helicity, x[on], None if kt2 is None else transverse[on])
        off = np.isfinite(pz)
        result[off] = self._quasi(
            helicity, x[off], pz[off], None if kt2 is None else transverse[off]
        )
        return result

    def _light_cone(self, helicity: bool, x: Array, kt2: Array | None) -> Array:
        """Eqs. (12), (13), (23) and (24), and their integrals (21), (22), (28) and (29).

        Each is (a + b kT^2) / (2 (2 pi)^3 (kT^2 + L^2)^4), whose integral over d^2kT is
        (2 a + b L^2) / (24 (2 pi)^2 L^6). The printed Eq. (29) has the opposite sign.
        """
        y = 1 - x
        L2 = x * self.MX**2 + y * self.cutoff**2 - x * y * self.M**2
        a = (self.m + x * self.M) ** 2 * y**3
        b = (1 + x**2) * y if self.axial else y**3
        if helicity:
            a, b = (-a, b) if self.axial else (a, -b)
        if kt2 is None:
            return (2 * a + b * L2) / (24 * (2 * np.pi) ** 2 * L2**3)
        return (a + b * kt2) / (2 * (2 * np.pi) ** 3 * (kt2 + L2) ** 4)

    def _quasi(self, helicity: bool, x: Array, P: Array, kt2: Array | None) -> Array:
        """T / (2 e (2 pi)^3 u^4), or its integral over d^2kT = 2 pi e de.

        e is the diquark's energy, R its value at kT = 0, and u = Lambda^2 - k^2. The Dirac trace
        T is quadratic in e. It is written in w = E e - y P^2, the product of the proton's and
        the diquark's four-momenta, so that no terms of order P^2 are left to cancel.
        """
        M, m, MX, y = self.M, self.m, self.MX, 1 - x
        E, R = np.hypot(P, M), np.hypot(MX, y * P)
        transverse = 0.0 if kt2 is None else kt2
        e = np.sqrt(R**2 + transverse)
        total = E * e + np.abs(y) * P**2
        w = np.where(y > 0, (P**2 * (MX**2 + transverse) + (M * e) ** 2) / total, total)
        u = 2 * w - M**2 - MX**2 + self.cutoff**2
        if np.any(u <= 0):
            raise InputError(
                f"The form factor has a pole near x = {x[u <= 0][0]:.3g} at this momentum. "
                f"A cutoff above |M - M_X| = {abs(M - MX):.3g} GeV removes it."
            )
        if helicity:
            sign = -1 if self.axial else 1
            T = E * ((M + m) ** 2 + MX**2) - 2 * M * (M + m) * e + 2 * y * P**2 * (M**2 * y - w) / E
            T, dT = sign * T, -2 * sign * (M * (M + m) + y * P**2)
            c2 = 2 * E * (x * P**2 - M * m) / R**2
        else:
            T = P * (2 * y * w - (1 - 2 * x) * M**2 + 2 * x * M * m + m**2 - MX**2)
            dT = 2 * E * P * y
            c2 = 2 * x * P * E**2 / R**2
        if not self.axial:
            c2 = np.zeros_like(c2)
        if kt2 is not None:
            return (T + c2 * kt2) / (2 * e * (2 * np.pi) ** 3 * u**4)
        terms = T / (6 * E * u**3) + (dT + 2 * c2 * R) / (24 * E**2 * u**2) + c2 / (24 * E**3 * u)
        return terms / (8 * np.pi**2)
