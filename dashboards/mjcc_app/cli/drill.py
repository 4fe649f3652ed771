"""mjcc drill: prepare drills for a class, and check one's own."""

from pathlib import Path
from typing import Annotated

from mjcc_app.cli.console import argument, progress, say, show_notes
from mjcc_app.cli.main import printable
from mjcc_core.errors import InputError
from mjcc_core.words import percent

_STUCK = (
    "After an event no re-dispatch keeps every limit, so the averages count it as carrying on. "
    "Add an [operation] table, under which a re-dispatch may shed load."
)


def command(
    files: Annotated[
        list[Path] | None, argument("FILE", "Drill files. Without any, the bundled drills.")
    ] = None,
) -> None:
    """Check drills, and print what their reference policies score.

    Their days and policies stay in the cache, so that a class does not wait for them.
    """
    from mjcc_app.drills.debrief import Debrief, reference_outcomes
    from mjcc_app.drills.drill_file import builtin_drills, read_drill
    from mjcc_app.drills.exercise import Exercise
    from mjcc_app.drills.policies import CAUTIOUS, RECKLESS
    from mjcc_app.drills.score_figures import settings_text

    notes: list[str] = []
    drills = {str(path): read_drill(path, notes) for path in files} if files else builtin_drills()
    show_notes(notes)
    for name, drill in drills.items():
        with progress(printable(drill.title)) as work:
            try:
                exercise = Exercise(drill, on_event=work.on_event, cancel=work.cancel)
                references = reference_outcomes(exercise, exercise.day_of(drill.seed, 1), work)
            except InputError as error:
                raise error.in_file(name) from None
        say(f"{drill.title}, over {len(exercise.scoring_days)} unseen days")
        print(f"  {'policy':<19}{'average $':>11}{'bad tail $':>12}  unserved MWh  alarm days  settings")
        for policy, outcome in references.items():
            score, settings = outcome.score, printable(settings_text(exercise, outcome.decisions))
            security = f"{score.tally.unserved_mwh:>14,.2f}{percent(score.troubled_share):>12}"
            print(f"  {policy:<19}{score.average:>11,.0f}{score.tail:>12,.0f}{security}  {settings}")
        stuck = None in references[CAUTIOUS].decisions
        for policy in (RECKLESS, CAUTIOUS):
            if policy in references and not Debrief(references[policy], references).behind:
                advice = _STUCK if stuck else "Change the penalties."
                print(f"  Warning: the {policy.lower()} policy does as well as any. {advice}")
        print()
