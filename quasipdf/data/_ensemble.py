"""A lattice ensemble, and the numbers that no lattice has."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np

from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array
from quasipdf.data._quantities import HIGHEST_MOMENTUM

# Beyond these, a number is more likely a mistake of units than a lattice result.
LONGEST_DISTANCE = 2.5  # fm
_HIGHEST_PHASE_PER_SITE = np.pi / 2  # a Pz: a wave of four sites
_RARE_MOMENTUM = 3  # GeV; few lattices reach it, and most have such a mode
WHOLE_MOMENTA = "Every Pz is a whole number of GeV. Check that they are not in units of 2 pi / L."
_ROUNDING = 2e-3  # relative: two files may give one spacing or mass to different digits


@dataclass(frozen=True)
class Ensemble:
    """What is known of a lattice: its spacing in fm, its size, two masses in GeV, and its name.

    Whatever is not known is None.
    """

    spacing: float | None = None
    sites: int | None = None
    pion_mass: float | None = None
    mass: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if self.spacing is not None and not 0 < self.spacing < 1:
            raise InputError(
                f"The lattice spacing is {self.spacing:g}. Give it in fm, such as 0.09."
            )
        if self.sites is not None and self.sites < 1:
            raise InputError(f"The lattice has {self.sites} sites. Give a positive number.")
        for name, mass in (("pion", self.pion_mass), ("hadron", self.mass)):
            if mass is not None and not 0 <= mass < HIGHEST_MOMENTUM:
                raise InputError(f"The {name} mass is {mass:g}. Give it in GeV, not in MeV.")

    def __str__(self) -> str:
        forms = ("a = {:.4g} fm", "L = {:g}", "m_pi = {:.4g} GeV", "M = {:.4g} GeV")
        pairs = zip(forms, self._numbers, strict=True)
        numbers = [form.format(value) for form, value in pairs if value is not None]
        return ", ".join([self.name, *numbers] if self.name else numbers)

    def __lt__(self, other: "Ensemble") -> bool:
        return (str(self), repr(self)) < (str(other), repr(other))

    @property
    def box(self) -> float | None:
        """The spatial extent in fm."""
        return self.spacing * self.sites if self.spacing and self.sites else None

    @property
    def keywords(self) -> dict[str, Any]:
        """As the arguments of `QuasiPDF` and `MatrixElements`."""
        return {"ensemble" if key == "name" else key: value for key, value in vars(self).items()}

    def agrees_with(self, other: "Ensemble", rounding: float = _ROUNDING) -> bool:
        """Whether no number of one contradicts the other's. Their names may differ."""
        pairs = zip(self._numbers, other._numbers, strict=True)
        return all(a is None or b is None or isclose(a, b, rel_tol=rounding) for a, b in pairs)

    def completed_by(self, other: "Ensemble") -> "Ensemble":
        return replace(other, **{k: v for k, v in vars(self).items() if v is not None})

    @property
    def _numbers(self) -> tuple[float | None, ...]:
        return self.spacing, self.sites, self.pion_mass, self.mass


def known(ensembles: Iterable[Ensemble], name: str) -> Array:
    """Each ensemble's ``spacing``, ``box`` or ``pion_mass``, and NaN where it is not known."""
    return np.array([getattr(ensemble, name) for ensemble in ensembles], dtype=float)


def check_momenta(pz: Array | None, ensemble: Ensemble, are_integers: bool = False) -> None:
    """``are_integers`` says that the momenta were written without a decimal point."""
    spacing = ensemble.spacing
    momenta = np.unique([] if pz is None else pz[np.isfinite(pz)])
    highest = momenta.max(initial=0)
    if highest > HIGHEST_MOMENTUM:
        doubt = f"Pz = {highest:g} GeV is beyond any lattice. If it is in MeV, divide it by 1000."
    elif spacing and spacing * highest / HBAR_C > _HIGHEST_PHASE_PER_SITE:
        doubt = (
            f"Pz = {highest:g} GeV is too near the cutoff of a lattice with a = {spacing:g} fm: "
            f"a Pz = {spacing * highest / HBAR_C:.2g}. Check that Pz is in GeV, and not in units "
            "of 2 pi / L."
        )
    elif _may_count_modes(momenta[momenta > 0], ensemble, are_integers):
        doubt = WHOLE_MOMENTA
    else:
        return
    report("implausible-value", doubt)


def _may_count_modes(momenta: Array, ensemble: Ensemble, are_integers: bool) -> bool:
    if not (momenta.size and np.all(momenta == momenta.round())):
        return False
    if ensemble.box:
        modes = momenta * ensemble.box / (2 * np.pi * HBAR_C)
        return not np.allclose(modes, modes.round(), rtol=_ROUNDING)
    # One round momentum, such as 2 GeV, is usual in a model or a plan.
    return len(momenta) > 1 or (are_integers and momenta[0] >= _RARE_MOMENTUM)


def check_distances(z: Array, spacing: float | None) -> None:
    if spacing and z.any() and np.all(z == z.round()):
        report(
            "implausible-value",
            f"Every z is a whole number of fm, up to {z.max():g}, so z is probably in lattice "
            "units. MatrixElements takes z in fm: multiply it by the spacing.",
        )
    elif z.max() > LONGEST_DISTANCE:
        report(
            "implausible-value",
            f"z reaches {z.max():.3g} fm, where no lattice has a signal, so it is probably not in "
            "fm. Check that it is not in lattice units or 1/GeV, and not the Ioffe time.",
        )
