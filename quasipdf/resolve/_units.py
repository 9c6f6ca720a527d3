"""z in fm and Pz in GeV for each row of a table, and the rows at the momentum that was chosen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from quasipdf.core.advice import option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import Finding, coded, report
from quasipdf.core.types import Array, Mask
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._options import DataOptions
from quasipdf.data._quantities import QUANTITIES, SAME_MOMENTUM
from quasipdf.readers._numbers import parse_number
from quasipdf.readers.columns._roles import Columns
from quasipdf.readers.columns._rows import required
from quasipdf.readers.columns._selection import momentum_selection, refuse_several_sets

_Read = TypeVar("_Read")
_OTHER_SCALE_SETTING = 0.05  # relative: how far two values of one spacing may differ
_SCATTER = 0.01  # rounding z and nu scatters their ratio by up to this much of itself
_MISMATCH = 0.03  # of the largest nu: more than rounding can part it from z Pz


class NoSuchMomentumError(InputError):
    """No row has the momentum that was chosen. The remedy is moot if other inputs have it."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class Momenta(NamedTuple):
    """A table's momenta as it writes them and in GeV, and 2 pi / L if it is counted in that."""

    written: Array
    in_gev: Array
    mode: float | None

    def meant_by(self, typed: float) -> float:
        """In GeV. A number that the table has means that row, whatever its unit."""
        for column in (self.written, self.in_gev):
            if (rows := among(column, [typed])).any():
                return float(np.copysign(self.in_gev[rows][0], typed))
        return typed * self.mode if self.mode and typed == round(typed) else typed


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
    taken : set of str
        The units that z and Pz were taken in.
    momenta : Momenta or None
        Those of the table, before any were selected.
    reference : float or None
        The momentum in GeV of a ratio's denominator, whose rows a selection keeps.
    """

    def __init__(self, options: DataOptions, ensemble: Ensemble, reference: float | None) -> None:
        self._options, self._spacing, self._sites = options, ensemble.spacing, ensemble.sites
        self.guessed: set[str] = set()
        self.taken: set[str] = set()
        self.momenta: Momenta | None = None
        self.reference = reference
        self._mode: float | None = None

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
        is_whole = pz.any() and np.all(pz == pz.round()) and self._mode is None
        if step != 1 and not has_unit and is_whole:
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
        if "sites" in self._options:
            self._from_modes(found, np.zeros(1))
        self.taken |= {table.heading(i).unit for i in found.all("pz", "momentum")}
        # Without a unit the written numbers can still be selected among.
        known = next((pz for pz in (momenta, written) if pz is not None), np.empty(0))
        self.momenta = Momenta(known if written is None else written, known, self._mode)
        if "reference_pz" in self._options:
            self.reference = self.momenta.meant_by(self.reference or 0)
        typed = self._options.get("pz")
        chosen = None if typed is None else np.array([*map(self.momenta.meant_by, np.ravel(typed))])
        rows = self._selected(found, self.momenta)
        if momenta is not None:
            if chosen is not None:
                momenta = _as_typed(momenta, written, chosen)
                rows &= self._rows_at(found, momenta, chosen)
            found = found.add("pz", momenta, "momentum")
        found = found if rows.all() else found.take(np.flatnonzero(rows))
        if momenta is None:
            chosen = chosen if self._mode or typed is None else np.ravel(typed)
            return _at_one_momentum(found, chosen, None if written is None else written[rows])
        return found

    def _selected(self, found: Columns, momenta: Momenta) -> Mask:
        """The rows that a selection on the momentum's column keeps. It tells signs apart."""
        select, pz = self._options.get("select") or {}, momenta.in_gev
        if not (name := momentum_selection(found, select)):
            return np.ones(len(found.table.lines), dtype=bool)
        if not pz.size:
            raise found.table.fail(f"cannot select on {name!r}: it has no momenta.")
        entries = [momenta.meant_by((parse_number(entry) or [0])[0]) for entry in select[name]]
        is_signed_so = np.isin(np.sign(pz), [0, *np.sign(entries)])
        return self._rows_at(found, pz * is_signed_so, np.array(entries)) & is_signed_so

    def _rows_at(self, found: Columns, momenta: Array, chosen: Array) -> Mask:
        divisors = [] if "x" in found.roles else [0, self.reference or 0]
        return rows_at(momenta, chosen, divisors, found.table.source, found.table.findings)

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
        self.taken.add(table.heading(column).unit if (unit or headed) == "fm" else "lattice")
        if (unit or headed) == "fm":
            return 1.0
        if self._spacing is None:
            raise table.fail(
                f"z is in lattice units. Give {option('spacing')} in fm.", column=column
            )
        if not (whole or unit):
            raise table.fail(
                f"with {option('spacing')}, z is in lattice units, but it is not whole. If it is "
                f"in fm, add {option('z_unit', 'fm')}.",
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
            self.taken |= {"1/a", "lattice"}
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
        self._mode = QUANTITIES["pz"].in_lattice_unit("2pi/L", self._spacing, self._sites)
        self.taken |= {"2pi/L", "lattice"}
        return modes * 2 * np.pi * HBAR_C / (self._sites * self._spacing)


def momenta_of(found: Columns) -> Array | None:
    column = found.find("pz")
    return None if column is None else found.table.numbers(column)


def rows_at(
    momenta: Array, chosen: Array, divisors: list[float], source: str, findings: list[Finding]
) -> Mask:
    """The rows at the ``chosen`` momenta, and a ratio's divisors: at rest, or at the reference.

    A chosen momentum that is absent is added to the input's ``findings``.
    """
    rows, dividing = among(momenta, chosen), among(momenta, divisors)
    if not (rows.any() or dividing.all()):
        asked, listed = (
            ", ".join(f"{pz:.4g}" for pz in some[:10])
            for some in (chosen, np.unique(np.abs(momenta[momenta != 0])))
        )
        cause = f"{source}: pz = {asked} was asked for, but it has {listed}."
        raise NoSuchMomentumError(cause, f"Choose one, or drop {option('pz')}.")
    if not among(chosen, momenta).all():
        findings.append(
            coded("momentum-absent", f"{source}: it has only some of the chosen momenta.")
        )
    return rows | dividing


def among(momenta: Array, chosen: ArrayLike) -> Mask:
    close = np.isclose(np.abs(momenta)[:, None], np.abs(chosen), rtol=SAME_MOMENTUM)
    return np.any(close, axis=1)


def _as_typed(momenta: Array, written: Array | None, chosen: Array) -> Array:
    """A table of one Fourier mode takes the user's value of it, from another scale setting."""
    moving = np.unique(np.abs(momenta[momenta != 0]))
    is_converted = written is not None and np.any(written != momenta)
    if is_converted and len(moving) == len(chosen) == 1:
        is_near = abs(chosen[0] / moving[0] - 1) < _OTHER_SCALE_SETTING
        return np.sign(momenta) * abs(chosen[0]) if is_near else momenta
    return momenta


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
