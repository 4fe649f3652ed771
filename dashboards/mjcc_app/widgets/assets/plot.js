// The figure of plot.py.

function scriptLoaded(script) {
  return new Promise((resolve, reject) => {
    script.addEventListener("load", resolve);
    script.addEventListener("error", reject);
  });
}

async function plotlyFromKernel(runtime) {
  const { buffers } = await ask(runtime, runtime, { type: "plotly" });
  // Hiding `define` keeps the script from registering with an AMD loader instead of the window.
  const source = new Blob(["(function (define) {", ...buffers, "\n}).call(window);"], { type: "text/javascript" });
  await scriptLoaded(document.head.appendChild(h("script", { src: URL.createObjectURL(source) })));
}

// `mjcc app` puts a small plotly.js with the usual kinds of trace in its page. For any other page, or
// any other kind, the whole of it comes through the kernel, once.
async function loadPlotly(runtime, traces) {
  const kinds = document.getElementById("mjcc-plotly")?.dataset.traces.split(" ");
  const isEnough = window.Plotly && traces.every(({ type = "scatter" }) => kinds?.includes(type) ?? true);
  try {
    if (!isEnough) await (shared.plotly ??= plotlyFromKernel(runtime));
  } catch (error) {
    shared.plotly = null;
    throw error;
  }
  return window.Plotly;
}

const PLOT_CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "autosize" };

define("mj-plot", class extends Part {
  build() {
    const tool = (text, title, onclick) => h("button", { type: "button", class: "mj-tool", title, onclick }, text);
    this.reset = tool("Reset zoom", "Show the whole figure again", () => this.resetZoom());
    this.reset.hidden = true;
    this.csv = tool("CSV", "Download this figure's data", () => this.download(this.csv));
    this.heading = h("span", { class: "mj-plot-title" });
    this.help = h("p", { class: "mj-help" });
    this.canvas = h("div", { class: "mj-canvas", role: "img" });
    this.resets = 0;
    this.append(h("div", { class: "mj-plot-head" }, this.heading, this.reset, this.csv), this.help, this.canvas);
    this.watcher = new ResizeObserver(() => this.draw());
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.watcher?.disconnect();
    setTimeout(() => {
      if (this.isConnected || !this.drawn) return;
      this.plotly.purge(this.canvas);
      this.drawn = null;
    });
  }

  update() {
    const height = this.get("height");
    this.heading.textContent = this.canvas.ariaLabel = this.get("title");
    this.csv.ariaLabel = `CSV of ${this.get("title")}`;
    this.csv.hidden = !this.get("figure") || this.get("figure").startsWith('{"data":[]');
    this.help.textContent = this.get("help");
    this.canvas.style.height = typeof height === "number" ? `${height}px` : height;
    this.watcher.observe(this.canvas);
    this.draw();
  }

  resetZoom() {
    this.resets += 1;
    this.draw();
  }

  // Changes that arrive during a draw are merged into one more draw.
  async draw() {
    if (this.drawing || !this.get("figure") || !this.canvas.clientWidth) return;
    this.drawing = true;
    this.dataset.drawing = "true";
    try {
      do await new Promise((resolve) => setTimeout(resolve));
      while (await this.drawOnce());
    } catch (error) {
      if (!(error instanceof Disconnected)) throw error;
      this.problem.textContent = error.message;
    } finally {
      this.drawing = false;
      this.dataset.drawing = "false";
    }
  }

  async drawOnce() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const wanted = { figure: this.get("figure"), uirevision: `${this.get("revision")}/${this.resets}`, width, height };
    const before = this.drawn;
    if (!width || Object.keys(wanted).every((name) => wanted[name] === before?.[name])) return false;
    if (wanted.uirevision !== before?.uirevision) this.reset.hidden = true;
    const { data, layout } = JSON.parse(wanted.figure);
    const Plotly = await loadPlotly(this.runtime, data);
    const isFresh = this.plotly !== Plotly || !before;
    if (isFresh) this.plotly?.purge(this.canvas);
    this.plotly = Plotly;
    await Plotly.react(this.canvas, data, { ...layout, uirevision: wanted.uirevision, width, height }, PLOT_CONFIG);
    // A key is placed by its old size, so one that has wrapped differently needs a second pass.
    if (before && before.width !== width) await Plotly.redraw(this.canvas);
    this.drawn = wanted;
    if (isFresh) this.listen();
    return true;
  }

  listen() {
    this.canvas.on("plotly_click", ({ points: [point] }) => {
      const { x, y, customdata, pointNumber: index } = point;
      this.send({ type: "click", x, y, customdata, index, series: point.data.name ?? "" });
    });
    this.canvas.on("plotly_relayout", (change) => {
      const names = Object.keys(change).join();
      if (names.includes("range")) this.reset.hidden = names.includes("autorange");
    });
  }
});
