// The tabs and folds of boxes.py.

define("mj-tabs", class extends Part {
  build() {
    this.append((this.list = h("div", { role: "tablist", onkeydown: (event) => this.step(event) })));
  }

  step(event) {
    const tabs = [...this.list.children];
    const at = tabs.indexOf(event.target);
    const next = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    const tab = tabs.at(next % tabs.length);
    tab.focus();
    tab.click();
  }

  update() {
    this.list.ariaLabel = this.get("label");
    if (this.differs("names")) {
      const tab = (name) => h("button", { type: "button", role: "tab", onclick: () => this.set("selected", name) }, name);
      this.list.replaceChildren(...this.get("names").map(tab));
    }
    for (const tab of this.list.children) {
      const chosen = tab.textContent === this.get("selected");
      Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
    }
  }
});

define("mj-disclosure", class extends Part {
  build() {
    this.append((this.button = h("button", { type: "button", onclick: () => this.set("expanded", !this.get("expanded")) })));
  }

  update() {
    Object.assign(this.button, { textContent: this.get("label"), ariaExpanded: String(this.get("expanded")) });
  }
});
