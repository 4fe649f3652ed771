"""The methods, by name. Each is a function from a programme, options and a monitor to a solution."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    from mjcc_core.chance.programme import Programme
    from mjcc_core.chance.solution import Options, Solution
    from mjcc_core.progress import Monitor

DEFAULT_METHOD = "certified"

METHODS = ("certified", "alsox-multi", "alsox", "cvar", "cvar-w1", "robust", "mean", "exact")
"""Each is the function `solve` in this package's module of that name, with _ for -."""


def check_method(method: str) -> str:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}", fix=suggestion(method, METHODS))
    return method


def load_method(method: str) -> "Callable[[Programme, Options, Monitor], Solution]":
    """Methods load on first use, so that their names are known without importing a solver."""
    return import_module(f"{__name__}.{check_method(method).replace('-', '_')}").solve


def solve_programme(
    programme: "Programme", method: str, options: "Options", monitor: "Monitor"
) -> "Solution":
    """Run a method. Stopped early, it returns the best solution so far, or the status `not_found`."""
    return load_method(method)(programme, options, monitor)
