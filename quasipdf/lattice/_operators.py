"""The lattice operators. Everything that differs between two of them is in this one record."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quasipdf.core.constants import OperatorName
from quasipdf.core.types import Array
from quasipdf.lattice import _kernels
from quasipdf.lattice._splitting import TENSOR, VECTOR, Splitting


@dataclass(frozen=True)
class Operator:
    """A Dirac structure. The kernels are in units of a = alpha_s C_F / (2 pi).

    Attributes
    ----------
    distribution : {"unpolarised", "helicity", "transversity"}
        The PDF that it measures.
    charge_name : str
        What messages call h(0), such as "the axial charge".
    splitting : Splitting
        How its distribution evolves. The leading kernel is P(u) below.
    finite : callable
        The last term of k(u) = -P(u) (L+1) - 4 ln(1-u)/(1-u) + finite(u).
    momentum_kernel : callable
        c(xi) in the ratio scheme, given xi and ln(mu^2 / (y Pz)^2).
    z1 : tuple of float
        The slope and the constant of Z1(L), the one-loop MSbar matrix element at rest.
    antiquark_sign : int
        q(-x) is this times qbar(x).
    along_z : bool
        Whether the mass correction is that of gamma^z, and not that of gamma^0.
    stand_in_at_rest : str or None
        If its matrix element vanishes at rest, the operator that a ratio is divided by instead.
    charge_runs : bool
        Whether h(0) depends on the scale, so that no sum rule can fix it at 1.
    has_two_loops : bool
        Whether its two-loop kernel is known, with a Wilson line.
    has_modified_msbar : bool
        Whether its kernel in modified MSbar is known, with a Wilson line.
    """

    distribution: str
    charge_name: str
    splitting: Splitting
    finite: Callable[[Array], Array]
    momentum_kernel: Callable[[Array, Array], Array]
    z1: tuple[float, float]
    antiquark_sign: int = -1
    along_z: bool = False
    stand_in_at_rest: OperatorName | None = None
    charge_runs: bool = False
    has_two_loops: bool = False
    has_modified_msbar: bool = False

    @property
    def charge(self) -> str:
        """The combination whose first moment is h(0)."""
        return "q-qbar" if self.antiquark_sign < 0 else "q+qbar"

    def parity(self, combination: str) -> int | None:
        """1 if the combination is the part that is even in x, -1 if odd, and None for q."""
        return None if combination == "q" else 1 if combination == self.charge else -1


_GAMMA_0 = Operator(
    distribution="unpolarised",
    charge_name="the quark number",
    splitting=VECTOR,
    finite=lambda u: 2 * (1 - u),
    momentum_kernel=_kernels.gamma_0_kernel,
    z1=(3 / 2, 5 / 2),
    has_modified_msbar=True,
)
# gamma^z and gamma^z gamma_5 share their kernels: arXiv:2212.14415, Eq. (3.43).
_GAMMA_Z = replace(
    _GAMMA_0, finite=lambda u: 4 * (1 - u), momentum_kernel=_kernels.gamma_z_kernel, z1=(1.5, 3.5)
)

OPERATORS = {
    "g0": replace(_GAMMA_0, has_two_loops=True),
    "gz": replace(_GAMMA_Z, along_z=True, stand_in_at_rest="g0"),
    "helicity": replace(
        _GAMMA_Z, distribution="helicity", charge_name="the axial charge", antiquark_sign=1
    ),
    # gamma^0 gamma^perp gamma_5
    "transversity": Operator(
        distribution="transversity",
        charge_name="the tensor charge",
        splitting=TENSOR,
        finite=np.zeros_like,
        momentum_kernel=_kernels.transversity_kernel,
        z1=(2, 2),
        charge_runs=True,
    ),
}
