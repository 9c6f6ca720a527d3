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
from quasipdf.studies import closure
from quasipdf.studies.matrix_elements import LAYOUTS, lattice_cases, run, three_ensembles

COLUMNS = ["bayes", "textbook", "Lead", "68% band", "95% band", "Pull of ⟨x⟩", "Warned"]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def textbook_distance(moments, case, seed):
    """On the very data that `run` gives the default method."""
    fitted = textbook.fit(*case.observe(moments, seed), **case.layout.settings)
    return qp.distance(fitted, case.pdf, 0.2)


def outcome(layout, moments):
    suite = lattice_cases(layout)
    with ProcessPoolExecutor() as pool:
        theirs = list(pool.map(partial(textbook_distance, moments), suite, range(len(suite))))
    return run(suite, moments=moments, workers=-1).assign(textbook=theirs)


def told_there_is_no_effect(layout, textbook_distances):
    """What the noise alone allows: the cases without an effect, fitted without one."""
    suite = lattice_cases(layout)
    with patch.object(_design, "EFFECTS", ()):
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


def tables():
    found = {
        (name, moments): outcome(name, moments) for moments in (False, True) for name in LAYOUTS
    }
    layouts = [
        row(name.capitalize() + (", with n = 2, 3, 4" if moments else ""), table)
        for (name, moments), table in found.items()
    ]
    alone = pd.concat(found[name, False] for name in LAYOUTS)
    effects = [row(name, part) for name, part in alone.groupby("correction", sort=False)]
    told = pd.concat(told_there_is_no_effect(name, found[name, False].textbook) for name in LAYOUTS)
    effects.insert(1, row("none, and the fit is told so", told))
    return {
        "closure-z": [["Layout", *COLUMNS], *layouts],
        "closure-z-effects": [["Effect", *COLUMNS], *effects],
        "ensembles": ensembles(),
    }
