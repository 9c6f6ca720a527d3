"""Which data sets come from the same ensemble."""

from dataclasses import replace
from typing import Any

from quasipdf._ensemble import Ensemble
from quasipdf.observations import Data


def grouped(parts: tuple[Data, ...]) -> tuple[tuple[Any, ...], list[str]]:
    """Give the parts of one ensemble all that any of them says of it. Also returns notes.

    Parts are of one ensemble unless they contradict each other. Samples from different ensembles
    are never paired, even if there happen to be equally many.
    """
    ensembles: list[Ensemble] = []
    membership = []
    for part in parts:
        matches = (i for i, known in enumerate(ensembles) if known.agrees_with(part._ensemble))
        membership.append(next(matches, len(ensembles)))
        if membership[-1] == len(ensembles):
            ensembles.append(part._ensemble)
        ensembles[membership[-1]] = ensembles[membership[-1]].completed_by(part._ensemble)
    moved = []
    for part, number in zip(parts, membership, strict=True):
        uncertainty = part.uncertainty
        if len(ensembles) > 1 and isinstance(uncertainty.source, tuple):
            uncertainty = replace(uncertainty, source=(*uncertainty.source, number))
        moved.append(part._on(ensembles[number], uncertainty))
    if len(ensembles) < 2:
        return tuple(moved), []
    return tuple(moved), [f"{len(ensembles)} ensembles: {'; '.join(map(str, ensembles))}."]
