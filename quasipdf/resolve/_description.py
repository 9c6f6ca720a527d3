"""What a table says of its ensemble and its theory, and a report of all else that it says."""

import re
from collections.abc import Mapping
from textwrap import shorten
from typing import Any

from quasipdf.core.advice import option
from quasipdf.core.constants import HBAR_C, RI_MOM
from quasipdf.core.findings import collecting
from quasipdf.core.provenance import Said
from quasipdf.data._ensemble import HIGHEST_MOMENTUM, Ensemble
from quasipdf.data._spelling import tidy
from quasipdf.readers._names import ENSEMBLE, THEORY
from quasipdf.readers._numbers import parse_number
from quasipdf.readers.cells._layout import is_row_index
from quasipdf.readers.columns._roles import Columns
from quasipdf.resolve._precedence import settled

# A number outside these, in GeV or fm, is something else under the same name.
_RANGES = {
    "spacing": (1e-3, 0.99),
    "sites": (1, 1e4),
    "pion_mass": (0, HIGHEST_MOMENTUM),
    "mass": (0, HIGHEST_MOMENTUM),
    "zs": (1e-3, 10),
    "mu": (0.5, 1e4),
    "mu2": (0.25, 1e8),
    "alpha_s": (0, 1),
    "reference_pz": (0, HIGHEST_MOMENTUM),
}
# In these patterns, g stands for gamma, and anything but letters and digits has been removed.
_SPELLINGS = {
    "operator": {
        "g0": "g[04t]",
        "gz": "g[z3]",
        "helicity": "helicity|g[z3]g5|g5g[z3]",
        "transversity": "transversity",
    },
    "scheme": {
        "none": "none",
        "ratio": "(double)?ratio(scheme)?|reduced",
        "hybrid": "hybrid(scheme)?",
        "msbar": "msbar|(overline|bar)ms",
        "mmsbar": "(m|modified)(msbar|(overline|bar)ms)",
    },
    "gauge": {"wilson": "wilson(line)?|gi", "coulomb": "coulomb|cg"},
}
# Words in free text that cannot be taken as settings, but that the fit should not contradict.
_MENTIONS = {
    "unpolarised": "unpolari[sz]ed",
    "helicity": "helicity",
    "transversity": "transversity",
    "ratio": "ratio scheme",
    "hybrid": "hybrid (scheme|renorm)",
    "coulomb": "coulomb gauge",
}


def ensemble_of(found: Columns, options: Mapping[str, Any]) -> Ensemble:
    """The ensemble of these rows. An option overrides a column, and that is reported."""
    known: dict[str, Any] = {}
    for name in ENSEMBLE:
        given = Said(options.get(name), "the options")
        said = _settled_in(found, name, given, stated(found, name, known.get("spacing")))
        known[name] = said and said.value
    return Ensemble(name=known.pop("ensemble") or None, **known)


def theory_of(found: Columns, spacing: float | None = None) -> dict[str, Said]:
    said = {name: own for name in THEORY if (own := stated(found, name, spacing))}
    if squared := said.pop("mu2", None):
        root = Said(squared.value**0.5, squared.origin)
        said["mu"] = _settled_in(found, "mu", said.get("mu"), root) or root
    return {
        name: Said(value, f"{origin} of {found.table.source}")
        for name, (value, origin) in said.items()
    }


def _settled_in(found: Columns, name: str, *sources: Said | None) -> Said | None:
    """As `settled`, with the file named in any finding."""
    with collecting() as findings:
        said = settled(name, *sources)
    for finding in findings:
        found.table.report(finding.code, finding.message)
    return said


def stated(found: Columns, role: str, spacing: float | None = None, row: int = 0) -> Said | None:
    """The value in a column that describes the data, in GeV or fm; None if it cannot be used."""
    return _settled_in(found, role, *(_in_column(found, i, spacing, row) for i in found.all(role)))


def _in_column(found: Columns, column: int, spacing: float | None, row: int) -> Said | None:
    role = found.roles[column]
    table, name, cell = found.table, found.name(column), found.table.text(column)[row]
    value: Any = cell
    if role in _SPELLINGS:
        plain = re.sub(
            r"[\W_]", "", re.sub("gamma|\N{GREEK SMALL LETTER GAMMA}", "g", tidy(cell).lower())
        )
        spellings = _SPELLINGS[role].items()
        value = next((known for known, pattern in spellings if re.fullmatch(pattern, plain)), None)
        if role == "scheme" and re.fullmatch(RI_MOM, plain):
            value = "RI/MOM"  # for the fit to refuse, unless an option overrides it
    elif role in _RANGES:
        value = _number(found, column, cell, spacing)
    if value is not None:
        return Said(value, repr(name))
    if not re.fullmatch(f"0|{_MENTIONS['unpolarised']}", cell.lower()):  # Q2 = 0 is a form factor's
        remedy = "Give one number with its unit, and for a lattice unit the spacing too"
        if role in _SPELLINGS:
            remedy = f"Use one of {', '.join(_SPELLINGS[role])}"
        table.report("value-not-understood", f"{name} = {cell!r} was not used. {remedy}.")
    return None


def _number(found: Columns, column: int, cell: str, spacing: float | None) -> float | None:
    table, role, unit = found.table, found.roles[column], found.table.heading(column).unit
    if (numbers := parse_number(cell)) is None:
        return None
    value, name = numbers[0] * table.scale(column), found.name(column)
    if any(numbers[1:]):
        table.report("error-not-propagated", f"{name} = {cell} was taken without its error.")
    is_energy = role in ("pion_mass", "mass", "mu", "reference_pz")
    if role == "sites" and (unit in ("fm", "1/GeV") or not value.is_integer()):
        value = round(value / spacing) if spacing else 0
        if value and not unit:
            table.report("guessed-unit", f"{name} = {cell} is not whole, and was taken in fm.")
    elif unit in ("1/a", "lattice") and role != "sites":
        if spacing is None:
            return None
        value = value * HBAR_C / spacing if is_energy else value * spacing
    elif is_energy and not unit and value > HIGHEST_MOMENTUM and (role != "mu" or value > 500):
        value /= 1000
        table.report("from-file", f"{name} = {cell} can only be in MeV, and was taken so.")
    low, high = _RANGES[role]
    return (int(value) if role == "sites" else value) if low <= value <= high else None


def report_unused(found: Columns, *used: str) -> frozenset[str]:
    """Report each remark, and each column whose role is not ``used``. Returns what they mention."""
    table, numbers, labels = found.table, {}, {}
    for i, role in enumerate(found.roles):
        if role in ("skip", "error", *used):
            continue
        name, cells = found.name(i) or f"column {i + 1}", table.text(i)
        is_index = len(cells) > 1 and is_row_index(cells)
        if not any(cells) or (is_index and not role):
            continue
        distinct = sorted(set(filter(None, cells)))
        is_count = len(distinct) == 1 and (parse_number(cells[0]) or [0.5])[0] % 1 == 0
        if role in ("", "re", "im", "samples") and table.is_numeric(i) and not is_count:
            numbers[name] = "error"
        else:
            labels[name] = f"{name} = {_few(distinct, 4)}"
    if numbers:
        example = option("columns", dict([*numbers.items()][:1]))
        table.report(
            "unused-column",
            f"these columns were not used: {_few([*numbers], 8)}. If one holds errors, "
            f"rename it, as in {example}; if not, to skip.",
        )
    texts = [*labels.values(), *map(repr, dict.fromkeys(table.remarks))]
    if texts:
        shown = _few([shorten(text, 80, placeholder="...") for text in texts], 8, "; ")
        table.report("unused-text", f"the fit does not use {shown}.")
    text = " ".join([*texts, *(table.text(i)[0] for i in found.all("operator", "part"))]).lower()
    return frozenset(word for word, pattern in _MENTIONS.items() if re.search(pattern, text))


def _few(texts: list[str], most: int, separator: str = ", ") -> str:
    return separator.join(texts if len(texts) <= most else [*texts[:most], "..."])
