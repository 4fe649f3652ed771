import shutil

import pytest

from mjcc_app.cli.main import main
from tests.grids.cases import FORMAT1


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
