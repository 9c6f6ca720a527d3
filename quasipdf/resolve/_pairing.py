"""The noise that channels share: through paired samples, gvar or pyerrors, or a given matrix."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from quasipdf.core.advice import option
from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array
from quasipdf.core.uncertainty import Uncertainty, measured, square_root, standardise
from quasipdf.data._covariance import joint_covariance, values_per_sample
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._observations import MatrixElements
from quasipdf.data._spelling import name_key
from quasipdf.data._task import Task
from quasipdf.resolve._fit import Noise

_Between = dict[tuple[str, str], Array]
_Key = tuple[str, Any]  # a channel, and the source of some of its samples
_SAME_ERROR = 0.05  # relative: a table's errors may have two digits
_SAME_CORRELATION = 0.02  # a matrix may be printed with few digits
_UNCORRELATED = 0.15  # with 100 samples, chance stays below this
_ORDER = (
    "Order it by channel, and within each by its data sets and moments, as in to_frame(), which "
    "has Im h before Re h"
)


def with_covariance(inputs: dict[str, tuple[list[Any], list[Any]]], covariance: Any) -> Any:
    """The data and the moments of each channel, with their parts of one covariance matrix.

    The matrix may leave out the moments.
    """
    every = [one for data, moments in inputs.values() for one in (*data, *moments)]
    of_data = [one for one in every if not isinstance(one, Moments)]
    sizes = [sum(map(len, chosen)) for chosen in (of_data, every)]
    if np.shape(covariance) not in [(size, size) for size in sizes]:
        raise InputError(
            f"The joint covariance has shape {np.shape(covariance)}, for {sizes[0]} data values, "
            f"or {sizes[1]} with the moments. {_ORDER}."
        )
    covered = every if len(covariance) == sizes[1] else of_data
    zeros = np.zeros(len(covariance))
    root = square_root(measured(zeros, None, covariance, len(zeros))[1].covariance).T
    parts = iter(np.split(root, np.cumsum([len(one) for one in covered]), axis=1))

    def given(one: Any, name: str) -> Any:
        if isinstance(one, Moments) and covered is of_data:
            return one
        if one.uncertainty.source is not None:
            raise InputError(
                f"The channel {name!r} has samples or values with their own correlations, so its "
                f"uncertainty is given twice. Drop {option('covariance')}."
            )
        own = next(parts)
        error = np.linalg.norm(own, axis=0)
        is_off = ~np.isclose(error, one.error, _SAME_ERROR, 1e-7 * error.max())
        if one.error.any() and is_off.any():
            row = is_off.argmax()
            raise InputError(
                f"The joint covariance gives value {row + 1} of the channel {name!r} the error "
                f"{error[row]:.3g}, where its own is {one.error[row]:.3g}. {_ORDER}."
            )
        if one.uncertainty.is_correlated:
            ours, theirs = (standardise(matrix)[1] for matrix in (own.T @ own, one.covariance))
            if not np.allclose(ours, theirs, 0, _SAME_CORRELATION):
                raise InputError(
                    f"The channel {name!r} has a covariance of its own, whose correlations differ "
                    f"from those in the joint one. {_ORDER}."
                )
        read.append(f"{name}: {_rows(one)}")
        return one._copy(error=error, uncertainty=Uncertainty(error, None, own, None, "given"))

    read: list[str] = []
    inputs = {
        name: ([given(one, name) for one in data], [given(one, name) for one in moments])
        for name, (data, moments) in inputs.items()
    }
    # Equal error bars cannot reveal a wrong order, so it is always announced.
    report("channel-noise", f"The joint covariance was read in this order. {'. '.join(read)}.")
    return inputs


def _rows(one: Any) -> str:
    if isinstance(one, Moments):
        return f"n = {', '.join(map(str, one.n))}"
    if isinstance(one, MatrixElements):
        parts = (f"{part.capitalize()} h" for part in dict.fromkeys(one.part))
        return f"{' and then '.join(parts)}, by rising Pz and then z"
    return "by rising Pz and then x"


def with_shared_noise(
    tasks: dict[str, Task], noises: dict[str, Noise], independent: bool
) -> tuple[dict[str, Task], _Between]:
    """The tasks, and the covariance of each two channels that share noise.

    A covariance from samples is corrected for their number as one matrix. That changes each
    channel's own part too, and keeps the whole positive.
    """
    parts = _paired(noises, independent)
    everything = [part for own in parts.values() for part in own]
    sources = [{part.source for part in own} - {None} for own in parts.values()]
    between: _Between = {}
    if any(first & second for first, second in combinations(sources, 2)):
        apart = block_diag(*(joint_covariance(own, True) for own in parts.values()))
        to_inputs = block_diag(*(_to_inputs(tasks[name], noises[name]) for name in tasks))
        change = to_inputs @ (joint_covariance(everything, True) - apart) @ to_inputs.T
        edges = np.cumsum([0, *(len(task.covariance) for task in tasks.values())])
        own = dict(zip(tasks, map(slice, edges, edges[1:]), strict=True))
        tasks = {
            name: replace(
                task,
                covariance=task.covariance + change[own[name], own[name]],
                values_per_sample=task.values_per_sample and values_per_sample(everything),
            )
            for name, task in tasks.items()
        }
        between = {(a, b): change[own[a], own[b]] for a, b in combinations(tasks, 2)}
        between = {pair: block for pair, block in between.items() if block.any()}
    _report_sharing(tasks, between)
    return tasks, between


def _paired(noises: dict[str, Noise], independent: bool) -> dict[str, list[Uncertainty]]:
    """Each input's uncertainty, with one source for all the samples of the same configurations."""
    lattices: dict[_Key, Ensemble] = {}
    for name, noise in noises.items():
        for one in (one for one in noise.inputs if one.uncertainty.is_sampled):
            ensemble = max(one._ensembles) if isinstance(one, Moments) else one._ensemble
            lattices.setdefault((name, one.uncertainty.source), ensemble)

    names = {key: name_key(ensemble.name or "") for key, ensemble in lattices.items()}

    def near(key: _Key, channel: str) -> list[_Key]:
        """The samples of another ``channel`` that may be from the same ensemble."""
        return [
            other
            for other in lattices
            if other[0] == channel
            and lattices[other].agrees_with(lattices[key])
            and (names[key] == names[other] or not (names[key] and names[other]))
            and (names[key] == names[other] != "" or not independent)
        ]

    def alike(key: _Key, channel: str) -> list[_Key]:
        """Those of them that have its kind, its count and its name."""
        return [o for o in near(key, channel) if (o[1][:2], names[o]) == (key[1][:2], names[key])]

    joined: dict[_Key, Hashable] = {key: (*key[1], key[0]) for key in lattices}
    for first, second in combinations(noises, 2):
        for key in (key for key in lattices if key[0] == second):
            partners = alike(key, first)
            if sum(len(alike(partner, second)) for partner in partners) > 1:
                raise InputError(
                    f"The samples of the channels {first!r} and {second!r} could be paired in "
                    "several ways. Give each input the name of its ensemble."
                )
            if partners:
                joined[key] = joined[partners[0]]
            elif unpaired := [other for other in near(key, first) if not alike(other, second)]:
                _report_unpaired({own: lattices[own].name for own in (unpaired[0], key)})
    return {
        name: [
            replace(part, source=joined.get((name, part.source), part.source))
            for part in (one.uncertainty for one in noise.inputs)
        ]
        for name, noise in noises.items()
    }


def _report_unpaired(ensembles: dict[_Key, str | None]) -> None:
    has = (
        f"{name!r} has {source[1]} {source[0]} samples" + (f" of {ensemble}" if ensemble else "")
        for (name, source), ensemble in ensembles.items()
    )
    report(
        "unpaired-channels",
        f"The channel {', and '.join(has)}, so their noise was taken as independent. If they are "
        "from the same configurations, resample both alike, and name their ensemble alike. If not, "
        f"name their ensembles apart, or give {option('independent', True)}.",
    )


def _to_inputs(task: Task, noise: Noise) -> Array:
    """How a change of the measured values changes the task's inputs."""
    matrix = np.eye(sum(map(len, noise.inputs)))[noise.rows]
    if task.normalisation is not None:  # the points were multiplied by this moment
        count = len(task.points.at)
        of_the_moment = np.outer(
            task.points.value / task.charge, matrix[count + task.normalisation]
        )
        matrix[:count] = task.charge * matrix[:count] + of_the_moment
    return matrix


def _report_sharing(tasks: dict[str, Task], between: _Between) -> None:
    apart = [f"{a} and {b}" for a, b in combinations(tasks, 2) if (a, b) not in between]
    if apart:
        which = f"The noise of {', of '.join(apart)}" if between else "The channels' noise"
        report(
            "channel-noise",
            f"{which} was taken as independent. If they are from the same configurations, give "
            f"their samples, or a joint {option('covariance')}.",
        )
    for (first, second), block in between.items():
        shared = f"{first} and {second} share their noise"
        typical = _typical_correlation(tasks[first], tasks[second], block)
        if typical is not None:
            shared += f": the same point is typically correlated by {typical:.0%}"
            if abs(typical) < _UNCORRELATED:
                shared += ". If more was expected, check that the samples are in the same order"
        report("channel-noise", f"{shared}.")


def _typical_correlation(first: Task, second: Task, block: Array) -> float | None:
    """The median over the points that both channels have, if there are any."""
    a, b = first.points, second.points
    is_same = (a.kind[:, None] == b.kind) & np.isclose(a.at[:, None], b.at)
    is_same &= np.isclose(a.pz[:, None], b.pz) & (block[: len(a.at), : len(b.at)] != 0)
    rows, columns = np.nonzero(is_same)
    if not rows.size:
        return None
    errors = standardise(first.covariance)[0][rows] * standardise(second.covariance)[0][columns]
    return float(np.median(block[rows, columns] / errors))
