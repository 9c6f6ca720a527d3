"""Matrix elements from a table: the units of z, Ioffe time, and which part is which."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quasipdf._ensemble import HBAR_C
from quasipdf._types import Array
from quasipdf.io import _names
from quasipdf.io.columns._roles import Columns
from quasipdf.io.observations._momenta import Lattice, momenta_of, with_momenta
from quasipdf.io.observations._rows import located, one_set, required
from quasipdf.io.observations._values import (
    Sampling,
    complex_part,
    is_complex,
    values_of,
    with_covariance,
)
from quasipdf.observations import MatrixElements

_SCATTER = 0.01  # rounding z and nu scatters their ratio by up to this much of itself


def read_matrix_elements(
    found: Columns, sampling: Sampling, given: Lattice, z_unit: str | None, phase: str
) -> MatrixElements:
    has_unit = any(found.table.heading(i).unit for i in found.all("pz", "momentum"))
    found, in_lattice_units = _with_distances(found, given, z_unit)
    found = with_momenta(found, given, _implied_momenta(found))
    column, parts = required(found, "z"), _parts(found)
    found = one_set(found, [found.table.numbers(column), momenta_of(found), parts])
    momenta = momenta_of(found)
    if momenta is None:
        raise found.table.fail("the momentum is missing. Give --pz in GeV, or a pz or nu column.")
    if in_lattice_units and not has_unit and momenta.any() and np.all(momenta == momenta.round()):
        found.table.warn(
            "z is in lattice units and every Pz is whole, but Pz was taken in GeV. If it is in "
            "units of 2 pi / L, give --sites. If not, head its column 'pz (GeV)'."
        )
    found = _one_column_per_part(found)
    with located(found.table):
        return MatrixElements(
            found.table.numbers(column),
            pz=found.table.numbers(required(found, "pz")),
            phase=phase,
            **given.ensemble(found),
            **_measurements(found, sampling),
        )


def _measurements(found: Columns, sampling: Sampling) -> dict[str, Any]:
    """The arguments of `MatrixElements` that hold the values and their uncertainty."""
    if is_complex(found):
        parts = {p: values_of(complex_part(found, p), ("value",), sampling) for p in ("re", "im")}
    else:
        parts = {p: values_of(found, (p,), sampling) for p in ("re", "im") if p in found.roles}
    errors = [error for _, error in parts.values() if error is not None]
    covariance = with_covariance(found, np.concatenate(errors) if errors else None)[1]
    arguments = {name: value for name, (value, _) in parts.items()}
    if covariance is not None:
        return arguments | {"covariance": covariance}
    return arguments | {f"{name}_error": error for name, (_, error) in parts.items()}


def _with_distances(found: Columns, given: Lattice, unit: str | None) -> tuple[Columns, bool]:
    """Give the table one z column in fm. Also return whether it was in lattice units."""
    table, column = found.table, found.find("z", "z/a")
    if unit not in (None, "fm", "lattice"):
        raise table.fail(f"the unit of z is {unit!r}. Use fm or lattice.")
    if column is None:
        momenta = momenta_of(with_momenta(found, replace(given, pz=None)))
        if momenta is None:
            momenta = momenta_of(with_momenta(found, given))
        if momenta is None or not np.all(momenta):
            raise table.fail("Ioffe time alone does not fix z. Add a z or pz column, or give --pz.")
        return found.add("z", table.numbers(required(found, "nu")) * HBAR_C / momenta), False
    z, headed = table.numbers(column), table.heading(column).unit
    whole, spacing = np.all(z == z.round()), given.completed(found).spacing
    if not unit and headed in ("fm", "1/GeV"):
        unit = "fm"
    named_lattice = found.roles[column] == "z/a" or headed == "lattice"
    if unit == "fm" or not (unit or named_lattice or whole or given.spacing is not None):
        return found.add("z", z, "z/a"), False
    if spacing is None:
        raise table.fail("z is in lattice units. Give --spacing in fm.", column=column)
    if not (whole or unit):
        raise table.fail(
            "with --spacing, z is in lattice units, but it is not whole. If it is in fm, "
            "add --z-unit fm.",
            column=column,
        )
    return found.add("z", z * spacing, "z/a"), True


def _implied_momenta(found: Columns) -> Array | None:
    """Pz = nu / z, averaged over the rows that share one."""
    column = found.find("nu")
    z = found.table.numbers(required(found, "z"))
    moving = np.flatnonzero(z)
    if column is None or not moving.size:
        return None
    momenta = np.abs(found.table.numbers(column)[moving] / z[moving]) * HBAR_C
    order = np.argsort(momenta)
    jumps = np.flatnonzero(np.diff(momenta[order]) > _SCATTER * momenta[order][1:])
    for group in np.split(order, jumps + 1):
        momenta[group] = np.average(momenta[group], weights=z[moving][group] ** 2)
    # A row at z = 0 takes the momentum of the row after it.
    return momenta[np.minimum(np.searchsorted(moving, np.arange(len(z))), len(moving) - 1)]


def _parts(found: Columns) -> list[str] | None:
    """For a table with one value column, whether each row is real or imaginary."""
    if found.find("re", "im") is not None or is_complex(found):
        return None
    table, column = found.table, found.find("part")
    required(found, "value")
    parts = [] if column is None else [_names.complex_part(cell) for cell in table.text(column)]
    if parts and all(parts):
        return parts
    if named := _names.complex_part(Path(re.sub(", sheet", "", table.source)).name):
        return [named] * len(table.lines)
    raise table.fail(
        "nothing says whether the values are the real or the imaginary part. Name the column re "
        "or im, as in --columns value=re."
    )


def _one_column_per_part(found: Columns) -> Columns:
    parts = _parts(found)
    if parts is None:
        return found
    rows = {
        name: np.flatnonzero(np.array(parts) == name) for name in sorted(set(parts), reverse=True)
    }
    halves = [found.take(index) for index in rows.values()]
    keys = [[half.table.text(i) for i in half.all("z", "pz")] for half in halves]
    if keys[0] != keys[-1]:
        raise found.table.fail(
            "the real and imaginary rows are at different points. Put them in two files."
        )
    width, covariance = len(found.roles), found.table.covariance
    if covariance is not None and len(covariance) == len(parts):
        order = np.concatenate(list(rows.values()))
        covariance = covariance[np.ix_(order, order)]
    table = replace(
        halves[0].table,
        names=found.table.names * len(halves),
        columns=[column for half in halves for column in half.table.columns],
        covariance=covariance,
    )
    roles = [name if role == "value" else role for name in rows for role in found.roles]
    shifts = range(0, width * len(halves), width)
    owners = {error + k: value + k for k in shifts for error, value in found.owners.items()}
    return Columns(table, roles, owners)
