// The address and the storage of browser.py.

const TAB_KEY = "mjcc:tab";
const KEEP_FILES_MS = 24 * 3600 * 1000;
const SWEEP_DELAY_MS = 10000;
const STORAGE_PROBLEM = "This browser's storage is full or switched off, so download your work before you leave.";

// The files of each browser tab are one record, { time, files: { name: { version, blob } } }.
// Any use also deletes the records that have expired.
function withKeptFiles(use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("mjcc");
    opening.onupgradeneeded = () => opening.result.createObjectStore("tabs").createIndex("time", "time");
    opening.onerror = reject;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("tabs", "readwrite");
      const tabs = transaction.objectStore("tabs");
      tabs.index("time").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEEP_FILES_MS)).onsuccess = ({ target }) =>
        target.result.forEach((tab) => tabs.delete(tab));
      const request = use(tabs);
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = reject;
      opening.result.close();
    };
  });
}

define("mj-browser", class extends Part {
  async build() {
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
    // The address may name a study that is among the files, so they go first.
    const opened = new URL(location);
    if (this.ownsPage) await this.restoreFiles().catch((error) => this.explain(error));
    this.report(opened);
    setTimeout(() => withKeptFiles((tabs) => tabs.count()).catch(() => {}), SWEEP_DELAY_MS);
    watchConnection(this.runtime, () => this.report(location, true));
  }

  async restoreFiles() {
    const tab = sessionStorage.getItem(TAB_KEY);
    const files = Object.entries((tab && (await withKeptFiles((tabs) => tabs.get(tab))))?.files ?? {});
    if (files.length) {
      const show = (_, percent) => (this.problem.textContent = `Bringing back your files: ${percent} %`);
      await sendFiles(this, files.map(([name, { blob }]) => new File([blob], name)), show);
      this.problem.textContent = this.get("error");
    }
    this.differs("versions");
    this.files = Object.fromEntries(files.map(([name, { blob }]) => [name, { version: "restored", blob }]));
  }

  async update() {
    if (!this.files || this.keeping) return;
    this.dataset.keeping = this.keeping = true;
    try {
      while (this.differs("versions")) await this.keepFiles(this.get("versions"));
    } catch (error) {
      this.explain(error);
    }
    this.dataset.keeping = this.keeping = false;
  }

  async keepFiles(versions) {
    const files = {};
    for (const [name, version] of Object.entries(versions)) {
      const isAtHand = this.files[name]?.version === version;
      files[name] = isAtHand ? this.files[name] : { version, blob: new Blob((await this.ask({ type: "file", name })).buffers) };
    }
    this.files = files;
    const tab = sessionStorage.getItem(TAB_KEY) ?? `${Date.now()}-${Math.random()}`;
    await withKeptFiles((tabs) => tabs.put({ time: Date.now(), files }, tab));
    sessionStorage.setItem(TAB_KEY, tab);
  }

  explain(error) {
    this.problem.textContent = error instanceof Disconnected ? error.message : STORAGE_PROBLEM;
  }

  nameLandmarks(shell) {
    const [header, main] = [".mj-header", ":scope > .mj-tab-body"].map((part) => shell.querySelector(part));
    if (!header || !main) return requestAnimationFrame(() => this.nameLandmarks(shell));
    if (!shell.closest("main, [role=main]")) [header.role, main.role] = ["banner", "main"];
  }

  report({ hash }, again = false) {
    const address = this.ownsPage ? Object.fromEntries(new URLSearchParams(hash.slice(1))) : {};
    this.send({ type: "address", address, again });
  }

  receive({ type, address, key, text, serial }) {
    if (type === "address" && this.ownsPage) {
      const hash = String(new URLSearchParams(address)).replaceAll("%2C", ",").replaceAll("%3A", ":");
      history.replaceState(history.state, "", location.pathname + location.search + (hash && `#${hash}`));
    } else if (type === "load") {
      this.send({ type: "stored", key, text: this.withStorage((storage) => storage.getItem(`mjcc:${key}`)) });
    } else if (type === "store") {
      this.withStorage((storage) => (text == null ? storage.removeItem(`mjcc:${key}`) : storage.setItem(`mjcc:${key}`, text)));
      this.send({ type: "written", key, serial });
    }
  }

  withStorage(use) {
    try {
      return use(localStorage);
    } catch (error) {
      this.explain(error);
      return null;
    }
  }
});
