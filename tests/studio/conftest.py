import pytest

import mjcc_core as mjcc
from mjcc_app import notebook
from mjcc_app import widgets as ui
from tests.studio.using import QUICK


@pytest.fixture(scope="session")
def study(private_folders):
    return mjcc.build_study("ieee30", horizon="intraday", test_samples=20)


@pytest.fixture(scope="session")
def result(study):
    return mjcc.solve(study)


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
