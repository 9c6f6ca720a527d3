"""Results that are made from the paired replicas of others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from quasipdf.core.types import Array
from quasipdf.data._flavours import Subject, Weights, quarks_in
from quasipdf.data.result import BAND_QUANTILES, Reconstruction, Scan
from quasipdf.data.result._evolve import operator_of

_ALL_SOURCES = "all sources"
Pulls = Mapping[str, Mapping[str, Array]]
"""By channel and by field, each replica's moments in standard deviations from their means."""


def with_replicas(result: Reconstruction, replicas: Array) -> Reconstruction:
    """The result with these replicas, and the curve, the error and the bands that they give."""
    error, quantiles = replicas.std(axis=0, ddof=1), np.quantile(replicas, BAND_QUANTILES, axis=0)
    growth = error / np.where(result.error > 0, result.error, np.inf)
    return replace(
        result,
        value=replicas.mean(axis=0),
        error=error,
        band68=quantiles[[1, 2]],
        band95=quantiles[[0, 3]],
        replicas=replicas,
        budget={name: part * growth for name, part in result.budget.items()},
    )


def moment_replicas(
    result: Reconstruction, pulls: Mapping[str, Array], field: str
) -> dict[int, Array]:
    """Those of ``moments`` or ``curve_moments``. Evolution scales a moment, and keeps its pulls."""
    pairs = zip(getattr(result, field).items(), pulls[field].T, strict=True)
    return {n: value + error * own for (n, (value, error)), own in pairs}


def summed(
    channels: Mapping[str, Reconstruction], pulls: Pulls, weights: Weights
) -> Reconstruction:
    """A weighted sum of channels that hold one combination of one distribution."""
    terms = [(weight, channels[name]) for name, weight in weights.items()]
    first = terms[0][1]
    # Local operators measure another combination in a channel that has antiquarks.
    are_local = all(
        term.moment_combinations.get(n, name) == name
        for _, term in terms
        for n, name in first.moment_combinations.items()
    )
    curve_moments = _moments(channels, pulls, weights, "curve_moments")
    moments = _moments(channels, pulls, weights, "moments") if are_local else curve_moments
    combination = first.settings["combination"]
    antiquarks = [weight * term.antiquark for weight, term in terms if term.antiquark.size]
    flavor, distribution = _flavor(terms), operator_of(first).distribution
    as_given = " ".join(f"{weight:+g} {name}" for name, weight in weights.items())
    result = Reconstruction(
        method=first.method,
        x=first.x,
        **{name: getattr(first, name) for name in ("value", "error", "band68", "band95")},
        chi2=sum(term.chi2 for _, term in terms),
        acceptable=all(term.acceptable for _, term in terms),
        parameters={},
        moments=moments,
        curve_moments=curve_moments,
        moment_combinations={
            n: first.moment_combinations[n] if are_local else combination for n in moments
        },
        moment_budget={n: {_ALL_SOURCES: error} for n, (_, error) in moments.items()},
        antiquark=np.sum(antiquarks, axis=0) if antiquarks else first.antiquark,
        scans={name: _scan(terms, name) for name in first.scans},
        settings=first.settings | {"flavor": flavor},
        diagnostics={"divided_by_charge": True} if "lacks_its_charge" in first.diagnostics else {},
        label=str(Subject(distribution, flavor)) if flavor else as_given,
        version=first.version,
    )
    result = with_replicas(result, np.sum([w * term.replicas for w, term in terms], axis=0))
    return replace(result, budget={_ALL_SOURCES: result.error})


def _moments(
    channels: Mapping[str, Reconstruction], pulls: Pulls, weights: Weights, field: str
) -> dict[int, tuple[float, float]]:
    own = {name: moment_replicas(channels[name], pulls[name], field) for name in weights}
    orders = sorted(set.intersection(*map(set, own.values())))
    sums = {n: np.sum([w * own[name][n] for name, w in weights.items()], axis=0) for n in orders}
    return {n: (float(draws.mean()), float(draws.std(ddof=1))) for n, draws in sums.items()}


def _scan(terms: list[tuple[float, Reconstruction]], name: str) -> Scan:
    """Only the curves of a scan are kept with their signs, so a sum has no shifts of moments."""
    curves: Any = sum(weight * term.scans[name].curves for weight, term in terms)
    value = sum(weight * term.value for weight, term in terms)
    own = terms[0][1].scans[name]
    return Scan(own.settings, curves, own.acceptable, np.abs(curves - value).max(axis=0))


def _flavor(terms: list[tuple[float, Reconstruction]]) -> str | None:
    """Such as "u-d", if the sum is one of whole quarks."""
    total: Weights = {}
    for weight, term in terms:
        if not (quarks := quarks_in(term.settings.get("flavor") or "")):
            return None
        total |= {quark: total.get(quark, 0) + weight * count for quark, count in quarks.items()}
    total = {quark: round(count, 9) for quark, count in total.items()}  # weights such as 1/3
    if not set(total.values()) <= {-1, 0, 1}:
        return None
    ranked = sorted(total, key=lambda quark: -total[quark])
    text = "".join("+-"[total[quark] < 0] + quark for quark in ranked if total[quark])
    return text.removeprefix("+") or None
