"""The report half of the closure suite in x, and the paper's four channels."""

from functools import cache

from quasipdf.studies import closure
from quasipdf.studies.cases import NOISY, PRECISE

SETTINGS = {
    "Precise": {"noise": PRECISE},
    "Precise, without n = 1": {"noise": PRECISE, "n": (2, 3, 4)},
    "Precise, 2.94 GeV": {"noise": PRECISE, "pz": 2.94},
    "Precise, 1.47 and 2.94 GeV": {"noise": PRECISE, "pz": (1.47, 2.94)},
    "Noisy": {"noise": NOISY},
    "Noisy, 2.94 GeV": {"noise": NOISY, "pz": 2.94},
    "Noisy, 1.47 and 2.94 GeV": {"noise": NOISY, "pz": (1.47, 2.94)},
}
COLUMNS = ["bayes", "paper", "moments", "68% band", "95% band", "Tension"]


@cache
def outcome(suite, setting):
    return closure.run(suite, **SETTINGS[setting], seed=1, workers=-1)


def row(label, table, prefix=""):
    summary = closure.summarise(table)
    rates = summary.loc["bayes", [f"{prefix}coverage68", f"{prefix}coverage95", "tension"]]
    distances = summary[f"{prefix}distance"]
    return [label, *(f"{d:.1e}" for d in distances), *(f"{rate:.0%}" for rate in rates)]


def tables():
    found = {
        f"closure-{suite}": [["Inputs", *COLUMNS], *(row(s, outcome(suite, s)) for s in SETTINGS)]
        for suite in ("report", "paper")
    }
    found["closure-large-x"] = [
        ["Inputs", *COLUMNS[:-1]],
        *(row(s, outcome("report", s), "large_x_")[:-1] for s in SETTINGS),
    ]
    found["closure-corrections"] = [["Inputs and finite-Pz effect", *COLUMNS]] + [
        row(f"{setting}, {name}", part)
        for setting in ("Precise", "Noisy")
        for name, part in outcome("report", setting).groupby("correction", sort=False)
    ]
    return found
