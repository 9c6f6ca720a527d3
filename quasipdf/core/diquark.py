"""The spectator diquark model: PDFs and quasi-PDFs in closed form.

Masses and momenta are in GeV. Equation numbers are those of arXiv:1608.07638.
"""

from dataclasses import dataclass
from functools import cache
from math import inf, isfinite

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core import spectator
from quasipdf.core.constants import NUCLEON_MASS
from quasipdf.core.errors import InputError
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array

CHANNELS = ("f1u", "f1d", "g1u", "g1d")
"""Unpolarised (f1) and helicity (g1) distributions of the up and down quarks."""

_DIQUARKS = {"u": ("s", "a"), "d": ("a'",), "s": ("s",), "a": ("a",), "a'": ("a'",)}


@dataclass(frozen=True)
class Diquark:
    """The parameters of one spectator.

    Parameters
    ----------
    mass : float
        M_X in GeV.
    cutoff : float
        Lambda_X in GeV, of the dipolar form factor g_X (k^2 - m^2) / (k^2 - Lambda_X^2)^2, Eq. (8).
    weight : float
        c_X. This diquark's part of f1 integrates to c_X^2.

    Raises
    ------
    InputError
        Unless the mass and the cutoff are positive, and all three are finite.
    """

    mass: float
    cutoff: float
    weight: float

    def __post_init__(self) -> None:
        if not (0 < self.mass < inf and 0 < self.cutoff < inf and isfinite(self.weight)):
            raise InputError(f"{self}: give a positive mass and cutoff and a finite weight.")


@dataclass(frozen=True)
class DiquarkModel:
    """A proton made of one struck quark and one spectator diquark.

    The defaults are the parameters of arXiv:0807.0323, which the paper uses. A ``channel`` is
    ``"f1"`` or ``"g1"`` followed by a flavour, ``u`` or ``d``, or by one diquark: ``s``, ``a``
    or ``a'``. By Eqs. (33) and (34), u = s + a and d = a'. Array arguments broadcast.

    Parameters
    ----------
    mass : float, default 0.938
        The proton mass M in GeV.
    quark_mass : float, default 0.3
        The constituent quark mass m in GeV.
    scalar : Diquark, optional
        The scalar diquark, s.
    axial_isoscalar : Diquark, optional
        The axial diquark a, spectator to an up quark.
    axial_isovector : Diquark, optional
        The axial diquark a', spectator to a down quark.

    Raises
    ------
    InputError
        If a mass is out of range, or if M_X + Lambda_X <= M for a diquark, which puts a pole of the
        form factor into 0 < x < 1.

    Examples
    --------
    >>> import quasipdf as qp
    >>> model = qp.DiquarkModel()
    >>> print(model.pdf("f1u", [0.3, 0.7]).round(2))
    [2.89 0.29]
    >>> print(model.quasi_pdf("f1u", [0.3, 0.7], pz=1.47).round(2))
    [3.48 1.03]
    """

    mass: float = NUCLEON_MASS
    quark_mass: float = 0.3
    scalar: Diquark = Diquark(mass=0.822, cutoff=0.609, weight=0.847)
    axial_isoscalar: Diquark = Diquark(mass=1.492, cutoff=0.716, weight=1.061)
    axial_isovector: Diquark = Diquark(mass=0.890, cutoff=0.376, weight=0.880)

    def __post_init__(self) -> None:
        if not (0 < self.mass < inf and 0 <= self.quark_mass < inf):
            raise InputError("Give a positive mass and a quark_mass of zero or more, in GeV.")
        for name, diquark in self._diquarks.items():
            if diquark.mass + diquark.cutoff <= self.mass:
                raise InputError(
                    f"Diquark {name}: mass + cutoff must exceed the proton mass, {self.mass} GeV, "
                    "or the form factor has a pole in 0 < x < 1. Raise one of them."
                )

    def pdf(self, channel: str, x: ArrayLike) -> Array:
        """The light-cone distribution q(x), which is zero outside [0, 1].

        It sums Eqs. (21) and (22) for f1, or (28) and (29) for g1, over the channel's diquarks.
        With y = 1 - x, each diquark X gives::

            q(x) = g_X^2 (2 a + b L^2) / (24 (2 pi)^2 L^6)
            L^2 = x M_X^2 + y Lambda_X^2 - x y M^2

        For f1, a = (m + x M)^2 y^3, and b is y^3 for the scalar and (1 + x^2) y for an axial
        diquark. For g1, the scalar's b and the axial's a change sign. The printed Eq. (29) has the
        opposite overall sign.

        Parameters
        ----------
        channel : str
            The distribution and the flavour or diquark, such as ``"f1u"``.
        x : array_like
            The momentum fraction.

        Returns
        -------
        ndarray
            q(x), not x q(x), in the shape of ``x``.

        Raises
        ------
        InputError
            If the channel is unknown, or ``x`` is not finite.
        """
        return self.quasi_pdf(channel, x, inf)

    def quasi_pdf(self, channel: str, x: ArrayLike, pz: ArrayLike) -> Array:
        """The quasi-PDF: the integral of `unintegrated` over d^2kT, in closed form.

        It sums Eqs. (A1) and (A2) for f1, or (A3) and (A4) for g1, with the misprint in (A4)
        corrected. Unlike the PDF, it does not vanish outside [0, 1].

        Parameters
        ----------
        channel : str
            The distribution and the flavour or diquark, such as ``"f1u"``.
        x : array_like
            The momentum fraction kz/Pz, which may be any real number.
        pz : array_like
            The proton's momentum in GeV. ``inf`` gives the light-cone PDF.

        Returns
        -------
        ndarray
            quasi(x), in the broadcast shape of ``x`` and ``pz``.

        Raises
        ------
        InputError
            If the channel is unknown, ``x`` is not finite, ``pz`` is not positive, or the form
            factor has a pole at one of the points.
        """
        return self._sum(channel, x, pz, None)

    def unintegrated(self, channel: str, x: ArrayLike, kt: ArrayLike, pz: ArrayLike = inf) -> Array:
        """The distribution in x and the quark's transverse momentum.

        On the light cone it is Eqs. (12), (13), (23) and (24). In the symbols of `pdf`, each
        diquark gives::

            q(x, kT) = g_X^2 (a + b kT^2) / (2 (2 pi)^3 (kT^2 + L^2)^4)

        At finite momentum it is Eqs. (14), (15), (25) and (26), with their misprints corrected.

        Parameters
        ----------
        channel : str
            The distribution and the flavour or diquark, such as ``"f1u"``.
        x : array_like
            The momentum fraction.
        kt : array_like
            The size of the transverse momentum in GeV.
        pz : array_like, default inf
            The proton's momentum in GeV. The default is the light cone.

        Returns
        -------
        ndarray
            The density per dx d^2kT in GeV^-2, in the broadcast shape of the arguments.

        Raises
        ------
        InputError
            As for `quasi_pdf`.
        """
        return self._sum(channel, x, pz, np.asarray(kt, dtype=float) ** 2)

    def moments(self, channel: str, n: ArrayLike = (1, 2, 3, 4)) -> Moments:
        """The exact Mellin moments of the light-cone PDF, the integrals of x^(n-1) q(x).

        Parameters
        ----------
        channel : str
            The distribution and the flavour or diquark, such as ``"f1u"``.
        n : array_like, default (1, 2, 3, 4)
            The orders. n = 1 is the quark number or the axial charge, and n = 2 is <x>.

        Returns
        -------
        Moments
            The moments, with no errors.

        Raises
        ------
        InputError
            If the channel is unknown, or an order is not a whole number from 1 to 40.
        """
        return Moments(n, mellin_moments(lambda x: self.pdf(channel, x), n))

    def coupling_squared(self, diquark: str) -> float:
        """A diquark's squared coupling g_X^2 = c_X^2 N_X^2, with N_X from Eq. (32).

        Parameters
        ----------
        diquark : {"s", "a", "a'"}
            The spectator.

        Returns
        -------
        float
            g_X^2 in GeV^4. It makes the diquark's part of f1 integrate to c_X^2.

        Raises
        ------
        InputError
            If the diquark is unknown.
        """
        if diquark not in self._diquarks:
            raise InputError(f"Unknown diquark {diquark!r}. Use s, a or a'.")
        return self._diquarks[diquark].weight ** 2 / _bare_number(self._vertex(diquark))

    @property
    def _diquarks(self) -> dict[str, Diquark]:
        return {"s": self.scalar, "a": self.axial_isoscalar, "a'": self.axial_isovector}

    def _vertex(self, name: str) -> spectator.Vertex:
        diquark = self._diquarks[name]
        return spectator.Vertex(
            self.mass, self.quark_mass, diquark.mass, diquark.cutoff, axial=name != "s"
        )

    def _sum(self, channel: str, x: ArrayLike, pz: ArrayLike, kt2: Array | None) -> Array:
        if channel[:2] not in ("f1", "g1") or channel[2:] not in _DIQUARKS:
            raise InputError(f"Unknown channel {channel!r}. Use one of {', '.join(CHANNELS)}.")
        x, pz = np.asarray(x, dtype=float), np.asarray(pz, dtype=float)
        if not np.all(pz > 0):
            raise InputError("pz must be a positive momentum in GeV, or inf for the light cone.")
        if not np.all(np.isfinite(x)):
            raise InputError("x holds a NaN or an infinity. Give finite momentum fractions.")
        helicity = channel.startswith("g1")
        parts = [
            self.coupling_squared(name) * self._vertex(name).density(helicity, x, pz, kt2)
            for name in _DIQUARKS[channel[2:]]
        ]
        total: Array = np.sum(parts, axis=0)
        return total


@cache
def _bare_number(vertex: spectator.Vertex) -> float:
    """The integral of f1 at unit coupling, 1/N_X^2."""
    return float(mellin_moments(lambda x: vertex.density(False, x, np.array(inf), None), 1))
