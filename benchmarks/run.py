"""Regenerate the tables in book/measured. Name some parts to run those alone."""

import os
import platform
import sys
import warnings
from datetime import date
from pathlib import Path

# Set before NumPy loads, so that every ratio compares one core with one core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import accuracy
import accuracy_in_z
import browser
import builds
import channels
import headline
import hybrid
import imperfect
import moment_ensembles
import numpy
import real_data
import sampler
import scipy
import speed

import quasipdf

PARTS = {
    "speed-of-bayes": speed.tables_of_bayes,
    "speed-of-paper": speed.tables_of_the_paper,
    "accuracy": accuracy.tables,
    "accuracy-in-z": accuracy_in_z.tables,
    "hybrid": hybrid.tables,
    "moment-ensembles": moment_ensembles.tables,
    "channels": channels.tables,
    "cost-of-channels": channels.cost,
    "sampler-of-channels": channels.sampling,
    "imperfect": imperfect.tables,
    "sampler": sampler.tables,
    "two-solutions": sampler.two_solutions,
    "real-data": real_data.tables,
    "headline": headline.tables,
    "browser": browser.tables,
    "builds": builds.tables,
}


def main(names):
    warnings.simplefilter("ignore", quasipdf.QuasiPDFWarning)
    machine = (
        f"Measured on {date.today()}: {platform.system()} {platform.machine()}, {os.cpu_count()} "
        f"cores, Python {platform.python_version()}, NumPy {numpy.__version__}, "
        f"SciPy {scipy.__version__}."
    )
    for name in names or PARTS:
        for title, rows in PARTS[name]().items():
            header, *body = ("| " + " | ".join(map(str, row)) + " |" for row in rows)
            text = "\n".join([header, "|" + "---|" * len(rows[0]), *body, "", f"*{machine}*", ""])
            (Path(__file__).parents[1] / "book" / "measured" / f"{title}.md").write_text(text)
            print(text)


if __name__ == "__main__":
    main(sys.argv[1:])
