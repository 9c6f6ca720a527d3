"""The report half of the closure suite for matrix elements, beside a textbook fit."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
import textbook
from scipy.stats import gmean

import quasipdf as qp
from quasipdf.methods.bayes import _design
from quasipdf.methods.bayes.effects import CrossTerms
from quasipdf.studies import closure
from quasipdf.studies.matrix_elements import LAYOUTS, lattice_cases, run, three_ensembles

COLUMNS = ["bayes", "textbook", "Lead", "68% band", "95% band", "Pull of ⟨x⟩", "Warned"]
LARGE_X_COLUMNS = ["bayes", "textbook", "Gain", "68% band", "95% band", "Exponent given", "Right"]
WITH_RATIOS = ", with ratios"
EXTRAS = {"": {}, ", with n = 2, 3, 4": {"moments": True}, WITH_RATIOS: {"ratios": True}}
BIAS_DRAWS = 100
RENORMALISED = [name for name, layout in LAYOUTS.items() if not layout.bare]
(BARE,) = LAYOUTS.keys() - RENORMALISED


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def textbook_distances(extra, case, seed):
    """On the very data that `run` gives the default method."""
    data, moments = case.observe(seed=seed, **extra)
    if case.layout.bare:
        data = qp.renormalise(data, **case.layout.settings)
    fitted = textbook.fit(data, moments, **case.layout.settings)
    return qp.distance(fitted, case.pdf, 0.2), qp.distance(fitted, case.pdf, 0.6)


def outcome(layout, extra, seed=0):
    suite = lattice_cases(layout)
    seeds = seed * len(suite) + np.arange(len(suite))  # as in `run`
    with ProcessPoolExecutor() as pool:
        theirs = pool.map(partial(textbook_distances, extra), suite, seeds)
        whole, large_x = zip(*theirs, strict=True)
    table = run(suite, **extra, seed=seed, workers=-1)
    return table.assign(textbook=whole, large_x_textbook=large_x)


def told_there_is_no_effect(layout, textbook_distances):
    """What the noise alone allows: the cases without an effect, fitted without one."""
    suite = lattice_cases(layout)
    # Hybrid data that are made from bare ones have their cross terms in any case.
    with patch.object(_design, "EFFECTS", (CrossTerms(),)):
        # Each on the data that it has in the whole suite
        return pd.concat(
            run([case], seed=seed).assign(textbook=textbook_distances[seed])
            for seed, case in enumerate(suite)
            if case.effect == "none"
        )


def row(label, table):
    ours, theirs = gmean(table.distance), gmean(table.textbook)
    bands = (f"{table[name].mean():.0%}" for name in ("coverage68", "coverage95"))
    distances = f"{ours:.1e}", f"{theirs:.1e}", f"{theirs / ours:.1f}"
    return [label, *distances, *bands, f"{rms(table.pull):.2f}", f"{table.warned.mean():.0%}"]


def large_x_row(label, table, without):
    """``without`` holds the same cases, fitted with the quark number alone."""
    ours, pulls = gmean(table.large_x_distance), table.exponent_pull.dropna()
    shares = (
        table.large_x_coverage68.mean(),
        table.large_x_coverage95.mean(),
        len(pulls) / len(table),
        np.mean(np.abs(pulls) < 2),
    )
    return [
        label,
        f"{ours:.1e}",
        f"{gmean(table.large_x_textbook):.1e}",
        "" if table is without else f"{gmean(without.large_x_distance) / ours:.1f}",
        *(f"{share:.0%}" for share in shares),
    ]


def ratio_pulls(with_data, case, seed):
    data, moments = case.observe(seed=seed, ratios=True)
    result = qp.reconstruct(data if with_data else None, moments, scheme="ratio", resamples=400)
    value, error = np.transpose([ratio["fitted"] for ratio in result.diagnostics["ratios"]])
    true = qp.mellin_moments(case.pdf, [3, 4, 5, 6]) / qp.mellin_moments(case.pdf, 2)
    return (value - true) / error


def ratio_bias():
    suite = [case for case in lattice_cases("ratio") if case.effect == "none"]
    draws = [suite[i % len(suite)] for i in range(BIAS_DRAWS)]
    rows = [["Inputs", "n = 3", "n = 4", "n = 5", "n = 6"]]
    for name, with_data in (("Ratios and the quark number", False), ("With h(z) too", True)):
        with ProcessPoolExecutor() as pool:
            pulls = np.array([*pool.map(partial(ratio_pulls, with_data), draws, range(len(draws)))])
        errors = pulls.std(axis=0) / np.sqrt(len(draws))
        rows.append([name, *map(qp.format_value, pulls.mean(axis=0), errors)])
    return rows


def extrapolated(seed, pdf):
    data, (number, momentum) = three_ensembles(pdf, seed), qp.mellin_moments(pdf, [1, 2])
    fit = partial(qp.reconstruct, moments=qp.Moments(1, number), scheme="ratio", x=closure.GRID)
    fits = {"The finest alone": fit(data[-1]), "All three": fit(data, pion_mass=0.135)}
    return [
        closure.score(result, pdf)
        | {"fit": name, "pull": (result.moments[2][0] - momentum) / result.moments[2][1]}
        for name, result in fits.items()
    ]


def ensembles():
    pdfs = list({case.name: case.pdf for case in lattice_cases("ratio")}.values())
    with ProcessPoolExecutor() as pool:
        rows = pool.map(extrapolated, range(2 * len(pdfs)), 2 * pdfs)
    table = pd.DataFrame([entry for pair in rows for entry in pair])
    return [["Ensembles", "Distance", "68% band", "95% band", "Pull of ⟨x⟩"]] + [
        [
            name,
            f"{gmean(part.distance):.1e}",
            f"{part.coverage68.mean():.0%}",
            f"{part.coverage95.mean():.0%}",
            f"{rms(part.pull):.2f}",
        ]
        for name, part in table.groupby("fit", sort=False)
    ]


def through_both_schemes(case, seed):
    """The two curves' difference, over the larger of their errors, on 0.2 <= x <= 0.7."""
    fit = partial(qp.reconstruct, *case.observe(seed=seed), x=np.linspace(0.2, 0.7, 11))
    hybrid, ratio = fit(**case.layout.settings), fit(scheme="ratio")
    return (hybrid.value - ratio.value) / np.maximum(hybrid.error, ratio.error)


def both_schemes():
    suite = [case for case in lattice_cases(BARE) if case.effect in ("none", "all")]
    with ProcessPoolExecutor() as pool:
        gaps = np.array([*pool.map(through_both_schemes, suite, range(len(suite)))])
    rows = [["Effects", "Typical difference, in σ", "Largest"]]
    for effect in ("none", "all"):
        own = gaps[[case.effect == effect for case in suite]]
        rows.append([effect, f"{rms(own):.1f}", f"{np.abs(own).max():.1f}"])
    return rows


def tables():
    found = {
        (name, k): outcome(name, extra) for k, extra in EXTRAS.items() for name in RENORMALISED
    }
    alone, joint = (pd.concat(found[name, k] for name in RENORMALISED) for k in ("", WITH_RATIOS))
    layouts = [row(name.capitalize() + k, table) for (name, k), table in found.items()]
    layouts.insert(len(RENORMALISED), row(BARE.capitalize(), outcome(BARE, {}, seed=1)))
    large_x = [
        large_x_row(name.capitalize() + k, table, found[name, ""])
        for (name, k), table in found.items()
    ]
    large_x.append(large_x_row("All layouts", alone, alone))
    large_x.append(large_x_row("All layouts" + WITH_RATIOS, joint, alone))
    by_exponent = [
        large_x_row(name.partition(" ")[2], part, alone[alone.case == name])
        for name, part in joint.groupby("case", sort=False)
        if " b = " in name
    ]
    effects = [row(name, part) for name, part in alone.groupby("correction", sort=False)]
    told = pd.concat(
        told_there_is_no_effect(name, found[name, ""].textbook) for name in RENORMALISED
    )
    effects.insert(1, row("none, and the fit is told so", told))
    return {
        "closure-z": [["Layout", *COLUMNS], *layouts],
        "closure-z-large-x": [["Layout", *LARGE_X_COLUMNS], *large_x],
        "closure-z-exponents": [["True exponent", *LARGE_X_COLUMNS], *by_exponent],
        "closure-z-effects": [["Effect", *COLUMNS], *effects],
        "ratio-bias": ratio_bias(),
        "ensembles": ensembles(),
        "both-schemes": both_schemes(),
    }
