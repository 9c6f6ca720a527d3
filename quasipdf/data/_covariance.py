"""The covariance of several inputs together, and that of a function of them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.types import Array
from quasipdf.core.uncertainty import foreign
from quasipdf.core.uncertainty.representation import (
    Uncertainty,
    check_size,
    of_one_source,
    sample_scale,
)
from quasipdf.data._shrinkage import cross_validated, from_configurations

_DERIVATIVE_STEP = 1e-6  # of each value's size


def joint_covariance(parts: Sequence[Uncertainty], invertible: bool = False) -> Array:
    """The covariance of all the values in order, with the correlations between the parts.

    With ``invertible``, it is corrected for the limited number of samples or configurations.
    """
    edges = np.cumsum([0, *(len(part.error) for part in parts)])
    check_size(edges[-1])
    covariance = np.zeros((edges[-1], edges[-1]))
    for numbers in _by_source(parts):
        group = [parts[number] for number in numbers]
        deviations = [part.deviations for part in group if part.deviations is not None]
        if invertible and (count := _configurations(group)):
            block = from_configurations(of_one_source(group), count)
        elif invertible and group[0].is_sampled:
            block = cross_validated(np.hstack(deviations))
        else:
            block = of_one_source(group)
        index = np.concatenate([np.arange(edges[n], edges[n + 1]) for n in numbers])
        covariance[np.ix_(index, index)] = block
    return covariance


def values_per_sample(parts: Sequence[Uncertainty]) -> float:
    """How noisy the joint covariance is, where it is noisiest; 0 if that is not known."""
    ratios = [0.0]
    for group in ([parts[number] for number in numbers] for numbers in _by_source(parts)):
        own = group[0].deviations
        if count := _configurations(group) or (
            own is not None and group[0].is_sampled and len(own)
        ):
            ratios.append(sum(len(part.error) for part in group) / count)
    return max(ratios)


def _by_source(parts: Sequence[Uncertainty]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for number, part in enumerate(parts):
        groups.setdefault(number if part.source is None else part.source, []).append(number)
    return list(groups.values())


def _configurations(group: list[Uncertainty]) -> float | None:
    """How many independent samples would be as noisy; None if its own samples show that."""
    source = group[0].source
    if source == "pyerrors":
        objects = [part.objects for part in group if part.objects is not None]
        return foreign.independent_configurations(np.concatenate(objects))
    told = min((p.configurations for p in group if p.configurations and p.takes_a_count), default=0)
    if told and isinstance(source, tuple):  # drawing bootstrap samples adds noise of its own
        return 1 / (1 / told + 1 / source[1])
    return told or None


def propagated(
    function: Callable[[Array], Array], value: Array, parts: Sequence[Uncertainty]
) -> tuple[Array, Uncertainty]:
    """A function of all the values of ``parts``, with its uncertainty.

    ``function`` acts along the last axis of its argument. It is applied to samples one by one, and
    any other uncertainty is propagated to first order.
    """
    central, source = function(value), parts[0].source
    shared = source is not None and all(part.source == source for part in parts)
    if shared and isinstance(source, tuple):
        scale = sample_scale(*source[:2])
        joined = np.hstack([part.deviations for part in parts if part.deviations is not None])
        samples = function(value + joined / scale)
        deviations = (samples - samples.mean(axis=0)) * scale
        return central, Uncertainty(
            np.linalg.norm(deviations, axis=0), None, deviations, None, source
        )
    covariance = joint_covariance(parts)
    steps = _DERIVATIVE_STEP * (np.abs(value) + np.sqrt(np.abs(np.diag(covariance))))
    changes = function(value + np.diag(steps)) - function(value - np.diag(steps))
    jacobian = changes.T / np.where(steps > 0, 2 * steps, 1)
    matrix = jacobian @ covariance @ jacobian.T
    error = np.sqrt(np.abs(np.diag(matrix)))
    if not any(part.is_correlated for part in parts) and np.all(
        matrix == np.diag(matrix.diagonal())
    ):
        return central, Uncertainty(error)  # still error bars, whose correlations are unknown
    if not shared:
        return central, Uncertainty(error, matrix)
    if roots := [part.deviations for part in parts if part.deviations is not None]:
        return central, Uncertainty(error, None, np.hstack(roots) @ jacobian.T, None, source)
    objects = np.concatenate([part.objects for part in parts if part.objects is not None])
    mixing = jacobian @ block_diag(*(part.mixing for part in parts))
    objects, mixing = foreign.combined(objects, mixing)
    derived = Uncertainty(error, objects=objects, source=source, mixing=mixing)
    return central, replace(derived, error=np.sqrt(np.diag(of_one_source([derived]))))
