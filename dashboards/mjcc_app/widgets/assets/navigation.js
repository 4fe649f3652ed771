// The tabs and folds of boxes.py.

define("mj-tabs", class extends Part {
  build() {
    this.list = h("div", { role: "tablist", onkeydown: (event) => this.step(event) });
    this.more = h("select", { onchange: () => this.set("selected", this.more.value), onblur: () => this.update() });
    this.append(h("div", { class: "mj-tab-row" }, this.list, this.more));
  }

  step(event) {
    const tabs = [...this.list.children].filter((tab) => !tab.hidden);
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
    this.more.ariaLabel = `More ${this.get("label").toLowerCase()}`;
    const others = this.get("names").slice(this.get("leading"));
    this.more.hidden = !others.length;
    if (this.differs("names", "leading")) {
      this.more.replaceChildren(h("option", { value: "", hidden: true }, "More"), ...others.map((name) => h("option", {}, name)));
      const tab = (name) => h("button", { type: "button", role: "tab", onclick: () => this.set("selected", name) }, name);
      this.list.replaceChildren(...this.get("names").map(tab));
    }
    for (const tab of this.list.children) {
      const chosen = tab.textContent === this.get("selected");
      Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
      tab.hidden = !chosen && others.includes(tab.textContent);
    }
    // The arrow keys choose as they go, so a list that has the focus must keep its place.
    if (document.activeElement !== this.more || !this.more.matches(":focus-visible")) this.more.value = "";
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

// "Run All" stops at the last cell's code, and would leave its live figures below the edge of the window.
define("mj-reveal", class extends Part {
  build() {
    if (this.closest(".jp-Cell.jp-mod-active")) this.closest(".mj-live").scrollIntoView();
  }
});
