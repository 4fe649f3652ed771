// The table of table.py.

define("mj-table", class extends Part {
  build() {
    this.table = h("table");
    this.nothing = h("p", { class: "mj-help" });
    this.scroller = h("div", { class: "mj-scroller", tabindex: 0, role: "group" }, this.table);
    this.append(this.scroller, this.nothing);
  }

  update() {
    const { rows = [] } = this.get("content");
    this.scroller.ariaLabel = this.table.ariaLabel = this.get("label");
    this.scroller.style.maxHeight = `${this.get("height")}px`;
    this.scroller.hidden = !rows.length;
    this.nothing.textContent = rows.length ? "" : this.get("empty");
    if (this.differs("content", "editable") && rows.length) this.fill(this.get("content"));
    const chosen = this.get("selected");
    [...(this.table.tBodies[0]?.rows ?? [])].forEach((row, index) => row.classList.toggle("mj-chosen", index === chosen));
  }

  fill({ headers, numeric, rows, tones, colours, marked }) {
    const focused = this.table.contains(document.activeElement) ? document.activeElement : null;
    const align = (column) => (numeric[column] ? "mj-numeric" : null);
    const head = headers.map((text, column) => h(text ? "th" : "td", { scope: text && "col", class: align(column), title: this.get("help")[column] }, text));
    const body = rows.map((texts, row) => {
      const cells = texts.map((_, column) => h("td", { class: align(column) }, this.cell(headers, texts, row, column)));
      cells.forEach((cell, column) => marked.includes(`${row}-${column}`) && cell.classList.add("mj-marked"));
      if (colours[row]) cells[0].prepend(h("i", { class: "mj-swatch", style: `background:${colours[row]}` }));
      const onclick = (event) => {
        if (this.get("selectable") && !event.target.matches("input")) this.send({ type: "select", row });
      };
      return h("tr", { class: tones[row] ? `mj-${tones[row]}` : null, onclick }, ...cells);
    });
    this.filling = true;
    this.table.replaceChildren(h("thead", {}, h("tr", {}, ...head)), h("tbody", {}, ...body));
    this.filling = false;
    const again = focused && this.table.querySelector(`[data-cell="${focused.dataset.cell}"]`);
    if (again?.matches("input") && focused.value !== focused.defaultValue && !focused.dataset.sent) {
      again.value = focused.value;
      again.dataset.carried = "true";
    }
    again?.focus({ preventScroll: true });
  }

  cell(headers, texts, row, column) {
    const place = { "data-cell": `${row}-${column}` };
    if (this.get("editable").includes(headers[column]) && !this.get("content").locked.includes(place["data-cell"])) {
      const commit = ({ target }) => {
        if (this.filling) return;
        target.dataset.sent = "true";
        delete target.dataset.carried;
        this.send({ type: "edit", row, column: headers[column], text: target.value });
      };
      return h("input", {
        ...place,
        type: "text",
        value: texts[column],
        "aria-label": `${headers[column]} of ${texts[0]}`,
        oninput: ({ target }) => delete target.dataset.sent,
        onchange: commit,
        // Text carried over from before a redraw raises no change event of its own.
        onblur: (event) => event.target.dataset.carried && commit(event),
      });
    }
    if (column === 0 && this.get("selectable")) return h("button", { ...place, type: "button" }, texts[0]);
    return texts[column];
  }
});
