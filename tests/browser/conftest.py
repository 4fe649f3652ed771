from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.browser.driving import Server, Visitor, launch_chromium


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def chromium():
    with launch_chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(private_folders):
    """The dashboard, shared by all tests. Each visit has a kernel of its own."""
    with Server("--preheat", 0) as server:
        yield server


def _visits(request, chromium):
    visits = []

    def visit(address="", *, server=None, **options):
        server = server or request.getfixturevalue("server")
        logged = len(server.log)
        visitor = Visitor(chromium, server.url + address, **options)
        visits.append((visitor, server, logged))
        return visitor

    yield visit
    with ExitStack() as closing:
        for visitor, _, _ in visits:
            closing.callback(visitor.close)
        for visitor, server, logged in visits:
            assert visitor.problems == []
            assert "Traceback" not in server.log[logged:], server.log[logged:]


@pytest.fixture
def visit(request, chromium):
    """`visit("#page=drill")` opens the dashboard. A console error, a request to another host or a
    traceback in the server's log fails the test."""
    yield from _visits(request, chromium)


@pytest.fixture(scope="module")
def module_visit(request, chromium):
    """The same, for a visit that a module's tests share."""
    yield from _visits(request, chromium)
