// Small repairs to the theme's pages.
document.addEventListener("DOMContentLoaded", () => {
  // From disk, a browser refuses to start JupyterLite's workers.
  document.querySelector(".run-in-browser a")?.addEventListener("click", (click) => {
    if (location.protocol !== "file:") return;
    click.preventDefault();
    document.querySelector(".run-from-disk").hidden = false;
  });

  // On a phone the contents are a dialog, which would stay over the section that was chosen.
  document.addEventListener("click", ({ target }) => target.closest("a[href]")?.closest("dialog[id$=sidebar-modal]")?.close());

  // A wide equation is shrunk a little. If it is still too wide, it says that it scrolls.
  const SMALLEST = 0.85;
  const fitting = new ResizeObserver((entries) => {
    for (const { target: equation } of entries) {
      const formula = equation.querySelector("mjx-math");
      if (!formula || equation.dataset.width === `${equation.clientWidth}`) continue;
      equation.dataset.width = equation.clientWidth;
      formula.style.fontSize = "";
      const boxes = [equation, formula.parentElement];
      const share = () => Math.min(...boxes.map((box) => box.clientWidth / box.scrollWidth));
      if (share() < 1 && share() > SMALLEST) formula.style.fontSize = `${97 * share()}%`;
      equation.classList.toggle("scrolls", share() < 1);
    }
  });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    document.querySelectorAll("div.math").forEach((equation) => fitting.observe(equation));
  });

  // A search result's excerpt is taken from the prose, with its mathematics in plain letters.
  if (typeof Search === "undefined") return;
  const LETTERS = { alpha: "α", beta: "β", gamma: "γ", delta: "δ", Delta: "Δ", Lambda: "Λ", lambda: "λ", mu: "μ", nu: "ν",
    pi: "π", sigma: "σ", chi: "χ", tau: "τ", xi: "ξ", langle: "⟨", rangle: "⟩", le: "≤", ge: "≥", to: "→", pm: "±",
    approx: "≈", times: "×", ln: "ln", exp: "exp", infty: "∞", sqrt: "√", int: "∫" };
  const NOT_PROSE = "#jb-print-docs-body, .header-article-items, .bd-toc, .run-in-browser, .run-from-disk, .explorer, " +
    "details, div.math, div.cell, footer, .headerlink, script, style";
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(NOT_PROSE).forEach((element) => element.remove());
    for (const math of page.querySelectorAll("span.math")) {
      math.textContent = math.textContent.replace(/\\([a-zA-Z]+|.)/g, (_, name) => LETTERS[name] ?? "").replace(/[{}]/g, "");
    }
    let part = anchor ? page.getElementById(anchor.slice(1)) : null;
    if (part?.matches("dt")) return `${part.textContent} ${part.nextElementSibling?.textContent ?? ""}`;
    if (part && !part.textContent.trim()) part = part.parentElement;
    return (part || page.querySelector("article")).textContent;
  };
  const summary = Search.makeSearchSummary;
  // A word that is only in a page's code would leave the excerpt empty.
  Search.makeSearchSummary = (html, words, anchor) => summary(html, ["", ...words], anchor) ?? document.createElement("p");
});
