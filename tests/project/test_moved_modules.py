"""Release 1.0's names and module paths still lead to the same objects."""

import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

import pytest

import mjcc
import mjcc_core
from mjcc.old_paths import RENAMED, new_path

MODULES = (Path(__file__).parent / "released" / "1.0.0-modules.txt").read_text("utf-8").split()


def test_every_module_of_the_release_imports_and_only_the_moved_ones_warn():
    for name in MODULES:
        if new_path(name):
            sys.modules.pop(name, None)
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            __import__(name)
        told = [w for w in heard if w.category is DeprecationWarning and f"{name} is now" in str(w.message)]
        assert [warning.filename for warning in told] == [__file__] * bool(new_path(name)), name


@pytest.mark.filterwarnings("ignore:.* is now mjcc:DeprecationWarning")
def test_old_paths_give_the_same_objects():
    from mjcc_core.files.study_folder import load_study
    from mjcc_core.files.sweep import sweep
    from mjcc_core.scenarios.scenario import Scenario

    assert (load_study, sweep) == (mjcc.load_study, mjcc.sweep)
    assert Scenario(case="ieee14").case == "ieee14"
    assert not hasattr(import_module("mjcc_data.files"), "sweep")
    for path, names in RENAMED.items():
        for old, new in names.items():
            assert getattr(import_module(path), old) is getattr(import_module(new_path(path)), new)
    with pytest.raises(ModuleNotFoundError, match=r"mjcc_core\.files\.nothing"):
        import_module("mjcc_core.files.nothing")


@pytest.mark.filterwarnings("ignore:.* is now mjcc:DeprecationWarning")
def test_a_folder_that_an_update_left_behind_hides_nothing(tmp_path, monkeypatch):
    (tmp_path / "report" / "__pycache__").mkdir(parents=True)
    monkeypatch.setattr(mjcc_core, "__path__", [*mjcc_core.__path__, str(tmp_path)])
    monkeypatch.delitem(sys.modules, "mjcc_core.report", raising=False)
    assert import_module("mjcc_core.report").study_report is import_module("mjcc.report").study_report


def test_the_public_names_give_no_warning():
    assert all(getattr(mjcc_core, name) is getattr(mjcc, name) for name in mjcc_core.__all__)
    code = (
        "import warnings; warnings.filterwarnings('error', 'mjcc', DeprecationWarning)\n"
        "from mjcc_core import *; print(build_study.__name__)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "build_study", done.stderr
