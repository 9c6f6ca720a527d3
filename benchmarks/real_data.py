"""Fits to published lattice data, with their figures, if the files are in ../shared/lattice."""

from functools import partial
from html import escape
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import quasipdf as qp
from quasipdf import plotting
from quasipdf.data.result._exponent import exponent_of
from quasipdf.data.result._robustness import largest_shift
from quasipdf.studies.cases import global_fit

FOLDER = Path(__file__).parents[2] / "shared" / "lattice"
FIGURES = Path(__file__).parents[1] / "book" / "measured"
NUMBER = qp.Moments(1, 1, combination="q-qbar")
HEADER = ["Fit", "χ²/dof", "⟨x⟩", "⟨x²⟩", "Depends most on", "Warnings"]
valence = partial(qp.reconstruct, combination="q-qbar", robustness=True, workers=-1)


def row(label, result):
    return [
        label,
        f"{result.chi2:.1f}/{result.diagnostics['degrees_of_freedom']:.0f}",
        *(qp.format_value(*result.moments[n]) for n in (2, 3)),
        leading_variation(result),
        warnings_of(result),
    ]


def leading_variation(result):
    for name, fit in result.robustness.items():
        return f"{escape(name)}: {largest_shift(result, fit)[0]:.1f}"
    return "not varied"


def warnings_of(result):
    codes = dict.fromkeys(f"`{f.code}`" for f in result.findings if f.severity == "warning")
    text, sigma = ", ".join(codes), result.diagnostics.get("tension", {}).get("sigma", 0)
    return f"{text}, at {sigma:.1f} sigma" if text == "`tension`" else text or "none"


def published(fit):
    table = pd.read_csv(FOLDER / "published.csv")
    return table[(table.fit == fit) & (table.combination == "q-qbar")]


def draw_bands(name, results, theirs=None, curves=()):
    figure, ax = plt.subplots()
    for number, (label, result) in enumerate(results.items()):
        colour = (plotting.RED, plotting.BLUE, "0.3")[number]
        x, band = result.x, result.x * result.band68
        # Several filled bands would blend into grey, so all but the first are outlined.
        if number:
            ax.plot(x, band.T, ":", c=colour, lw=1.1)
        else:
            ax.fill_between(x, *band, color=colour, alpha=0.3, lw=0)
        ax.plot(x, x * result.value, "-", c=colour, label=label)
    if theirs is not None:
        x = theirs.x
        ax.errorbar(x, x * theirs.q, x * theirs.error, fmt="ko", ms=4, label="published fit")
    for label, (x, q) in dict(curves).items():
        ax.plot(x, x * q, "k--", lw=1.2, label=label)
    ax.set(xlabel="$x$", ylabel=r"$x\,(q - \bar q)$", xlim=(0, 1))
    figure.legend(loc="outside upper center", ncols=2 if curves else 3, columnspacing=1)
    save(figure, name)


def draw_fit(name, result):
    save(result.plot_fit(ioffe_time=True)[0].figure, name)


def save(figure, name):
    figure.savefig(FIGURES / f"{name}.png", dpi=130)
    plt.close(figure)


def nucleon():
    data = qp.read_data(FOLDER / "nucleon_itd.csv", phase="plus")
    fit = partial(valence, data, NUMBER, scheme="ratio", mass=1.12, mu=1.65)
    result, theirs = fit(), published("nucleon_itd").query("0.2 <= x <= 0.7")
    draw_bands("nucleon", {"quasipdf": result}, published("nucleon_itd"))
    draw_fit("nucleon-fit", result)
    save(result.plot_budget().figure, "nucleon-budget")
    value, error = result.at(theirs.x)
    pulls = (value - theirs.q) / np.hypot(error, theirs.error)
    ours, quoted = map(qp.format_value, value, error), map(qp.format_value, theirs.q, theirs.error)
    rows = zip(theirs.x, ours, quoted, (f"{pull:+.1f}" for pull in pulls), strict=True)
    return {
        "nucleon": [
            HEADER,
            row("All z", result),
            row("z ≤ 0.5 fm", fit(z_max=0.5)),
            row("Two loops", fit(loops=2)),
        ],
        "nucleon-published": [["x", "quasipdf", "Published", "Difference, sigma"], *rows],
    }


def etmc():
    columns = ["z", "re", "re_error", "im", "im_error"]
    data = qp.read_data(FOLDER / "etmc19.dat", columns=columns, spacing=0.0938, pz=1.38)
    known = qp.Moments([1, 2], [1, 0.173], [0, 0.016], combination=["q-qbar", "q+qbar"])
    alone, joint = (valence(data, moments, scheme="msbar") for moments in (NUMBER, known))
    draw_bands("etmc", {"quasipdf": alone}, published("etmc19"))
    return {"etmc": [HEADER, row("With the quark number", alone), row("With ⟨x⟩ too", joint)]}


def pion():
    large, small = (
        [qp.read_data(FOLDER / f"{stem}_{part}.xlsx", phase="plus") for part in ("re", "im")]
        for stem in ("pion_itd", "pion_itd_24")
    )
    fit = partial(valence, moments=NUMBER, scheme="ratio", mass=0.415)
    results = {"32³": fit(large), "24³": fit(small), "Both": fit(large + small)}
    draw_bands("pion", {name: results[name] for name in ("Both", "32³", "24³")})
    draw_fit("pion-fit", results["Both"])
    results["32³, z ≤ 0.51 fm"] = fit(large, z_max=0.51)
    return {"pion": [HEADER, *(row(label, result) for label, result in results.items())]}


def flowed_moments(momentum=None):
    """The pion's quark number, and the ratios of arXiv:2509.02472, Table II."""
    rows = [
        ("<1>_{u^-}", "1"),
        ("<x^2>_{u^-}/<x>_{u^+}", "0.433(14)"),
        ("<x^3>_{u^+}/<x>_{u^+}", "0.275(23)"),
        ("<x^4>_{u^-}/<x>_{u^+}", "0.130(43)"),
        ("<x^5>_{u^+}/<x>_{u^+}", "0.158(39)"),
    ]
    if momentum:
        rows.append(("<x>_{u^+}", qp.format_value(*momentum)))
    return qp.read_moments(pd.DataFrame(rows, columns=["moment", "value"]))


def large_x_row(label, result):
    exponents = zip(*result.effective_exponent([0.7, 0.8]), strict=True)
    return [
        label,
        row(label, result)[1] if result.method == "bayes" else "",
        qp.format_value(*result.curve_moments[2]),
        qp.format_value(*result.at(0.8)),
        *(qp.format_value(*pair) if np.isfinite(pair[0]) else "none" for pair in exponents),
        leading_variation(result),
        warnings_of(result),
    ]


def pion_with_moments():
    data = [qp.read_data(FOLDER / f"pion_itd_{p}.xlsx", phase="plus") for p in ("re", "im")]
    fit = partial(valence, data, scheme="ratio", mass=0.415, z_max=0.51)
    results = {
        "h(z) alone": fit(NUMBER),
        "Ratios alone": valence(None, flowed_moments()),
        "Both": fit(flowed_moments()),
    }
    jam, x = global_fit("JAM18 pion valence"), results["Both"].x
    ordered = {name: results[name] for name in ("Both", "h(z) alone", "Ratios alone")}
    draw_bands("pion-joint", ordered, curves={"JAM18": (x, jam(x))})
    ax = results["Both"].plot_exponent()
    ax.plot(x[79:190], exponent_of(jam, x[79:190]), "k--", lw=1.2)
    ax.annotate("JAM18", (0.42, exponent_of(jam, 0.42)), (0, 5), textcoords="offset points")
    save(ax.figure, "pion-exponent")

    # The paper's method needs a Fourier transform and plain moments: longer data, and our <x>.
    longer = qp.read_data(FOLDER / "pion_hybrid.csv", pz=1.94)
    moments = flowed_moments(results["Both"].moments[2])
    results["Paper's method, on other data"] = valence(
        longer, moments, method="paper", scheme="hybrid", zs=0.16, mass=0.3, robustness=False
    )
    theirs = [qp.mellin_moments(jam, 2), jam(0.8), *exponent_of(jam, [0.7, 0.8])]
    return {
        "pion-joint": [
            [*HEADER[:3], "At x = 0.8", "Exponent at 0.7", "At 0.8", *HEADER[-2:]],
            *(large_x_row(label, result) for label, result in results.items()),
            ["JAM18, at the physical mass", "", *(f"{value:.3g}" for value in theirs), "", ""],
        ]
    }


def pion_hybrid():
    data = qp.read_data(FOLDER / "pion_hybrid.csv", spacing=0.04)
    fit = partial(valence, data, NUMBER, scheme="hybrid", zs=0.16, mass=0.3, loops=2)
    results = {"Correlation inferred": fit(), "Taken as independent": fit(correlation_length=0)}
    theirs = pd.read_csv(FOLDER / "pion_hybrid_published.csv").query("0.2 <= x <= 0.8")
    draw_bands("hybrid", results, curves={"published, two loops": (theirs.x, theirs.NNLO)})
    rows = [["Fit", "χ²/dof", "At x = 0.3", "Furthest from the published curve", *HEADER[-2:]]]
    for label, result in results.items():
        values, errors = result.at(theirs.x)
        furthest = np.abs((values - theirs.NNLO) / errors).max()
        value = qp.format_value(*result.at(0.3))
        usual = row(label, result)
        rows.append([*usual[:2], value, f"{furthest:.1f} sigma", *usual[-2:]])
    return {"hybrid": rows}


def moving_ratio():
    data = qp.read_data(FOLDER / "pion_moving_ratio.csv", spacing=0.06)
    fit = partial(valence, data, NUMBER, scheme="ratio", mass=0.3, mu=3.2)
    rows = [row("Over 0.43 GeV", fit(reference_pz=0.43)), row("As if over one at rest", fit())]
    # The real part says nothing of <x> of q + qbar.
    return {"moving": [[*cells[:2], *cells[3:]] for cells in (HEADER, *rows)]}


def light_pion():
    data = qp.read_data(FOLDER / "pion_itd_280_re.xlsx")
    result = qp.reconstruct(data, scheme="ratio", mass=0.28, robustness=True, workers=-1)
    save(result.plot_robustness()[0].figure, "light-robustness")
    parts = sorted(result.moment_budget[3].items(), key=lambda part: -part[1])[:3]
    without = result.robustness["without higher twist"]["moments"][3]
    header = ["⟨x²⟩", *(f"Error from {name}" for name, _ in parts), "⟨x²⟩ without higher twist"]
    sizes = (f"{size:.3f}" for _, size in parts)
    return {
        "light": [header, [qp.format_value(*result.moments[3]), *sizes, qp.format_value(*without)]]
    }


def tables():
    if not FOLDER.exists():
        print(f"Skipping the real data: {FOLDER} is not there.")
        return {}
    plotting.use_style()
    parts = nucleon, etmc, pion, pion_with_moments, pion_hybrid, moving_ratio, light_pion
    return {name: table for part in parts for name, table in part().items()}
