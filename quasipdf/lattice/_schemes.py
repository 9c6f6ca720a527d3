"""The renormalisation schemes, each as what it changes in the ratio scheme.

With Z(z) the MSbar matrix element at rest over its charge, a scheme multiplies the ratio scheme's
h(z) by Z(z) / Z(d), where d is the distance at which it divides by that element.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quasipdf.core.types import Array, Complex
from quasipdf.lattice import _kernels


@dataclass(frozen=True)
class Scheme:
    """A renormalisation scheme. The terms are in units of a = alpha_s C_F / (2 pi).

    Attributes
    ----------
    divides_at : callable or None
        d, given z and the switching distance; None if nothing is divided out.
    in_momentum : callable or None
        What is added to c(xi), given xi, dZ1/dL and |y| zs Pz; None if the sum cannot be
        integrated.
    in_ioffe_time : callable or None
        A further term in K, as a function of nu.
    is_matched : bool
        Whether there is any perturbative matching.
    is_ratio : bool
        Whether the divisor is a measured matrix element at rest, and not a perturbative one.
    switches : bool
        Whether it changes to subtracting the Wilson line's mass at a distance zs. It then needs
        zs, and may have a renormalon.
    is_modified_msbar : bool
        Whether it is modified MSbar, which is known only at one loop, with a Wilson line, and
        for some operators.
    """

    divides_at: Callable[[Array, float], Array] | None = None
    in_momentum: Callable[[Array, float, Array], Array] | None = None
    in_ioffe_time: Callable[[Array], Complex] | None = None
    is_matched: bool = True
    is_ratio: bool = False
    switches: bool = False
    is_modified_msbar: bool = False

    @property
    def is_pure_ratio(self) -> bool:
        """Whether h(z) is divided by the measured matrix element at rest at every z."""
        return self.is_ratio and not self.switches

    @property
    def diverges_at_zero(self) -> bool:
        """Whether h(z) keeps the logarithm of Z(z), which is infinite at z = 0."""
        return self.is_matched and not self.divides_at


SCHEMES = {
    "none": Scheme(is_matched=False),
    "ratio": Scheme(lambda z, zs: z, lambda xi, slope, phase: np.zeros_like(xi), is_ratio=True),
    "hybrid": Scheme(np.minimum, _kernels.hybrid_term, is_ratio=True, switches=True),
    "msbar": Scheme(),
    "mmsbar": Scheme(
        divides_at=lambda z, zs: z,
        in_momentum=_kernels.modified_msbar_change,
        in_ioffe_time=_kernels.modified_msbar_term,
        is_modified_msbar=True,
    ),
}
