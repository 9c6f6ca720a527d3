"""Moments from any number of sources as one set, at the scale of the fit."""

from typing import Any

import numpy as np

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.types import Indices
from quasipdf.core.uncertainty import Uncertainty
from quasipdf.data._covariance import joint_covariance
from quasipdf.data._notation import moment_name
from quasipdf.lattice import Evolution, Matrices, run_coupling
from quasipdf.resolve._description import HIGHEST_SCALE

_LOWEST_SCALE = 1.0  # GeV, for evolution
_SIGNIFICANT = 3  # errors
# A hadron has 0 to 3 valence quarks of a flavour, and a model misses that by a quarter or so.
_NO_QUARKS, _ONE_QUARK, _MOST_QUARKS = 0.05, 0.5, 3.5


def at_the_scale_of(matrices: Matrices, moments: Moments, are_over_the_charge: bool) -> Moments:
    """The moments, evolved as `Reconstruction.evolve` would evolve them, with their uncertainty."""
    if moments.mu is None:
        return moments
    model, operator = matrices.model, matrices.operator
    factors = np.ones(len(moments))
    for i, mu in enumerate(moments.mu):
        stretches = tuple(run_coupling(model.alpha_s or 0, model.mu, mu, loops=2)[1])
        growth = Evolution(operator.splitting, stretches, 2, not are_over_the_charge).moment_factor
        factors[i] /= growth(moments.n[i], operator.parity(moments.combination[i]))
        if moments.over[i]:
            factors[i] *= growth(moments.over[i], operator.parity(moments.over_combination[i]))
    scales = ", ".join(f"{mu:.4g}" for mu in np.unique(moments.mu))
    if np.any(moments.mu != model.mu):
        evolved = f"The moments were evolved from {scales} to {model.mu:g} GeV"
        report("moment-scale", f"{evolved}, as a non-singlet at two loops.")
        if (lowest := min(moments.mu.min(), model.mu)) < _LOWEST_SCALE:
            report("evolution-doubt", f"{evolved}, and evolution fails as low as {lowest:g} GeV.")
    if moments.mu.max() > HIGHEST_SCALE:
        report(
            "implausible-value", f"The moments' mu is {scales} GeV. Check that it is not in MeV."
        )
    uncertainty = moments.uncertainty.scaled(factors)
    return moments._copy(
        value=moments.value * factors, error=uncertainty.error, uncertainty=uncertainty
    )


def joined(sources: list[Moments]) -> tuple[Moments, Indices]:
    """One set with a covariance matrix, since gvar loses correlations between processes.

    Also returns each moment's place among those of all the ``sources``. A repeat counts once.
    """
    names = ("n", "combination", "over", "over_combination", "_ensembles", "value", "error")
    whole = {name: np.concatenate([getattr(one, name) for one in sources]) for name in names}
    files = [one._description.source for one in sources for _ in one.n]
    first: dict[tuple[object, ...], int] = {}
    for row, (*key, value, error) in enumerate(zip(*whole.values(), strict=True)):
        # Two measurements of one moment are both fitted. An exact moment has only one value.
        earlier = first.setdefault((*key, value, error) if error else tuple(key), row)
        both = f"{files[earlier]} and {files[row]} give {moment_name(key[0], key[2])}"
        if not np.isclose(whole["value"][earlier], value):
            raise InputError(f"{both} as {whole['value'][earlier]:g} and {value:g}. Remove one.")
        if earlier != row and error:
            report("repeated-data", f"{both} the same value and error, which were fitted once.")
    rows = np.array(list(first.values()))
    covariance = joint_covariance([one.uncertainty for one in sources])
    uncertainty = Uncertainty(whole.pop("error"), covariance).take(rows)
    columns = {name: column[rows] for name, column in whole.items()}
    moments = sources[0]._with(columns.pop("value"), uncertainty, **columns, mu=None, _rows=rows)
    return moments, vars(moments)["_rows"]


def check_possible(moments: Moments, distribution: str, is_stated: bool) -> None:
    """Warn of what no hadron has. ``is_stated`` says that the distribution is no mere default."""
    least = np.abs(moments.value) - _SIGNIFICANT * moments.error
    is_first = (moments.n == 1) & (moments.over == 0)
    is_unpolarised = distribution == "unpolarised"
    remedy = f"Check that they are not in per cent, that <x> is n = 2, and {option('operator')}."
    for value, error in zip(moments.value[is_first], moments.error[is_first], strict=True):
        # If nothing says that it is unpolarised, a small negative number is a d quark's spin.
        size, margin = abs(value) if is_stated else value, _SIGNIFICANT * error
        is_between = is_unpolarised and _NO_QUARKS + margin < size < _ONE_QUARK - margin
        if is_between or abs(value) - margin > _MOST_QUARKS:
            doubt = f"The moment n = 1 is {value:.3g}, far from any hadron's quark number or charge"
            report("impossible-moment", f"{doubt}. {remedy}")
    number = np.abs(moments.value[is_first]).max(initial=0)
    # With few or no quarks in all, q changes sign, and only the hadron's momentum bounds a moment.
    if is_unpolarised and (number >= _ONE_QUARK or not is_first.any()):
        limits = np.where(moments.over, 1, number or 1)
    else:
        limits = np.where(moments.over, np.inf, max(number, 1))
    for i in np.flatnonzero((least > limits) & (moments.n > np.maximum(moments.over, 1)))[:1]:
        doubt = f"{moment_name(moments.n[i], moments.over[i])} = {moments.value[i]:.3g} exceeds"
        report("impossible-moment", f"{doubt} {limits[i]:.3g}, which no PDF allows. {remedy}")


def should_be_positive(moments: Moments, distribution: str, subject: dict[str, Any]) -> bool:
    """Whether they count quarks. If nothing says what they are, a quark number must show it."""
    if distribution != "unpolarised" or "-" in subject.get("flavor", ""):
        return False
    numbers = moments.value[(moments.n == 1) & (moments.over == 0)]
    return "operator" in subject or bool(np.any(numbers >= _ONE_QUARK))
