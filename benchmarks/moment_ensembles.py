"""The report half of the closure suite for moments that were measured on ensembles."""

import pandas as pd
from accuracy_in_z import rms
from scipy.stats import gmean

from quasipdf.studies._moment_ensembles import PLANS, run

DRAWS = 3  # for each PDF


def row(label, table):
    shares = table.coverage68.mean(), table.coverage95.mean()
    pull, warned = rms(table.pull), table.warnings.map(bool).mean()
    bands = (f"{share:.0%}" for share in shares)
    return [label, f"{gmean(table.distance):.1e}", *bands, f"{pull:.2f}", f"{warned:.0%}"]


def tables():
    found = {name: run(plan, draws=DRAWS, workers=-1) for name, plan in PLANS.items()}
    found["All of these"] = pd.concat(found.values())
    first = next(iter(PLANS.values()))
    untold = run(first, draws=DRAWS, is_told=False, workers=-1)
    found["The first row, with no ensemble stated"] = untold
    header = ["Moments", "Distance", "68% band", "95% band", "Pull of ⟨x⟩", "Warned"]
    return {"closure-moments": [header, *(row(name, table) for name, table in found.items())]}
