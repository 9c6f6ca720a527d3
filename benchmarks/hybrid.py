"""Hybrid data that were renormalised outside the library, by truth, precision and recipe."""

from dataclasses import replace

import numpy as np
from accuracy_in_z import rms
from scipy.stats import gmean

from quasipdf.studies.matrix_elements import LAYOUTS, lattice_cases, run

LEFT_IN = {"Wilson-line mass": np.array([-0.35])}  # GeV


def suite(loops, noise=1.0, fitted_mass=True, every=3, **effects):
    """Part of both hybrid layouts' cases. The shift varies the effects from one PDF to the next."""
    found = []
    for name in ("hybrid", "hybrid, two momenta"):
        layout = replace(LAYOUTS[name], error=noise * LAYOUTS[name].error, fitted_mass=fitted_mass)
        for i, case in enumerate(lattice_cases(name), len(layout.momenta)):
            if (i + i // 24) % every == 0:
                strengths = {**case.strengths, "two loops": np.empty(0), **effects}
                if loops == 1:
                    del strengths["two loops"]
                found.append(replace(case, layout=layout, strengths=strengths))
    return found


def row(label, cases):
    table = run(cases, seed=3, workers=-1)
    bands = (f"{table[name].mean():.0%}" for name in ("coverage68", "coverage95"))
    distance, warned = f"{gmean(table.distance):.1e}", f"{table.warned.mean():.0%}"
    return [label, distance, *bands, f"{rms(table.pull):.2f}", warned]


def tables():
    suites = {
        "Two loops": suite(2),
        "Two loops, a third of the noise": suite(2, 1 / 3),
        "One loop": suite(1),
        "One loop, a third of the noise": suite(1, 1 / 3),
        "Two loops, in the expanded form": suite(2, fitted_mass=False, every=5),
        "One loop, in the expanded form": suite(1, fitted_mass=False, every=5),
        "Two loops, with 0.35 GeV left in": suite(2, every=5, **LEFT_IN),
    }
    header = ["Truth", "Distance", "68% band", "95% band", "Pull of ⟨x⟩", "Warned"]
    return {"closure-hybrid": [header, *map(row, suites, suites.values())]}
