"""Target-mass corrections.

With c = M^2 / (4 Pz^2), subtracting traces multiplies moment n by the sum over j of
C(n-j, j) c^j for gamma^z, and of (n-2j)/n C(n-j, j) c^j for the other operators; see
arXiv:1603.06664. Both sums are the moments of a simple kernel in xi = x/y. With r = sqrt(1+4c) and
s = (1 +- r)/2, it has a delta function at each s, of weight +-s^2/r for gamma^z. The others have
weight s (+-s/r - 2c/r^2), and a constant 2c/r^3 between the two.
"""

import numpy as np

from quasipdf.core.types import Array
from quasipdf.lattice._grid import SIGNED, SIZE, integral_outwards, interpolation


def mass_correction(mass: float, pz: float, along_z: bool) -> tuple[float, Array]:
    """The stretch s > 1 of the support, and the matrix from q to s * corrected(s x) on the grid."""
    c = (mass / pz) ** 2 / 4
    if c < 1e-14:
        return 1.0, np.eye(2 * SIZE)
    r = np.sqrt(1 + 4 * c)
    stretch, mirror = (1 + r) / 2, -2 * c / (1 + r)
    transverse = 0.0 if along_z else 2 * c / r**2
    same, reflect = np.eye(2 * SIZE), interpolation(SIGNED * stretch / mirror)
    matrix = (stretch / r - transverse) * same + (mirror / r + transverse) * reflect
    if transverse:
        matrix += transverse / r * (same + reflect) @ integral_outwards()
    return float(stretch), stretch * matrix
