"""Every call that a release offered can still be made. Never edit a file in released/: add one."""

import json
from pathlib import Path

import pytest

from tests.project.surface import surface

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))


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


def test_each_kind_of_break_is_seen():
    first, optional = {"position": 0, "required": True}, {"position": None, "required": False}
    released = {"f": {"a": first, "b": optional}, "g": {}}
    now = {"f": {"c": first, "a": {"position": 1, "required": True}, "d": optional}}
    assert list(breaks(released, now)) == ["f moved a", "f lost b", "f now requires c", "g is gone"]
