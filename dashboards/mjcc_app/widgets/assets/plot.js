// The figure of plot.py.

// Once for each page: from the server where its template has a script tag for it, else through the kernel.
function loadPlotly(runtime) {
  const loaded = (script) =>
    new Promise((resolve, reject) => {
      script.addEventListener("load", () => resolve(window.Plotly));
      script.addEventListener("error", reject);
    });
  const fromKernel = async () => {
    const buffers = await new Promise((resolve) => {
      runtime.on("msg:custom", (message, buffers) => message.type === "plotly" && resolve(buffers));
      runtime.send({ type: "plotly" });
    });
    // Hiding `define` keeps the script from registering with an AMD loader instead of the window.
    const source = new Blob(["(function (define) {", ...buffers, "\n}).call(window);"], { type: "text/javascript" });
    return loaded(document.head.appendChild(h("script", { src: URL.createObjectURL(source) })));
  };
  const tag = document.getElementById("mjcc-plotly");
  if (window.Plotly) return Promise.resolve(window.Plotly);
  const pending = tag && document.readyState !== "complete";
  return (shared.plotly ??= pending ? loaded(tag).catch(fromKernel) : fromKernel());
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
      window.Plotly.purge(this.canvas);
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
      const Plotly = await loadPlotly(this.runtime);
      do await new Promise((resolve) => setTimeout(resolve));
      while (await this.drawOnce(Plotly));
    } finally {
      this.drawing = false;
      this.dataset.drawing = "false";
    }
  }

  async drawOnce(Plotly) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const wanted = { figure: this.get("figure"), uirevision: `${this.get("revision")}/${this.resets}`, width, height };
    const before = this.drawn;
    if (!width || Object.keys(wanted).every((name) => wanted[name] === before?.[name])) return false;
    if (wanted.uirevision !== before?.uirevision) this.reset.hidden = true;
    const { data, layout } = JSON.parse(wanted.figure);
    await Plotly.react(this.canvas, data, { ...layout, uirevision: wanted.uirevision, width, height }, PLOT_CONFIG);
    // A key is placed by its old size, so one that has wrapped differently needs a second pass.
    if (before && before.width !== width) await Plotly.redraw(this.canvas);
    this.drawn = wanted;
    if (!before) this.listen();
    this.dispatchEvent(new Event("mj-drawn", { bubbles: true }));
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
