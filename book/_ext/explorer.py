"""The explorer directive: a figure with controls, which _static/explorer.js draws.

Every state is computed here, so the page needs no server. An explorer is a function from the
controls' values to a state, which is one panel or has a list of them. To show a chapter's own
calculation, tag its cells `explorer`, and take their names from `chapter`.

A panel has `curves` and perhaps a `band`, evenly spaced over `x`, or `points` with error bars. Its
y range holds those of all the states that its sliders reach, unless it is given as `y`.
"""

import json
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from html import escape
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from docutils import nodes
from docutils.parsers.rst import Directive

from quasipdf import CHANNELS, Moments, QuasiPDF, distance, format_value, reconstruct
from quasipdf.core.constants import HBAR_C
from quasipdf.plotting import BLUE, METHOD_COLOURS, ORANGE
from quasipdf.studies.paper import Trial

PZ = "<i>P<sub>z</sub></i> [GeV]"
TRUE = {"label": "true PDF", "colour": "#000", "width": 1.3}
QUASI = {"label": "quasi-PDF", "colour": BLUE, "width": 2, "dashes": "7 4"}
REBUILT = {"label": "reconstruction", "colour": METHOD_COLOURS["paper"], "width": 2.4}
BAYES = REBUILT | {"colour": METHOD_COLOURS["bayes"]}
DRAW = {"colour": "#777", "width": 1}
BAYESIAN = "Bayesian"
NEAR, WHOLE = "0 < x < 1.4", "-3 < x < 2"
STEPS = ["the quark number", "the quark number and the quasi-PDF"]
STEPS += [f"the quasi-PDF and n = 1, {orders}" for orders in ("2", "2, 3, 4")]
MOMENTS_AT_STEP = [1, 1, 2, 4]
SIZES, LENGTHS = [0.03, 0.1, 0.3, 1, 3, 10], [0.02, 0.05, 0.1, 0.2, 0.4]
INVERSIONS = {
    "transform": ("transform", BLUE),
    "three_parameters": ("three parameters", ORANGE),
    "posterior": ("posterior", METHOD_COLOURS["bayes"]),
}

PAGE = """
<div class="explorer" id="explorer-{kind}">
  <div class="controls">{controls}</div>
  <svg viewBox="0 0 440 290" role="img" aria-label="{description}"></svg>
  <p aria-live="polite">{readout}</p>
  <noscript>This figure needs JavaScript.</noscript>
  <script type="application/json">{data}</script>
</div>
"""


@dataclass
class Control:
    """A menu if its values are words, and otherwise a slider."""

    name: str
    label: str
    values: list
    start: int = 0
    spoken: str = ""  # the output that a screen reader gives as a slider's value, if not its own

    def html(self):
        if isinstance(self.values[0], str):
            options = "".join(f"<option>{escape(value)}</option>" for value in self.values)
            return f'<label>{self.label} <select name="{self.name}">{options}</select></label>'
        return (
            f'<label for="explorer-{self.name}"><span>{self.label} '
            f'<span aria-hidden="true">= <output name="{self.name}"></output></span></span>'
            f'<input id="explorer-{self.name}" name="{self.name}" type="range" min="0" '
            f'max="{len(self.values) - 1}" value="{self.start}" '
            f'data-spoken="{self.spoken or self.name}"></label>'
        )


@cache
def chapter(name):
    """The names that a chapter defines in its cells tagged `explorer`."""
    notebook = json.loads((Path(__file__).parents[1] / f"{name}.ipynb").read_text("utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if "explorer" in cell["metadata"].get("tags", ()):
            with redirect_stdout(None):
                exec("".join(cell["source"]), names)
    return SimpleNamespace(**names)


def curve(style, values):
    return style | {"y": [float(f"{value:.4g}") for value in values]}


def home(method, pz):
    trial, x = Trial("f1u", pz), np.linspace(0, 1, 101)
    rebuilt, style = trial.curve(), REBUILT
    if method == BAYESIAN:
        data = QuasiPDF(x[2::2], trial.quasi(x[2::2]), pz=pz)
        rebuilt, style = reconstruct(data, trial.model.moments("f1u")), BAYES
    drawn = ((TRUE, trial.pdf), (QUASI, trial.quasi), (style, rebuilt))
    return {
        "x": [0, 1],
        "y_label": "x q(x)",
        "marks": [],
        "curves": [curve(style, x * q(np.maximum(x, 0.005))) for style, q in drawn],
        "outputs": {
            "quasi": f"{distance(trial.quasi, trial.pdf, 0.2) ** 0.5:.0%}",
            "rebuilt": f"{distance(rebuilt, trial.pdf, 0.2) ** 0.5:.1%}",
        },
    }


def model(channel, view, pz):
    trial = Trial(channel, pz)
    x = np.linspace(0, 1.4, 113) if view == NEAR else np.linspace(-3, 2, 201)
    weight = x if view == NEAR else 1
    return {
        "x": [x[0], x[-1]],
        "y_label": "x q(x)" if view == NEAR else "q(x)",
        "marks": [0, 1],
        "curves": [curve(TRUE, weight * trial.pdf(x)), curve(QUASI, weight * trial.quasi(x))],
        "outputs": {"quasi_distance": f"{trial.quasi_distance():.2g}"},
    }


def reconstruction(channel, pz, x0):
    trial, x = Trial(channel, pz, x0), np.linspace(0, 1, 101)
    drawn = ((TRUE, trial.pdf), (QUASI, trial.quasi), (REBUILT, trial.curve()))
    return {
        "x": [0, 1],
        "y_label": "x q(x)",
        "marks": [x0],
        "curves": [curve(style, x * q(x)) for style, q in drawn],
        "outputs": {
            "distance": f"{trial.distance():.3g}",
            "quasi_distance": f"{trial.quasi_distance():.3g}",
            "verdict": "" if trial.fit.acceptable else "No acceptable fit.",
        },
    }


def bayes(noise, step):
    beyond, x = chapter("beyond"), np.linspace(0.01, 1, 100)
    data, known = beyond.observe(beyond.proton.pdf, beyond.quasi, *getattr(beyond, noise))
    count = MOMENTS_AT_STEP[step]
    moments = Moments(known.n[:count], known.value[:count], known.error[:count])
    result = reconstruct(data if step else None, moments, x=x)
    return {
        "x": [x[0], x[-1]],
        "y_label": "x q(x)",
        "marks": [],
        "curves": [curve(TRUE, x * beyond.proton.pdf(x)), curve(BAYES, x * result.value)],
        "band": [curve(BAYES, x * edge) for edge in result.band68],
        "outputs": {
            "inputs": STEPS[step],
            "half": format_value(*result.at(0.5)),
        },
    }


@cache
def tried(size, length):
    return chapter("beyond").try_prior(size, length)


def prior(size, length):
    names, shown = chapter("beyond"), slice(None, None, 3)
    draws, mean, error, cost = tried(size, length)
    best = min(tried(*pair)[3] for pair in product(SIZES, LENGTHS))
    y, log_odds = names.y, (best - cost) / 2 / np.log(10)
    frame = {"x": [0, 1], "y_label": "x q(x)", "marks": []}
    styles = [DRAW | {"label": "draws from the prior"}] + [DRAW] * (len(draws) - 1)
    above = [curve(style, (y * q)[shown]) for style, q in zip(styles, draws, strict=True)]
    fitted = BAYES | {"label": "posterior"}
    below = [curve(TRUE, (y * names.proton.pdf(y))[shown]), curve(fitted, (y * mean)[shown])]
    band = [curve(fitted, (y * (mean + sign * error))[shown]) for sign in (-1, 1)]
    odds = "below one in a million" if log_odds < -6 else f"{10**log_odds:.1g}"
    return {
        "panels": [
            frame | {"y": [-3, 3], "curves": above},
            frame | {"y": [-0.2, 0.9], "curves": below, "band": band},
        ],
        "outputs": {"odds": odds},
    }


def plateau(steps, count):
    names = chapter("correlators")
    times, value, error = names.arch(steps, count)
    middle, truth = steps // 2, names.h[4].imag
    return {
        "x": [-0.75, 0.75],
        "y": [truth - 0.15, truth + 0.15],
        "x_label": "time of the operator, from the middle [fm]",
        "y_label": "Im R",
        "marks": [],
        "curves": [curve(TRUE | {"label": "true h"}, [truth, truth])],
        "points": np.column_stack([times, value, error]).round(4).tolist(),
        "outputs": {
            "steps": f"{steps * names.a:.1f}",
            "middle": format_value(value[middle], error[middle]),
            "miss": f"{abs(value[middle] - truth) / error[middle]:.1f}",
        },
    }


@cache
def inverted(method, z_max):
    return getattr(chapter("inverse"), method)(z_max)


def inverse(truth, z_max):
    names = chapter("inverse")
    x, q = names.x, names.twin if "twin" in truth else names.q
    judged = (x > 0.1) & (x < 0.9)
    panels, outputs = [], {"distance": f"{z_max} fm", "nu": f"{z_max * names.pz / HBAR_C:.0f}"}
    for method, (label, colour) in INVERSIONS.items():
        value, error = inverted(method, z_max)
        style = REBUILT | {"label": label, "colour": colour}
        panels.append(
            {
                "x": [0, 1],  # to within half a step of the grid
                "y_label": "q(x)",
                "marks": [],
                "curves": [curve(TRUE, q), curve(style, value)],
                "band": [curve(style, value + sign * error) for sign in (-1, 1)],
            }
        )
        outputs[method] = f"{np.abs((value - q) / error)[judged].max():.1f}"
    return {"panels": panels, "outputs": outputs}


EXPLORERS = {
    "home": (
        home,
        [
            Control("method", "Method", ["the paper's", BAYESIAN]),
            Control("pz", PZ, [1.47, 2.0, 2.94, 4.0, 5.88]),
        ],
        "The true PDF, the quasi-PDF and the reconstruction, times x, against x",
        'Above <i>x</i> = 0.2 the quasi-PDF is typically off by <output name="quasi"></output>, '
        'and the reconstruction by <output name="rebuilt"></output>.',
    ),
    "prior": (
        prior,
        [Control("size", "Size", SIZES), Control("length", "Length", LENGTHS, 2)],
        "Above, curves drawn from the prior. Below, the posterior with its band, and the true PDF",
        'The evidence, relative to that of the best setting, is <output name="odds"></output>.',
    ),
    "plateau": (
        plateau,
        [
            Control("steps", "<i>t<sub>s</sub></i> [fm]", [4, 6, 8, 10, 12, 14]),
            Control("count", "<i>N</i>", [25, 100, 400], 2),
        ],
        "The ratio with its error bars against the time of the operator, and the true value",
        'The middle point is <output name="middle"></output>, which is '
        '<output name="miss"></output>σ from the truth.',
    ),
    "bayes": (
        bayes,
        [
            Control("noise", "Inputs", ["noisy", "precise"]),
            Control("step", "Step", [0, 1, 2, 3], spoken="inputs"),
        ],
        "The true PDF, and the Bayesian reconstruction with its 68% band, times x, against x",
        'Given <output name="inputs"></output>: <i>q</i>(0.5) = <output name="half"></output>.',
    ),
    "inverse": (
        inverse,
        [
            Control("truth", "True PDF", ["the solved proton", "its twin"]),
            Control(
                "z_max", "Largest <i>z</i> [fm]", [i / 10 for i in range(3, 13)], 4, "distance"
            ),
        ],
        "The true PDF against x in three panels: with the truncated Fourier transform, the "
        "three-parameter fit and the posterior, each with its band",
        'Ioffe times up to <output name="nu"></output>. The largest miss on 0.1 &lt; x &lt; 0.9, '
        'in standard deviations: transform <output name="transform"></output>, three parameters '
        '<output name="three_parameters"></output>, posterior <output name="posterior"></output>.',
    ),
    "model": (
        model,
        [
            Control("channel", "Channel", list(CHANNELS)),
            Control("view", "Range", [NEAR, WHOLE]),
            Control("pz", PZ, [0.7, 1.0, 1.47, 2.0, 2.94, 4.0, 5.88, 10.0, 30.0], start=2),
        ],
        "The true PDF and the quasi-PDF against x",
        'Distance from the true PDF on 0 &lt; x &lt; 1: <output name="quasi_distance"></output>.',
    ),
    "reconstruction": (
        reconstruction,
        [
            Control("channel", "Channel", list(CHANNELS)),
            # Each state is a global fit of 0.1 s, so the sliders have few stops.
            Control("pz", PZ, [1.47, 2.0, 2.94, 5.88]),
            Control("x0", "<i>x</i><sub>0</sub>", [0.2, 0.25, 0.3, 0.4]),
        ],
        "The true PDF, the quasi-PDF and the reconstruction, times x, against x",
        'Distance from the true PDF: quasi-PDF <output name="quasi_distance"></output>, '
        'reconstruction <output name="distance"></output>. <b><output name="verdict"></output></b>',
    ),
}


class Explorer(Directive):
    """Its body is the cell that a download has in its place."""

    required_arguments, has_content = 1, True

    def run(self):
        state_of, controls, description, readout = EXPLORERS[self.arguments[0]]
        states = []
        for values in product(*(control.values for control in controls)):
            settings = {c.name: value for c, value in zip(controls, values, strict=True)}
            state = state_of(**settings)
            state["outputs"] = settings | state["outputs"]
            # States that share their menus' values share a y range, which sliders leave alone.
            state["group"] = " ".join(value for value in values if isinstance(value, str))
            states.append(state)
        page = PAGE.format(
            kind=self.arguments[0],
            controls="".join(control.html() for control in controls),
            description=description,
            readout=readout,
            data=json.dumps(states, separators=(",", ":")).replace("<", "\\u003c"),
        )
        return [nodes.raw("", page, format="html")]


def setup(app):
    app.add_directive("explorer", Explorer)
    return {"parallel_read_safe": True}
