"""Which of several sources is believed. The one that gives way is always reported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quasipdf.core.findings import report
from quasipdf.core.provenance import Said

_SAME_NUMBER = 0.01  # relative: a file and a person round one number differently
_SET_NAME_BY_NAME = ("select", "scan", "effects", "priors")


def settled(name: str, *sources: Said | None, code: str = "overridden") -> Said | None:
    """The first of ``sources`` that says anything. They come in order of precedence."""
    said = [source for source in sources if source and source.value is not None]
    for loser in said[1:]:
        if not agree(said[0].value, loser.value):
            report(code, f"{name} = {_text(loser)} gave way to {_text(said[0])}.")
    return said[0] if said else None


def merged(
    flags: Mapping[str, Any], config: Mapping[str, Any], table: Mapping[str, Any], place: str = ""
) -> dict[str, Any]:
    """Options from the command line, the top of the config file, and its ``table`` at ``place``.

    A flag replaces only the names that it sets in a selection, a scan or the priors.
    """
    options = {}
    for name in {**config, **table, **flags}:
        own, top = Said(table.get(name), place), Said(config.get(name), "the config file")
        written = settled(name, own, top, code="config-overridden")
        value, kept = flags.get(name), {}
        if name in _SET_NAME_BY_NAME and written and value:
            kept = {key: entry for key, entry in written.value.items() if key not in value}
            clashes = {key: entry for key, entry in written.value.items() if key in value}
            written = Said(value | clashes, written.origin)
        # A table describes one file, so a flag that contradicts it may well be a mistake.
        code = "overridden" if name in table else "config-overridden"
        if winner := settled(name, Said(value, "the command line"), written, code=code):
            options[name] = kept | winner.value if kept else winner.value
    return options


def agree(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return bool(np.isclose(one, other, rtol=_SAME_NUMBER, atol=0))
    return _plain(one) == _plain(other)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + "; ".join(f"{name} = {_plain(entry)}" for name, entry in value.items()) + "}"
    if isinstance(value, list | np.ndarray):
        return ", ".join(map(_plain, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _text(said: Said) -> str:
    return f"{_plain(said.value)} from {said.origin}"
