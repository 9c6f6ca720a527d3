"""Which of several sources is believed. The one that gives way is always reported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quasipdf.core.findings import report
from quasipdf.core.provenance import Said
from quasipdf.data._quantities import agree, narrower

_SET_NAME_BY_NAME = ("select", "scan", "effects", "priors")


def settled(name: str, *sources: Said | None, code: str = "overridden") -> Said | None:
    """The first of ``sources`` that says anything. They come in order of precedence.

    A later one may make it more precise, as "neutron" does "nucleon".
    """
    said = [source for source in sources if source and source.value is not None]
    if not said:
        return None
    winner = said[0]
    for other in said[1:]:
        if narrower(name, other.value, winner.value):
            winner = other
        elif not _agree(winner.value, other.value, name):
            report(code, f"{name} = {_text(other)} gave way to {_text(winner)}.")
    return winner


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


def _agree(one: Any, other: Any, name: str) -> bool:
    is_single = np.isscalar(one) and np.isscalar(other)
    return agree(one, other, name) if is_single else _plain(one) == _plain(other)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + "; ".join(f"{name} = {_plain(entry)}" for name, entry in value.items()) + "}"
    if isinstance(value, list | np.ndarray):
        return ", ".join(map(_plain, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _text(said: Said) -> str:
    return f"{_plain(said.value)} from {said.origin}"
