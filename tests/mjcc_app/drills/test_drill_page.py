"""The Drill page's logic, with a stand-in for the browser's address and storage."""

from dataclasses import replace

import pytest

from mjcc.analysis.changes import ScaleLoad
from mjcc_app import widgets as ui
from mjcc_app.drills.attempts_file import logbook_text
from mjcc_app.drills.drill import Surprise
from mjcc_app.drills.drill_file import builtin_drills, drill_to_toml
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.pages.drill.adn_choice import AdnChoice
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
        self.do(self.page._load_drill, [ui.UploadedFile("mine.toml", drill_to_toml(drill).encode())])

    def commit_and_skip(self):
        self.do(self.run._commit.click)
        self.do(self.run._advance, 99)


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
    trainee.commit_and_skip()
    trainee.run._form.show(replace(first, method="cvar"))
    trainee.commit_and_skip()
    trainee.do(trainee.run._again.click)
    assert trainee.run._form.decision == first


def test_one_drills_trouble_is_not_shown_in_the_next(trainee):
    trainee.load(replace(WIND_DROP, surprises=(Surprise(2, ScaleLoad(factor=3)),)))
    trainee.commit_and_skip()
    assert trainee.run._trouble.text
    assert trainee.run._commit.disabled
    trainee.follow(name="wind-drop")
    assert not trainee.run._trouble.text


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
