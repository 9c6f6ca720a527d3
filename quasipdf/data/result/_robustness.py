"""How far each variation moves a result."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from quasipdf.core.findings import report
from quasipdf.data._notation import moment_name

if TYPE_CHECKING:
    from quasipdf.data.result import Reconstruction

_JUDGED = (0.2, 0.9)  # the x at which a lattice says something
_SHOWN = 0.7


def with_robustness(result: "Reconstruction", fits: dict[str, dict[str, Any]]) -> "Reconstruction":
    """Keep the varied fits, the one that moves most first, and say what the answer rests on."""
    ranked = sorted(fits, key=lambda name: -largest_shift(result, fits[name])[0])
    size, quantity = largest_shift(result, fits[ranked[0]])
    change = f'the variation "{ranked[0]}" moves {quantity} by {size:.1f} sigma'
    if size < 1:
        report("robustness", f"No one choice decides the answer: at most, {change}.")
    else:
        report("robustness", f"The answer rests on a choice: {change}. Quote that with it.")
    return replace(result, robustness={name: fits[name] for name in ranked})


def largest_shift(result: "Reconstruction", fit: dict[str, Any]) -> tuple[float, str]:
    """The largest move of the curve or a moment, in the larger of its two errors, and its name."""
    shifts = {
        f"the curve at x = {result.x[i]:.2g}": (
            fit["value"][i] - result.value[i],
            max(fit["error"][i], result.error[i]),
        )
        for i in _judged(result)
    }
    for n, (value, error) in result.moments.items():
        other, its_error = fit["moments"][n]
        shifts[moment_name(n)] = other - value, max(error, its_error)
    return max((abs(shift) / error, name) for name, (shift, error) in shifts.items() if error)


def error_ratio(result: "Reconstruction", fit: dict[str, Any]) -> float:
    """The curve's error under the variation over its own, as a geometric mean."""
    judged = _judged(result)
    return float(np.exp(np.mean(np.log(fit["error"][judged] / result.error[judged]))))


def shown_quantities(result: "Reconstruction") -> dict[str, list[tuple[float, float]]]:
    """A few values and errors by name: the result's own, and then those of each variation."""
    own: Any = vars(result)
    fits, i = [own, *result.robustness.values()], np.abs(result.x - _SHOWN).argmin()
    shown = {f"x = {result.x[i]:.3g}": [(fit["value"][i], fit["error"][i]) for fit in fits]}
    return shown | {moment_name(n): [fit["moments"][n] for fit in fits] for n in (2, 3)}


def _judged(result: "Reconstruction") -> Any:
    inside = (result.x >= _JUDGED[0]) & (result.x <= _JUDGED[1])
    return np.flatnonzero((inside if inside.any() else True) & (result.error > 0))
