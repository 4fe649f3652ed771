import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
