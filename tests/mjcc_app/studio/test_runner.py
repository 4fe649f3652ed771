import threading

import pytest

from mjcc_app import widgets as ui
from mjcc_core.errors import InputError
from mjcc_core.progress import Event


def test_the_newest_request_wins_and_older_work_stops():
    runner, started, ran, shown = ui.Runner(), threading.Event(), [], []

    def slow(job):
        started.set()
        ran.append(job.cancel.wait(60))
        job.publish(shown.append, "late")
        return "slow"

    runner.start(slow, shown.append)
    started.wait(60)
    with ui.PAGE_LOCK:
        for number in range(20):
            runner.start(lambda _, number=number: ran.append(number) or number, shown.append)
    assert runner.wait(60)
    assert (ran, shown) == ([True, 19], [19])
    assert not runner.progress.busy


def test_cancelled_work_still_hands_in_its_best():
    runner, started, shown = ui.Runner(), threading.Event(), []
    runner.start(lambda job: started.set() or (job.cancel.wait(60) and "best so far"), shown.append)
    started.wait(60)
    runner.cancel()
    runner.wait(60)
    assert (shown, runner.progress.note) == (["best so far"], "Cancelled.")


@pytest.mark.parametrize(
    ("error", "told"),
    [
        (InputError("too big", place="rho"), "rho: too big."),
        (KeyError("/home/secret"), "Something went wrong inside mjcc (KeyError)"),
    ],
)
def test_an_error_becomes_a_plain_notice(error, told):
    def fail(_):
        raise error

    runner = ui.Runner()
    runner.start(fail)
    runner.wait(60)
    assert runner.notice.text.startswith(told)
    assert "secret" not in runner.notice.value
    runner.start(lambda _: None)
    runner.wait(60)
    assert runner.notice.hidden


def test_a_new_stage_is_shown_however_soon_it_comes():
    runner, stages = ui.Runner(), []
    runner.progress.observe(lambda change: stages.append(change["new"]), "stage")
    runner.start(lambda job: [job.on_event(Event(stage)) for stage in ("first", "second", "third")])
    assert runner.wait(60)
    assert stages == ["Working", "First", "Second", "Third"]
