// The inputs of controls.py.

class Field extends Part {
  build() {
    this.inputId = uniqueId();
    this.caption = h("label", { class: "mj-label", for: this.inputId, id: uniqueId() });
    this.help = h("p", { class: "mj-help", id: uniqueId() });
    this.described = `${this.help.id} ${this.problem.id}`;
    this.classList.add("mj-field");
    this.append(...this.parts(), this.help);
  }

  control(tag, attributes) {
    return (this.input = h(tag, { id: this.inputId, "aria-describedby": this.described, ...attributes }));
  }

  update() {
    this.caption.textContent = this.get("label");
    this.help.textContent = this.get("help");
    this.showEntry(this.get("entry"));
    for (const input of this.querySelectorAll("input, select")) input.disabled = this.get("disabled");
  }
}

define("mj-select", class extends Field {
  parts() {
    return [this.caption, this.control("select", { onchange: () => this.set("entry", this.input.selectedIndex) })];
  }

  showEntry(index) {
    if (this.differs("texts")) this.input.replaceChildren(...this.get("texts").map((text) => h("option", {}, text)));
    this.input.selectedIndex = index;
  }
});

class Group extends Field {
  group(role, className) {
    this.caption = h("span", { class: "mj-label", id: this.caption.id });
    const names = { "aria-labelledby": this.caption.id, "aria-describedby": this.described };
    return [this.caption, (this.options = h("div", { role, class: className, ...names }))];
  }

  check(isChecked) {
    if (this.differs("texts", "notes", "colours")) this.options.replaceChildren(...this.get("texts").map(this.option, this));
    this.options.querySelectorAll("input").forEach((input, index) => (input.checked = isChecked(index)));
  }
}

define("mj-segmented", class extends Group {
  parts() {
    return this.group("radiogroup", "mj-segments");
  }

  option(text, index) {
    const input = h("input", { type: "radio", name: this.inputId, onchange: () => this.set("entry", index) });
    return h("label", {}, input, h("span", {}, text));
  }

  showEntry(chosen) {
    this.check((index) => index === chosen);
  }
});

define("mj-checklist", class extends Group {
  parts() {
    return this.group("group", "mj-checks");
  }

  option(text, index) {
    const checked = () => [...this.options.querySelectorAll("input")].flatMap((box, at) => (box.checked ? [at] : []));
    const input = h("input", { type: "checkbox", onchange: () => this.set("entry", checked()) });
    const [colour, note] = [this.get("colours")[index], this.get("notes")[index]];
    const swatch = h("i", { class: "mj-swatch", hidden: !colour });
    swatch.style.background = colour ?? "";
    return h("label", { class: "mj-check" }, input, h("span", {}, swatch, text, h("small", {}, note ?? "")));
  }

  showEntry(chosen) {
    this.check((index) => chosen.includes(index));
  }
});

define("mj-checkbox", class extends Field {
  parts() {
    const box = this.control("input", { type: "checkbox", onchange: () => this.set("entry", box.checked) });
    return [h("div", { class: "mj-check" }, box, this.caption)];
  }

  showEntry(checked) {
    this.input.checked = checked;
  }
});

define("mj-text-input", class extends Field {
  parts() {
    return [this.caption, this.control("input", { type: "text", onchange: () => this.set("entry", this.input.value) })];
  }

  showEntry(text) {
    this.input.placeholder = this.get("hint");
    if (this.differs("entry")) this.input.value = text;
  }
});

class NumberField extends Field {
  parts() {
    return [this.caption, this.box({ id: this.inputId })];
  }

  box(attributes) {
    const onchange = () => this.set("entry", this.typed.value === "" ? null : Number(this.typed.value));
    this.typed = h("input", { type: "number", "aria-describedby": this.described, onchange, ...attributes });
    this.unit = h("span", { class: "mj-unit" });
    return h("div", { class: "mj-typed" }, this.typed, this.unit);
  }

  showEntry(value) {
    this.unit.textContent = this.get("unit");
    this.typed.placeholder = this.get("hint");
    this.typed.step = this.get("step") ?? "any";
    this.typed.min = this.get("min") ?? "";
    this.typed.max = this.get("max") ?? "";
    this.typed.ariaInvalid = String(Boolean(this.get("error")));
    if (this.differs("entry")) this.typed.value = value == null ? "" : Number(value.toPrecision(12));
  }
}
define("mj-number", NumberField);

define("mj-slider", class extends NumberField {
  parts() {
    const oninput = () => this.set("entry", this.get("stops")[this.input.value] ?? this.input.valueAsNumber);
    this.reading = h("span", { class: "mj-reading" });
    this.typedBox = this.box({});
    const head = h("div", { class: "mj-slider-head" }, this.caption, this.typedBox, this.reading);
    return [head, this.control("input", { type: "range", oninput })];
  }

  showEntry(value) {
    super.showEntry(value);
    const [stops, texts, range] = [this.get("stops"), this.get("texts"), this.input];
    const distances = stops.map((stop) => Math.abs(stop - value));
    const nearest = distances.indexOf(Math.min(...distances));
    [range.min, range.max] = stops.length ? [0, stops.length - 1] : [this.get("min"), this.get("max")];
    range.step = stops.length ? 1 : (this.get("step") ?? "any");
    range.value = stops.length ? nearest : value;
    range.ariaValueText = texts[nearest] ?? `${value} ${this.get("unit")}`.trim();
    range.style.setProperty("--mj-filled", `${(100 * (range.value - range.min)) / (range.max - range.min || 1)}%`);
    this.typed.ariaLabel = `Type a value: ${this.get("label")}`;
    this.typedBox.hidden = texts.length > 0;
    this.reading.textContent = texts[nearest] ?? "";
  }
});
