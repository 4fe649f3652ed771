"""A logbook as JSON: what a browser keeps, and what a trainee hands in."""

import json
from dataclasses import replace
from typing import Annotated

from mjcc_app.drills.action import Action
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.drill_file import LARGEST_SEED, drill_to_toml, parse_drill
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_core.errors import InputError
from mjcc_data.files.tables import Source, decode_text, load
from mjcc_data.files.toml import File, check_format, validated
from mjcc_data.plain import Length, Range, Section, format_of, to_plain
from mjcc_data.size_limits import Limit

FORMAT = 2
LONGEST_NAME = 80
ATTEMPTS = Limit(500, "attempts", "Download them, then start afresh")
ACTIONS = Limit(200, "actions in one day", "Carry on to its end")
DRILLS = Limit(40, "drills", "Download the attempts, then start afresh")

_BYTES = Limit(30_000_000, "bytes", "Check that this is the right file")
_FIX = "Use a file from “Download my attempts” on the Drill page"


class _Attempt(Section):
    id: Annotated[str, Length(most=64)]
    drill: str
    seed: Annotated[int, Range(0, LARGEST_SEED)]
    number: Annotated[int, Range(1, 1_000_000)]
    slots_played: Annotated[int, Range(0)]
    decisions: Annotated[tuple[Decision | None, ...], Length(least=1, most=10)]
    actions: Annotated[tuple[Action, ...], Length(most=ACTIONS.most)] = ()


class _Logbook(Section):
    format: int
    trainee: Annotated[str, Length(most=LONGEST_NAME)]
    attempts: Annotated[list[_Attempt], Length(most=ATTEMPTS.most)]
    drills: Annotated[dict[str, str], Length(most=DRILLS.most)]


def logbook_text(logbook: Logbook) -> str:
    attempts, version = to_plain(logbook.attempts), format_of(logbook)
    drills = {key: drill_to_toml(drill) for key, drill in logbook.drills.items()}
    data = {"format": version, "trainee": logbook.trainee, "attempts": attempts, "drills": drills}
    return json.dumps(data, indent=1)


def read_logbook(source: Source) -> Logbook:
    upload = load(source, _BYTES)
    return parse_logbook(decode_text(upload.data, upload.name), upload.name)


def parse_logbook(text: str, file: File = None) -> Logbook:
    """Each drill gets its key from its content, so one that was edited cannot pass for the original."""
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError("this is not valid JSON", file=file, place=place, fix=_FIX) from None
    if not isinstance(data, dict) or not data.keys() & {"format", "attempts"}:
        raise InputError("this file holds no drill attempts", file=file, fix=_FIX)
    check_format(data, FORMAT, file)
    table = validated(_Logbook, data, file)
    inside = f"the drill inside {file or 'the attempts'}"
    drills = {label: parse_drill(toml, inside) for label, toml in table.drills.items()}
    attempts = []
    for number, row in enumerate(table.attempts, 1):
        if row.drill not in drills:
            place = f"attempts[{number}].drill"
            raise InputError("the file does not hold this drill", file=file, place=place, fix=_FIX)
        attempts.append(replace(Attempt(**vars(row)), drill=drills[row.drill].key))
    return Logbook(table.trainee.strip(), {drill.key: drill for drill in drills.values()}, tuple(attempts))
