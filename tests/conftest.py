import os
import shutil
from pathlib import Path

import pytest

from mjcc import build_study, solve
from mjcc_app.cli.main import main
from tests.mjcc_data.grids.cases import FORMAT1

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    """Hand the files to the workers in the folders' order, which begins with the slow ones in `browser`.

    xdist would begin with the files that have the most tests, and so leave the slowest for the end.
    """
    config.option.loadscopereorder = False


def _shared_folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"the {name} data is not beside this checkout, in ../shared/{name}")
    return SHARED / name


@pytest.fixture(scope="session")
def reference():
    """Eight studies with independently computed answers."""
    return _shared_folder("reference")


@pytest.fixture(scope="session")
def outside():
    """Real grids, wind records, charging records and exports."""
    return _shared_folder("outside")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Keep the tests out of the user's own cache and saved work. All workers of a run share one cache."""
    base = tmp_path_factory.getbasetemp()
    run = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MJCC_CACHE_DIR", os.environ.get("MJCC_TEST_CACHE_DIR", str(run / "cache")))
        patch.setenv("MJCC_DATA_DIR", str(base / "data"))
        yield


@pytest.fixture
def folder(tmp_path):
    """A copy of the small study, free to spoil."""
    return shutil.copytree(FORMAT1 / "study", tmp_path / "small")


@pytest.fixture
def mjcc(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder, and give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def study(private_folders):
    return build_study("ieee30", horizon="intraday", test_samples=20)


@pytest.fixture(scope="session")
def result(study):
    return solve(study)


@pytest.fixture(scope="session")
def windy():
    """Intraday wind on IEEE 30 with no ADNs: quick to solve, and test days cost nothing."""
    return build_study(horizon="intraday", adns=(), test_samples=2000)
