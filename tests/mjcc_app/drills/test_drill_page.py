"""The Drill page's logic, with a stand-in for the browser's address and storage."""

from dataclasses import replace

import pytest

from mjcc.analysis.changes import ScaleLoad
from mjcc_app import widgets as ui
from mjcc_app.drills.action import LIMIT, REDISPATCH, Action
from mjcc_app.drills.attempts_file import logbook_text
from mjcc_app.drills.drill import Surprise
from mjcc_app.drills.drill_file import builtin_drills, drill_to_toml
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.pages.drill.briefing import AdnChoice
from mjcc_app.pages.drill.page import DrillPage

WIND_DROP = builtin_drills()["wind-drop"]


class Trainee:
    def __init__(self):
        self.workspace = ui.Workspace()
        self.browser = self.workspace.browser
        self.browser.load = lambda key, reader: reader(None)
        self.page = DrillPage(self.workspace)
        self.run = self.page.run
        self.follow(name="wind-drop")

    def follow(self, **link):
        address = {f"drill.{key}": value for key, value in link.items()}
        self.do(self.browser.receive, {"type": "address", "address": address}, [])

    def do(self, action, *arguments):
        with ui.PAGE_LOCK:
            action(*arguments)
        self.run.runner.wait()
        assert not self.run.runner.notice.text

    def load(self, drill):
        self.do(self.page._load, [ui.UploadedFile("mine.toml", drill_to_toml(drill).encode())])

    def commit_and_skip(self, to):
        self.do(self.run._commit.click)
        while self.run.playthrough.slots_past < to:
            with ui.PAGE_LOCK:
                self.run._advance(99)
        self.do(lambda: None)


@pytest.fixture
def trainee():
    return Trainee()


def test_a_link_pasted_into_an_open_page_is_followed(trainee):
    trainee.follow(name="too-few-samples", seed="7")
    trainee.do(trainee.run._commit.click)
    assert trainee.run.exercise.drill.title == "Too few samples"
    assert trainee.run.playthrough.attempt.seed == 7


def test_a_link_to_a_drill_that_was_never_loaded_says_so_until_it_is(trainee):
    own = replace(WIND_DROP, title="Mine")
    trainee.follow(name=own.key)
    assert "Load a drill" in trainee.page._notice.text
    trainee.load(own)
    assert not trainee.page._notice.text
    assert trainee.browser.address["drill.name"] == own.key


def test_a_shipped_drill_that_was_only_reworded_keeps_its_words_and_its_seed(trainee):
    trainee.load(replace(WIND_DROP, briefing="In our own words.", seed=9))
    trainee.follow(name="too-few-samples")
    trainee.follow(name="wind-drop")
    trainee.do(trainee.run._commit.click)
    assert trainee.run.exercise.drill.briefing == "In our own words."
    assert trainee.run.playthrough.attempt.seed == 9


def test_trying_again_starts_from_the_first_decision_not_from_the_redispatch(trainee):
    first = trainee.run._form.decision
    trainee.commit_and_skip(to=3)
    trainee.do(setattr, trainee.run._moves._settings._method, "value", "cvar")
    trainee.do(trainee.run._act.click)
    assert trainee.run.playthrough.attempt.actions == (Action(3, REDISPATCH, replace(first, method="cvar")),)
    trainee.do(trainee.run._again.click)
    assert trainee.run._form.decision == first


def test_a_move_can_be_made_where_no_alarm_has_stopped_the_clock(trainee):
    trainee.do(trainee.run._commit.click)
    trainee.do(trainee.run._advance, 1)
    assert trainee.run._moving.hidden
    trainee.do(trainee.run._act_now.click)
    trainee.do(setattr, trainee.run._moves._kind, "value", LIMIT)
    trainee.do(setattr, trainee.run._moves._limit, "value", 1.5)
    trainee.do(trainee.run._act.click)
    assert trainee.run.playthrough.playout.farm_mw[0, :, 1:4].min(axis=0) == pytest.approx([1.5] * 3)


def test_a_redispatch_that_must_fall_short_says_so_and_the_next_drill_does_not(trainee):
    trainee.load(replace(WIND_DROP, surprises=(Surprise(2, ScaleLoad(factor=3)),)))
    trainee.commit_and_skip(to=2)
    assert trainee.page._choice.texts[-1] == "9. A wind drop (another version)"
    assert "falls short" in trainee.run._moves._warning.text
    assert not trainee.run._act.disabled
    trainee.follow(name="wind-drop")
    assert trainee.run._comparison.hidden


def test_the_best_settings_are_shown_when_the_instructor_says(trainee):
    def best():
        trainee.do(trainee.run._open_debrief)
        return trainee.run._debrief._table.frame.set_index("Policy")["Settings"]

    trainee.commit_and_skip(to=8)
    assert set(best()[["Fully cautious", "Calibrated", "Well tuned"]]) == {"Not shown yet"}
    trainee.do(setattr, trainee.page._best, "value", "always")
    assert best()["Well tuned"].startswith("Certified")
    assert trainee.browser.address["drill.best"] == "always"
    trainee.follow(name="wind-drop")
    assert [trainee.page._shows_best(number) for number in (1, 2, 3)] == [False, False, True]
    trainee.follow(name="wind-drop", best="never")
    assert not trainee.page._shows_best(3)


def test_the_day_pauses_while_another_page_is_open(trainee):
    trainee.do(trainee.run._commit.click)
    with ui.PAGE_LOCK:
        trainee.run._play.click()
        assert trainee.run._play.label == "Pause"
        trainee.workspace.page = "Learn"
        assert trainee.run._play.label == "Play"


def test_a_drill_loaded_after_the_classs_files_becomes_the_instructors_copy(trainee):
    own = replace(WIND_DROP, title="Mine", controls=("rho.line",), surprises=())
    logbook = Logbook("One", {own.key: own}, (Attempt(own.key, 1, 1, (None,)),))
    view = trainee.page._class
    trainee.do(view._load, [ui.UploadedFile("one.json", logbook_text(logbook).encode())])
    assert view._drill.texts == ["Mine (not your copy)"]
    trainee.load(own)
    trainee.page.tabs.selected = "Class"
    assert view._drill.texts == ["Mine"]
    view._standings._runner.wait()


def test_the_figures_open_on_the_adn_that_the_drill_is_about(shipped):
    choice = AdnChoice()
    choice.offer(shipped("unreliable-adn"))
    assert choice.options[choice.value] == "A17, energy"
