// Draws the states that _ext/explorer.py computed.
document.addEventListener("DOMContentLoaded", () => {
  const [left, right, above, below] = [60, 428, 34, 44];
  const line = (x1, y1, x2, y2, style) => `<path d="M${x1} ${y1}L${x2} ${y2}" ${style}/>`;
  const text = (x, y, anchor, words) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
  const stroke = (curve) =>
    `stroke="${curve.colour}" stroke-width="${curve.width}" stroke-dasharray="${curve.dashes ?? "none"}"`;

  function ticks(low, high, most = 7) {
    const decade = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = [1, 2, 5, 10].map((size) => size * decade).find((size) => (high - low) / size <= most + 0.01);
    const values = [];
    for (let i = Math.ceil(low / step); i * step <= high + 1e-9; i++) values.push(+(i * step).toPrecision(3));
    return values;
  }

  const panelsOf = (state) => state.panels ?? [state];

  // One panel, between the heights top and bottom. Its y range holds every curve of its peers.
  function picture(state, peers, top, bottom, isLast) {
    const heights = peers.flatMap((other) => [...other.curves, ...(other.band ?? [])].flatMap((curve) => curve.y));
    const [low, high] = state.y ?? [Math.min, Math.max].map((end) => 1.05 * heights.reduce((a, b) => end(a, b), 0));
    const [first, last] = state.x;
    const px = (x) => left + ((x - first) / (last - first)) * (right - left);
    const py = (y) => bottom - ((y - low) / (high - low)) * (bottom - top);

    let svg = "";
    for (const y of ticks(low, high, (bottom - top) / 30)) {
      svg += line(left, py(y), right, py(y), 'stroke="#eee"') + text(left - 5, py(y) + 4, "end", y);
    }
    for (const x of state.marks) svg += line(px(x), top, px(x), bottom, 'stroke="#aaa"');
    svg += `<path d="M${left} ${top}V${bottom}H${right}" fill="none" stroke="#000"/>`;
    if (isLast) {
      for (const x of ticks(first, last)) svg += text(px(x), bottom + 18, "middle", x);
      svg += text((left + right) / 2, bottom + 37, "middle", state.x_label ?? "x");
    }
    svg += `<g transform="rotate(-90)">${text(-(top + bottom) / 2, 14, "middle", state.y_label)}</g>`;
    const vertices = (curve) =>
      curve.y.map((y, j) => `${left + (j * (right - left)) / (curve.y.length - 1)},${py(y)}`);
    let data = "";
    if (state.band) {
      const [lower, upper] = state.band;
      const outline = [...vertices(lower), ...vertices(upper).reverse()].join(" ");
      data += `<polygon points="${outline}" fill="${lower.colour}" opacity="0.25"/>`;
    }
    state.curves.forEach((curve, i) => {
      const key = 40 + 125 * i;
      data += `<polyline points="${vertices(curve).join(" ")}" fill="none" ${stroke(curve)}/>`;
      if (!curve.label) return;
      svg += line(key, top - 20, key + 24, top - 20, stroke(curve)) + text(key + 29, top - 15, "start", curve.label);
    });
    for (const [x, y, error] of state.points ?? []) {
      data += line(px(x), py(y - error), px(x), py(y + error), 'stroke="#0072b2"');
      data += `<circle cx="${px(x)}" cy="${py(y)}" r="3" fill="#0072b2"/>`;
    }
    // What leaves a fixed range is cut off at the frame.
    const frame = `M0 ${top}H440V${bottom}H0Z`;
    svg += state.y ? `<g style="clip-path: path('${frame}') view-box">${data}</g>` : data;
    return svg;
  }

  for (const root of document.querySelectorAll(".explorer")) {
    const states = JSON.parse(root.querySelector("script").textContent);
    function draw() {
      // The states are in the order of the controls, with the last varying fastest.
      let index = 0;
      for (const control of root.querySelectorAll("select, input")) {
        if (control.options) index = index * control.options.length + control.selectedIndex;
        else index = index * (Number(control.max) + 1) + Number(control.value);
      }
      const state = states[index];
      const peers = states.filter((other) => other.group === state.group).flatMap(panelsOf);
      const panels = panelsOf(state);
      const height = panels.length > 1 ? 150 : 246;
      const svg = root.querySelector("svg");
      svg.setAttribute("viewBox", `0 0 440 ${panels.length * height + below}`);
      svg.innerHTML = panels
        .map((panel, i) => picture(panel, peers, i * height + above, (i + 1) * height, i === panels.length - 1))
        .join("");
      for (const output of root.querySelectorAll("output")) output.value = state.outputs[output.name];
      // A slider's own value is only an index into the states.
      for (const slider of root.querySelectorAll("input")) {
        slider.setAttribute("aria-valuetext", state.outputs[slider.dataset.spoken]);
      }
    }
    root.addEventListener("input", draw);
    // After Back, the browser restores the controls without an event, just before it shows the page.
    addEventListener("pageshow", () => setTimeout(draw));
    draw();
  }
});
