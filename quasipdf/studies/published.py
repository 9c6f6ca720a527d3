"""Published lattice results, to try the library on.

The matrix elements and the curve were read off figures, so they have no covariance and are no
substitute for their authors' own numbers.
"""

from importlib.resources import files

import pandas as pd

from quasipdf.core.constants import HBAR_C
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array
from quasipdf.data._observations import MatrixElements

__all__ = ["nucleon_matrix_elements", "pion_curve", "pion_matrix_elements", "pion_moments"]


def pion_matrix_elements() -> MatrixElements:
    """Re h of a 0.3 GeV pion at three momenta, for gamma^0 and a = 0.04 fm.

    The BNL/ANL group's data, read off Fig. 3 of Su et al., arXiv:2209.01236. Fit them with
    ``scheme="hybrid"``, ``zs=0.16`` and ``combination="q-qbar"``.
    """
    table = _table("pion_hybrid")
    return MatrixElements(
        table["z (fm)"],
        table.re,
        pz=table.pz,
        re_error=table.re_error,
        spacing=0.04,
        pion_mass=0.3,
        hadron="pion",
    )


def pion_moments() -> Moments:
    """The quark number, and the moments n = 3 to 6 over <x>, of a 0.411 GeV pion.

    From Table II of Francis et al., arXiv:2509.02472: in the continuum limit, and in MSbar at
    2 GeV. No correlation is published.
    """
    return Moments(
        [1, 3, 4, 5, 6],
        [1, 0.433, 0.275, 0.130, 0.158],
        [0, 0.014, 0.023, 0.043, 0.039],
        over=[0, 2, 2, 2, 2],
        combination=["q-qbar", "q-qbar", "q+qbar", "q-qbar", "q+qbar"],
        pion_mass=0.411,
        hadron="pion",
    )


def pion_curve() -> tuple[Array, Array]:
    """x, and the valence PDF at 2 GeV that was published with `pion_matrix_elements`.

    The central two-loop curve from Pz = 1.94 GeV, read off Fig. 4 of Su et al., arXiv:2209.01236.
    """
    table = _table("pion_hybrid_published")
    return table.x.to_numpy(), table.NNLO.to_numpy()


def nucleon_matrix_elements() -> MatrixElements:
    """The nucleon's u - d in the ratio scheme at six momenta, with a = 0.094 fm.

    Data of Joó et al., at a pion mass of 0.358 GeV, read off the figures in chapter 9 of
    T. Giani's PhD thesis (Edinburgh, 2021). Their phase is converted to the library's.
    """
    table = _table("nucleon_itd")
    return MatrixElements(
        table.z,
        table.re,
        -table.im,
        pz=(table.nu * HBAR_C / table.z).round(4),
        re_error=table.re_error,
        im_error=table.im_error,
        spacing=0.094,
        pion_mass=0.358,
        hadron="nucleon",
    )


def _table(name: str) -> pd.DataFrame:
    with (files("quasipdf.studies") / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")
