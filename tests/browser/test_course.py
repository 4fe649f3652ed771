"""The user's notebook and a lesson, in both front ends, offline and under a base URL as on JupyterHub."""

import json
import re

import pytest
from playwright.sync_api import expect

import mjcc
from mjcc_app.bundled import bundled
from mjcc_core.words import money
from tests.browser.driving import Visitor
from tests.browser.jupyter import link_to, run_all, serving

BASE_URL = "/user/student/"
START, LESSON = "0_start_here.ipynb", "1_chance_constraints.ipynb"


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "CONFIG").mkdir()
    settings = json.dumps({"ServerApp": {"base_url": BASE_URL}})
    (folder / "CONFIG" / "jupyter_server_config.json").write_text(settings, encoding="utf-8")
    with serving(folder, "mjcc_app", "lab", folder / "my lessons") as link:
        assert f"{BASE_URL}lab/tree/{START}" in link
        assert "Warning" not in (folder / "server.log").read_text(encoding="utf-8")
        yield link


@pytest.fixture
def student(chromium):
    """A request that would leave this machine is blocked, and noted in `leaving`."""
    student = Visitor(chromium, "about:blank", wait=False)
    student.leaving = []

    def block(route):
        student.leaving.append(route.request.url)
        route.abort()

    student.page.route(re.compile(r"^https?://(?!127\.0\.0\.1|localhost)"), block)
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


def change_the_risk(student):
    """The controls answer in the middle of a run, the newest change wins, and all three figures follow."""
    live, study = student.page.locator(".mj-live"), mjcc.build_study(test_samples=0)
    drawn = "plots => plots.map((plot) => JSON.stringify(plot.data))"

    def figures_at(epsilon):
        cost = mjcc.solve(study.with_risk(epsilon=epsilon)).cost
        expect(live.locator(".mj-headline")).to_contain_text(money(cost))
        live.scroll_into_view_if_needed()
        expect(live.locator(".js-plotly-plot")).to_have_count(3)
        expect(live.locator(".mj-stale, mj-plot[data-drawing=true]")).to_have_count(0)
        return live.locator(".js-plotly-plot").evaluate_all(drawn)

    before = figures_at(0.05)
    for epsilon in ("0.3", "0"):
        box = live.locator(".widget-slider .widget-readout").first
        box.fill(epsilon)
        box.press("Enter")
        expect(live.locator("mj-progress")).to_have_attribute("data-busy", "true")
    assert all(old != new for old, new in zip(before, figures_at(0), strict=True))
    expect(student.page.get_by_text("This is a saved picture")).to_have_count(0)


def test_the_users_notebook_in_jupyterlab(student, link):
    student.page.goto(link)
    run_all(student.page)
    expect(student.page.locator(".mj-live .js-plotly-plot").first).to_be_in_viewport(ratio=0.9)
    change_the_risk(student)
    assert student.leaving == []


def test_the_users_notebook_in_plain_voila(student, tmp_path):
    with serving(tmp_path, "voila", bundled("notebooks") / START, f"--base_url={BASE_URL}") as link:
        assert link.endswith(BASE_URL)
        student.page.goto(link)
        change_the_risk(student)


def test_a_lesson_in_jupyterlab(student, link):
    student.page.goto(link_to(link, LESSON, "lab/workspaces/lesson/tree"))
    expect(student.page.get_by_role("heading", name="Lesson 1")).to_be_visible()
    run_all(student.page)
    take_the_first_experiment(student)
    assert student.page.get_by_text("Jupyter news").count() == 0
    sliders = student.page.locator(".mj-frame").nth(1).locator("input[type=range]").all()
    assert len({slider.bounding_box()["y"] for slider in sliders}) == 1, "the controls share one row"
    assert student.leaving == []


def test_a_lesson_in_voila(student, link):
    student.page.goto(link_to(link, LESSON, "voila/render"))
    take_the_first_experiment(student)
    expect(student.page.locator("mjx-container").first).to_be_visible()
    expect(student.page.get_by_text("Replace each ... with your code")).to_be_visible()
    sheet = student.page.locator(".mj-frame").last
    for answer, verdict in (("8", "two days fail"), ("12", "Correct")):
        sheet.get_by_label("Your answer").fill(answer)
        sheet.get_by_role("button", name="Check").click()
        expect(sheet).to_contain_text(verdict)
    assert student.leaving == []  # Before axe, which fetches every linked stylesheet itself.
    assert student.accessibility_problems(".mj-frame") == []
