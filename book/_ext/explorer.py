"""The explorer directive: every curve is computed here, and _static/explorer.js draws them."""

import json

import numpy as np
from docutils import nodes
from docutils.parsers.rst import Directive

from quasipdf import CHANNELS
from quasipdf.studies.paper import Trial

MOMENTA = [1.2, 1.47, 2.0, 2.94, 4.0, 5.88]
MATCHING_POINTS = [0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
X = np.linspace(0, 1, 101)

PAGE = """
<div id="explorer">
  <div class="controls">
    <label>Channel <select name="channel">{options}</select></label>
    <label><span><i>P<sub>z</sub></i> = <output name="pz"></output> GeV</span>
      <input name="pz" type="range" min="0" max="{last_pz}" value="1"></label>
    <label><span><i>x</i><sub>0</sub> = <output name="x0"></output></span>
      <input name="x0" type="range" min="0" max="{last_x0}" value="1"></label>
  </div>
  <svg viewBox="0 0 440 290" role="img"
    aria-label="The true PDF, the quasi-PDF and the reconstruction, times x, against x"></svg>
  <p aria-live="polite">Distance from the true PDF:
    quasi-PDF <output name="quasi_distance"></output>,
    reconstruction <output name="distance"></output>. <b><output name="verdict"></output></b></p>
  <noscript>The explorer needs JavaScript.</noscript>
  <script type="application/json">{data}</script>
</div>
"""


def state(trial):
    curves = {"pdf": trial.pdf, "quasi": trial.quasi, "result": trial.curve()}
    return {
        "curves": {name: (X * curve(X)).round(4).tolist() for name, curve in curves.items()},
        "x0": trial.x0,
        "pz": trial.pz,
        "distance": f"{trial.distance():.2e}",
        "quasi_distance": f"{trial.quasi_distance():.2e}",
        "verdict": "" if trial.fit.acceptable else "No acceptable fit.",
    }


class Explorer(Directive):
    def run(self):
        data = {
            channel: [[state(Trial(channel, pz, x0)) for x0 in MATCHING_POINTS] for pz in MOMENTA]
            for channel in CHANNELS
        }
        page = PAGE.format(
            options="".join(f"<option>{channel}</option>" for channel in CHANNELS),
            last_pz=len(MOMENTA) - 1,
            last_x0=len(MATCHING_POINTS) - 1,
            data=json.dumps(data, separators=(",", ":")),
        )
        return [nodes.raw("", page, format="html")]


def setup(app):
    app.add_directive("explorer", Explorer)
    return {"parallel_read_safe": True}
