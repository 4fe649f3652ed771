"""A lesson from the first prediction to an exercise, in both front ends."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Visitor


@contextmanager
def serving(folder, *arguments):
    """Run a Jupyter server with settings of its own, and yield the link that it prints."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    log = folder / "server.log"
    with log.open("wb") as output:
        command = [sys.executable, "-m", *map(str, arguments), "--no-browser", f"--port={port}"]
        server = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=os.environ | private)
    try:
        deadline, link = time.monotonic() + PATIENCE_MS / 1000, rf"http://127\.0\.0\.1:{port}/\S*(?=\s)"
        while not (found := re.search(link, text := log.read_text(encoding="utf-8", errors="replace"))):
            assert server.poll() is None, text
            assert time.monotonic() < deadline, text
            time.sleep(0.2)
        yield found[0]
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                process.kill()
        server.wait()


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with serving(folder, "mjcc_app", "lab", folder / "my lessons") as link:
        yield link


@pytest.fixture
def student(chromium):
    """A request that would leave this machine is blocked, and noted in `leaving`."""
    student = Visitor(chromium, "about:blank", wait=False)
    student.leaving = []

    def block(route):
        student.leaving.append(route.request.url)
        route.abort()

    student.page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), block)
    yield student
    student.context.close()


def take_the_first_experiment(student):
    student.button("About 5 % less").click()
    first = student.page.locator(".mj-frame").first
    box = first.locator("input[type=number]")
    box.fill("0.05")
    box.press("Enter")
    expect(first).to_contain_text("Giving up 5 of 100 days")
    student.plot("Past days").scroll_into_view_if_needed()
    expect(student.plot("Past days").locator(".bars .point")).to_have_count(100)
    first.get_by_role("button", name="Compare with my prediction").click()
    expect(first).to_contain_text("the first bit of risk buys the most")


def test_in_jupyterlab(student, link):
    student.page.goto(link)
    expect(student.page.get_by_role("heading", name="Lesson 1")).to_be_visible()
    expect(student.page.get_by_text("| Idle")).to_be_visible()
    student.page.get_by_role("menuitem", name="Run", exact=True).click()
    student.page.get_by_text("Run All Cells", exact=True).locator("visible=true").click()
    take_the_first_experiment(student)
    assert student.page.get_by_text("Jupyter news").count() == 0
    sliders = student.page.locator(".mj-frame").nth(1).locator("input[type=range]").all()
    assert len({slider.bounding_box()["y"] for slider in sliders}) == 1, "the controls share one row"
    assert student.leaving == []


def test_in_voila(student, link):
    student.page.goto(link.replace("/lab/tree/", "/voila/render/"))
    take_the_first_experiment(student)
    expect(student.page.locator("mjx-container").first).to_be_visible()
    sheet = student.page.locator(".mj-frame").last
    for answer, verdict in (("2", "Work out what share"), ("1", "1 of 3 solved")):
        sheet.get_by_label("Your answer").first.fill(answer)
        sheet.get_by_role("button", name="Check").first.click()
        expect(sheet).to_contain_text(verdict)
    assert student.leaving == []  # Before axe, which fetches every linked stylesheet itself.
    assert student.accessibility_problems(".mj-frame") == []
