"""Start the real server and drive it in Chromium. The tests, benchmarks and pictures all use this."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Error as BrowserError
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = 1000 * float(os.environ.get("MJCC_TEST_PATIENCE", 120))
expect.set_options(timeout=PATIENCE_MS)

_IDLE = """() => {
    const busy = 'mj-progress[data-busy=true], mj-plot[data-drawing=true], .mj-busy, #mjcc-loading';
    const now = performance.now();
    const working = [...document.querySelectorAll(busy)].some((element) => element.checkVisibility());
    if (working || !document.querySelector('[data-model] *')) window.quietSince = now;
    return now - (window.quietSince ??= now) > 500;
}"""


class Server:
    """`mjcc app` on a free port of this machine."""

    def __init__(self, *arguments, env=None):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name) / "server.log"
        command = [
            sys.executable,
            "-m",
            "mjcc_app",
            "app",
            "--port",
            "0",
            "--no-browser",
            *map(str, arguments),
        ]
        search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
                env={**os.environ, "PYTHONPATH": search_path, **(env or {})},
            )
        first_line = self.process.stdout.readline()
        assert first_line, f"the server did not start:\n{self.log}"
        self.url = first_line.split()[-1]

    @property
    def log(self):
        return (
            self._log.read_text(encoding="utf-8", errors="replace") if self._log.exists() else self._last_log
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=60)
        self._last_log = self.log
        self._folder.cleanup()


@contextmanager
def launch_chromium():
    """The Chromium on PATH, or else the one from `playwright install chromium`."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-lcd-text"]
        )
        try:
            yield browser
        finally:
            browser.close()


class Visitor:
    """One person with a fresh browser. `page` is Playwright's; `problems` are console errors and requests
    to other hosts."""

    def __init__(self, browser, url, size=(1280, 720), *, wait=True):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self.context.set_default_timeout(PATIENCE_MS)
        self.page, self.problems, self._host = self.context.new_page(), [], urlsplit(url).netloc
        self.page.on(
            "console", lambda message: message.type == "error" and self.problems.append(message.text)
        )
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._check_request)
        self.page.goto(url, wait_until="commit")
        if wait:
            self.idle()

    def _check_request(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("blob", "data") and address.netloc != self._host:
            self.problems.append(f"request to another host: {request.url}")

    def idle(self):
        """Wait until nothing in view has been busy for half a second."""
        self.page.evaluate("window.quietSince = undefined")
        try:
            self.page.wait_for_function(_IDLE, polling=100)
        except BrowserError as error:
            error.add_note(f"The page shows {self.page.inner_text('body')[:1500]!r}, with {self.problems}")
            raise

    def tab(self, name):
        tab = self.page.get_by_role("tab", name=name, exact=True).locator("visible=true")
        more = self.page.get_by_label("More views").filter(has_text=name).locator("visible=true")
        tab.or_(more).first.wait_for()
        tab.click() if tab.count() else more.select_option(name)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).locator("visible=true")

    def field(self, label):
        """The visible control with this label."""
        caption = self.page.locator(".mj-label").and_(self.page.get_by_text(label, exact=True))
        return self.page.locator(".mj-field").filter(has=caption).locator("visible=true")

    def set(self, label, value):
        """Choose an option by its text, tick a box, or type a value, as a user would."""
        field = self.field(label)
        kind = field.evaluate("element => element.localName")
        if kind == "mj-select":
            field.locator("select").select_option(label=value)
        elif kind == "mj-segmented":
            field.get_by_label(value, exact=True).check()
        elif kind == "mj-checkbox":
            field.locator("input").set_checked(value)
        else:
            box = field.locator("input[type=number], input[type=text]")
            box.fill(str(value))
            box.press("Enter")

    def plot(self, title):
        heading = self.page.locator(".mj-plot-title", has_text=title)
        return self.page.locator("mj-plot").filter(has=heading).locator("visible=true").first

    def traces(self, title):
        """The traces that plotly has drawn in the plot whose title contains this text."""
        return self.plot(title).locator(".js-plotly-plot").evaluate("canvas => canvas.data")

    def download(self, button):
        """Click a button, and return the file's name and content."""
        with self.page.expect_download() as download:
            button.click()
        return download.value.suggested_filename, Path(download.value.path()).read_bytes()

    def accessibility_problems(self, scope=None):
        """What axe-core finds on the page as it is now, or within the CSS selector `scope`."""
        violations = Axe().run(self.page, context=scope).response["violations"]
        return [f"{v['id']}: {node['html'][:160]}" for v in violations for node in v["nodes"]]

    def overflowing(self):
        """The visible parts that stick out sideways from the page, its panel or its results."""
        return self.page.evaluate(
            """() => [...document.querySelectorAll('html, .mj-panel, .mj-results, .mj-tab-panel, .mj-card')]
                .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.className)"""
        )

    def close(self):
        self.page.close(run_before_unload=True)
        self.context.close()
