// The base of every custom element. runtime.py joins the scripts in this folder into one module.

export default {
  initialize({ model }) {
    shared.runtimes.add(model);
    document.querySelectorAll("[data-model]").forEach((element) => element.bind?.());
    const stop = watchConnection(model, () => releaseChanges(model).catch(() => {}));
    return () => {
      stop();
      shared.runtimes.delete(model);
    };
  },
};

function define(tag, element) {
  if (!customElements.get(tag)) customElements.define(tag, element);
}

function uniqueId() {
  return `mj-${++shared.serial}`;
}

// Children that are strings become text nodes, so a user's text is never parsed as HTML.
function h(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children);
  return node;
}

// Shows the widget whose id is in data-model. A subclass has `build`, run once, and `update`, run on
// every change of the widget's traits.
class Part extends HTMLElement {
  connectedCallback() {
    this.bind();
  }

  disconnectedCallback() {
    this.model?.off(null, null, this);
  }

  async bind() {
    const id = this.dataset.model;
    this.runtime = [...shared.runtimes].findLast((runtime) => runtime.widget_manager.has_model(id));
    if (!this.runtime) return;
    const model = await this.runtime.widget_manager.get_model(id);
    // The HTML view would write its markup again on every change, and so replace this element.
    for (const view of await Promise.all(Object.values(model.views))) view.stopListening(model, "change");
    if (!this.isConnected) return;
    model.off(null, null, this);
    model.on("change", this.refresh, this);
    model.on("msg:custom", this.receive, this);
    if (!this.model) {
      this.model = model;
      this.problem = h("p", { class: "mj-problem", role: "alert", id: uniqueId() });
      // JupyterLab would take plain keys, such as the arrows and Enter, for its own shortcuts.
      const keep = (event) => event.ctrlKey || event.metaKey || event.stopPropagation();
      for (const type of ["keydown", "keypress"]) this.addEventListener(type, keep);
      this.build();
      this.append(this.problem);
    }
    this.refresh();
    if (!shared.greeted.has(this.runtime)) {
      shared.greeted.add(this.runtime);
      this.runtime.send({ type: "connected" });
    }
  }

  refresh() {
    this.problem.textContent = this.get("error");
    this.update();
  }

  update() {}

  receive() {}

  get(name) {
    return this.model.get(name);
  }

  set(name, value) {
    this.model.set(name, value);
    this.model.save_changes();
  }

  send(message, buffers) {
    this.model.send(message, {}, buffers);
  }

  // True when these traits differ from the last time that this was asked about them.
  differs(...names) {
    const now = JSON.stringify(names.map((name) => this.get(name)));
    const before = (this.seen ??= {})[names];
    this.seen[names] = now;
    return now !== before;
  }

  ask(message, buffers) {
    return ask(this.runtime, this.model, message, buffers);
  }

  async download(button) {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    const explain = (error) => (this.problem.textContent = error.message);
    const { name, buffers } = await this.ask({ type: "download" }).catch(explain);
    button.ariaBusy = "false";
    if (!name) return;
    const href = URL.createObjectURL(new Blob(buffers, { type: "application/octet-stream" }));
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}
