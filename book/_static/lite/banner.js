// A bar over a notebook in JupyterLite: what Python is doing, and the two buttons that a reader needs.
// Every page of the book loads this file too, and there it does nothing.
if (location.pathname.includes("/lite/notebooks/")) {
  const LOADING = "Python is loading into your browser. The first visit downloads about 50 MB, and takes up to a minute. You can press Run all now.";
  const WORDS = {
    idle: "Python is ready. Press Shift+Enter to run a cell, starting with the first.",
    busy: "Python is running. A chapter takes up to two minutes, and a star marks the cells that are waiting.",
    dead: "Python has stopped. Reload the page.",
  };
  const SLOW = " It is taking long: check that this site and cdn.jsdelivr.net can be reached, and reload.";
  const page = (new URLSearchParams(location.search).get("path") ?? "").replace(/\.ipynb$/, "");
  const bar = document.createElement("div");
  bar.id = "quasipdf-bar";
  bar.innerHTML = `<button name="run" disabled>Run all</button>
    <button name="restore" disabled>Restore the original</button>
    <a>Back to the book</a> <span role="status">${LOADING}</span>
    <small>Your edits are saved in this browser only. File &gt; Download keeps a copy.</small>`;
  bar.querySelector("a").href = `../../${encodeURIComponent(page || "index")}.html`;
  document.documentElement.append(bar);
  new ResizeObserver(() => {
    document.documentElement.style.setProperty("--quasipdf-bar", `${bar.offsetHeight}px`);
    dispatchEvent(new Event("resize"));
  }).observe(bar);

  const notebook = () => window.jupyterapp?.shell.currentWidget;
  let hasStarted = false;
  setInterval(() => {
    const kernel = notebook()?.sessionContext?.session?.kernel;
    for (const button of bar.querySelectorAll("button")) button.disabled = !kernel;
    // The kernel calls itself idle before Python has loaded, but answers only afterwards.
    kernel?.info.then(() => (hasStarted = true));
    const loading = LOADING + (performance.now() > 120_000 ? SLOW : "");
    const words = hasStarted ? (WORDS[kernel?.status] ?? LOADING) : loading;
    const status = bar.querySelector("[role=status]");
    if (status.textContent !== words) status.textContent = words;
  }, 250);

  bar.querySelector("[name=run]").onclick = () => jupyterapp.commands.execute("notebook:run-all-cells");
  bar.querySelector("[name=restore]").onclick = async () => {
    if (!confirm("Discard your changes to this notebook?")) return;
    const { context } = notebook();
    context.model.dirty = false;
    // Only the browser's copy is deleted. The site's own then shows through again.
    await jupyterapp.serviceManager.contents.delete(context.path).catch(() => {});
    location.reload();
  };
}
