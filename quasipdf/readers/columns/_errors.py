"""The error columns of a value, as one standard deviation for each point."""

from dataclasses import dataclass, replace

import numpy as np

from quasipdf.core.types import Array
from quasipdf.readers.columns._roles import Columns

_ROUNDING = 0.05  # how closely printed errors can be expected to add up to their total
_SIDES = frozenset({"upper", "lower"})


@dataclass(frozen=True)
class _Part:
    """One contribution to the error. A blank cell is NaN."""

    name: str
    error: Array
    traits: frozenset[str] = frozenset()
    subject: str = ""


def combined_error(
    found: Columns, members: list[int], value: Array, inline: Array | None
) -> Array | None:
    """``members`` are the columns of the values, whose cells may hold the errors ``inline``."""
    owned = [i for i in found.all("error") if found.owners.get(i) in members]
    parts = _paired(found, [_read(found, i, value) for i in owned], value)
    if inline is not None:
        parts.append(_Part("the errors beside the values", inline, frozenset({"statistical"})))
    if not parts:
        return None
    blank = np.isnan([part.error for part in parts])
    if blank.all(axis=0).any() and "n" not in found.roles:  # the quark number is often exact
        row = int(blank.all(axis=0).argmax())
        raise found.table.fail("the cell is empty. Give the error.", row, column=owned[0])
    if blank.any() and len(parts) > 1:
        found.table.report("combined-errors", "empty cells among the errors were taken as 0.")
    parts = [replace(part, error=np.nan_to_num(part.error)) for part in parts]
    return _sum(_without_double_counting(found, parts))


def _read(found: Columns, column: int, value: Array) -> _Part:
    table, name, owner = found.table, found.name(column), found.owners[column]
    said, of_values = table.heading(column), table.heading(owner)
    error, its_own = table.as_written(column, blank="nan")
    if its_own is not None:
        table.report(
            "unused-column", f"the errors written in the error column {name!r} were not used."
        )
    stated = [cell for cell in table.text(column) if cell]
    if np.isnan(error).sum() > len(error) - len(stated):
        row = next(i for i, cell in enumerate(table.text(column)) if cell and np.isnan(error[i]))
        raise table.fail("the error is missing or not finite. Fill it in.", row, column=column)
    error = error * table.scale(column)
    percent = np.char.endswith(table.text(column), "%") | ("percent" in said.traits)
    values_in_percent = "percent" in of_values.traits or table.text(owner)[0].endswith("%")
    relative = (percent & (not values_in_percent)) | ("relative" in said.traits)
    if values_in_percent and percent.any() and not relative.any():
        table.report(
            "rescaled-column",
            f"{name!r} is in per cent like its values, so it was not taken as relative.",
        )
    if not (relative.any() or percent.any()) and said.factor == 1 and table.scale(owner) != 1:
        table.report(
            "rescaled-column",
            f"{name!r} was taken to be in the same units as {found.name(owner)!r}.",
        )
        error = error * table.scale(owner) ** (2 if "squared" in said.traits else 1)
    if np.any(error < 0) and not said.traits & _SIDES:
        row = int(np.argmax(error < 0))
        if "systematic" not in said.traits or "squared" in said.traits:
            cause = f"the error {error[row]:g} is negative. Give a standard deviation."
            raise table.fail(cause, row, column=column)
        table.report(
            "combined-errors",
            f"the signs in {name!r} were dropped, and with them its correlations.",
        )
    if "squared" in said.traits:
        # A per cent sign was squared along with the rest.
        error = np.sqrt(np.abs(error) / np.where(percent, 100, 1))
    return _Part(name, np.where(relative, error * np.abs(value), error), said.traits, said.subject)


def _paired(found: Columns, parts: list[_Part], value: Array) -> list[_Part]:
    """The two sides of an asymmetric error count as their mean."""
    pairs: dict[object, list[_Part]] = {}
    for number, part in enumerate(parts):
        shared = (part.traits - _SIDES, part.subject, _digits(part.name))
        pairs.setdefault(shared if part.traits & _SIDES else number, []).append(part)
    merged = []
    for sides in pairs.values():
        name, errors = " and ".join(side.name for side in sides), [side.error for side in sides]
        directions = sorted(direction for side in sides for direction in side.traits & _SIDES)
        if directions and directions != sorted(_SIDES):
            found.table.report(
                "combined-errors",
                f"{name} is no pair of an upper and a lower error, but was averaged.",
            )
        low, high = np.min(errors, axis=0), np.max(errors, axis=0)
        if len(sides) == 2 and np.all((low < value) & (value < high) & (low * high > 0)):
            found.table.report(
                "combined-errors",
                f"{name} enclose the values, and were taken as the edges of a band.",
            )
            errors = [(high - low) / 2]
        sizes = np.abs(errors)
        if np.any(np.isnan(sizes).any(axis=0) & ~np.isnan(sizes).all(axis=0)):
            found.table.report(
                "combined-errors",
                f"where one of {name} is empty, the other was used for both sides.",
            )
        error = np.where(np.isnan(sizes), np.fmax.reduce(sizes), sizes).mean(axis=0)
        merged.append(replace(sides[0], name=name, error=error))
    return merged


def _without_double_counting(found: Columns, parts: list[_Part]) -> list[_Part]:
    for kind in ("statistical", "systematic"):
        of_kind = [part for part in parts if kind in part.traits]
        others = [part for part in parts if kind not in part.traits]
        totals = [part for part in of_kind if "total" in part.traits]
        parts = others + (_total_of(found, totals, of_kind) if totals else of_kind)
    unspecific = [part for part in parts if not part.traits & {"statistical", "systematic"}]
    if totals := [part for part in unspecific if "total" in part.traits]:
        return _total_of(found, totals, parts)
    names = [part.name for part in parts]
    for part in unspecific:
        rest = [other for other in parts if other is not part]
        named_apart = names.count(part.name) == 1
        if len(rest) > 1 and named_apart and np.allclose(_sum(rest), part.error, _ROUNDING, 0):
            found.table.report(
                "combined-errors",
                f"{part.name!r} is the other errors' total, so it alone was used.",
            )
            return [part]
    # One statistical error and any systematic ones add up, and so do columns all named 'error'.
    rest = [part for part in parts if "systematic" not in part.traits]
    is_plain = len(rest) <= 1 and not unspecific
    if len(set(names)) > 1 and not is_plain:
        found.table.report(
            "combined-errors",
            f"these errors were added in quadrature: {'; '.join(names)}. If one already holds "
            "the others, name it err_total. If they are two sides of one, name them err+ and err-.",
        )
    return parts


def _total_of(found: Columns, totals: list[_Part], parts: list[_Part]) -> list[_Part]:
    """A total already holds the others, so adding them would count them twice."""
    total = totals[0]
    rest = [part for part in parts if part is not total]
    if len(totals) > 1 or (rest and np.any(_sum(rest) > (1 + 2 * _ROUNDING) * total.error)):
        names = "; ".join(part.name for part in rest)
        found.table.report(
            "combined-errors", f"{total.name!r} was used alone, though it does not hold {names}."
        )
    return [total]


def _sum(parts: list[_Part]) -> Array:
    return np.hypot.reduce([np.zeros_like(parts[0].error), *(part.error for part in parts)])


def _digits(name: str) -> str:
    return "".join(filter(str.isdigit, name))
