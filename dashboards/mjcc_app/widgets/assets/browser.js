// The address and the storage of browser.py.

define("mj-browser", class extends Part {
  build() {
    // ipywidgets' boxes take no attributes, so the shell's landmarks are named from here.
    const shell = this.closest(".mj-shell");
    // JupyterLab's address and landmarks are its own.
    this.ownsPage = !document.getElementById("jp-main-dock-panel");
    if (shell && this.ownsPage) {
      shell.classList.add("mj-fullscreen");
      shell.role = null;
      requestAnimationFrame(() => this.nameLandmarks(shell));
      addEventListener("hashchange", ({ newURL }) => this.report(new URL(newURL)));
    }
    this.report(location);
  }

  nameLandmarks(shell) {
    const [header, main] = [".mj-header", ":scope > .mj-tab-body"].map((part) => shell.querySelector(part));
    if (!header || !main) return requestAnimationFrame(() => this.nameLandmarks(shell));
    if (!shell.closest("main, [role=main]")) [header.role, main.role] = ["banner", "main"];
  }

  report({ hash }) {
    const address = this.ownsPage ? Object.fromEntries(new URLSearchParams(hash.slice(1))) : {};
    this.send({ type: "address", address });
  }

  receive({ type, address, key, text }) {
    if (type === "address" && this.ownsPage) {
      const hash = String(new URLSearchParams(address)).replaceAll("%2C", ",").replaceAll("%3A", ":");
      history.replaceState(history.state, "", location.pathname + location.search + (hash && `#${hash}`));
    } else if (type === "load") {
      this.send({ type: "stored", key, text: this.withStorage((storage) => storage.getItem(`mjcc:${key}`)) });
    } else if (type === "store") {
      this.withStorage((storage) => (text == null ? storage.removeItem(`mjcc:${key}`) : storage.setItem(`mjcc:${key}`, text)));
    }
  }

  withStorage(use) {
    try {
      return use(localStorage);
    } catch {
      this.problem.textContent = "This browser's storage is full or switched off, so download your work before you leave.";
      return null;
    }
  }
});
