import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import mjcc_core

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CONDA_NAMES = {"tzdata": "python-tzdata"}
LEFT_TO_PIP, NARROWED_FOR_PANDAPOWER = {"pandapower", "voila"}, {"numpy", "pandas"}


def test_the_conda_environment_has_the_same_requirements():
    *conda, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    listed = {own.name: own.specifier for own in map(Requirement, conda)}
    assert listed["python"] == PROJECT["requires-python"]
    for own in map(Requirement, PROJECT["dependencies"]):
        if own.name in NARROWED_FOR_PANDAPOWER:
            assert next(s.version for s in listed[own.name] if s.operator == ">=") in own.specifier
        elif own.name not in LEFT_TO_PIP:
            assert listed[CONDA_NAMES.get(own.name, own.name)] == own.specifier
    assert through_pip == {"pip": ["--editable=."]}


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert mjcc_core.__version__ == PROJECT["version"] == citation["version"]
