import pytest

from mjcc_app import notebook
from mjcc_app import widgets as ui
from tests.mjcc_app.studio.using import QUICK


@pytest.fixture
def studio():
    with ui.PAGE_LOCK:
        studio = notebook.studio()
        studio.tabs.selected = "Schedule"
        studio.change(QUICK)
    yield studio
    for runner in (studio.engine.runner, studio.diagnosis.runner):
        runner.abandon()
        runner.wait()
