"""Every call and attribute that a release offered is still there. Never edit a file in released/: add one."""

import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import mjcc
from tests.project.attributes import examples, lost
from tests.project.surface import surface

RELEASED = Path(__file__).parent / "released"
RELEASES = sorted(RELEASED.glob("*.json"))


def breaks(released, now):
    for call, old in released.items():
        if call not in now:
            yield f"{call} is gone"
            continue
        for name, was in old.items():
            if name not in now[call]:
                yield f"{call} lost {name}"
            elif was["position"] not in (None, now[call][name]["position"]):
                yield f"{call} moved {name}"
        for name, new in now[call].items():
            if new["required"] and not old.get(name, {}).get("required"):
                yield f"{call} now requires {name}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_what_a_release_offered_is_still_there(release):
    assert list(breaks(json.loads(release.read_text("utf-8")), surface())) == []


def test_what_mjcc_core_offered_is_in_mjcc_too():
    released = (RELEASED / "1.0.0.json").read_text("utf-8").replace('"mjcc_core.', '"mjcc.')
    assert list(breaks(json.loads(released), surface())) == []


def test_every_documented_attribute_and_column_is_still_there(tmp_path):
    lines = "".join(path.read_text("utf-8") for path in RELEASED.glob("*-attributes.txt"))
    assert "result: " in lines
    assert list(lost(lines, examples(mjcc, tmp_path))) == []


def test_a_lost_attribute_or_column_is_seen():
    result = SimpleNamespace(cost=None, score=lambda: pd.DataFrame(columns=["low"]))
    released = "result: cost adns\nresult.score(): low mean"
    assert list(lost(released, {"result": result})) == ["result.adns", "result.score().mean"]


def test_each_kind_of_break_is_seen():
    first, optional = {"position": 0, "required": True}, {"position": None, "required": False}
    released = {"f": {"a": first, "b": optional}, "g": {}}
    now = {"f": {"c": first, "a": {"position": 1, "required": True}, "d": optional}}
    assert list(breaks(released, now)) == ["f moved a", "f lost b", "f now requires c", "g is gone"]
