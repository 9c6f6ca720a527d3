"""Closure tests of joint fits: pairs and triples of channels, scored on their curves and ratios."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quasipdf._jointly import reconstruct_jointly
from quasipdf._reconstruct import reconstruct
from quasipdf.core.errors import QuasiPDFWarning
from quasipdf.core.integrals import mellin_moments
from quasipdf.core.moments import Moments
from quasipdf.core.types import Array, Curve
from quasipdf.core.uncertainty import Samples
from quasipdf.data._observations import MatrixElements
from quasipdf.data.result._ratio import ratio_of
from quasipdf.methods._parallel import Workers, parallel_map
from quasipdf.studies import _lattice_effects, cases
from quasipdf.studies.matrix_elements import LatticeCase, Layout

GRID = np.linspace(0.2, 0.8, 13)
LAYOUTS = (
    Layout(0.08, 8, (0.97, 1.45, 1.94), 0.03),
    Layout(0.06, 14, (1.72, 2.15), 0.03, zs=0.18, fitted_mass=True),
)
GROUPS = ("alike", "independent noise", "unrelated effects", "unrelated shapes")
_NOISE_CORRELATION = 0.9
_UNEQUAL = 0.25  # by how much alike effects differ between channels
_SEEDS = {"tuning": 0, "report": 2}
_FITS = {"tuning": ("CT18NNLO", "DSSV"), "report": ("JAM21", "JAMpol25")}


@dataclass(frozen=True)
class JointCase:
    """Channels on one lattice. The first is the denominator of every ratio.

    The simulation has the kernel of gamma^0 alone, so a helicity PDF serves only as a shape.
    """

    name: str
    group: str
    channels: Mapping[str, LatticeCase]

    def observe(self, seed: int = 0) -> dict[str, dict[str, Any]]:
        """Each channel's h(z)/h(0) as jackknife samples, and its exact first moment."""
        rng, inputs = np.random.default_rng(seed), {}
        shared = 0.0 if self.group == "independent noise" else _NOISE_CORRELATION
        for name, case in self.channels.items():
            z, pz, samples = case._samples(np.random.default_rng([seed, 1]), (shared, rng))
            data = MatrixElements(
                z,
                Samples(samples, "jackknife"),
                pz=pz,
                spacing=case.layout.spacing,
                pion_mass=case.layout.pion_mass,
            )
            inputs[name] = {"data": data, "moments": Moments(1, mellin_moments(case.pdf, 1))}
        return inputs

    @property
    def settings(self) -> dict[str, Any]:
        return next(iter(self.channels.values())).layout.settings


def joint_cases(half: str) -> list[JointCase]:
    """Every set of PDFs on each layout, with alike channels and in one of the harder groups."""
    rng, found = np.random.default_rng([7, _SEEDS[half]]), []
    related = _related(half, rng)
    for layout in LAYOUTS:
        for group in GROUPS:
            chosen = _unrelated(rng, len(related)) if group == "unrelated shapes" else related
            for name, pdfs in chosen.items():
                own = replace(layout, configurations=int(rng.integers(150, 401)))
                strengths, channels = _strengths(layout, rng), {}
                for number, pdf in enumerate(pdfs, 1):
                    effects = (
                        _strengths(layout, rng)
                        if group == "unrelated effects"
                        else _alike(strengths, rng)
                    )
                    channels[f"channel {number}"] = LatticeCase(name, "all", pdf, own, effects)
                found.append(JointCase(name, group, channels))
    return found


def _strengths(layout: Layout, rng: np.random.Generator) -> dict[str, Array]:
    absent = _lattice_effects.CANCEL_IN_A_RATIO if layout.zs is None else ()
    return {k: v for k, v in _lattice_effects.draw_strengths(rng).items() if k not in absent}


def _alike(strengths: dict[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    return {
        name: own * np.exp(rng.normal(0, _UNEQUAL / np.sqrt(2), own.shape))
        for name, own in strengths.items()
    }


def _related(half: str, rng: np.random.Generator) -> dict[str, list[Curve]]:
    """Global fits, the diquark model, and a d/u that falls from 1/2 to an end between 0 and 1/2."""
    u, d, spin_u, spin_d = (
        cases.global_fit(f"{fit} {flavour} valence") for fit in _FITS[half] for flavour in "ud"
    )
    sets = {"global u, d": [u, d], "global u, Du, Dd": [u, spin_u, spin_d]}
    models = [case.pdf for case in cases.cases(half) if case.correction == "diquark"]
    sets |= {
        "diquark u, d": models[:2],
        "diquark u, d, Du": models[4:7],
        "diquark u, Du": models[8:11:2],
    }
    for end in np.linspace(0, 0.5, 5):
        base = _random_shape(rng, 2, (2.5, 4))
        ratios = [(end, rng.uniform(0.7, 2.5))] + [(rng.uniform(0.5, 1), 1.0)] * int(
            end in (0, 0.25)
        )
        sets[f"ends at {end:g}"] = [base, *(partial(_times_a_ratio, base, *own) for own in ratios)]
    return sets


def _times_a_ratio(base: Curve, end: float, power: float, x: Array) -> Array:
    return base(x) * (end + (0.6 - end) * np.clip(1 - x, 0, 1) ** power)


def _unrelated(rng: np.random.Generator, count: int) -> dict[str, list[Curve]]:
    return {
        f"unrelated {i + 1}": [_random_shape(rng, 1, (1, 5)) for _ in range(2 + (i % 3 == 2))]
        for i in range(count)
    }


def _random_shape(rng: np.random.Generator, number: float, powers: tuple[float, float]) -> Curve:
    a, b, c, d = rng.uniform([-0.6, powers[0], -0.7, 0], [0, powers[1], 1.5, 3])
    shape = np.array([1, c, d])
    norm = mellin_moments(partial(cases.compact_form, a, b, shape), 1)
    return partial(cases.compact_form, a, b, number * shape / norm)


def run(
    suite: Iterable[JointCase], *, separately: bool = True, workers: Workers = 1
) -> pd.DataFrame:
    """One row for each case, with the shares of 0.2 <= x <= 0.8 on which the bands hold the truth.

    A ratio is scored where it has a band, and ``determined`` is that share. ``narrower`` is the
    geometric mean of its width from separate fits over that from the joint one.
    """
    jobs = list(enumerate(suite))
    return pd.DataFrame(parallel_map(partial(_one, separately), jobs, workers, "Closure"))


def _one(separately: bool, job: tuple[int, JointCase]) -> dict[str, Any]:
    seed, case = job
    inputs = case.observe(seed)
    options: Any = case.settings | {"x": GRID}
    with warnings.catch_warnings(action="ignore", category=QuasiPDFWarning):
        joint = reconstruct_jointly(inputs, **options)
        apart = [
            reconstruct(**own, **options, seed=i)
            for i, own in enumerate(inputs.values())
            if separately
        ]
    first, *others = inputs
    truths = np.array([own.pdf(GRID) for own in case.channels.values()])
    ratios = [joint.ratio(name, first) for name in others]
    row: dict[str, Any] = {"case": case.name, "group": case.group, "scheme": options["scheme"]}
    for kind, results, truth in (
        ("curves", joint.channels.values(), truths),
        ("ratios", ratios, truths[1:] / truths[0]),
    ):
        for level in (68, 95):
            low, high = np.stack([getattr(own, f"band{level}") for own in results], axis=1)
            row[f"{kind}{level}"] = np.mean(((low <= truth) & (truth <= high))[np.isfinite(low)])
    errors = np.array([ratio.error for ratio in ratios])
    if separately:
        wider = [ratio_of("", own, apart[0], ({}, {})).error for own in apart[1:]]
        row["narrower"] = np.exp(np.nanmean(np.log(wider / errors)))
    return row | {
        "determined": np.isfinite(errors).mean(),
        "warnings": sorted({f.code for f in joint.findings if f.severity == "warning"}),
        "effective_samples": joint.diagnostics["effective_samples"],
    }
