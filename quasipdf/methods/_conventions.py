"""Conventions of matrix elements that the numbers themselves reveal: normalisation and phase."""

from dataclasses import replace

import numpy as np

from quasipdf._ensemble import HBAR_C
from quasipdf.errors import InputError
from quasipdf.methods._task import Points, Task

_NEAR_ONE = 0.15  # the first point may be at z > 0, where Re h has begun to fall
_LINEAR_UP_TO = 2.0  # the Ioffe time below which <x> sets the sign of Im h
_SIGNIFICANT = 3  # errors
_TYPICAL_FALL = 0.025  # of Re h over the Ioffe time squared: half of a nucleon's <x^2> / <1>
_ROUNDING = 1e-9  # a computed moment may miss 1 in its last digits


def with_normalisation(task: Task, normalised: bool | None) -> tuple[Task, list[str]]:
    """Undo a division by h(0). Unless told, do so for ratio and hybrid data that start at 1."""
    if normalised is False or not (normalised or task.matrices.is_ratio):
        return task, []
    start, moments = _smallest(task.points, "re"), task.moments
    first = np.flatnonzero([] if moments is None else moments.n == 1)
    if moments is None or not first.size:
        if normalised or start is None or abs(start[0] - 1) < _NEAR_ONE:
            return replace(task, divided_by_charge=True), [_still_normalised(task)]
        return task, []
    charge = task.matrices.operator.charge
    index = int(first[np.argmax(moments.combination[first] == charge)])
    number = float(moments.value[index])
    is_one = abs(number - 1) < _ROUNDING
    if normalised is None and start is not None:
        if abs(start[0] - 1) > _NEAR_ONE:
            return task, []
        at_zero = start[0] / (1 - _fall_to_the_first_point(task.points))
        if not is_one and abs(at_zero - number) < abs(at_zero - 1):
            return task, [
                "The data were taken as not normalised, since they start nearer to the n = 1 "
                "moment than to 1. If they were divided by h(0), give --normalised."
            ]
    if number == 0:
        raise InputError("Data normalised to 1 cannot have a quark number of 0. Check n = 1.")
    if is_one and not moments.error[index]:
        notes = [_still_normalised(task)] if task.forward.operator == "transversity" else []
        return replace(task, normalisation=index, divided_by_charge=True), notes
    note = (
        f"The data were taken as normalised to 1, and multiplied by the n = 1 moment, {number:g}."
    )
    return replace(task, normalisation=index), [note]


def _fall_to_the_first_point(points: Points) -> float:
    """Roughly how far Re h has fallen there, as a share of h(0)."""
    nu = np.min((points.at * points.pz)[points.kind == "re"]) / HBAR_C
    return float(_TYPICAL_FALL * min(nu, _LINEAR_UP_TO) ** 2)


def _still_normalised(task: Task) -> str:
    charges = {"transversity": "the tensor charge", "helicity": "the axial charge"}
    charge = charges.get(task.forward.operator, "the quark number")
    return (
        f"The data are normalised to 1, so the result is q(x) over {charge}. Give that as the "
        "n = 1 moment to rescale it."
    )


def charge_of(task: Task) -> float:
    """h(0) of a ratio or of hybrid data, as well as it is known before the fit."""
    if task.normalisation is not None and task.moments is not None:
        return float(task.moments.value[task.normalisation])
    start = None if task.divided_by_charge else _smallest(task.points, "re")
    if start is None or start[0] == 0:
        return 1.0
    return start[0]


def phase_warnings(task: Task) -> list[str]:
    """At small z, Im h = -<x> z Pz. Without a moment, <x> is given the sign of Re h."""
    points, moments = task.points, task.moments
    imaginary, real = _smallest(points, "im"), _smallest(points, "re")
    expected = real[0] if real else 1.0
    for n in (1, 2):
        if moments is not None and n in moments.n:
            expected = moments.value[moments.n == n][0]
    if imaginary is None or imaginary[0] * np.sign(expected) <= _SIGNIFICANT * imaginary[1]:
        return []
    return [
        "The sign of Im h at small z gives <x> the unexpected sign. The data may use the opposite "
        "phase convention: --phase plus reads them as exp(+i x z Pz), --phase minus as "
        "exp(-i x z Pz)."
    ]


def _smallest(points: Points, kind: str) -> tuple[float, float] | None:
    """The mean and error of the points nearest to z Pz = 0: one for Re, or those below 2 for Im."""
    rows = np.flatnonzero((points.kind == kind) & ((points.at > 0) | (kind == "re")))
    if not rows.size:
        return None
    nu = points.at[rows] * points.pz[rows] / HBAR_C
    near = rows[nu <= (nu.min() if kind == "re" else max(_LINEAR_UP_TO, nu.min()))]
    return float(points.value[near].mean()), float(points.error[near].mean())
