"""Which single flavours a set of channels determines, such as u and d from u - d and u + d."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from quasipdf.data._spelling import Flavour, flavour_in

Weights = dict[str, float]
"""A sum of channels, as the weight of each by its name."""
_TERM = r"([+-]?)(\d*)([udscbl](?:bar)?)"
# As in Du, or the paper's f1u and g1u.
_PREFIXES = {"D": "helicity", "g1": "helicity", "h1": "transversity", "f1": "unpolarised"}
_SYMBOLS = {"unpolarised": "", "helicity": "Δ", "transversity": "δ"}


class Subject(NamedTuple):
    """What a channel measures. Its flavour is empty if that is not known."""

    distribution: str
    flavor: str

    def __str__(self) -> str:
        symbol = _SYMBOLS[self.distribution]
        is_a_sum = len(quarks_in(self.flavor)) > 1
        return f"{symbol}({self.flavor})" if symbol and is_a_sum else symbol + self.flavor


def suggested_by(name: str) -> Flavour:
    """What a channel's name, such as "d", "Du" or "u_v", says. What it does not say is empty."""
    prefix = rf"(?<![A-Za-z])({'|'.join(_PREFIXES)})_?(?=\(?[udscb](?![a-z]{{2}}))"
    found, named = re.match(prefix, name), flavour_in(re.sub(prefix, "", name))
    if not (named and named.flavor):
        return Flavour("", "", "")
    return named._replace(operator=_PREFIXES[found[1]]) if found else named


def quarks_in(flavor: str) -> Weights:
    """How much of each quark a flavour such as "u-d" holds. It is empty for any other text."""
    if not re.fullmatch(f"(?:{_TERM})+", flavor):
        return {}
    terms = re.findall(_TERM, flavor)
    return {quark: float(f"{sign}{count or 1}") for sign, count, quark in terms}


def determined(flavor: str, subjects: Mapping[str, Subject]) -> Weights:
    """The sum of these channels that has a ``flavor`` such as "u". It is empty if there is none."""
    if not (wanted := quarks_in(flavor)):
        return {}
    sums = {name: quarks_in(subject.flavor) for name, subject in subjects.items()}
    if direct := [name for name in sums if sums[name] == wanted]:
        return {direct[0]: 1.0}
    quarks = list(dict.fromkeys(quark for own in (wanted, *sums.values()) for quark in own))
    content = np.array([[own.get(quark, 0.0) for own in sums.values()] for quark in quarks])
    target = [wanted.get(quark, 0.0) for quark in quarks]
    solution = np.linalg.lstsq(content, target)[0].round(12)
    if not np.allclose(content @ solution, target):
        return {}
    return {name: weight for name, weight in zip(sums, solution.tolist(), strict=True) if weight}


def single_flavours(subjects: Mapping[str, Subject]) -> dict[Subject, Weights]:
    """Each quark that is a channel, or a sum of the channels of one distribution."""
    found = {}
    for distribution, flavor in subjects.values():
        alike = {n: own for n, own in subjects.items() if own.distribution == distribution}
        for quark in quarks_in(flavor):
            if weights := determined(quark, alike):
                found[Subject(distribution, quark)] = weights
    return found


def densities(subjects: Mapping[str, Subject]) -> list[tuple[Subject, Weights]]:
    """The channels and single flavours that count quarks, as u and u + d do and u - d does not."""
    direct = [
        (subject, {name: 1.0})
        for name, subject in subjects.items()
        if min(quarks_in(subject.flavor).values(), default=1) > 0
    ]
    return direct + [pair for pair in single_flavours(subjects).items() if pair not in direct]


def bounded(subjects: Mapping[str, Subject]) -> list[tuple[Subject, Weights, Weights]]:
    """Each polarised density, its channels, and those of the unpolarised one that bounds it."""
    every = densities(subjects)
    return [
        (subject, spin, number)
        for subject, spin in every
        for other, number in every
        if subject.distribution != "unpolarised" == other.distribution
        and subject.flavor == other.flavor != ""
    ]
