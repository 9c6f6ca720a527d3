"""Which data sets are from one ensemble, and which samples are from the same configurations."""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.observations import Observations
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import Data, checksum
from quasipdf.data._points import Points

# Two ways of setting the scale differ by up to this, and no one extrapolates over so short a step.
_SIMILAR = 0.07
_MOSTLY_THE_SAME = 0.8  # the share of values that two measurements never have in common by chance
_FEWEST_TO_COMPARE = 4


def grouped(parts: list[Data], independent: bool) -> list[Any]:
    """The data sets in a fixed order, each with all that any of them says of its ensemble.

    Data sets are from one ensemble unless a number or a name sets them apart. Samples from
    different ensembles are never paired, even if there happen to be equally many.
    """
    ensemble_of = _identified({part._ensemble for part in parts})
    ensembles = sorted(set(ensemble_of.values()))
    parts = sorted(parts, key=lambda part: (ensemble_of[part._ensemble], checksum(part)))
    placed = []
    for number, part in enumerate(parts):
        ensemble, source = ensemble_of[part._ensemble], part.uncertainty.source
        if isinstance(source, tuple):
            name = source[-1]  # if it picks out one ensemble, moments with that name stay paired
            if independent and not name:
                source = (*source, number)
            elif len(ensembles) > 1 and [other.name for other in ensembles].count(name) != 1:
                source = (*source, ensemble)
        placed.append(part._on(ensemble, replace(part.uncertainty, source=source)))
        if ensemble != part._ensemble:
            own = str(part._ensemble) or "nothing"
            says = f"{_name(part)} says {own} of its ensemble"
            report("ensembles", f"{says}, and was taken as from {ensemble}.")
    for one, other in combinations(placed, 2):
        _check_repeats(one, other)
    _report_ensembles(ensembles)
    return placed


def _identified(descriptions: set[Ensemble]) -> dict[Ensemble, Ensemble]:
    """For each description, the whole of the ensemble that it belongs to."""
    named = {}
    for own in descriptions:
        # One without a name cannot choose among several names, and so stands apart from them.
        names = {other.name for other in descriptions if other.agrees_with(own)} - {None}
        named[own] = replace(own, name="unnamed") if len(names) > 1 and not own.name else own
    ensembles, everything = {}, sorted(named.values())
    for description, own in sorted(named.items()):
        alike = [other for other in everything if _may_be_one(own, other)]
        for one, other in combinations(alike, 2):
            if not _may_be_one(one, other):
                raise InputError(
                    f"Data that say {str(description) or 'nothing'} of their ensemble could be "
                    "from "
                    f"{one} or from {other}. Give their spacing, size or pion mass, to tell which."
                )
        ensembles[description] = reduce(Ensemble.completed_by, alike)
    return ensembles


def _may_be_one(one: Ensemble, other: Ensemble) -> bool:
    return one.agrees_with(other) and len({one.name, other.name} - {None}) < 2


def _report_ensembles(ensembles: list[Ensemble]) -> None:
    if len(ensembles) > 1:
        report("ensembles", f"{len(ensembles)} ensembles: {'; '.join(map(str, ensembles))}.")
    elif ensembles and str(ensembles[0]):
        report("ensembles", f"One ensemble, so nothing is extrapolated: {ensembles[0]}.")
    for one, other in combinations(ensembles, 2):
        names = {one.name, other.name} - {None}
        if len(names) < 2 and (one.agrees_with(other, _SIMILAR) or one.name == other.name != None):  # noqa: E711
            report(
                "similar-ensembles",
                f"The ensembles ({one}) and ({other}) were fitted as two, but may be one. If so, "
                "give both the same numbers. If not, give them different names.",
            )


def _check_repeats(one: Data, other: Data) -> None:
    if one._ensemble == other._ensemble:
        points = Points.of(one, other)
        numbers = np.nan_to_num([points.pz, points.at], posinf=0).round(9)
        if len(set(zip(points.kind, *numbers, strict=True))) < len(points.at):
            raise InputError(
                "Two of the data sets share a point. Give each measurement once. If they are from "
                "different ensembles, give the spacing, size, pion mass or name of each."
            )
    # Exact values, such as h(0) = 1 or those of a model, may well coincide.
    first, second = (set(np.abs(p.value[p.error > 0]).tolist()) - {0, 1} for p in (one, other))
    fewer = min(len(first), len(second))
    if fewer >= _FEWEST_TO_COMPARE and len(first & second) >= _MOSTLY_THE_SAME * fewer:
        report(
            "repeated-data",
            f"{_name(one)} ({one._ensemble}) and {_name(other)} ({other._ensemble}) hold the same "
            "values, which count twice as if they were independent. Give each measurement once.",
        )


def with_configurations(parts: list[Any], given: int | None, method: str) -> list[Any]:
    """Tell each uncertainty how many configurations it came from. A data set's own count wins."""
    counts = [part.configurations or given for part in parts]
    pairs = list(zip(parts, counts, strict=True))
    used = {count for part, count in pairs if count and part.uncertainty.takes_a_count}
    if used and method == "bayes":
        listed = " and ".join(map(str, sorted(used)))
        report("configurations", f"The covariance was corrected for its {listed} configurations.")
    elif given or any(counts):
        use = "it is for the bayes method, with bootstrap samples or a covariance"
        report("idle-option", f"{option('configurations')} was ignored: {use}.")
    return [p._on(p._ensemble, replace(p.uncertainty, configurations=count)) for p, count in pairs]


def report_pairing(inputs: list[Observations], independent: bool) -> None:
    sources = [one.uncertainty.source for one in inputs if one.uncertainty.deviations is not None]
    if len(set(sources)) < len(sources):
        report(
            "sample-pairing",
            "Samples of the same count, kind and ensemble were paired row by row, as from the same "
            f"configurations. If they are not, give {option('independent', True)}.",
        )
    elif len(sources) > 1:
        report("sample-pairing", "The samples of different inputs were taken as independent.")
    elif independent:
        report("idle-option", f"{option('independent')} needs two inputs that hold samples.")


def _name(part: Data) -> str:
    return part._description.source or "A data set"
