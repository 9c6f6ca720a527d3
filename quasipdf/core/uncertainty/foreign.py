"""gvar and pyerrors values, accepted without importing either library."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quasipdf.core.errors import InputError
from quasipdf.core.findings import report
from quasipdf.core.types import Array

_Objects = NDArray[np.object_]


def library_of(entry: Any) -> str:
    package = type(entry).__module__.partition(".")[0]
    return package if package in ("gvar", "pyerrors") else ""


def common_library(objects: _Objects) -> str:
    libraries = {library_of(entry) for entry in objects} - {""}
    if len(libraries) > 1:
        raise InputError("The values mix gvar and pyerrors objects. Use one of the two.")
    return libraries.pop() if libraries else ""


def entries_of(values: Any) -> Any:
    """A pyerrors correlator as an array, with None where a slice is missing; others as they are."""
    if not (library_of(values) == "pyerrors" and hasattr(values, "content")):
        return values
    if values.N > 1:
        raise InputError("The correlator is a matrix. Pass one element, as corr.item(i, j).")
    return np.array([np.ravel(entry).item() for entry in values.content], dtype=object)


def central_value(entry: Any) -> Any:
    library = library_of(entry)
    if not library:
        return np.nan if entry is None else entry
    if not hasattr(entry, name := "mean" if library == "gvar" else "value"):
        raise InputError(
            f"A {type(entry).__name__} is no real value. Pass a list of Obs or of GVar; for a "
            "complex value, its .real. Only MatrixElements takes both parts."
        )
    return getattr(entry, name)


def covariance_of(objects: _Objects) -> Array:
    """Plain numbers among the objects are exact."""
    covariance = np.zeros((len(objects), len(objects)))
    index = np.flatnonzero([bool(library_of(entry)) for entry in objects])
    if common_library(objects) == "gvar":
        covariance[np.ix_(index, index)] = sys.modules["gvar"].evalcov(objects[index])
    elif index.size:
        covariance[np.ix_(index, index)] = _pyerrors_covariance(list(objects[index]))
    return covariance


def combined(objects: _Objects, mixing: Array) -> tuple[_Objects, Array]:
    """``mixing @ objects`` as objects and a mixing matrix, with pyerrors' analysis done afresh.

    Where fast noise cancels and slow noise remains, a combination's autocorrelation is far longer
    than that of its terms. Its analysis takes the most cautious of their settings.
    """
    is_random = np.array([library_of(entry) == "pyerrors" for entry in objects])
    if np.count_nonzero(mixing * is_random, axis=1).max(initial=0) < 2:
        return objects, mixing
    sums = np.zeros(len(mixing), dtype=object)
    for row, weights in enumerate(mixing * is_random):
        if terms := _analysed(list(objects[weights != 0])):
            sums[row] = sum(w * obs for w, obs in zip(weights[weights != 0], terms, strict=True))
            settings = {
                name: [value for obs in terms for value in getattr(obs, name).values()]
                for name in ("S", "tau_exp", "N_sigma")
            }
            sums[row].gamma_method(**{name: max(own) for name, own in settings.items() if own})
    return sums, np.eye(len(sums))


def _pyerrors_covariance(observables: list[Any]) -> Array:
    """A sum over independent sources: each ensemble, and each external input.

    pyerrors.covariance gives every source the same weight in the correlation, whatever its share
    of the error, so it is not used.
    """
    analysed = _analysed(observables)
    covariance = np.zeros((len(analysed), len(analysed)))
    for ensemble in sorted({name for obs in analysed for name in obs.mc_names}):
        rows = [i for i, obs in enumerate(analysed) if ensemble in obs.mc_names]
        covariance[np.ix_(rows, rows)] += _on_ensemble([analysed[i] for i in rows], ensemble)
    for name in sorted({name for obs in analysed for name in obs.cov_names}):
        rows = [i for i, obs in enumerate(analysed) if name in obs.cov_names]
        gradients = np.hstack([analysed[i].covobs[name].grad for i in rows])
        external = analysed[rows[0]].covobs[name].cov
        covariance[np.ix_(rows, rows)] += gradients.T @ external @ gradients
    return covariance


def independent_configurations(objects: _Objects) -> float | None:
    """The length of pyerrors' histories, in autocorrelation windows, on the shortest ensemble."""
    analysed, counts = _analysed([entry for entry in objects if library_of(entry)]), []
    for ensemble in {name for obs in analysed for name in obs.mc_names}:
        on_it = [obs for obs in analysed if ensemble in obs.mc_names]
        length = max(sum(obs.shape[name] for name in obs.e_content[ensemble]) for obs in on_it)
        width = _window(on_it, ensemble)
        # Moving sums overlap, so each counts for more than 1 / width: Bartlett's formula.
        counts.append(length * 3 * width / (2 * width**2 + 1))
    return min(counts, default=None)


def _analysed(observables: list[Any]) -> list[Any]:
    """An analysis that the user ran keeps its settings. Others are run on a copy."""
    analysed = [obs if hasattr(obs, "e_dvalue") else 1 * obs for obs in observables]
    for obs in analysed:
        if not hasattr(obs, "e_dvalue"):
            obs.gamma_method()
            report(
                "default-analysis",
                "pyerrors values came with no error analysis, so gamma_method() was run with its "
                "defaults. A file does not store tau_exp or S: load it, and run your own.",
            )
    return analysed


def _window(observables: list[Any], ensemble: str) -> int:
    """The width of a moving sum over the histories that spans their autocorrelation.

    Slow modes weigh more in a mean than in a single configuration. The sum gives them that weight,
    and keeps the matrix positive.
    """
    # Without autocorrelation tau_int is 1/2. Among many observables, some exceed that by chance.
    errors = 2 + np.log(len(observables)) / 2
    slow = [o for o in observables if o.e_tauint[ensemble] - errors * o.e_dtauint[ensemble] > 0.5]
    return 1 + 2 * max((int(obs.e_windowsize[ensemble]) for obs in slow), default=0)


def _on_ensemble(observables: list[Any], ensemble: str) -> Array:
    """The correlation of the Monte Carlo histories, scaled to each one's own error."""
    window = np.ones(_window(observables, ensemble))
    histories = []
    for replica in sorted({name for obs in observables for name in obs.e_content[ensemble]}):
        measured = [np.asarray(obs.idl.get(replica, ()), dtype=int) for obs in observables]
        configurations = np.unique(np.concatenate(measured))
        deltas = np.zeros((len(observables), len(configurations)))
        for row, obs, numbers in zip(deltas, observables, measured, strict=True):
            row[np.searchsorted(configurations, numbers)] = obs.deltas.get(replica, ())
        histories.append([np.convolve(row, window) for row in deltas])
    joined = np.hstack(histories)
    norms = np.linalg.norm(joined, axis=1)
    errors = np.array([obs.e_dvalue[ensemble] for obs in observables])
    scaled = joined * (errors / np.where(norms > 0, norms, 1))[:, None]
    return scaled @ scaled.T
