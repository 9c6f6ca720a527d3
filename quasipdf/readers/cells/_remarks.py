"""What the titles and comments of a table state, such as "a = 0.09 fm", as further columns."""

import re
from dataclasses import replace

from quasipdf.data._quantities import QUANTITIES, meaning
from quasipdf.data._spelling import tidy
from quasipdf.readers import _headings
from quasipdf.readers._table import Table

# Without a unit, a whole number may count units of 2 pi / L, so that is no momentum.
MOMENTUM = re.compile(
    r"(?<!reference )(?<!ref )\b(p_?\^?[z3])\s*[=:]\s*"
    r"(\d+(?:[.,]\d+)?\s*(?:[gm]ev\b|fm\^?-1)|\d+\.\d+(?=\s*(?:[,;]|$)))",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"((?:[^\W\d]+ )?[\w\\^]+)\s*[=:]\s*((?:[^\s,;]|(?<=\d),(?=\d))+(?: ?(?:fm|[gm]ev)[^\s,;]*)?)",
    re.IGNORECASE,
)
# What stands before the last factor of a product, such as "m_pi L", "a*mpi" or "T/L".
_FACTOR = re.compile(r"(\w[*/×·]|\w [*×·] |\b(a|m_?\\?(pi|π)) )$", re.IGNORECASE)
_LONGEST_NAME = 7  # words


def with_remarks(table: Table, remarks: list[str], previous: Table | None) -> Table:
    """A statement holds until another block makes its own. The table's own columns come first."""
    stated: dict[str, dict[str, str]] = {}  # for each role, the name that went with each value
    roles, unused = [_headings.role(name) for name in table.names], []
    for remark in map(tidy, remarks):
        rest = remark
        for match in [*MOMENTUM.finditer(remark), *_STATEMENT.finditer(remark)]:
            name, value = _name(match), _value(match)
            role = _headings.role(name)
            if name and value and not (role == "pz" and role in roles):
                stated.setdefault(role, {})[value.rstrip(".").replace(",", ".")] = name
                rest = rest.replace(remark[match.start() : match.start(2)] + value, "")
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
    return replace(table, first_power=power, from_remarks=len(columns)).noting(*unused)


def _name(match: re.Match[str]) -> str:
    """The name in a statement, if it is one that describes a data set."""
    if match.re is MOMENTUM:
        return match[1]
    # In "with a = ..." the first word is prose, but in "quark mass = ..." it is not.
    last = match[1].rpartition(" ")[2]
    name = match[1] if _headings.role(match[1]) or last.lower() in ("mass", "scheme") else last
    has_unit = re.search(r"fm|[gm]ev", match[2], re.IGNORECASE)
    quantity = QUANTITIES.get(role := _headings.role(name))
    is_a_factor = _FACTOR.search(match.string[: match.end(1)].removesuffix(name))
    if not quantity or role == "pz":
        return ""
    # In prose "a" may be a fit's exponent, and "mass" a quark's. Their longer names are plain.
    is_ambiguous = quantity.needs_unit and _headings.key(name) == quantity.headings.split()[0]
    return name if has_unit or not (is_a_factor or is_ambiguous) else ""


def _value(match: re.Match[str]) -> str:
    """A name may be several words, such as "u - d", so the longest that is understood counts."""
    role = _headings.role(_name(match))
    if role in QUANTITIES and not QUANTITIES[role].limits:
        words = re.split("[,;]", match.string[match.start(2) :])[0].split(" ")[:_LONGEST_NAME]
        for count in range(len(words), 0, -1):
            if meaning(role, text := " ".join(words[:count]).rstrip("."), only_known=True):
                return text
    # "flavour: 2+1" describes the sea, and "combination: best" nothing that is measured.
    return "" if role in ("flavor", "combination") else match[2]
