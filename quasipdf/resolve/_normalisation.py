"""Conventions of matrix elements that the numbers themselves reveal: normalisation and phase."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quasipdf.core.advice import data_option, option
from quasipdf.core.constants import HBAR_C
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.data._points import Points
from quasipdf.lattice import Matrices
from quasipdf.lattice._operators import Operator

_NEAR_ONE = 0.15  # the first point may be at z > 0, where Re h has begun to fall
_ARTEFACTS = 0.05  # how far noise and the lattice spacing may move the first point of a ratio
_LINEAR_UP_TO = 2.0  # the Ioffe time below which <x> sets the sign of Im h
_SIGNIFICANT = 3  # errors
_TYPICAL_FALL = 0.025  # of Re h over the Ioffe time squared: half of a nucleon's <x^2> / <1>
_STEEPEST = 4  # times that fall; a pion's is about 2
_SHORT_DISTANCE = 0.25  # fm; up to here a renormalised h falls only with the Ioffe time
_LARGEST_SPIN_CHARGE = 2  # the nucleon's axial charge is 1.27
_ROUNDING = 1e-9  # a computed moment may miss 1 in its last digits


@dataclass(frozen=True)
class Normalisation:
    """What the size of the data means. See `Task` for ``index`` and ``divided_by_charge``."""

    text: str = "as given"
    charge: float = 1.0
    index: int | None = None
    divided_by_charge: bool = False


class _Start(NamedTuple):
    """The mean value and error of the points nearest to an Ioffe time of 0, and that time."""

    value: float
    error: float
    nu: float

    @property
    def fall(self) -> float:
        """Roughly how far Re h has fallen there, as a share of h(0)."""
        return _TYPICAL_FALL * min(self.nu, _LINEAR_UP_TO) ** 2

    @property
    def is_exactly_one(self) -> bool:
        """Whether it is h(0) over itself. A model's may be off by its numerical error."""
        return self.nu == 0 and abs(self.value - 1) < (1e-6 if self.error else 1e-3)

    def is_one_within(self, margin: float) -> bool:
        return 1 - _STEEPEST * self.fall - margin < self.value < 1 + margin


def normalisation_of(
    points: Points, moments: Moments | None, matrices: Matrices, told: bool | None
) -> Normalisation:
    """Whether the data were divided by h(0). Unless ``told``, only ratio or hybrid data are."""
    start, operator = _start(points, "re"), matrices.operator
    index, number = None, None
    first = np.flatnonzero([] if moments is None else (moments.n == 1) & (moments.over == 0))
    if moments is not None and first.size:
        # The right combination comes first, and then one that is at the target.
        ranks = [
            (moments.combination[i] != operator.charge, bool(str(moments._ensembles[i])))
            for i in first
        ]
        index = int(first[ranks.index(min(ranks))])
        number = _Start(float(moments.value[index]), float(moments.error[index]), 0)
    is_guess = told is None and matrices.is_ratio
    is_normalised = _looks_normalised(start, number) if is_guess else bool(told)
    if matrices.is_ratio or is_normalised:
        _check_each_ensemble(points, is_normalised)
    if not is_normalised:
        if is_guess and start and abs(start.value - 1) < _NEAR_ONE:
            report(
                "not-normalised",
                f"The data start at {start.value:.3g}, and were taken as not normalised. If they "
                f"were divided by h(0), give {option('normalised', True)}.",
            )
        return Normalisation("not divided by h(0)", (start and start.value) or 1.0)
    is_one = number is None or (abs(number.value - 1) < _ROUNDING and not number.error)
    if number is None or (is_one and operator.charge_runs):
        report(
            "normalised",
            f"The data are normalised to 1, so the result is q(x) over {operator.charge_name}. "
            "Give that as the n = 1 moment to rescale it.",
        )
        if number is None and moments is not None and not moments.over.all():
            _report_missing_charge(operator)
    elif number.value == 0:
        raise InputError("Data normalised to 1 cannot have a quark number of 0. Check n = 1.")
    elif not is_one:
        taken = "The data were taken as normalised to 1, and multiplied by the n = 1 moment"
        report("normalised", f"{taken}, {number.value:g}.")
    charge = number.value if number else 1.0
    text = "divided by h(0)" if is_one else f"divided by h(0), then times {charge:.4g}"
    return Normalisation(text, charge, index, is_one)


def of_ratios_alone(matrices: Matrices) -> Normalisation:
    """Ratios of moments are the same for any multiple of q, so its first moment is set to 1."""
    name = matrices.operator.charge_name
    report(
        "norm-not-fixed",
        f"Ratios alone do not fix the norm, so the result is q(x) over {name}. Give that as the "
        "n = 1 moment, or give any other plain moment.",
    )
    return Normalisation(divided_by_charge=True)


def _report_missing_charge(operator: Operator) -> None:
    """A quark number is often 1, as for u - d or a pion. No other charge is."""
    report(
        "normalised" if operator.distribution == "unpolarised" else "charge-missing",
        f"The data are divided by {operator.charge_name}, so the moments were taken as divided by "
        "it too. If they are absolute and it is not 1, give it as the n = 1 moment.",
    )


def _looks_normalised(start: _Start | None, number: _Start | None) -> bool:
    """``number`` is any n = 1 moment.

    In doubt the answer is no. The fit then measures the charge, and finds 1 if that is what it is.
    """
    if start is None or start.is_exactly_one:
        return True
    if abs(start.value - 1) > _NEAR_ONE:
        return False
    if number is None:
        # Any other h(0) was not divided by itself.
        return start.nu > 0 and start.is_one_within(_ARTEFACTS)
    at_zero = start.value / (1 - start.fall)
    if start.nu == 0 and abs(at_zero - number.value) < _SIGNIFICANT * start.error:
        return False
    return abs(at_zero - 1) <= abs(at_zero - number.value) + _ROUNDING


def _check_each_ensemble(points: Points, is_normalised: bool) -> None:
    """One normalisation serves all the data, so each ensemble must start alike."""
    every = {place: _start(own, "re") for place, own in _by_ensemble(points)}
    starts = {place: start for place, start in every.items() if start and start.nu <= _LINEAR_UP_TO}
    at_one = [start.is_exactly_one for start in starts.values()]
    margin = _ARTEFACTS if any(at_one) else _NEAR_ONE
    for place, start in starts.items():
        is_off = not start.is_one_within(margin + _SIGNIFICANT * start.error)
        if is_off and (is_normalised or any(at_one)):
            report(
                "normalisation-doubt",
                f"{place}The data start at {start.value:.3g}, but "
                + ("are fitted as" if is_normalised else "others were")
                + " divided by h(0). Normalise them all in the same way, and say which with "
                f"{option('normalised')}.",
            )


def starts_at_one(points: Points) -> bool:
    """Whether Re h does so at each momentum, as far as its first point can tell."""
    starts = (_start(one, "re") for one in _by_momentum(points))
    return all(s.is_one_within(_ARTEFACTS + _SIGNIFICANT * s.error) for s in starts if s)


def _by_momentum(points: Points) -> list[Points]:
    groups: dict[tuple[object, float], list[int]] = {}
    for row, key in enumerate(zip(points.ensemble, points.pz, strict=True)):
        groups.setdefault(key, []).append(row)
    return [points.take(np.array(rows)) for rows in groups.values()]


def check_renormalised(points: Points, moments: Moments | None, matrices: Matrices) -> None:
    """Warn of what only bare data do: start at no possible charge, or fall like exp(-m z)."""
    for place, own in _by_ensemble(points):
        if not ((start := _start(own, "re")) and matrices.is_matched):
            continue
        if sign := _too_steep_a_fall(own, matrices) or _impossible_charge(start, moments, matrices):
            report(
                "looks-bare",
                f"{place}{sign}. If the data are bare, add the rows to divide by, at rest or at "
                f"{option('reference_pz')}, and use the hybrid or the ratio scheme.",
            )


def _by_ensemble(points: Points) -> Iterator[tuple[str, Points]]:
    """Each ensemble's points, after the words that name it in a message if there are several."""
    for ensemble in (ensembles := dict.fromkeys(points.ensemble)):
        place = f"On the ensemble ({ensemble}): " if len(ensembles) > 1 else ""
        yield place, points.take(np.flatnonzero(points.ensemble == ensemble))


def _impossible_charge(start: _Start, moments: Moments | None, matrices: Matrices) -> str:
    """A sentence if Re h starts at no possible charge, and otherwise nothing."""
    # A model may have any quark number, if the user gives it. MSbar h(z > 0) is not the charge.
    has_number = moments is not None and np.any((moments.n == 1) & (moments.over == 0))
    if has_number or not (start.nu < 1 and (matrices.is_ratio or start.nu == 0)):
        return ""
    size, operator = abs(start.value), matrices.operator
    is_possible = size - _SIGNIFICANT * start.error < _LARGEST_SPIN_CHARGE
    if operator.distribution == "unpolarised":
        margin = _ARTEFACTS + _SIGNIFICANT * start.error
        is_possible = size < margin or any(
            start._replace(value=size / number).is_one_within(margin) for number in (1, 2, 3)
        )
    if is_possible:
        return ""
    return f"Re h starts at {start.value:.3g}, which cannot be {operator.charge_name}"


def _too_steep_a_fall(points: Points, matrices: Matrices) -> str:
    """A sentence if Re h falls as only a Wilson line's mass makes it, and otherwise nothing."""
    if not matrices.has_wilson_line:
        return ""
    for one in reversed(_by_momentum(points.take(np.flatnonzero(points.kind == "re")))):
        short = one.take(np.flatnonzero(one.at <= _SHORT_DISTANCE))
        if len(short.at) < 2 or abs(one.value[0]) <= _SIGNIFICANT * one.error[0]:
            continue
        fall = 1 - short.value / one.value[0]
        # The mass correction makes h fall even at rest, as a momentum of M / sqrt(6) would.
        squared = short.pz**2 + np.nan_to_num(short.mass, nan=matrices.model.mass) ** 2 / 6
        allowed = _STEEPEST * _TYPICAL_FALL * squared * (short.at / HBAR_C) ** 2
        allowed += _ARTEFACTS + _SIGNIFICANT * short.error / abs(one.value[0])
        if np.any(fall > allowed):
            i = np.argmax(fall - allowed)
            fallen = f"Re h has fallen by {fall[i]:.0%} at z = {short.at[i]:.2g} fm"
            return f"{fallen}, faster than any PDF's"
    return ""


def check_phase(points: Points, moments: Moments | None, reference: float) -> None:
    """At small z, Im h = -<x> z (Pz - ``reference``). Without a moment, <x> has Re h's sign."""
    for place, own in _by_ensemble(points.take(np.flatnonzero(points.pz > reference))):
        imaginary, real = _start(own, "im"), _start(own, "re")
        expected = real.value if real else 1.0
        for n in (1, 2):
            if moments is not None and (plain := (moments.n == n) & (moments.over == 0)).any():
                expected = moments.value[plain][0]
        if imaginary and imaginary.value * np.sign(expected) > _SIGNIFICANT * imaginary.error:
            report(
                "phase",
                f"{place}The sign of Im h at small z gives <x> the unexpected sign. The data may "
                f"use the opposite phase convention: {data_option('phase', 'plus')} reads them as "
                "exp(+i x z Pz), and the default as exp(-i x z Pz).",
            )


def _start(points: Points, kind: str) -> _Start | None:
    """For Re h the nearest points, and for Im h all those at which it is still linear."""
    rows = np.flatnonzero((points.kind == kind) & ((points.at > 0) | (kind == "re")))
    if not rows.size:
        return None
    nu = points.at[rows] * points.pz[rows] / HBAR_C
    near = rows[nu <= (nu.min() if kind == "re" else max(_LINEAR_UP_TO, nu.min()))]
    value, error = points.value[near].mean(), points.error[near].mean()
    return _Start(float(value), float(error), float(nu.min()))
