from pathlib import Path

import pytest

from mjcc_app.drills.attempts_file import read_logbook
from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.exercise import Exercise
from mjcc_core.progress import Monitor

FORMAT1 = Path(__file__).parents[2] / "project" / "format1"


@pytest.fixture(scope="session")
def released():
    """The six drills of release 1.0, by title."""
    return {
        drill.title: drill for drill in read_logbook(FORMAT1 / "six-drills-attempts.json").drills.values()
    }


@pytest.fixture(scope="session")
def monitor():
    return Monitor()


@pytest.fixture(scope="session")
def shipped():
    """`shipped("first-day")` is that drill, ready to play."""
    ready = {}

    def exercise(name):
        if name not in ready:
            ready[name] = Exercise(builtin_drills()[name])
        return ready[name]

    return exercise
