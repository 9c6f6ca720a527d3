"""The fitted dependence on the spacing, the pion mass and the volume, and each ensemble alone."""

from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from quasipdf.core.types import Array, Mask
from quasipdf.data._ensemble import Ensemble
from quasipdf.data._task import Task
from quasipdf.data.result._dependence import Dependence
from quasipdf.lattice import SIZE, interpolation, rows_of_orders
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._fields import local_moments, terms_of
from quasipdf.methods.bayes._noise import Spectrum
from quasipdf.methods.bayes._posterior import Posterior, Prediction, triangle_of
from quasipdf.methods.bayes._problem import Problem
from quasipdf.methods.bayes.effects import (
    EXTRAPOLATIONS,
    Extrapolation,
    MomentDiscretisation,
    Shapes,
)

_NODES_IN_X, _NODES_OF_THE_VARIABLE = 50, 81  # the dependence is interpolated between these
_SAMPLES_ALONE = 25  # of the hyperparameters, for each ensemble's own point


def dependences(
    task: Task, problem: Problem, posterior: Posterior, curves: Curves
) -> dict[str, Dependence]:
    """The field ``extrapolations`` of a Reconstruction."""
    effects = posterior.design.effects
    has_artefacts = any(isinstance(effect, MomentDiscretisation) for effect in effects)
    fitted = [e for e in EXTRAPOLATIONS if e in effects or (has_artefacts and not e.is_physical)]
    if not fitted:
        return {}
    quantities = _Quantities(task, problem, posterior, curves, fitted)
    return {effect.against: quantities.dependence(effect) for effect in fitted}


class _Quantities:
    """The curve at some x and the moments, each as a matrix on the coefficients."""

    def __init__(
        self,
        task: Task,
        problem: Problem,
        posterior: Posterior,
        curves: Curves,
        fitted: list[Extrapolation],
    ) -> None:
        self._problem, self._posterior, self._setup = problem, posterior, problem.setup
        inside = task.x[(task.x > 0) & (task.x < 1)]
        nodes = np.linspace(0, len(inside) - 1, _NODES_IN_X * bool(inside.size)).round()
        self._x = inside[np.unique(nodes).astype(int)]
        self._n, combinations = local_moments(task, posterior)
        of_moments = rows_of_orders(self._n, combinations)
        of_curve = [curves.matrix(terms_of(task, self._x), posterior.hyper)] if inside.size else []
        self._of_q = np.hstack([*of_curve, posterior.design.on_grid(of_moments, posterior.hyper)])
        self._limit = posterior.predict(self._of_q)
        self._rows = np.vstack([interpolation(self._x), of_moments])[:, :SIZE]
        # A moment of another combination is another quantity than the one that is reported.
        own, moments = dict(zip(self._n, combinations, strict=True)), task.moments
        self._reported = (
            []
            if moments is None
            else [
                i
                for i in np.flatnonzero(moments.over == 0).tolist()
                if moments.combination[i] == own[moments.n[i]]
                or not posterior.design.family.antiquarks
            ]
        )
        self._changes = {effect: self._change_of_q(effect) for effect in fitted}
        self._of_moments = self._changes | {
            e: self._artefacts() for e in fitted if not e.is_physical
        }
        lattices = [*problem.points.ensemble, *self._setup.moments.ensemble]
        self._ensembles = [own for own in dict.fromkeys(lattices) if str(own)]
        self._alone: dict[Ensemble, Prediction] = {}

    def dependence(self, effect: Extrapolation) -> Dependence:
        setup, count = self._setup, len(self._x)
        places = dict(zip(self._ensembles, effect.abscissa(np.array(self._ensembles)), strict=True))
        places = {own: float(at) for own, at in places.items() if np.isfinite(at)}
        measured = [
            self._measurement(i, effect, places)
            for i in self._reported
            if setup.moments.ensemble[i] in places
        ]
        is_measured = np.pad(np.isin(self._n, [row["n"] for row in measured]), (count, 0))
        pairs = zip(self._of_moments[effect], self._changes[effect], strict=True)
        changes = [_chosen(is_measured, *pair) for pair in pairs]
        # A change of q with the spacing shows only in h(z) or a quasi-PDF.
        has_points = (
            set(self._problem.points.ensemble)
            if effect in self._posterior.design.effects
            else set()
        )
        alone = [own for own in places if own in has_points or effect.is_physical]
        ends = [effect.limit(setup), *places.values()]
        at = np.union1d(np.linspace(min(ends), max(ends), _NODES_OF_THE_VARIABLE), ends)
        error = np.sqrt(self._limit.variance)
        return Dependence(
            at=at,
            functions=effect.expansion(setup, at),
            limit=effect.limit(setup),
            x=self._x,
            n=self._n.astype(float),
            mean=np.column_stack([change.mean for change in changes]),
            covariance=np.array([[_covariance(a, b) for a in changes] for b in changes]).T,
            with_limit=np.column_stack([_covariance(c, self._limit) / error for c in changes]),
            ensembles=tuple(map(str, alone)),
            places=np.array([places[own] for own in alone]),
            alone=np.array([self._point(own, effect) for own in alone])
            .reshape(-1, 2, len(error))
            .transpose(2, 0, 1),
            measured=tuple(measured),
        )

    def _change_of_q(self, effect: Extrapolation) -> list[Prediction]:
        """The coefficient of each function of the variable, in each quantity."""
        design, hyper = self._posterior.design, self._posterior.hyper
        is_first = np.pad(self._n == 1, (len(self._x), 0))
        tables = effect.unit_tables(self._setup, self._rows, self._typical(), is_first)
        if effect not in design.effects:
            return [self._predicted(effect.name, self._of_q[:, :, :0])] * len(tables)
        shapes = Shapes(design.response, design.on_nodes(hyper)[:, :SIZE, 0], design.family.scale)
        return [
            self._predicted(effect.name, effect.moment_terms(own, hyper, shapes, np.ones(1)))
            for own in tables
        ]

    def _typical(self) -> Array:
        """The size of each quantity, as the fit took it for effects that are relative to it."""
        setup = self._setup
        typical = self._rows @ setup.rough_q if setup.in_z else self._limit.mean
        for i in (i for i in self._reported if str(setup.moments.ensemble[i])):
            typical[self._row_of(i)] = setup.moments.typical[i]
        return typical

    def _row_of(self, moment: int) -> int:
        return len(self._x) + int(np.argmax(self._n == self._setup.moments.n[moment]))

    def _artefacts(self) -> list[Prediction]:
        """The same for the artefacts of the moments that were measured."""
        effect, moments, powers = (
            MomentDiscretisation(),
            self._setup.moments,
            self._setup.spacing_powers,
        )
        width = np.count_nonzero(self._posterior.sources == effect.name)
        tables = np.zeros((len(powers), len(self._rows), len(powers), width // len(powers)))
        for i in self._reported if width else ():
            columns = moments.typical[i] * (
                effect.observables(self._setup) == moments.observable[i]
            )
            tables[:, self._row_of(i)] = np.eye(len(powers))[:, :, None] * columns
        size = self._posterior.hyper.get("moment_artefact", np.zeros(len(self._of_q)))[
            :, None, None
        ]
        return [
            self._predicted(effect.name, size * own.reshape(len(self._rows), width))
            for own in tables
        ]

    def _predicted(self, source: str, terms: Array) -> Prediction:
        own = self._posterior.sources == source
        means = (terms @ self._posterior.mean[:, own, None])[:, :, 0]
        return Prediction(means, terms @ self._posterior.cholesky[:, own])

    def _shift(
        self,
        ensemble: Ensemble,
        drawn: Extrapolation,
        changes: dict[Extrapolation, list[Prediction]],
    ) -> tuple[Array, Array]:
        """What the other variables add to each quantity on an ensemble, and its variance."""
        means, factors = np.zeros_like(self._limit.means), np.zeros(1)
        for effect in (effect for effect in changes if effect is not drawn):
            at = effect.abscissa(np.array([ensemble]))
            functions = np.nan_to_num(effect.expansion(self._setup, at)[0])
            for function, change in zip(functions, changes[effect], strict=True):
                means, factors = (
                    means + function * change.means,
                    factors + function * change.factors,
                )
        shift = Prediction(means, np.broadcast_to(factors, (*means.shape, factors.shape[-1])))
        return shift.mean, shift.variance

    def _measurement(
        self, i: int, drawn: Extrapolation, places: dict[Ensemble, float]
    ) -> dict[str, Any]:
        moments, first = self._setup.moments, len(self._problem.points.at)
        ensemble, row = moments.ensemble[i], self._row_of(i)
        shift, variance = self._shift(ensemble, drawn, self._of_moments)
        return {
            "n": int(moments.n[i]),
            "ensemble": str(ensemble),
            "at": places[ensemble],
            "value": float(moments.value[i] - shift[row]),
            "error": float(np.sqrt(self._problem.covariance[first + i, first + i] + variance[row])),
        }

    def _point(self, ensemble: Ensemble, drawn: Extrapolation) -> tuple[Array, Array]:
        if ensemble not in self._alone:
            self._alone[ensemble] = self._fitted_alone(ensemble)
        alone, (shift, variance) = (
            self._alone[ensemble],
            self._shift(ensemble, drawn, self._changes),
        )
        return alone.mean - shift, np.sqrt(alone.variance + variance)

    def _fitted_alone(self, ensemble: Ensemble) -> Prediction:
        """From its own inputs and no extrapolation, at the hyperparameters of the whole fit."""
        problem, posterior, some = self._problem, self._posterior, slice(_SAMPLES_ALONE)
        rows = self._rows_on(ensemble)
        spectrum = Spectrum(problem.covariance[np.ix_(rows, rows)])
        noise = spectrum.noise(np.median(posterior.hyper["scatter"], keepdims=True)).T
        kept = ~np.isin(posterior.sources, [effect.name for effect in EXTRAPOLATIONS])
        to_white = spectrum.rotated(posterior.likelihood.whitener.to_all[rows]) / noise
        data = spectrum.rotated(problem.value[rows, None]) / noise
        # The triangle of [interpolation, data] holds all that the likelihood needs of them.
        triangle = np.asarray(np.linalg.qr(np.hstack([to_white, data]), mode="r"))
        means, factors, size = [], [], posterior.design.family.size
        for design, of_q in zip(posterior.matrix[some][:, :, kept], self._of_q[some], strict=True):
            white = np.hstack([triangle[:, :-1] @ design, triangle[:, -1:]])
            block = triangle_of(white[None])[0, -size - 1 : -1, -size - 1 :]
            factors.append(solve_triangular(block[:, :-1], of_q.T, trans="T").T)
            means.append(factors[-1] @ block[:, -1])
        return Prediction(np.array(means), np.array(factors))

    def _rows_on(self, ensemble: Ensemble) -> Mask:
        """Its points and moments, the ties of its ratios, and whatever sets the norm."""
        problem, moments = self._problem, self._setup.moments
        is_norm = (moments.n == 1) & (moments.ensemble == Ensemble())
        rows = np.pad(
            (moments.ensemble == ensemble) | is_norm, (0, len(problem.divided_by) - len(moments.n))
        )
        is_tie = np.arange(len(rows)) >= len(rows) - problem.tie_count
        rows |= is_tie & np.isin(problem.divided_by, problem.divided_by[rows])
        rows[problem.normalising] = True
        return np.append(problem.points.ensemble == ensemble, rows)


def _chosen(where: Mask, one: Prediction, other: Prediction) -> Prediction:
    factors = np.where(where[:, None], one.factors, other.factors)
    return Prediction(np.where(where, one.means, other.means), factors)


def _covariance(one: Prediction, other: Prediction) -> Array:
    """Of each quantity in ``one`` with the same in ``other``, which may depend on q's alone."""
    within = np.vecdot(one.factors[:, :, -other.factors.shape[2] :], other.factors)
    return np.mean(within + (one.means - one.mean) * (other.means - other.mean), axis=0)
