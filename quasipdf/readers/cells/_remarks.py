"""What the titles and comments of a table state, such as "a = 0.09 fm", as further columns."""

import re
from dataclasses import replace

from quasipdf.data._spelling import tidy
from quasipdf.readers import _headings, _names
from quasipdf.readers._table import Table

# Without a unit, a whole number may count units of 2 pi / L, so that is no momentum.
MOMENTUM = re.compile(
    r"\b(p_?\^?[z3])\s*[=:]\s*(\d+(?:[.,]\d+)?\s*(?:[gm]ev\b|fm\^?-1)|\d+\.\d+(?=\s*(?:[,;]|$)))",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"((?:[^\W\d]+ )?[\w\\^]+)\s*[=:]\s*((?:[^\s,;]|(?<=\d),(?=\d))+(?: ?(?:fm|[gm]ev)[^\s,;]*)?)",
    re.IGNORECASE,
)
# What stands before the last factor of a product, such as "m_pi L", "a*mpi" or "T/L".
_FACTOR = re.compile(r"(\w[*/×·]|\w [*×·] |\b(a|m_?\\?(pi|π)) )$", re.IGNORECASE)
# In prose these may be a fit's exponent, or a quark's mass, so they count only with a unit.
_NEED_A_UNIT = ("a", "mass", "mu")


def with_remarks(table: Table, remarks: list[str], previous: Table | None) -> Table:
    """A statement holds until another block makes its own. A column of the table overrides it."""
    stated: dict[str, dict[str, str]] = {}  # for each role, the name that went with each value
    roles, unused = [_headings.role(name) for name in table.names], []
    for remark in map(tidy, remarks):
        rest = remark
        for match in [*MOMENTUM.finditer(remark), *_STATEMENT.finditer(remark)]:
            name, value = _name(match), match[2].rstrip(".")
            if name and _headings.role(name) not in roles:
                stated.setdefault(_headings.role(name), {})[value.replace(",", ".")] = name
                rest = rest.replace(match[0], "")
        if re.search(r"\w", rest):
            unused.append(remark)
    columns = {}
    if previous:
        for i in range(len(previous.names) - previous.from_remarks, len(previous.names)):
            if previous.heading(i).role not in (*roles, "pz"):
                columns[previous.heading(i).role] = str(previous.names[i]), previous.text(i)[0]
    for role, values in stated.items():
        if len(values) == 1:
            ((value, name),) = values.items()
            columns[role] = ("pz" if role == "pz" else name), value
        else:
            listed = " and ".join(values)
            table.report("value-not-understood", f"the remarks give {role} as {listed}. Keep one.")
    for _, (name, cell) in sorted(columns.items()):
        table = table.add(name, cell)
    powers = {_headings.first_power(remark) for remark in remarks} - {None}
    power = powers.pop() if len(powers) == 1 else None
    return replace(table, first_power=power, remarks=tuple(unused), from_remarks=len(columns))


def _name(match: re.Match[str]) -> str:
    """The name in a statement, if it is one that describes a data set."""
    if match.re is MOMENTUM:
        return match[1]
    # In "with a = ..." the first word is prose, but in "quark mass = ..." it is not.
    last = match[1].rpartition(" ")[2]
    name = match[1] if _headings.role(match[1]) or last.lower() in ("mass", "scheme") else last
    has_unit = re.search(r"fm|[gm]ev", match[2], re.IGNORECASE)
    is_known = _headings.role(name) in (*_names.ENSEMBLE, *_names.THEORY)
    if _FACTOR.search(match.string[: match.end(1)].removesuffix(name)) and not has_unit:
        return ""
    return name if is_known and (has_unit or _headings.key(name) not in _NEED_A_UNIT) else ""
