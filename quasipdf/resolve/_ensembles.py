"""Which data sets are from one ensemble, and which samples are from the same configurations."""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.observations import Observations
from quasipdf.core.provenance import Said
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import Data, checksum
from quasipdf.data._points import Points
from quasipdf.data._quantities import agree
from quasipdf.data._spelling import name_key
from quasipdf.resolve._precedence import settled

# Two ways of setting the scale differ by up to this, and no one extrapolates over so short a step.
_SIMILAR = 0.07
_MOSTLY_THE_SAME = 0.8  # the share of values that two measurements never have in common by chance
_FEWEST_TO_COMPARE = 4


def grouped(
    parts: list[Data], sources: list[Moments], independent: bool
) -> tuple[list[Any], list[Moments]]:
    """The inputs in a fixed order, each with all that any of them says of its ensemble.

    Data sets are from one ensemble unless a number or a name sets them apart. Samples from
    different ensembles are never paired, even if there happen to be equally many.
    """
    sources = [piece for moments in sorted(sources, key=checksum) for piece in _pieces(moments)]
    of_moments = {ensemble for moments in sources for ensemble in moments._ensembles}
    by_name = _completed_by_name({part._ensemble for part in parts} | of_moments)
    identified = _identified({by_name[part._ensemble] for part in parts})
    ensemble_of = {own: identified.get(whole, whole) for own, whole in by_name.items()}
    ensembles = sorted(set(identified.values()))
    parts = sorted(parts, key=lambda part: (ensemble_of[part._ensemble], checksum(part)))
    placed = []
    for number, part in enumerate(parts):
        ensemble, source = ensemble_of[part._ensemble], part.uncertainty.source
        if isinstance(source, tuple):
            source = (*source[:2], name_key(source[2]))
            if independent and not source[2]:
                source = (*source, number)
            elif len(ensembles) > 1:
                source = (*source, ensemble)
        placed.append(part._on(ensemble, replace(part.uncertainty, source=source)))
        if ensemble != part._ensemble:
            says = f"{part._description.source} says {str(part._ensemble) or 'nothing'}"
            report("ensembles", f"{says} of its ensemble, and was taken as from {ensemble}.")
    for one, other in combinations(placed, 2):
        _check_repeats(one, other)
    lattice_of = {own: _of_the_data(by_name[own], ensembles) for own in of_moments}
    _check_similar(sorted({*ensembles, *(e for e in lattice_of.values() if e.spacing)}))
    return placed, [_placed(moments, lattice_of, placed, independent) for moments in sources]


def _pieces(moments: Moments) -> list[Moments]:
    """The moments with an ensemble for each, and apart by ensemble if they are samples."""
    ensembles = moments._ensembles
    if ensembles is None:
        ensembles = np.full(len(moments), Ensemble())
    moments = moments._copy(_ensembles=ensembles)
    if moments.uncertainty.deviations is None or len(set(ensembles)) == 1:
        return [moments]
    return [moments._take(np.flatnonzero(ensembles == own)) for own in sorted(set(ensembles))]


def _completed_by_name(descriptions: set[Ensemble]) -> dict[Ensemble, Ensemble]:
    """Each with all that others of its name say, and with one spelling of that name."""
    completed = {}
    for own in descriptions:
        alike = sorted(other for other in descriptions if _is_namesake(own, other))
        completed[own] = replace(own, name=alike[0].name) if alike else own
        if alike and all(one.agrees_with(other) for one, other in combinations(alike, 2)):
            completed[own] = reduce(Ensemble.completed_by, alike)
    return completed


def _is_namesake(one: Ensemble, other: Ensemble) -> bool:
    return bool(one.name and other.name and agree(one.name, other.name, "ensemble"))


def _of_the_data(own: Ensemble, ensembles: list[Ensemble]) -> Ensemble:
    """The data's ensemble that moments are from, if their name or their spacing picks out one."""
    comparable = [e for e in ensembles if (own.name and e.name) or (own.spacing and e.spacing)]
    alike = [other for other in comparable if _may_be_one(own, other)]
    return alike[0].completed_by(own) if len(alike) == 1 else own


def _placed(
    moments: Moments, lattice_of: dict[Ensemble, Ensemble], parts: list[Data], independent: bool
) -> Moments:
    """The moments on their whole ensembles. Their samples are paired with that ensemble's data."""
    ensembles = np.array([lattice_of[own] for own in moments._ensembles])
    source, ensemble = moments.uncertainty.source, ensembles[0]
    if isinstance(source, tuple):
        kind, name = source[:2], name_key(ensemble.name or "") if moments._ensembles[0].name else ""
        lattices = [*lattice_of.values(), *(part._ensemble for part in parts)]
        is_one_of_many = str(ensemble) and not all(map(ensemble.agrees_with, lattices))
        source = (*kind, name, ensemble) if is_one_of_many else (*kind, name)
        for part in (part for part in parts if part._ensemble.agrees_with(ensemble)):
            if name:
                is_on_it = _is_namesake(ensemble, part._ensemble)
            else:
                is_on_it = bool(ensemble.spacing and part.spacing and not independent)
            theirs = part.uncertainty.source
            if is_on_it and isinstance(theirs, tuple) and theirs[:2] == kind:
                source = theirs
    # An exact first moment is a sum rule or a normalisation, and holds on every lattice.
    ensembles[(moments.n == 1) & (moments.error == 0)] = Ensemble()
    uncertainty = replace(moments.uncertainty, source=source)
    return moments._copy(_ensembles=ensembles, uncertainty=uncertainty)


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
                    f"from {one} or from {other}. Give their spacing, size or pion mass, to tell."
                )
        ensembles[description] = reduce(Ensemble.completed_by, alike)
    return ensembles


def _may_be_one(one: Ensemble, other: Ensemble) -> bool:
    return one.agrees_with(other) and len({one.name, other.name} - {None}) < 2


def report_ensembles(parts: list[Data], moments: Moments | None, method: str) -> None:
    of_data = sorted({part._ensemble for part in parts})
    of_moments = sorted({own for own in moments._ensembles if str(own)} if moments else ())
    ensembles = sorted({*of_data, *of_moments})
    if moments and of_moments:
        rest = "" if all(map(str, moments._ensembles[moments.n > 1])) else "; the rest, the target"
        report("ensembles", f"Moments are from: {'; '.join(map(str, of_moments))}{rest}.")
        if method != "bayes" and not all(a.agrees_with(b) for a, b in combinations(ensembles, 2)):
            mixed = f"The {method} method does not extrapolate, so it took these ensembles as one"
            report("partly-described", f"{mixed}. Choose one, or use the bayes method.")
    if len(of_data) > 1:
        report("ensembles", f"{len(of_data)} ensembles: {'; '.join(map(str, of_data))}.")
    elif len(ensembles) == 1 and str(ensembles[0]):
        only = "There is one ensemble, so the result is for its spacing and its pion mass"
        report("ensembles", f"{only}: {ensembles[0]}.")


def _check_similar(ensembles: list[Ensemble]) -> None:
    for one, other in combinations(ensembles, 2):
        names = {one.name, other.name} - {None}
        if len(names) < 2 and (one.agrees_with(other, _SIMILAR) or _is_namesake(one, other)):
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
        both = " and ".join(f"{p._description.source} ({p._ensemble})" for p in (one, other))
        twice = f"{both} hold the same values, which count twice as if they were independent"
        report("repeated-data", f"{twice}. Give each measurement once.")


def with_configurations(parts: list[Any], given: int | None, method: str) -> list[Any]:
    """Tell each uncertainty how many configurations it came from. A data set's own count wins."""
    counts = []
    for part in parts:
        own = Said(part.configurations, part._description.source)
        count = settled("configurations", own, Said(given, "the fit's options"))
        counts.append(count and count.value)
    pairs = list(zip(parts, counts, strict=True))
    used = {count for part, count in pairs if count and part.uncertainty.takes_a_count}
    if used and method == "bayes":
        listed = " and ".join(map(str, sorted(used)))
        report("configurations", f"The covariance was corrected for its {listed} configurations.")
    elif given or any(counts):
        use = "it is for lattice data with bootstrap samples or a covariance, in the bayes method"
        report("idle-option", f"{option('configurations')} was ignored: {use}.")
    return [p._copy(uncertainty=replace(p.uncertainty, configurations=count)) for p, count in pairs]


def report_pairing(inputs: list[Observations], independent: bool) -> None:
    sources = [one.uncertainty.source for one in inputs if one.uncertainty.is_sampled]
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
