"""What the commands share: their common arguments, the progress bar, and a clean stop on Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mjcc_app.cli.main import printable
from mjcc_core.progress import Event, Listener, Monitor

if TYPE_CHECKING:
    from mjcc_core.dispatch.study import Study


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help)


def option(metavar: str, help: str, **limits: Any) -> Any:
    """A flag that takes a value, for which `metavar` stands in the help."""
    return typer.Option(metavar=metavar, help=help, **limits)


StudyArgument = Annotated[Path, argument("STUDY", "A study.toml, its folder, or a zip file of that.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist already.")]

_SECONDS_BETWEEN_LOG_LINES = 2.0


@contextmanager
def progress(stage: str, *, patient: bool = False) -> Iterator[Monitor]:
    """Show progress on standard error: a bar on a terminal, and a line now and then in a log.

    The first Ctrl-C stops the monitor, so that the work can end tidily. The second one interrupts it.
    `patient` is for work that ends at once and then saves what it has: only a third one interrupts that.
    """
    shown = _bar(stage) if sys.stderr.isatty() else _log()
    with _cancel_on_interrupt(1 + patient) as cancel, shown as on_event:
        yield Monitor(on_event, cancel)


def show_notes(notes: Iterable[str]) -> None:
    """Say what was assumed or left out in reading the user's files."""
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


def say(*lines: object) -> None:
    """Print lines that may quote the user's files."""
    print(*(printable(str(line)) for line in lines), sep="\n")


def read_study(path: Path, prefix: str = "") -> "Study":
    """Load a study, and show its notes."""
    from mjcc_data.files.study_folder import load_study

    notes: list[str] = []
    study = load_study(path, notes=notes)
    show_notes(prefix + note for note in notes)
    return study


def study_line(study: "Study") -> str:
    """What a study holds, in one line."""
    from mjcc_core.words import counted

    counts = {"slot": study.slots, "generator": len(study.grid.units)}
    if study.renewables or study.adns:
        counts |= {"farm": len(study.renewables), "ADN": len(study.adns)}
        counts |= {"sample": len(study.samples), "unseen day": len(study.test_samples or ())}
    return printable(f"{study.grid.name}: {', '.join(counted(n, noun) for noun, n in counts.items())}")


@contextmanager
def _cancel_on_interrupt(gentle: int) -> Iterator[threading.Event]:
    cancel = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return

    def interrupted(*_: object) -> None:
        nonlocal gentle
        if (gentle := gentle - 1) < 0:
            raise KeyboardInterrupt
        cancel.set()

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _bar(stage: str) -> Iterator[Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    description = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), description, BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(stage, total=None)

        def show(event: Event) -> None:
            bar.update(task, description=event.stage)
            if event.fraction is not None:
                # At its total rich would stop the clock, though another stage may follow.
                bar.update(task, total=1.001, completed=event.fraction)

        yield show


@contextmanager
def _log() -> Iterator[Listener]:
    shown = time.monotonic()

    def show(event: Event) -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LOG_LINES:
            shown = time.monotonic()
            done = "" if event.fraction is None else f" ({event.fraction:.0%})"
            print(f"{event.stage}{done}", file=sys.stderr, flush=True)

    yield show
