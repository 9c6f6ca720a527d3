"""From a user's request to a checked Task."""

from typing import Any

import numpy as np

from quasipdf._choices import DEFAULT_GRID, MAX_GRID, NUCLEON_MASS, SCHEME_NAMES
from quasipdf._ensemble import HIGHEST_MOMENTUM
from quasipdf._types import Array
from quasipdf.errors import InputError
from quasipdf.lattice import ForwardModel
from quasipdf.methods._bare import without_rest_frame
from quasipdf.methods._conventions import phase_warnings, with_normalisation
from quasipdf.methods._ensembles import grouped
from quasipdf.methods._settings import Settings
from quasipdf.methods._task import Points, Task
from quasipdf.observations import Data, MatrixElements, Moments, QuasiPDF
from quasipdf.uncertainty import vector

_PERTURBATIVE_REACH = 0.65  # fm; there 1/z is 0.3 GeV, the scale of confinement


def prepare(
    data: Any, moments: Any, x: Any, settings: Settings, uses_data: bool
) -> tuple[Task, list[str], list[str]]:
    """The task, with the notes and the warnings that arise in setting it up."""
    function = data if callable(data) else None
    parts, of_ensembles = grouped(() if function else _parts(data))
    _refuse_repeats(parts)
    if not isinstance(moments, Moments | None):
        raise InputError("moments must be Moments(n, value, error), or come from read_moments.")
    z_max, normalised = settings.z_max, settings.normalised
    in_z = uses_data and any(isinstance(part, MatrixElements) for part in parts)
    if in_z and settings.scheme is None:
        raise InputError(
            f"Say how h(z) was renormalised, with --scheme: {', '.join(SCHEME_NAMES)}."
        )
    forward = settings.forward_model(in_z)
    if function and forward.scheme != "none":
        raise InputError("Matching needs points. Tabulate the function in a QuasiPDF.")
    if uses_data and not in_z and (z_max is not None or normalised):
        raise InputError("z_max and normalised apply to matrix elements. Leave them out.")
    grid, notes = _grid(x)
    if uses_data:
        notes += of_ensembles
    if settings.combination != "q" and grid[0] < 0:
        raise InputError(f"{settings.combination} lives at x > 0. Start the x grid above 0.")
    doubts = _doubts_about_theory(forward)
    if in_z:
        parts, of_ratio, of_rest_frame = without_rest_frame(parts, forward.scheme)
        notes, doubts = notes + of_ratio, doubts + of_rest_frame
        if of_ratio and normalised is None:
            normalised = True
    points = Points.joined([Points.of(part) for part in parts])
    rows = np.flatnonzero(points.at <= (np.inf if z_max is None else z_max * (1 + 1e-9)))
    if in_z and not np.any(points.at[rows] > 0):
        raise InputError("No data with z > 0 are left. Raise --z-max, which is in fm.")
    task = Task(
        parts,
        function,
        moments,
        forward,
        grid,
        settings.resamples,
        settings.seed,
        rows,
        settings.combination,
        settings.pion_mass,
    )
    if own := sorted({part.mass for part in parts if part.mass is not None}):
        listed = ", ".join(f"{mass:g}" for mass in own)
        notes.append(f"Data with a hadron mass of their own keep it: {listed} GeV.")
        if settings.mass != NUCLEON_MASS and not np.allclose(own, settings.mass, rtol=0.01):
            doubts.append(f"The mass {settings.mass:g} GeV gave way to the data's own, {listed}.")
    if not in_z:
        return task, notes + _theory_notes(forward, None), doubts
    task, scaling = with_normalisation(task, normalised)
    notes += _theory_notes(forward, points.at[rows].max())
    return task, notes + scaling, doubts + phase_warnings(task)


def _theory_notes(forward: ForwardModel, longest: float | None) -> list[str]:
    """``longest`` is the largest z in fm, for matrix elements."""
    notes = []
    if longest is not None or forward.scheme != "none":
        order = "one loop" if forward.loops == 1 else "two loops"
        extras = " with the renormalon" if forward.renormalon else ""
        notes.append(
            f"Scheme {forward.scheme}, operator {forward.operator}, {forward.gauge} gauge, "
            f"{order}{extras}, mu = {forward.mu:g} GeV, alpha_s = {forward.alpha_s:.3g}, "
            f"hadron mass {forward.mass:g} GeV."
        )
    if forward.gauge == "coulomb" and forward.mass:
        notes.append(
            "No mass correction is published for the Coulomb gauge. That of the Wilson line was "
            "used, since the two operators agree without gluons. --mass 0 leaves it out."
        )
    if longest and longest > _PERTURBATIVE_REACH and forward.scheme != "none":
        notes.append(
            f"The data reach z = {longest:.2f} fm, where the matching is not under control. "
            "Compare a cut with --z-max, and see --vary-scale."
        )
    return notes


def _doubts_about_theory(forward: ForwardModel) -> list[str]:
    doubts = [
        f"{name} = {value:g} GeV is beyond any lattice. If it is in MeV, divide it by 1000."
        for name, value in (("The scale mu", forward.mu), ("The hadron's mass", forward.mass))
        if value > HIGHEST_MOMENTUM
    ]
    if forward.zs and forward.zs >= 1:
        doubts.append(f"zs = {forward.zs:g} fm is no short distance. Check that it is in fm.")
    if forward.scheme == "none" and (
        forward.loops == 2 or forward.renormalon or forward.gauge != "wilson"
    ):
        doubts.append("The gauge, the loops and the renormalon were ignored: give --scheme too.")
    return doubts


def _parts(data: Any) -> tuple[Any, ...]:
    if isinstance(data, list | tuple):
        parts = tuple(part for entry in data for part in _parts(entry))
    else:
        parts = () if data is None else (data,)
    if not any(
        all(isinstance(part, kind) for part in parts) for kind in (QuasiPDF, MatrixElements)
    ):
        raise InputError(
            "The data must all be QuasiPDF, or all MatrixElements. Make them from arrays, or call "
            "read_data on a file or a DataFrame."
        )
    return parts


def _refuse_repeats(parts: tuple[Data, ...]) -> None:
    if len(parts) > 1:
        points = Points.joined([Points.of(part) for part in parts])
        numbers = np.nan_to_num([points.pz, points.at], posinf=0).round(9)
        if len(set(zip(points.kind, points.ensemble, *numbers, strict=True))) < len(points.at):
            raise InputError(
                "Two of the data sets share a point. Give each measurement once. If they are from "
                "different ensembles, give the spacing, size or pion mass of each."
            )


def _grid(x: Any) -> tuple[Array, list[str]]:
    grid = DEFAULT_GRID if x is None else vector(x, "The x grid")
    kept = grid[np.abs(grid) > 1e-14]
    if not 0 < len(kept) <= MAX_GRID or np.any(np.diff(grid) <= 0) or np.abs(grid).max() > 1:
        raise InputError(f"The x grid must rise within [-1, 1] and have at most {MAX_GRID} points.")
    if len(kept) < len(grid):
        return kept, ["x = 0 was left out of the grid: a PDF may diverge there."]
    return kept, []
