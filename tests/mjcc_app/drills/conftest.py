import pytest

from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.exercise import Exercise
from mjcc_core.progress import Monitor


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
