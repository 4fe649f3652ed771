"""Joint chance constraints in power dispatch, and in any linear cvxpy problem.

The names in ``__all__`` are the public API. Each loads on first use, so that importing the package
costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mjcc_core.chance.solution import Status
    from mjcc_core.dispatch.result import Result
    from mjcc_core.dispatch.solve import solve
    from mjcc_core.dispatch.study import Study
    from mjcc_core.errors import InputError, MjccError
    from mjcc_core.files.study_folder import load_study, save_study
    from mjcc_core.modelling.constraint import ChanceConstraint
    from mjcc_core.modelling.problem import Problem
    from mjcc_core.modelling.uncertain import Uncertain
    from mjcc_core.scenarios.build import build_study

__version__ = "1.0.0"

_HOMES = {
    "ChanceConstraint": "modelling.constraint",
    "InputError": "errors",
    "MjccError": "errors",
    "Problem": "modelling.problem",
    "Result": "dispatch.result",
    "Status": "chance.solution",
    "Study": "dispatch.study",
    "Uncertain": "modelling.uncertain",
    "build_study": "scenarios.build",
    "load_study": "files.study_folder",
    "save_study": "files.study_folder",
    "solve": "dispatch.solve",
}

__all__ = [
    "ChanceConstraint",
    "InputError",
    "MjccError",
    "Problem",
    "Result",
    "Status",
    "Study",
    "Uncertain",
    "build_study",
    "load_study",
    "save_study",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
