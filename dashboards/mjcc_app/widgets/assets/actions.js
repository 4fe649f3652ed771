// The buttons of actions.py, and the progress bar of runner.py.

class Button extends Part {
  build() {
    this.append((this.button = h("button", { type: "button", onclick: () => this.press() })));
  }

  press() {
    this.send({ type: "click" });
  }

  update() {
    const [textContent, title, disabled] = ["label", "help", "disabled"].map(this.get, this);
    Object.assign(this.button, { textContent, title, disabled, className: `mj-button mj-${this.get("kind")}` });
  }
}
define("mj-button", Button);

define("mj-download", class extends Button {
  press() {
    this.download(this.button);
  }
});

define("mj-upload", class extends Field {
  parts() {
    const input = this.control("input", { type: "file", onchange: () => this.upload([...input.files]) });
    this.state = h("span", { role: "status" });
    return [this.caption, h("div", { class: "mj-drop" }, input, this.state)];
  }

  showEntry() {
    Object.assign(this.input, { accept: this.get("accept"), multiple: this.get("multiple") });
    this.invitation = `Choose ${this.get("multiple") ? "files, or drop them" : "a file, or drop it"} here`;
    if (!this.sending) this.state.textContent = this.invitation;
  }

  async upload(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    if (!files.length || this.sending) return;
    this.sending = true;
    let problem = "";
    try {
      if (total > this.get("max_mb") * 2 ** 20) problem = `That is more than ${this.get("max_mb")} MB. Choose a smaller file.`;
      else await sendFiles(this, files, (name, percent) => (this.state.textContent = name ? `Sending ${name}: ${percent} %` : "Reading…"));
    } catch (error) {
      problem = error instanceof Disconnected ? error.message : "The browser could not read that file. Choose it again.";
    }
    this.sending = false;
    this.input.value = "";
    this.state.textContent = this.invitation;
    if (problem) this.problem.textContent = problem;
  }
});

const QUIET_SECONDS = 3;

define("mj-progress", class extends Part {
  build() {
    this.stage = h("span", { class: "mj-stage" });
    this.bar = h("div", { class: "mj-bar", role: "progressbar", "aria-label": "Progress" }, h("i"));
    const onclick = () => this.send({ type: "cancel" });
    this.cancel = h("button", { type: "button", class: "mj-button mj-quiet", onclick }, this.get("stop_label"));
    this.clock = h("span", { class: "mj-clock" });
    this.append(this.bar, this.stage, this.clock, this.cancel);
  }

  // A step can be long and silent, so the seconds that it has taken show that the page is alive.
  tick() {
    const seconds = Math.floor((performance.now() - this.since) / 1000);
    const isRunning = this.isConnected && this.get("busy");
    this.clock.textContent = isRunning && seconds >= QUIET_SECONDS ? `${seconds} s` : "";
    clearTimeout(this.timer);
    if (isRunning) this.timer = setTimeout(() => this.tick(), 1000);
  }

  update() {
    const [busy, fraction] = [this.get("busy"), this.get("fraction")];
    if (this.differs("busy", "stage")) this.since = performance.now();
    this.tick();
    this.dataset.busy = busy;
    this.toggleAttribute("data-blank", !busy && !this.get("note"));
    this.stage.textContent = busy ? `${this.get("stage").replace(/…$/, "")}…` : this.get("note");
    this.bar.hidden = this.cancel.hidden = !busy;
    this.bar.ariaValueNow = fraction == null ? null : Math.round(100 * fraction);
    this.bar.firstChild.style.width = fraction == null ? "" : `${100 * fraction}%`;
  }
});
