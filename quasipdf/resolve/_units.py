"""z in fm and Pz in GeV for each row of a table, and the rows at the momentum that was chosen."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.findings import report
from quasipdf.core.types import Array, Mask
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._options import DataOptions
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import required
from quasipdf.readers.columns._selection import NoSuchMomentumError, refuse_several_sets

_Read = TypeVar("_Read")
_SAME_MOMENTUM = 5e-3  # relative, since people round a momentum to three digits
_OTHER_SCALE_SETTING = 0.05  # relative: how far two values of one spacing may differ
_SCATTER = 0.01  # rounding z and nu scatters their ratio by up to this much of itself
_MISMATCH = 0.03  # of the largest nu: more than rounding can part it from z Pz


def at_the_chosen_momentum(readers: Sequence[Callable[[], _Read]]) -> list[_Read]:
    """Read several files or ensembles. It is enough that one of them has the chosen momentum."""
    read, failures = [], []
    for reader in readers:
        try:
            read.append(reader())
        except NoSuchMomentumError as failure:
            failures.append(failure)
    if failures and not read:
        causes = " ".join(dict.fromkeys(failure.cause for failure in failures))
        remedies = " ".join(dict.fromkeys(failure.remedy for failure in failures))
        raise NoSuchMomentumError(causes, remedies)
    for absent in failures:
        report("momentum-absent", f"{absent.cause} Those rows were left out.")
    return read


class Units:
    """Converts the coordinates of one ensemble's rows.

    Attributes
    ----------
    guessed : set of str
        ``"z"`` and ``"pz"``, if nothing stated that unit and the numbers had to suggest it.
    """

    def __init__(self, options: DataOptions, ensemble: Ensemble) -> None:
        self._options, self._spacing, self._sites = options, ensemble.spacing, ensemble.sites
        self.guessed: set[str] = set()

    def in_z(self, found: Columns) -> Columns:
        """The table with one z column in fm, and one pz column in GeV."""
        table, column = found.table, found.find("z", "z/a")
        if column is None:
            found = self.with_momenta(found)
            if (pz := momenta_of(found)) is None or not np.all(pz):
                remedy = f"Add a z or pz column, or give {option('pz')}."
                raise table.fail(f"Ioffe time alone does not fix z. {remedy}")
            return found.add("z", found.table.numbers(required(found, "nu")) * HBAR_C / pz, "nu")
        has_unit = any(table.heading(i).unit for i in found.all("pz", "momentum"))
        step = self._unit_of_z(found, column)
        found = found.add("z", table.numbers(column) * step, "z/a")
        found = self.with_momenta(found, _implied_momenta(found))
        if (pz := momenta_of(found)) is None:
            refuse_several_sets(found, table.text(column))
            remedy = f"Give {option('pz')} in GeV, or a pz or nu column."
            raise table.fail(f"the momentum is missing. {remedy}")
        if step != 1 and not has_unit and pz.any() and np.all(pz == pz.round()):
            self.guessed.add("pz")
            table.report(
                "guessed-unit",
                "z is in lattice units and every Pz is whole, but Pz was taken in GeV. If it is in "
                f"units of 2 pi / L, give {option('sites')}. If not, head its column 'pz (GeV)'.",
            )
        for nu in map(found.table.numbers, found.all("nu")):
            product = found.table.numbers(required(found, "z")) * pz / HBAR_C
            if np.abs(np.abs(product) - np.abs(nu)).max() > _MISMATCH * np.abs(nu).max():
                table.report(
                    "inconsistent-columns", "its Ioffe time is not z Pz, and was not used."
                )
        return found

    def with_momenta(self, found: Columns, implied: Array | None = None) -> Columns:
        """The chosen rows, with one pz column in GeV if they can have one."""
        table, column = found.table, found.find("pz", "momentum")
        written = None if column is None else table.as_written(column)[0]
        momenta = implied
        if column is not None and (implied is None or found.roles[column] == "pz"):
            momenta = self._in_gev(found, column)
        typed = self._options.get("pz")
        chosen = None if typed is None else np.asarray(typed, dtype=float)
        if chosen is not None and "sites" in self._options:
            chosen = self._from_modes(found, chosen)
        if momenta is None:
            return _at_one_momentum(found, chosen, written)
        found = found.add("pz", momenta, "momentum")
        if chosen is None:
            return found
        # A number that the table has as it stands means that row, whatever its unit.
        rows = _among(momenta if written is None else written, np.asarray(typed))
        if not rows.any():
            rows = _among(momenta, chosen)
        moving = np.unique(np.abs(momenta[momenta != 0]))
        is_one_mode = len(moving) == len(chosen) == 1 and bool(np.any(written != momenta))
        is_near = is_one_mode and abs(chosen[0] / moving[0] - 1) < _OTHER_SCALE_SETTING
        if not rows.any() and written is not None and is_near:
            return found.add("pz", np.sign(momenta) * chosen[0])  # the user's value of that mode
        if not rows.any() and moving.size:
            asked, listed = (
                ", ".join(f"{pz:.4g}" for pz in some[:10]) for some in (chosen, moving)
            )
            cause = table.fail(f"pz = {asked} was asked for, but it has {listed}.")
            raise NoSuchMomentumError(str(cause), f"Choose one, or drop {option('pz')}.")
        if len(np.unique(np.abs(momenta[rows]))) < len(np.unique(np.abs(chosen))):
            table.report("momentum-absent", f"it has only some of the momenta in {option('pz')}.")
        # The rows at rest are a ratio's divisors, for any momentum.
        rows |= momenta == 0
        return found if rows.all() else found.take(np.flatnonzero(rows))

    def _unit_of_z(self, found: Columns, column: int) -> float:
        """In fm."""
        table, unit = found.table, self._options.get("z_unit")
        z, headed = table.numbers(column), table.heading(column).unit
        headed = "lattice" if found.roles[column] == "z/a" else {"1/GeV": "fm"}.get(headed, headed)
        if unit and headed and unit != headed:
            table.report(
                "overridden", f"{found.name(column)!r} gave way to {option('z_unit', unit)}."
            )
        whole = np.all(z == z.round())
        if not (unit or headed or "spacing" in self._options):
            unit = "lattice" if whole else "fm"
            self.guessed.update({"z"} if whole else ())
        if (unit or headed) == "fm":
            return 1.0
        if self._spacing is None:
            raise table.fail(
                f"z is in lattice units. Give {option('spacing')} in fm.", column=column
            )
        if not (whole or unit):
            raise table.fail(
                f"with {option('spacing')}, z is in lattice units, but it is not whole. If it is "
                "in "
                f"fm, add {option('z_unit', 'fm')}.",
                column=column,
            )
        return self._spacing

    def _in_gev(self, found: Columns, column: int) -> Array | None:
        """None if the column counts units of 2 pi / L, on a lattice of unknown size."""
        table, told_sites = found.table, "sites" in self._options
        unit, numbers = table.heading(column).unit, table.numbers(column)
        whole = bool(np.all(numbers == numbers.round()) and np.all(np.isfinite(numbers)))
        if unit == "1/a" or (unit == "lattice" and not whole):
            if self._spacing is None:
                cause = f"the momentum is in units of 1/a. Give {option('spacing')}."
                raise table.fail(cause, column=column)
            return numbers * HBAR_C / self._spacing
        if unit in ("GeV", "MeV", "1/fm") or not (unit or whole or told_sites) or not numbers.any():
            return numbers
        if told_sites or (self._sites and self._spacing):
            if not (unit or told_sites):
                self.guessed.add("pz")
            if not (unit or told_sites) and found.roles[column] == "pz":
                table.report(
                    "guessed-unit",
                    f"{found.name(column)!r} is whole, and was taken in units of 2 pi / L. To say "
                    "which unit it has, head it 'pz (2pi/L)' or 'pz (GeV)'.",
                )
            return self._from_modes(found, numbers)
        if unit and "pz" not in self._options:
            raise table.fail(
                f"the momentum is in units of 2 pi / L. Give {option('sites')} and "
                f"{option('spacing')}, to convert it.",
                column=column,
            )
        return numbers if found.roles[column] == "pz" and not unit else None

    def _from_modes(self, found: Columns, modes: Array) -> Array:
        if not (self._spacing and self._sites):
            raise found.table.fail(f"{option('sites')} needs {option('spacing')} in fm too.")
        if not np.all(modes == modes.round()):
            raise found.table.fail(
                f"with {option('sites')}, momenta are whole numbers in units of 2 pi / (L a), and "
                "these are not. If they are in GeV, head their column 'pz (GeV)', or drop it."
            )
        return modes * 2 * np.pi * HBAR_C / (self._sites * self._spacing)


def momenta_of(found: Columns) -> Array | None:
    column = found.find("pz")
    return None if column is None else found.table.numbers(column)


def _among(momenta: Array, chosen: Array) -> Mask:
    close = np.isclose(np.abs(momenta)[:, None], np.abs(chosen), rtol=_SAME_MOMENTUM)
    return np.any(close, axis=1)


def _at_one_momentum(found: Columns, chosen: Array | None, modes: Array | None) -> Columns:
    """For a table with no momenta in GeV. Its ``modes``, if it has any, can only label sets."""
    several = modes is not None and len(set(np.abs(modes)) - {0}) > 1
    if several or chosen is None:
        found = found.recast(dict.fromkeys(found.all("pz", "momentum"), "label"))
    if chosen is None:
        return found
    if len(chosen) > 1:
        raise found.table.fail(f"it has no momenta to select from. Give {option('pz')} one value.")
    return found.add("pz", chosen[0] * (1 if modes is None else np.sign(modes)), "momentum")


def _implied_momenta(found: Columns) -> Array | None:
    """Pz = nu / z, averaged over the rows that share one."""
    table, column = found.table, found.find("nu")
    z = table.numbers(required(found, "z"))
    apart = np.flatnonzero(z)
    if column is None or not apart.size:
        return None
    ratios = table.numbers(column)[apart] / z[apart] * HBAR_C
    sizes, order = np.abs(ratios), np.lexsort([np.abs(z[apart]), np.abs(ratios)])
    jumps = np.flatnonzero(np.diff(sizes[order]) > _SCATTER * sizes[order][1:])
    for group in np.split(order, jumps + 1):
        sizes[group] = np.average(sizes[group], weights=z[apart][group] ** 2)
    momenta = np.copysign(sizes, ratios) + 0.0
    # At z = 0 the Ioffe time says nothing. Such a row takes the momentum of one with the same
    # label, or else of the row after it.
    partners = np.minimum(np.searchsorted(apart, np.arange(len(z))), len(apart) - 1)
    if (labelled := found.find("pz", "momentum")) is not None:
        labels = table.numbers(labelled)
        first = {label: i for i, label in enumerate(labels[apart])}
        partners[z == 0] = [first.get(labels[i], partners[i]) for i in np.flatnonzero(z == 0)]
    elif len(set(sizes)) > 1:
        at_zero = [set(np.array(table.text(i))[z == 0]) for i in found.all("value", "re")]
        if any(len(values) > 1 for values in at_zero):
            table.report("inconsistent-columns", "each row at z = 0 got the next row's momentum.")
    return momenta[partners]
