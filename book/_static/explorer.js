// Draws the curves that _ext/explorer.py computed.
document.addEventListener("DOMContentLoaded", () => {
  const root = document.getElementById("explorer");
  if (!root) return;
  const data = JSON.parse(root.querySelector("script").textContent);
  const control = (name) => root.querySelector(`select[name=${name}], input[name=${name}]`);
  const [left, right, top, bottom] = [56, 428, 34, 246];
  const styles = {
    pdf: ["true PDF", 'stroke="#000" stroke-width="1.3"'],
    quasi: ["quasi-PDF", 'stroke="#0072B2" stroke-width="2" stroke-dasharray="7 4"'],
    result: ["reconstruction", 'stroke="#D55E00" stroke-width="2.4"'],
  };

  function draw() {
    const channel = data[control("channel").value];
    const state = channel[control("pz").value][control("x0").value];
    // One range per channel, so that the axes hold still while a slider moves.
    const values = channel.flatMap((row) => [...row[0].curves.pdf, ...row[0].curves.quasi]);
    const [low, high] = [1.25 * Math.min(...values), 1.2 * Math.max(...values)];
    const step = [0.05, 0.1, 0.2, 0.5].find((size) => (high - low) / size < 7);
    const px = (x) => left + x * (right - left);
    const py = (y) => bottom - ((y - low) / (high - low)) * (bottom - top);
    const line = (x1, y1, x2, y2, style) => `<path d="M${x1} ${y1}L${x2} ${y2}" ${style}/>`;
    const text = (x, y, anchor, words) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;

    let svg = `<clipPath id="explorer-frame"><rect x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"/></clipPath>`;
    for (let i = Math.ceil(low / step); i * step <= high; i++) {
      svg += line(left, py(i * step), right, py(i * step), 'stroke="#eee"');
      svg += text(left - 5, py(i * step) + 4, "end", +(i * step).toFixed(2));
    }
    for (let i = 0; i <= 5; i++) svg += text(px(i / 5), bottom + 17, "middle", i / 5);
    svg += line(px(state.x0), top, px(state.x0), bottom, 'stroke="#aaa"');
    svg += `<path d="M${left} ${top}V${bottom}H${right}" fill="none" stroke="#000"/>`;
    svg += text(px(0.5), bottom + 36, "middle", "x");
    svg += `<g transform="rotate(-90)">${text(-(top + bottom) / 2, 14, "middle", "x q(x)")}</g>`;
    Object.entries(styles).forEach(([name, [label, style]], i) => {
      const curve = state.curves[name];
      const points = curve.map((y, j) => `${px(j / (curve.length - 1))},${py(y)}`).join(" ");
      svg += `<polyline points="${points}" fill="none" clip-path="url(#explorer-frame)" ${style}/>`;
      svg += line(left + 118 * i, 14, left + 118 * i + 24, 14, style);
      svg += text(left + 118 * i + 29, 18, "start", label);
    });
    root.querySelector("svg").innerHTML = svg;
    for (const output of root.querySelectorAll("output")) output.value = state[output.name];
  }

  root.addEventListener("input", draw);
  draw();
});
