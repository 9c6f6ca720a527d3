"""The kinds of value that options take. Each accepts a Python or TOML value, or a flag's text."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from quasipdf.core.constants import MAX_GRID, NO_RI_MOM, RI_MOM
from quasipdf.core.findings import catalogue

_LARGEST_FACTOR = 100
BACKSLASHES = (
    "In double quotes a backslash starts an escape. Write a path in 'single quotes', or with /"
)


def number(value: Any) -> float:
    """A column that repeats one number counts as that number."""
    try:
        (result,) = np.unique(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        raise ValueError(f"{_shown(value)} is not a number. Give one number") from None
    if isinstance(value, bool) or not np.isfinite(result):
        raise ValueError(f"{_shown(value)} is not a finite number. Give one")
    return float(result)


def whole(value: Any) -> int:
    if str(value).removeprefix("-").isdecimal():
        return int(value)  # a seed may have more digits than a float
    if isinstance(value, str) or not number(value).is_integer():
        raise ValueError(f"{_shown(value)} is not a whole number. Give one")
    return int(number(value))


def switch(value: Any) -> bool:
    if np.ndim(value) or value not in (False, True):
        raise ValueError(f"{_shown(value)} is not true or false. Give one of those, without quotes")
    return bool(value)


def scheme(value: Any) -> Any:
    if re.fullmatch(RI_MOM, str(value).lower()):
        raise ValueError(NO_RI_MOM)
    return value


def grid(value: Any) -> Any:
    """Numbers, or the text START:STOP:COUNT with both ends included, or A,B,C."""
    try:
        if not isinstance(value, str):
            return np.ma.filled(np.ma.array(value, dtype=float, ndmin=1), np.nan)
        if ":" not in value:
            return np.array([float(entry) for entry in value.split(",")])
        start, stop, count = value.split(":")
        if 2 <= int(count) <= MAX_GRID and -np.inf < float(start) < float(stop) < np.inf:
            return np.linspace(float(start), float(stop), int(count)).round(12)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"{_shown(value)} is no list of numbers. Give one, or START:STOP:COUNT with START < STOP "
        f"and 2 to {MAX_GRID} points"
    )


def interval(value: Any) -> list[float]:
    ends = grid(value)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1] < np.inf:
        raise ValueError(f"{_shown(value)} is no range. Give its start and its end, as in 0.1,0.2")
    return ends.tolist()


def names(value: Any) -> list[str] | dict[str, str]:
    """Names for all the columns in order, or pairs of an old and a new name."""
    entries = value.split(",") if isinstance(value, str) else _listed(value)
    if isinstance(value, Mapping) or all("=" in str(entry) for entry in entries):
        return {
            old: str(new) for old, new in _pairs(value if isinstance(value, Mapping) else entries)
        }
    return [str(entry).strip() for entry in entries]


def selection(value: Any) -> dict[str, list[str]]:
    chosen: dict[str, list[str]] = {}
    for name, entries in _pairs(value):
        chosen.setdefault(name.lower(), []).extend(map(str, _listed(entries)))
    return chosen


def scans(value: Any) -> dict[str, Any]:
    varied: dict[str, Any] = {}
    for name, values in _pairs(value):
        name = name.replace("-", "_")
        varied[name] = np.append(varied.get(name, []), grid(values))
    return varied


def factors(value: Any) -> dict[str, float]:
    given = {effect_key(name): number(entry) for name, entry in _pairs(value)}
    if not all(0 <= factor <= _LARGEST_FACTOR for factor in given.values()):
        raise ValueError(f"give factors from 0 to {_LARGEST_FACTOR}")
    return given


def effect_key(name: str) -> str:
    """An effect's name as a flag spells it."""
    return "-".join(name.lower().replace("_", " ").split())


def priors(value: Any) -> dict[str, list[float]]:
    given = {name.replace("-", "_"): grid(entry).tolist() for name, entry in _pairs(value)}
    for name, numbers in given.items():
        if np.shape(numbers) != (2,) or not (np.isfinite(numbers).all() and numbers[1] > 0):
            raise ValueError(f"give {name} a centre and a positive width, such as 1.5,0.5")
    return given


def codes(value: Any) -> list[str]:
    given = [code.strip() for entry in _listed(value) for code in str(entry).split(",")]
    for code in given:
        if code not in catalogue():
            raise ValueError(f"no finding has the code {code!r}. Copy it from the warning's end")
    return given


def source(value: Any) -> Any:
    """A path, in which ~ is the home folder. Anything else is left for the reader to judge."""
    if isinstance(value, str) and not value.isprintable():
        raise ValueError(f"{value!r} is no path. {BACKSLASHES}")
    return os.path.expanduser(value) if isinstance(value, str) else value


def sources(value: Any) -> list[Any]:
    return [source(entry) for entry in (value if isinstance(value, list) else [value])]


def processes(value: Any) -> Any:
    if not callable(value) and whole(value) < 1 and whole(value) != -1:
        raise ValueError(f"{value} is no count. Give one, -1 for every core, or a map function")
    return value if callable(value) else whole(value)


DESCRIPTIONS: dict[Any, tuple[str, str]] = {
    number: ("float", "NUMBER"),
    whole: ("int", "N"),
    switch: ("bool", ""),
    str: ("str", "TEXT"),
    grid: ("array_like", "A,B,...|START:STOP:COUNT"),
    interval: ("pair of float", "A,B"),
    names: ("list or dict", "A,B,...|OLD=NEW,..."),
    selection: ("dict", "NAME=VALUE"),
    scans: ("dict", "NAME=START:STOP:COUNT"),
    factors: ("dict", "NAME=FACTOR"),
    priors: ("dict", "NAME=CENTRE,WIDTH"),
    codes: ("list of str", "CODE"),
    source: ("path-like or array_like", "PATH"),
    sources: ("list of path-like", "PATH"),
    processes: ("int or callable", "N"),
}
"""Each kind's type in a docstring, and its placeholder in the help of a flag."""


def _pairs(value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, Mapping):
        return [(str(name), entry) for name, entry in value.items()]
    pairs = [str(entry).partition("=") for entry in _listed(value)]
    if not all(map(all, pairs)):
        raise ValueError(f"{_shown(value)} is not NAME=VALUE. Give names with their values")
    return [(name.strip(), entry.strip()) for name, _, entry in pairs]


def _listed(value: Any) -> list[Any]:
    return list(value) if np.iterable(value) and not isinstance(value, str) else [value]


def _shown(value: Any) -> str:
    return (
        repr(value)
        if np.isscalar(value) or isinstance(value, list)
        else f"this {type(value).__name__}"
    )
