"""What a given PDF predicts for each lattice observable."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.advice import option
from quasipdf.core.constants import GAUGES, NO_RI_MOM, RI_MOM
from quasipdf.core.errors import InputError
from quasipdf.core.types import Array, Complex, Curve
from quasipdf.lattice._coupling import default_coupling
from quasipdf.lattice._grid import NODES, SIZE
from quasipdf.lattice._matrices import Matrices
from quasipdf.lattice._operators import OPERATORS
from quasipdf.lattice._schemes import SCHEMES
from quasipdf.lattice._theory import Theory


@dataclass(frozen=True)
class ForwardModel(Theory):
    """Perturbative matching and target-mass corrections for a non-singlet quark distribution.

    The convention is h(z, Pz) = integral dx exp(-i x z Pz) quasi(x). At negative x,
    q(-x) = -qbar(x), or +qbar(x) for helicity. PDFs are in MSbar at the scale ``mu``. Distances are
    in fm and momenta in GeV, so the Ioffe time z Pz stands for their product over hbar c.

    Parameters
    ----------
    scheme : {"none", "ratio", "hybrid", "msbar", "mmsbar"}, default "none"
        How the lattice operator was renormalised. ``"mmsbar"`` is modified MSbar, and ``"none"``
        leaves out the matching.
    operator : {"g0", "gz", "helicity", "transversity"}, default "g0"
        The Dirac structure: gamma^0, gamma^z, gamma^z gamma_5 or gamma^0 gamma^perp gamma_5.
    mass : float, default 0.938
        The hadron's mass in GeV. Zero leaves out the mass correction.
    mu : float, default 2
        The scale in GeV.
    alpha_s : float, optional
        The coupling at ``mu``. By default it is run there, at two loops, from 0.3 at 2 GeV.
    zs : float, optional
        Where the hybrid scheme switches, in fm. That scheme needs it.
    scale_factor : float, default 1
        Match at this multiple of ``mu``, from 0.25 to 4, after evolving the PDF and the coupling
        there. The change estimates the missing higher orders.
    gauge : {"wilson", "coulomb"}, default "wilson"
        An operator with a Wilson line, or one in the Coulomb gauge. No mass correction is published
        for the latter, so it gets the Wilson line's.
    loops : {1, 2}, default 1
        The order of the matching. Two loops are known for ``"g0"`` with a Wilson line, for matrix
        elements.
    renormalon : bool, default False
        Add the leading renormalon, for hybrid matrix elements whose mass m0 was fitted with it.
    reference_pz : float, default 0
        In the ratio scheme, the momentum in GeV of the matrix element that h(z) is divided by.

    Raises
    ------
    InputError
        If a value is out of range, or no matching is published for the combination.

    Examples
    --------
    >>> import quasipdf as qp
    >>> def q(x):
    ...     return 5.1072 * x**-0.2 * (1 - x) ** 3
    >>> forward = qp.ForwardModel("ratio", mass=0)
    >>> print(forward.matrix_elements(q, z=[0.1, 0.3], pz=1.5).round(3))
    [1.982-0.194j 1.776-0.661j]
    """

    def __post_init__(self) -> None:
        if re.fullmatch(RI_MOM, str(self.scheme).lower()):
            raise InputError(f"{NO_RI_MOM}.")
        choices = {"scheme": [*SCHEMES], "operator": OPERATORS, "gauge": GAUGES, "loops": (1, 2)}
        for name, known in choices.items():
            if getattr(self, name) not in known:
                raise InputError(
                    f"The {name} {getattr(self, name)!r} is not supported. "
                    f"Use {', '.join(map(str, known))}."
                )
        if not (0 <= self.mass < np.inf and 0 < self.mu < np.inf and 0 <= (self.alpha_s or 0) <= 1):
            raise InputError("Give mass >= 0 and mu > 0 in GeV, and alpha_s between 0 and 1.")
        if self.alpha_s is None:
            object.__setattr__(self, "alpha_s", self._default_coupling())
        matrices = Matrices(self)
        if (matrices.scheme.switches or self.zs is not None) and not 0 < (self.zs or 0) < np.inf:
            raise InputError(
                f"The hybrid scheme needs its switching distance. Give {option('zs')} in fm."
            )
        if not 0.25 <= self.scale_factor <= 4 or matrices.alpha_s > 1 + 1e-9:
            raise InputError("scale_factor must lie in [0.25, 4] and keep the coupling small.")
        if self.reference_pz and not (matrices.scheme.is_pure_ratio and self.reference_pz > 0):
            raise InputError(
                f"{option('reference_pz')} is a positive momentum, and for the ratio scheme only. "
                f"Drop it, or give {option('scheme', 'ratio')}."
            )
        if matrices.is_matched:
            self._refuse_unknown_theory(matrices)

    def matrix_elements(
        self, q: Curve, z: ArrayLike, pz: ArrayLike, qbar: Curve | None = None
    ) -> Complex:
        """The matrix element h(z, Pz) that a PDF predicts.

        Without matching or a mass, it is the integral of exp(-i x z Pz) q(x) over -1 < x < 1. It is
        normalised to the charge. At ``reference_pz`` a ratio is therefore the charge at every z.

        Parameters
        ----------
        q : callable
            The quark distribution, for an array of 0 < x < 1.
        z : array_like
            The separation in fm.
        pz : array_like
            The momentum in GeV, zero or more. It broadcasts with ``z``.
        qbar : callable, optional
            The antiquark distribution on 0 < x < 1. By default it is zero.

        Returns
        -------
        ndarray
            The complex, dimensionless h, in the broadcast shape of ``z`` and ``pz``.

        Raises
        ------
        InputError
            If ``z``, ``q`` or ``qbar`` is not finite, ``pz`` is negative, the Ioffe time z Pz
            exceeds 60, or h diverges: at z = 0 in ``"msbar"`` (but for transversity in the Coulomb
            gauge), or at rest for ``"gz"`` with a mass.
        """
        z, pz = _broadcast(z, pz)
        matrices, vector = Matrices(self), _on_grid(q, qbar)
        h = matrices.matrix_elements(z.ravel(), pz.ravel()) @ vector
        charge = matrices.charge @ vector
        has_charge = abs(charge) > 1e-6 * np.abs(matrices.charge) @ np.abs(vector)
        if self.reference_pz:
            h *= charge / (matrices.at_the_reference(z.ravel()) @ vector)
        elif has_charge:
            h /= 1 + matrices.rest_frame_mass_term(z.ravel()) @ vector / charge
        return h.reshape(z.shape)

    def quasi_pdf(self, q: Curve, x: ArrayLike, pz: ArrayLike, qbar: Curve | None = None) -> Array:
        """The quasi-PDF that a PDF predicts.

        It is Pz / (2 pi) times the integral of exp(i x z Pz) h(z, Pz) over z, and is q(x) without
        matching or a mass. It leaves out the mass term of a ratio's divisor, which has no Fourier
        transform.

        Parameters
        ----------
        q : callable
            The quark distribution, for an array of 0 < x < 1.
        x : array_like
            The momentum fraction kz/Pz: any real number but 0.
        pz : array_like
            The momentum in GeV, above zero. It broadcasts with ``x``.
        qbar : callable, optional
            The antiquark distribution on 0 < x < 1. By default it is zero.

        Returns
        -------
        ndarray
            quasi(x), not x quasi(x), in the broadcast shape of ``x`` and ``pz``.

        Raises
        ------
        InputError
            If ``x``, ``q`` or ``qbar`` is not finite, x = 0 or pz <= 0, or the matching has no form
            in x: at two loops, with the renormalon or ``reference_pz``, at infinite momentum, or in
            ``"msbar"`` (but for transversity in the Coulomb gauge).
        """
        x, pz = _broadcast(x, pz)
        if not (x.all() and pz.all()):
            raise InputError("The quasi-PDF is singular at x = 0 and at pz = 0. Leave those out.")
        values, vector = np.empty(x.shape), _on_grid(q, qbar)
        for momentum in np.unique(pz):
            values[pz == momentum] = Matrices(self).quasi_pdf(x[pz == momentum], momentum) @ vector
        return values

    def _default_coupling(self) -> float:
        coupling = default_coupling(self.mu)
        if coupling > 1 and SCHEMES[self.scheme].is_matched:
            raise InputError(
                f"At mu = {self.mu:g} GeV the coupling exceeds 1. Raise {option('mu')}."
            )
        return min(coupling, 1.0)

    def _refuse_unknown_theory(self, matrices: Matrices) -> None:
        """Each gap in the published theory, with the nearest set-up that it covers."""
        setup = f"{self.operator} in the {self.scheme} scheme and the {self.gauge} gauge"
        has_line, is_modified = matrices.has_wilson_line, matrices.scheme.is_modified_msbar
        if is_modified and not (matrices.operator.has_modified_msbar and has_line):
            raise InputError(f"Matching is not supported for {setup}. Use the msbar scheme.")
        if self.loops == 2 and not (matrices.operator.has_two_loops and has_line):
            raise InputError(
                f"Two loops are not supported for {setup}: they are known for g0 with a Wilson "
                f"line. Use {option('loops', 1)}."
            )
        if self.loops == 2 and is_modified:
            raise InputError(
                f"Two loops are not supported for {setup}. Use msbar, or {option('loops', 1)}."
            )
        if self.renormalon and not (matrices.scheme.switches and has_line):
            raise InputError(
                f"The renormalon is not supported for {setup}: it belongs to hybrid data with a "
                f"Wilson line. Drop {option('renormalon', True)}."
            )


def _on_grid(q: Curve, qbar: Curve | None) -> Array:
    values = np.concatenate([q(NODES), qbar(NODES) if qbar else np.zeros(SIZE)])
    if not np.all(np.isfinite(values)):
        raise InputError("q and qbar must be finite on 0 < x < 1. Check the functions.")
    return values


def _broadcast(at: ArrayLike, pz: ArrayLike) -> tuple[Array, Array]:
    at, pz = np.broadcast_arrays(np.asarray(at, dtype=float), np.asarray(pz, dtype=float))
    if not (np.all(np.isfinite(at)) and np.all(pz >= 0)):
        raise InputError("Give finite coordinates, and a positive pz in GeV.")
    return at, pz
