"""A lattice ensemble, and the numbers that no lattice has."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np

from quasipdf._types import Array
from quasipdf.errors import InputError

HBAR_C = 0.1973269804  # GeV fm

# Beyond these, a number is more likely a mistake of units than a lattice result.
HIGHEST_MOMENTUM = 20.0  # GeV
LONGEST_DISTANCE = 2.5  # fm
_HIGHEST_PHASE_PER_SITE = np.pi / 2  # a Pz: a wave of four sites
_ROUNDING = 2e-3  # relative: two files may give one spacing or mass to different digits


@dataclass(frozen=True)
class Ensemble:
    """What is known of a lattice: its spacing in fm, its size, and two masses in GeV."""

    spacing: float | None = None
    sites: int | None = None
    pion_mass: float | None = None
    mass: float | None = None

    def __post_init__(self) -> None:
        if self.spacing is not None and not 0 < self.spacing < 1:
            raise InputError(
                f"The lattice spacing is {self.spacing:g}. Give it in fm, such as 0.09."
            )
        if self.sites is not None and not (self.sites >= 1 and float(self.sites).is_integer()):
            raise InputError(f"The lattice has {self.sites:g} sites. Give a whole number.")
        for name, mass in (("pion", self.pion_mass), ("hadron", self.mass)):
            if mass is not None and not 0 <= mass < HIGHEST_MOMENTUM:
                raise InputError(f"The {name} mass is {mass:g}. Give it in GeV, not in MeV.")

    def __str__(self) -> str:
        forms = ("a = {:.4g} fm", "L = {:g}", "m_pi = {:.4g} GeV", "M = {:.4g} GeV")
        pairs = zip(forms, astuple(self), strict=True)
        return ", ".join(form.format(value) for form, value in pairs if value is not None)

    def agrees_with(self, other: "Ensemble") -> bool:
        pairs = zip(astuple(self), astuple(other), strict=True)
        return all(a is None or b is None or np.isclose(a, b, rtol=_ROUNDING) for a, b in pairs)

    def completed_by(self, other: "Ensemble") -> "Ensemble":
        return replace(other, **{k: v for k, v in vars(self).items() if v is not None})


def doubts_about_momenta(pz: Array | None, spacing: float | None = None) -> Iterator[str]:
    momenta = np.unique([] if pz is None else pz[np.isfinite(pz)])
    highest = momenta.max(initial=0)
    if highest > HIGHEST_MOMENTUM:
        yield f"Pz = {highest:g} GeV is beyond any lattice. If it is in MeV, divide it by 1000."
    elif spacing and spacing * highest / HBAR_C > _HIGHEST_PHASE_PER_SITE:
        yield (
            f"Pz = {highest:g} GeV is too near the cutoff of a lattice with a = {spacing:g} fm: "
            f"a Pz = {spacing * highest / HBAR_C:.2g}. Check that Pz is in GeV, and not in units "
            "of 2 pi / L."
        )
    elif spacing and np.count_nonzero(momenta) > 1 and np.all(momenta == momenta.round()):
        yield "Every Pz is a whole number of GeV. Check that they are not in units of 2 pi / L."


def doubts_about_z(z: Array, spacing: float | None) -> Iterator[str]:
    if spacing and z.any() and np.all(z == z.round()):
        yield (
            f"Every z is a whole number of fm, up to {z.max():g}, so z is probably in lattice "
            "units. MatrixElements takes z in fm: multiply it by the spacing."
        )
    elif z.max() > LONGEST_DISTANCE:
        yield (
            f"z reaches {z.max():.3g} fm, where no lattice has a signal, so it is probably not in "
            "fm. Check that it is not in lattice units or 1/GeV, and not the Ioffe time."
        )
