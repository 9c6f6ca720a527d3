"""Deciding which column of a table holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import Table
from quasipdf.readers.cells._layout import is_row_index

VALUES = ("value", "xvalue", "re", "im")
# A third column with few values, all this large, is as likely momenta in GeV as errors.
_FEW_MOMENTA, _LOWEST_MOMENTUM = 5, 0.4
_FEWEST_SAMPLES = 3
_MANY_ERRORS = 8  # no table lists so many separate statistical errors


@dataclass(frozen=True)
class Columns:
    """A table, with the role of each column and the value column that each error belongs to."""

    table: Table
    roles: list[str]
    owners: dict[int, int]

    def find(self, *roles: str) -> int | None:
        """The column with the first of these roles that is present."""
        return next((self.roles.index(role) for role in roles if role in self.roles), None)

    def all(self, *roles: str) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def name(self, column: int) -> str:
        return self.table.names[column] or ""

    def recast(self, roles: dict[int, str]) -> "Columns":
        return replace(self, roles=[roles.get(i, role) for i, role in enumerate(self.roles)])

    def add(self, role: str, column: Any, *instead_of: str) -> "Columns":
        """A new column, which takes over from those with its role or one of ``instead_of``."""
        roles = self.recast(dict.fromkeys(self.all(role, *instead_of), "skip")).roles
        return replace(self, table=self.table.add(role, column), roles=[*roles, role])

    def take(self, rows: np.ndarray) -> "Columns":
        return replace(self, table=self.table.take(rows))


def named(table: Table, columns: Sequence[str] | Mapping[str, str] | None, first: str) -> Table:
    """Apply the user's names. Without them or a header, only the plainest layout is assumed."""
    unnamed = table.names.count(None)
    if isinstance(columns, Mapping):
        present = [_headings.key(name) for name in table.names]
        if missing := [old for old in columns if _headings.key(old) not in present]:
            raise table.fail(f"there is no column {missing[0]!r} to rename. {listing(table)}")
        new = {_headings.key(old): name for old, name in columns.items()}
        return replace(table, names=[new.get(_headings.key(n), n) for n in table.names])
    if columns is not None:
        names, width = list(columns), len(table.names) - table.from_remarks
        if names and _headings.role(names[-1]) == "samples" and table.columns[-1].ndim == 1:
            names[-1:] = [f"sample{i}" for i in range(width - len(names) + 1)]
        if len(names) not in (width, len(table.names)):
            raise table.fail(
                f"{len(names)} column names were given for {width} columns. Name every column, "
                "with 'skip' for those to leave out."
            )
        return replace(table, names=[*names, *table.names[len(names) :]])
    if not unnamed:
        return table
    names = [first, "value", "error"][:unnamed]
    third = table.numbers(2) if unnamed == 3 and table.is_numeric(2) else np.zeros(1)
    might_be_pz = first == "x" and len(set(third)) < _FEW_MOMENTA and third.min() > _LOWEST_MOMENTUM
    might_be_z = first == "z" or (first == "x" and all(map(str.isdecimal, table.text(0))))
    if not 2 <= unnamed <= 3 or might_be_pz or might_be_z:
        raise table.fail(
            f"no header fits the {unnamed} columns. Add one, or name them in order with "
            f"{option('columns')}, as in {first},value,error."
        )
    table.report(
        "guessed-column", f"there is no header, so the columns were read as {', '.join(names)}."
    )
    return replace(table, names=[*names, *table.names[unnamed:]])


def listing(table: Table) -> str:
    names = [str(name) for name in table.names]
    shown = [*names[:12], "..."] if len(names) > 12 else names
    return f"The columns are: {', '.join(shown)}."


def gather_numbered(table: Table) -> Table:
    """Collect columns such as s1, s2, ... into samples, and cov_1, cov_2, ... into a covariance."""
    groups: dict[tuple[str, str], list[int]] = {}
    numbered = [(_names.numbered(name or ""), column) for column, name in enumerate(table.names)]
    # By number, since files that sort their names put cov_10 before cov_2.
    for (part, stem, _), column in sorted((n, column) for n, column in numbered if n):
        groups.setdefault((part, stem), []).append(column)
    names, columns, covariance = list(table.names), list(table.columns), table.covariance
    gone: set[int] = set()
    for (part, stem), members in groups.items():
        count = len(members)
        if stem != "cov" and count < _FEWEST_SAMPLES:
            continue
        blank = "" if stem in ("cov", "stat") else "nan"  # ensembles may have unequal samples
        matrix = np.column_stack([table.as_written(column, blank)[0] for column in members])
        # A few stat_i are separate errors. Some databases use the name for a covariance's rows.
        is_symmetric = count == len(table.lines) and np.allclose(matrix, matrix.T)
        if stem == "stat" and count < _MANY_ERRORS and not is_symmetric:
            continue
        gone.update(members)
        if stem in ("cov", "stat"):
            covariance = matrix
        else:
            names.append(part or "samples")
            columns.append(matrix)
    kept = [column for column in range(len(names)) if column not in gone]
    names, columns = [names[i] for i in kept], [columns[i] for i in kept]
    return replace(table, names=names, columns=columns, covariance=covariance)


def assign_roles(table: Table, chosen: str | None) -> Columns:
    """``chosen`` names the value column, where a table has several side by side."""
    names = [name or "" for name in table.names]
    roles, subjects = _roles_by_name(table)
    unknown = [i for i, role in enumerate(roles) if not role and table.is_numeric(i)]
    may_be_index = unknown[:1] == [0] and set(roles) & _names.COORDINATES
    if may_be_index and (not _headings.key(names[0]) or is_row_index(table.text(0))):
        roles[unknown.pop(0)] = "skip"
    values = [i for i, role in enumerate(roles) if role in VALUES]
    if chosen is not None:
        keys = [_headings.key(name) for name in names]
        if chosen not in names and _headings.key(chosen) not in keys:
            raise table.fail(f"there is no column {chosen!r}. {listing(table)}")
        pick = names.index(chosen) if chosen in names else keys.index(_headings.key(chosen))
        candidates, values = sorted({*values, *unknown, pick}), [pick]
        roles = ["skip" if i in candidates and i != pick else r for i, r in enumerate(roles)]
    else:
        values = values or [i for i in unknown if len(set(table.text(i))) > 1]
        candidates = sorted(values)
    for i in (i for i in values if roles[i] not in VALUES):
        roles[i] = _role_of_unknown(table, i, "x" in roles, is_guess=chosen is None)
    # A column of central values may stand beside its samples.
    distinct = {(roles[i].removeprefix("x"), table.columns[i].ndim) for i in values}
    if len(distinct) < len(values):
        raise table.fail(
            f"several columns could hold the values: {', '.join(names[i] for i in values)}. "
            f"Choose one, as in {option('select', {'column': names[values[0]]})}."
        )
    for role in ("x", "z", "nu", "n", "pz"):
        if roles.count(role) > 1:
            raise table.fail(f"two columns hold {role}. Rename one to 'skip'. {listing(table)}")
    owners = {}
    for i in (i for i, role in enumerate(roles) if role == "error" and candidates):
        owners[i] = _owner(Columns(table, roles, {}), i, subjects[i], candidates)
        if owners[i] not in values:
            roles[i] = "skip" if roles[owners[i]] == "skip" else ""
    return Columns(table, roles, owners)


def _roles_by_name(table: Table) -> tuple[list[str], list[str]]:
    """Each column's role, and for an error the name of what it is the error of."""
    said = [table.heading(i) for i in range(len(table.names))]
    keys, roles = [h.key for h in said], [h.role for h in said]
    subjects = [h.subject for h in said]
    understood = {h.role for h in said if not h.leftover}
    for i, key in enumerate(keys):
        subject = re.sub("^(?:delta|δ|d)", "", key)
        if not roles[i] and subject and subject != key and subject in keys:
            roles[i], subjects[i] = "error", subject
            if not key.startswith("d") or key.startswith("delta"):
                table.report(
                    "guessed-column",
                    f"{table.names[i]!r} was taken as an error, and not as a helicity.",
                )
        elif said[i].leftover and roles[i] != "error" and roles[i] in understood:
            roles[i] = ""  # "q (smoothed)" gives way to "q"
        if table.columns[i].ndim == 2 and roles[i] in ("sample", "samples"):
            roles[i] = "value"
    # Samples under any name may stand beside their central values.
    wide = [i for i, role in enumerate(roles) if not role and table.columns[i].ndim == 2]
    if len(wide) == 1 and set(roles) & set(VALUES):
        roles[wide[0]] = "value"
        table.report(
            "guessed-column", f"{table.names[wide[0]]!r} was taken as the samples of the values."
        )
    if "moment" in roles:
        roles[roles.index("moment")] = next((r for r in ("n", "value") if r not in roles), "moment")
    if set(roles) & _names.COORDINATES == {"zs"}:
        roles[roles.index("zs")] = "z"  # a list of z, and not the hybrid scheme's distance
    for i, role in enumerate(roles):
        # Numbers that differ from point to point describe no data set, whatever their name.
        if (
            role in ("zs", "mu", "mu2", "alpha_s")
            and "n" not in roles
            and len(set(table.text(i))) > 1
        ):
            roles[i] = ""
    return roles, subjects


def _role_of_unknown(table: Table, column: int, in_x: bool, is_guess: bool) -> str:
    name, said = table.names[column], table.heading(column)
    if in_x and "times x" in said.traits:
        return "xvalue"
    if is_guess or (in_x and said.key.startswith("x")):
        remedy = "value, or xq if it is x q(x)" if in_x else "value"
        table.report(
            "guessed-column",
            f"the unknown column {name!r} was taken as {'q(x)' if in_x else 'the values'}. "
            f"To say what it holds, rename it to {remedy}.",
        )
    return "value"


def _owner(found: Columns, error: int, subject: str, candidates: list[int]) -> int:
    """The column that an error is named after, or else the nearest values to its left."""
    table, name = found.table, found.name(error)
    named = [j for j in range(len(found.roles)) if subject and table.heading(j).key == subject]
    part = _names.complex_part(name) or _names.ROLES.get(subject)
    by_role = [j for j in candidates if found.roles[j] == part]
    before = [j for j in reversed(candidates) if j < error]
    owner = (by_role or named or before or candidates)[0]
    is_uncorrelated = subject == "u" and bool(table.heading(error).traits)  # as in stat_u
    # "value" also names Re h, and "re" a complex h.
    is_part = part in ("re", "im")
    names_values = is_part or _names.ROLES.get(subject) in {found.roles[owner], "value"}
    understood = named or is_uncorrelated or (names_values and subject in _names.ROLES)
    if subject and not understood and found.roles[owner] != "skip":
        table.report(
            "heading-not-understood",
            f"in the heading {name!r}, {subject!r} was not understood. The column was read as an "
            f"error of {found.name(owner)!r}. If it is something else, rename it.",
        )
    return owner
