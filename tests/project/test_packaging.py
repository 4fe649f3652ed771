import re
import tomllib
from pathlib import Path

import yaml

import mjcc_core

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CONDA_NAMES = {"tzdata": "python-tzdata"}


def test_the_conda_environment_has_the_same_requirements():
    *conda, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    wanted = [
        re.sub(r"^[\w-]+", lambda name: CONDA_NAMES.get(name[0], name[0]), r) for r in PROJECT["dependencies"]
    ]
    assert sorted(conda) == sorted([f"python{PROJECT['requires-python']}", "pip", *wanted])
    assert through_pip == {"pip": ["--editable=.[dev]"]}


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert mjcc_core.__version__ == PROJECT["version"] == citation["version"]
