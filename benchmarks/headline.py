"""The figure that opens "Accuracy and speed", drawn from the tables on that page."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from quasipdf import plotting

FIGURES = Path(__file__).parents[1] / "book" / "measured"

IN_Z = {"Ratio": "ratio", "Hybrid": "hybrid", "Hybrid, from bare data": "bare"}
IN_X = {"Precise": "precise", "Noisy": "noisy"}


def measured(name):
    lines = (FIGURES / f"{name}.md").read_text().splitlines()
    header, _, *rows = ([c.strip() for c in line.split("|")[1:-1]] for line in lines if "|" in line)
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def tables():
    plotting.use_style()
    rows = pd.concat([measured("closure-z").loc[[*IN_Z]], measured("closure-report").loc[[*IN_X]]])
    labels = [f"$h(z)$, {name}" for name in IN_Z.values()]
    labels += [f"in $x$, {name}" for name in IN_X.values()]
    figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(6, 3), width_ratios=[3, 2])
    colours = plotting.METHOD_COLOURS | {"textbook": "0.4"}
    for method, marker in zip(("bayes", "textbook", "paper", "moments"), "osD^", strict=True):
        distances = rows[method].astype(float)
        left.plot(distances, labels, marker, c=colours[method], label=method)
    for level in (68, 95):
        right.axvline(level, c="0.6", lw=1)
        held = rows[f"{level}% band"].str.rstrip("%").astype(float)
        right.plot(held, labels, "o", c=colours["bayes"], mfc="white" if level == 68 else None)
    left.set(xscale="log", xlabel="typical distance")
    left.invert_yaxis()
    right.set(xlabel="truth in the band [%]", xlim=(50, 102), xticks=[50, 68, 80, 95])
    for ax in (left, right):
        ax.grid(axis="y", c="0.92")
    figure.legend(loc="outside upper center", ncols=4, handletextpad=0)
    figure.savefig(FIGURES / "headline.png", dpi=130)
    plt.close(figure)
    return {}
