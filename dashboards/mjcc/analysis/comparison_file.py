"""A comparison as one zip file. Reading one never touches the disk beyond that file, and runs nothing.

It holds comparison.json and each study as a zip file of its own. A scenario's changed study is stored beside
its pinned one only if a change sampled new days, which another version of mjcc might sample differently.
In the file, the key `variants` holds the scenarios, and the key `scenario` holds a recipe.
"""

import json
from dataclasses import field, replace
from typing import Annotated, Any

from mjcc.analysis.changes import Situation, change_from_dict
from mjcc.analysis.comparison import MOST_SCENARIOS, Comparison, Scenario
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_data.files.study_archive import study_from_zip, study_to_zip, unzipped, zipped
from mjcc_data.files.tables.source import Source, load
from mjcc_data.files.toml import check_format, validated
from mjcc_data.plain import Length, Section, format_of
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import Recipe

FORMAT = 2
_INDEX = "comparison.json"
_MOST_CHANGES = 1_000


class _StoredSituation(Section):
    study: str | None = None
    scenario: dict[str, Any] | None = None


class _StoredScenario(Section):
    name: str
    method: str
    pinned: _StoredSituation
    changes: Annotated[list[dict[str, Any]], Length(most=_MOST_CHANGES)] = field(default_factory=list)
    changed: _StoredSituation | None = None
    keeps_dispatch: bool = False
    confidence: float | None = None


class _Index(Section):
    format: int
    variants: Annotated[list[_StoredScenario], Length(most=MOST_SCENARIOS)]


def comparison_bytes(comparison: Comparison) -> bytes:
    files: dict[str, bytes] = {}
    members: dict[str, str] = {}

    def stored(situation: Situation) -> dict[str, Any]:
        member = members.setdefault(situation.study.fingerprint, f"study-{len(members) + 1}.zip")
        if member not in files:
            files[member] = study_to_zip(situation.study)
        return {"study": member, "scenario": situation.recipe and situation.recipe.to_dict()}

    entries = []
    for scenario in comparison.scenarios:
        entries.append(_entry(scenario, stored(scenario.pinned)))
        if scenario.situation.recipe is not scenario.pinned.recipe:
            entries[-1]["changed"] = stored(scenario.situation)
    return zipped({_INDEX: _index(comparison, entries).encode("utf-8"), **files})


def comparison_recipes(comparison: Comparison) -> str | None:
    """The index alone, with a recipe in place of each study: small enough for a browser to remember.

    None if a study has no recipe.
    """
    entries = []
    for scenario in comparison.scenarios:
        if (recipe := scenario.pinned.recipe) is None:
            return None
        recipe = replace(recipe, risk=scenario.pinned.study.risk)
        entries.append(_entry(scenario, {"scenario": recipe.to_dict()}))
    return _index(comparison, entries)


def comparison_from_recipes(text: str, monitor: Monitor | None = None) -> Comparison:
    """Build the studies of `comparison_recipes` again."""
    return _Reader({_INDEX: text.encode("utf-8", "replace")}, monitor or Monitor()).comparison()


def _entry(scenario: Scenario, pinned: dict[str, Any]) -> dict[str, Any]:
    changes = [change.to_dict() for change in scenario.changes]
    entry = {"name": scenario.name, "method": scenario.method, "pinned": pinned, "changes": changes}
    added = {"keeps_dispatch": scenario.keeps_dispatch or None, "confidence": scenario.confidence}
    return entry | {key: value for key, value in added.items() if value is not None}


def _index(comparison: Comparison, entries: list[dict[str, Any]]) -> str:
    parts = [(own.pinned.study, own.pinned.recipe, own.changes, own.study) for own in comparison.scenarios]
    adds_keys = any("keeps_dispatch" in entry or "confidence" in entry for entry in entries)
    index = {"format": 2 if adds_keys else format_of(parts), "variants": entries}
    return json.dumps(index, indent=1, ensure_ascii=False)


def load_comparison(source: Source, monitor: Monitor | None = None) -> Comparison:
    """Read a saved comparison from a path or an upload."""
    upload = load(source)
    try:
        files = {member.name: member.data for member in unzipped(upload)}
        return _Reader(files, monitor or Monitor()).comparison()
    except InputError as error:
        place = ", ".join(str(part) for part in (error.file, error.place) if part and part != upload.name)
        raise InputError(error.problem, file=upload.name, place=place, fix=error.fix) from None


class _Reader:
    def __init__(self, files: dict[str, bytes], monitor: Monitor) -> None:
        self._files, self._monitor = files, monitor
        self._studies: dict[str, Study] = {}

    def comparison(self) -> Comparison:
        if _INDEX not in self._files:
            fix = "Choose a file that was saved from the What-if page"
            raise InputError(f"it holds no {_INDEX}", fix=fix)
        try:
            data = json.loads(self._files[_INDEX])
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid JSON ({str(error)[:100]})", file=_INDEX) from None
        check_format(data if isinstance(data, dict) else {}, FORMAT, _INDEX)
        entries = enumerate(validated(_Index, data, _INDEX).variants, 1)
        return Comparison(tuple(self._scenario(entry, f"variants[{number}]") for number, entry in entries))

    def _scenario(self, entry: _StoredScenario, place: str) -> Scenario:
        pinned = self._situation(entry.pinned, f"{place}.pinned")
        changes = tuple(change_from_dict(c, f"{place}.changes[{i}]") for i, c in enumerate(entry.changes, 1))
        scenario = Scenario.pin(entry.name, pinned, entry.method, entry.confidence)
        scenario = replace(scenario, keeps_dispatch=entry.keeps_dispatch)
        if entry.changed is None:
            return scenario.with_changes(changes, self._monitor)
        changed = self._situation(entry.changed, f"{place}.changed")
        return replace(scenario, changes=changes, situation=changed)

    def _situation(self, entry: _StoredSituation, place: str) -> Situation:
        self._monitor.check()
        recipe = None if entry.scenario is None else Recipe.from_dict(entry.scenario, f"{place}.scenario")
        if entry.study is None:
            if recipe is None:
                raise InputError("there is neither a study nor a scenario", place=place)
            study = build(recipe, on_event=self._monitor.report, cancel=self._monitor.cancel)
            return Situation(study, recipe)
        if entry.study not in self._files:
            raise InputError(f"{entry.study[:200]!r} is not inside this file", place=f"{place}.study")
        if entry.study not in self._studies:
            self._studies[entry.study] = study_from_zip(self._files[entry.study], entry.study)
        return Situation(self._studies[entry.study], recipe)
