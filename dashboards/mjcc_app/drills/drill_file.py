"""Drills as TOML. A drill names no other file, so one that is uploaded cannot reach the server's."""

from collections.abc import Iterable
from dataclasses import field, replace
from functools import cache
from typing import Annotated, Any

import tomli_w

from mjcc.analysis.changes import Change, change_from_dict
from mjcc_app.bundled import bundled
from mjcc_app.drills.drill import DRILL_METHODS, SURPRISE_KINDS, Drill, Operation, Penalties, Surprise
from mjcc_app.drills.size import check_size
from mjcc_core.errors import InputError, suggestion
from mjcc_data.files.tables import Source, Upload
from mjcc_data.files.toml import File, check_format, parse_toml, read_toml, validated
from mjcc_data.plain import Length, Range, Section, format_of, to_plain
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.size_limits import TOML_BYTES

FORMAT = 2
LARGEST_SEED = 999_999
_LONGEST_TITLE, _LONGEST_PROSE = 200, 5_000

Prose = Annotated[str, Length(most=_LONGEST_PROSE)]


class _Event(Section):
    slot: int
    change: dict[str, Any]
    message: Prose = ""
    redispatch: bool = True


class _Drill(Section):
    format: int
    title: Annotated[str, Length(least=1, most=_LONGEST_TITLE)]
    briefing: Prose = ""
    lesson: Prose = ""
    controls: Annotated[list[str], Length(least=1, most=12)] | None = None
    methods: Annotated[list[str], Length(least=1)] = field(default_factory=lambda: [*Drill.methods])
    unseen_days: Annotated[int, Range(20, 1_000)] = Drill.unseen_days
    seed: Annotated[int, Range(0, LARGEST_SEED)] = Drill.seed
    scenario: dict[str, Any] = field(default_factory=dict)
    penalties: Penalties = field(default_factory=Penalties)
    operation: Operation | None = None
    change: Annotated[list[dict[str, Any]], Length(most=50)] = field(default_factory=list)
    event: Annotated[list[_Event], Length(most=4)] = field(default_factory=list)


def read_drill(source: Source, notes: list[str] | None = None) -> Drill:
    """From a path or an upload. Names of lines, farms and controls are checked by `Exercise`."""
    return _checked_drill(read_toml(source, notes), source.name if isinstance(source, Upload) else source)


def parse_drill(text: str, file: File = None) -> Drill:
    return _checked_drill(parse_toml(text, file), file)


def _checked_drill(data: dict[str, Any], file: File) -> Drill:
    check_format(data, FORMAT, file)
    if "title" not in data and "grid" in data:
        raise InputError("this is a study, not a drill", file=file, fix="Load it on the Data page")
    try:
        drill = _drill_of(validated(_Drill, data, file))
        check_size(drill)
    except InputError as error:
        raise (error.in_file(file) if file else error) from None
    return drill


@cache
def builtin_drills() -> dict[str, Drill]:
    """By the names of their files, less the number that orders them."""
    paths = sorted((bundled("data") / "drills").glob("*.toml"))
    return {path.stem.lstrip("0123456789-"): read_drill(path) for path in paths}


def drill_to_toml(drill: Drill) -> str:
    data = {
        "format": format_of(drill),
        "title": drill.title,
        "briefing": drill.briefing,
        "lesson": drill.lesson,
        "controls": list(drill.controls or ()),
        "methods": drill.methods,
        "unseen_days": drill.unseen_days,
        "seed": drill.seed,
        "scenario": drill.recipe.to_dict(),
        "penalties": to_plain(drill.penalties),
        "operation": to_plain(drill.operation),
        "change": [change.to_dict() for change in drill.changes],
        "event": [{**vars(surprise), "change": surprise.change.to_dict()} for surprise in drill.surprises],
    }
    given = {key: value for key, value in data.items() if value not in ([], None)}
    return tomli_w.dumps(given, multiline_strings=True)


def drill_text(recipe: Recipe | None, changes: Iterable[Change], title: str) -> str:
    """A what-if scenario as a drill. Raises `InputError` if it could not be loaded as one."""
    if recipe is None:
        raise InputError(
            "a drill is scored on hundreds of fresh days, and a loaded study has no recipe to draw them from",
            fix="Start from a study that was built in the Studio or on the Data page",
        )
    changes = tuple(changes)
    briefing = "Set the risk budgets, and commit to a dispatch."
    if changes:
        different = "; ".join(change.describe() for change in changes)
        briefing = f"What is different today: {different}. {briefing}"
    title = title.strip()[:_LONGEST_TITLE] or "My drill"
    recipe = replace(recipe, test_samples=Recipe.test_samples)
    drill = Drill(title, briefing[:_LONGEST_PROSE], recipe=recipe, changes=changes, operation=Operation())
    text = drill_to_toml(drill)
    TOML_BYTES.check(len(text.encode()))
    parse_drill(text)
    return text


def _drill_of(table: _Drill) -> Drill:
    for method in table.methods:
        if method not in DRILL_METHODS:
            fix = suggestion(method, DRILL_METHODS)
            raise InputError(f"a drill cannot offer {method!r}", place="methods", fix=fix)
    if "test_samples" in table.scenario:
        raise InputError("a drill sets this itself", place="scenario.test_samples", fix="Use unseen_days")
    if table.operation is None and any(name.startswith("security.") for name in table.controls or ()):
        raise InputError("a security control needs pooled reserves", place="controls", fix="Add [operation]")
    return Drill(
        title=table.title,
        briefing=table.briefing.strip(),
        lesson=table.lesson.strip(),
        recipe=Recipe.from_dict(table.scenario, "scenario"),
        changes=tuple(change_from_dict(values, f"change[{n}]") for n, values in enumerate(table.change, 1)),
        surprises=tuple(_surprise_of(event, f"event[{n}].change") for n, event in enumerate(table.event, 1)),
        controls=None if table.controls is None else tuple(table.controls),
        methods=tuple(dict.fromkeys(table.methods)),
        penalties=table.penalties,
        unseen_days=table.unseen_days,
        seed=table.seed,
        operation=table.operation,
    )


def _surprise_of(event: _Event, place: str) -> Surprise:
    change = change_from_dict(event.change, place)
    if change.kind not in SURPRISE_KINDS:
        raise InputError(
            f"{change.kind!r} cannot begin in the middle of a day",
            place=f"{place}.kind",
            fix=f"Make it a [[change]], or choose from {', '.join(SURPRISE_KINDS)}",
        )
    return Surprise(event.slot, change, event.message.strip(), event.redispatch)
