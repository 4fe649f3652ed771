"""The `mjcc` command. Only the module of the command that is asked for gets imported."""

import codecs
import io
import sys
from collections.abc import Sequence
from enum import IntEnum
from importlib import import_module
from typing import Annotated

import typer

from mjcc_core import __version__
from mjcc_core.errors import Cancelled, InputError, MjccError

COMMANDS = {
    "app": "Open the dashboard.",
    "lab": "Open JupyterLab on your own copy of the notebooks.",
    "new": "Write a complete study.",
    "plan": "Write a study again, with a commitment and limits for the farms.",
    "solve": "Solve a study, and write a result folder.",
    "sweep": "Solve a study over many values of ρ and methods.",
    "tune": "Write a study again, with ρ chosen by cross-validation.",
    "report": "Write one self-contained page about a study.",
    "history": "Turn an operator's export into a clean record of forecasts and actuals.",
    "fit": "Fit the error model to such a record.",
    "drill": "Prepare drills for a class, and check your own.",
}
"""Each is the function `command` in this package's module of that name."""

_IN_ASCII = {"ε": "epsilon", "ρ": "rho", "×": "x", "−": "-", "–": "-", "…": "...", "\N{NO-BREAK SPACE}": " "}
_IN_ASCII |= {"“": '"', "”": '"', "≤": "<=", "≥": ">=", "±": "+-", "°": " deg"}


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_DISPATCH = 3
    INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    codecs.register_error("mjcc", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="mjcc")
    try:
        # Left to read sys.argv itself, typer expands *.csv and ~ where the shell does not: on Windows.
        _application(words[0])(None if words == sys.argv[1:] else words, prog_name="mjcc")
    except SystemExit as stop:
        return int(stop.code or 0)
    except (Cancelled, KeyboardInterrupt):
        print("Stopped.", file=sys.stderr)
        return ExitStatus.INTERRUPTED
    except (MjccError, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        return ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.FAILED
    except MemoryError:
        print("Error: out of memory. Use fewer samples or slots, or a smaller grid.", file=sys.stderr)
        return ExitStatus.FAILED
    return ExitStatus.DONE


def printable(message: str) -> str:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    return "".join(c if c.isprintable() or c in "\n\N{NO-BREAK SPACE}" else repr(c)[1:-1] for c in message)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """A redirected stream on Windows has a code page that lacks ε, ρ and more."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(c) or ascii(c)[1:-1] for c in lacking), error.end


def _application(chosen: str) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    application.callback()(_root)
    for name, summary in COMMANDS.items():
        command = import_module(f"{__package__}.{name}").command if name == chosen else lambda: None
        application.command(name, short_help=summary)(command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mjcc {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """See and use joint chance constraints in power dispatch. Start with: mjcc app

    Exit status: 0 done, 1 failed, 2 bad input, 3 no dispatch, 130 stopped with Ctrl-C.
    """
