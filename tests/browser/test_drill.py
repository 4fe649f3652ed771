"""Whole drills in Chromium, from the briefing to the instructor's comparison."""

import csv
import io
import json

import pytest
from playwright.sync_api import expect

from mjcc_app.drills.action import EMERGENCY, REDISPATCH, Action
from mjcc_app.drills.classroom import debrief_of
from mjcc_app.drills.debrief import reference_outcomes
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.logbook import Attempt
from mjcc_core.progress import Monitor
from mjcc_core.words import money
from tests.browser.driving import PATIENCE_MS
from tests.mjcc_app.server.visitors import wait_until

ADDRESS = "#page=drill&drill.seed=4&drill.name="
NAME = "=<b>Zoë</b>"
OWN_DRILL = """format = 1
title = "<i>Mine</i>"
briefing = "<img src=x onerror=alert(1)>"
unseen_days = 40
controls = ["rho.generator"]
[scenario]
horizon = "intraday"
adns = []
"""


def expected(name, values, actions=lambda decision: ()):
    """The Python API's debrief for what the trainee below does."""
    exercise, monitor = Exercise(builtin_drills()[name]), Monitor()
    decision = Decision("certified", exercise.starting_decision.values | values)
    attempt = Attempt(exercise.drill.key, 4, 1, (decision,), 8, actions=actions(decision))
    references = reference_outcomes(exercise, exercise.day_of(4, 1), monitor)
    return debrief_of(exercise, attempt, references, monitor)


def carry_on_until(visitor, time):
    while (now := stat(visitor, "Time").inner_text()) < time:
        visitor.button("Carry on").or_(visitor.button("Skip ahead")).click()
        expect(stat(visitor, "Time")).not_to_have_text(now)
        visitor.idle()
    assert now == time


def cells(visitor, table, name):
    rows = visitor.page.get_by_role("table", name=table).get_by_role("row")
    return rows.filter(has=visitor.page.get_by_text(name, exact=True)).locator("td")


def check_debrief(visitor, debrief):
    expect(stat(visitor, "Cost so far")).to_have_text(money(debrief.handlings["You"].playout.tally().cost))
    visitor.button("See the debrief").click()
    expect(shown(visitor, "The lesson")).to_be_visible()
    for name, policy in {"You": debrief.yours, **debrief.references}.items():
        figures = [money(policy.score.average), money(policy.score.tail)]
        assert cells(visitor, "reference policies", name).all_inner_texts()[1:3] == figures
    for name, played in debrief.handlings.items():
        expect(cells(visitor, "Your handling", name).nth(1)).to_have_text(money(played.playout.tally().cost))
    expect(cells(visitor, "reference policies", "Well tuned").last).to_have_text("Not shown yet")
    expect(shown(visitor, "Against covering the largest unit")).to_be_visible()


def stat(visitor, label):
    card = visitor.page.locator(".mj-stat").filter(has=visitor.page.get_by_text(label, exact=True))
    return card.locator("visible=true").locator("dd").first


def shown(visitor, text):
    return visitor.page.get_by_text(text).locator("visible=true").first


def upload(visitor, label, files):
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
    visitor.field(label).locator("input").set_input_files(chosen)


def slide(visitor, label, key):
    visitor.field(label).locator("input[type=range]").press(key)
    visitor.idle()


def check_looks(visitor):
    visitor.idle()
    assert visitor.accessibility_problems(".mj-shell") == []
    assert visitor.overflowing() == []


def test_the_line_trip_played_badly(visit):
    debrief = expected("line-trip", {}, lambda _: (Action(3, EMERGENCY, mw=5.0),))
    trainee = visit(ADDRESS + "line-trip")
    trainee.button("Commit").click()
    expect(stat(trainee, "Time")).to_have_text("18:00")
    carry_on_until(trainee, "18:45")
    expect(shown(trainee, "Unless relieved, it trips in 15 min")).to_be_visible()
    expect(cells(trainee, "What each move", "Carry on").nth(5)).to_have_text("100 %")
    expect(cells(trainee, "What each move", "Re-dispatch").nth(5)).to_have_text("0 %")
    flows = {trace["name"]: trace["y"] for trace in trainee.traces("against its rating")}
    assert flows["With the move"][3] < flows["Trip level"][3] < flows["Carry on"][3]
    assert any("27" in trace.get("text", ()) for trace in trainee.traces("Line loadings"))
    check_looks(trainee)

    # On a tablet, the moves and what they would do are in view together.
    trainee.page.set_viewport_size({"width": 820, "height": 1180})
    expect(trainee.button("Carry on")).to_be_in_viewport()
    expect(trainee.page.get_by_role("table", name="What each move")).to_be_in_viewport(ratio=1)
    trainee.set("Move", "Emergency")
    trainee.set("Emergency power", 5)
    expect(shown(trainee, "Call 5 MW of emergency power")).to_be_visible()
    trainee.button("Call the power").click()
    expect(shown(trainee, "Done: Call 5 MW")).to_be_visible()
    carry_on_until(trainee, "19:00")
    trainee.page.reload()
    expect(shown(trainee, "has tripped. Buses cut off")).to_be_visible()
    carry_on_until(trainee, "20:00")
    assert int(stat(trainee, "Overload trips").inner_text()) >= 2
    check_debrief(trainee, debrief)
    assert debrief.handled("Automatic operator") > 10_000


def test_the_unit_trip_played_well_and_its_class(visit):
    def without_the_rule(decision):
        return (
            Action(3, REDISPATCH, Decision("certified", decision.values | {"security.largest_unit": 0.0})),
        )

    debrief = expected("unit-trip", {"security.largest_unit": 1.0, "rho.generator": 12.0}, without_the_rule)
    average = debrief.yours.score.average
    trainee = visit(ADDRESS + "unit-trip")
    expect(shown(trainee, "Prices and penalties")).to_be_visible()
    cheap = stat(trainee, "Of which reserve").inner_text()
    trainee.set("Secure against the loss of any unit", True)
    slide(trainee, "Safety margin ρ, generators", "End")
    expect(stat(trainee, "Of which reserve")).not_to_have_text(cheap)
    check_looks(trainee)

    trainee.button("Commit").click()
    expect(stat(trainee, "Time")).to_have_text("18:00")
    trainee.button("Step").click()
    expect(stat(trainee, "Time")).to_have_text("18:15")
    trainee.idle()
    assert [len(trace["y"]) for trace in trainee.traces("against the forecast")] == [8, 1]
    trainee.button("Play").click()
    expect(shown(trainee, "The clock has stopped")).to_be_visible()
    expect(stat(trainee, "Time")).to_have_text("18:45")
    expect(trainee.page.locator(".mj-alarms")).to_contain_text("has tripped without warning")

    trainee.set("Secure against the loss of any unit", False)
    trainee.idle()
    trainee.button("Re-dispatch").click()
    expect(shown(trainee, "Done: Re-dispatch")).to_be_visible()
    trainee.idle()
    cost_so_far = stat(trainee, "Cost so far").inner_text()
    trainee.page.reload()
    expect(shown(trainee, "Done: Re-dispatch")).to_be_visible()
    expect(stat(trainee, "Cost so far")).to_have_text(cost_so_far)
    carry_on_until(trainee, "20:00")
    assert float(stat(trainee, "Load not served").inner_text().split()[0]) < 1
    check_debrief(trainee, debrief)
    check_looks(trainee)

    trainee.button("Try again").click()
    expect(trainee.button("Commit")).to_be_enabled()
    trainee.tab("My attempts")
    trainee.set("Your name", NAME)
    check_looks(trainee)
    file_name, attempts = trainee.download(trainee.button("Download my attempts"))
    assert file_name == "attempts-b-zoë-b.json"
    trainee.button("Attempt 1").click()
    expect(stat(trainee, "Your average")).to_have_text(money(average))

    instructor = visit(ADDRESS + "unit-trip")
    instructor.tab("My attempts")
    expect(shown(instructor, "You have not finished this drill yet")).to_be_visible()
    instructor.tab("Class")
    edited = attempts.replace(b"shortfall = 300.0", b"shortfall = 1.0")
    upload(
        instructor, "Trainees' attempts", {file_name: attempts, "edited.json": edited, "notes.json": b"hello"}
    )
    expect(shown(instructor, "1 attempt by 1 trainee")).to_be_visible()
    expect(shown(instructor, "notes.json, line 1: this is not valid JSON")).to_be_visible()
    expect(instructor.page.get_by_role("row").filter(has_text=NAME)).to_contain_text(money(average))
    expect(instructor.field("Drill to compare")).to_contain_text("The largest unit trips (not your copy)")
    check_looks(instructor)
    _, table = instructor.download(instructor.button("Download the table"))
    (row,) = csv.DictReader(io.StringIO(table.decode("utf-8-sig")))
    assert float(row["Average"]) == pytest.approx(average)
    assert float(row["Above automatic"]) == pytest.approx(debrief.handled("Automatic operator"))
    assert not row["Trainee"].startswith("=")


def test_a_page_that_never_loads_says_so_and_gives_its_kernel_back(chromium, server):
    with chromium.new_context() as context:
        context.route("**/voila.js", lambda route: route.abort())
        page = context.new_page()
        page.goto(server.url, wait_until="commit")
        expect(page.get_by_text("This page has lost its connection")).to_be_visible()
        kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
        address = f"{server.url}api/kernels/{kernel}"
        assert context.request.get(address, timeout=PATIENCE_MS).ok
        page.goto("about:blank")
        wait_until(lambda: context.request.get(address).status == 404)


def test_an_instructors_own_drill_pause_and_a_lost_connection(visit):
    visitor = visit("#page=drill&drill.name=too-few-samples")
    slide(visitor, "Safety margin ρ, generators", "End")
    visitor.button("Commit").click()
    visitor.button("Play").click()
    visitor.button("Pause").click()
    expect(visitor.button("Play")).to_be_visible()
    visitor.idle()
    paused_at = stat(visitor, "Time").inner_text()
    visitor.page.wait_for_timeout(2500)
    assert "00:00" < paused_at == stat(visitor, "Time").inner_text() < "24:00"

    visitor.button("For instructors").click()
    upload(
        visitor, "Load a drill", {"mine.toml": OWN_DRILL.replace("rho.generator", "rho.generater").encode()}
    )
    expect(shown(visitor, "mine.toml, controls: there is no control 'rho.generater'")).to_be_visible()
    upload(visitor, "Load a drill", {"mine.toml": OWN_DRILL.encode()})
    expect(shown(visitor, "<img src=x onerror=alert(1)>")).to_be_visible()

    # The page's own way of giving its kernel back stands in for a server that has reclaimed it.
    visitor.page.evaluate(
        """() => {
            const body = new FormData();
            const { kernelId } = JSON.parse(document.getElementById("jupyter-config-data").text);
            body.append("_xsrf", document.cookie.match(/_xsrf=([^;]*)/)[1]);
            return fetch(`/voila/api/shutdown/${kernelId}`, { method: "POST", body }).then(() => null);
        }"""
    )
    visitor.button("Reload").click()
    expect(visitor.page.locator("#mjcc-lost")).to_be_hidden()
    expect(visitor.page.get_by_role("heading", name="<i>Mine</i>")).to_be_visible()
    visitor.set("Drill", "2. Too few samples")
    expect(stat(visitor, "Time")).to_have_text(paused_at)
    visitor.problems[:] = [problem for problem in visitor.problems if "404" not in problem]
