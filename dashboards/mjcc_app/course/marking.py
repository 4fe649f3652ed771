"""A student's function, tried on several problems beside mjcc."""

import ast
import inspect
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mjcc import Problem
from mjcc_app import widgets as ui
from mjcc_app.course.questions import Block
from mjcc_app.widgets.live import own_mistake
from mjcc_app.widgets.text import Tone

Attempt = Callable[..., float]


@dataclass(frozen=True)
class Trial:
    """`slips` gives what each usual mistake would return. `told` replaces the sentence that compares."""

    case: str
    got: float
    right: float
    slips: Callable[[], Mapping[str, float]] = dict
    within: float = 1e-3
    told: str = ""

    def gives(self, value: float) -> bool:
        return math.isclose(self.got, value, rel_tol=1e-5, abs_tol=self.within)


class Verdict(Block):
    def __init__(self, title: str, text: str, tone: Tone) -> None:
        self.title, self.text, self.widget = title, text, ui.Notice(text, tone, title=title)


class _Unusable(Exception):
    """The student's function gave no number."""


def least(cost: Any, *constraints: Any, method: str = "exact", **options: Any) -> float:
    """Infinite where there is no solution, as in cvxpy."""
    found = Problem(cp.Minimize(cost), list(constraints)).solve(method, **options).cost
    return math.inf if found is None else found


def mark(
    function: Callable[..., Any], trials: Callable[[Attempt], Iterator[Trial]], hints: Mapping[str, str]
) -> Verdict:
    """`hints` has a sentence for each slip, and for any other answer that is "too_low" or "too_high"."""

    def attempt(*arguments: Any) -> float:
        try:
            value = function(*map(copy, arguments))
        except Exception as error:
            raise _Unusable(f"Your code stopped with {own_mistake(error, function)}") from error
        if value is None:
            raise _Unusable("Your function returned None. It has no return, or its problem has no solution.")
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "fiu" or np.isnan(value):
            raise _Unusable(f"Your function must return one number, but it returned {value!r:.80}.")
        return np.asarray(value, float).item()

    if _has_blanks(function):
        return Verdict("Your turn", "Replace each ... with your code, and run the cell again.", "info")
    passed = []
    try:
        for trial in trials(attempt):
            compared = f"yours gives {trial.got:,.6g}, and mjcc {trial.right:,.6g}"
            passed.append(f"{trial.case}, {trial.told or compared}.")
            if not trial.gives(trial.right):
                slips = [name for name, value in trial.slips().items() if trial.gives(value)]
                slip = slips[0] if slips else "too_low" if trial.got < trial.right else "too_high"
                return Verdict("Not yet", f"{passed[-1]} {hints[slip]}", "warning")
    except _Unusable as problem:
        return Verdict("Not yet", str(problem), "warning")
    return Verdict("Correct", " ".join(passed), "good")


def _has_blanks(function: Callable[..., Any]) -> bool:
    """Whether a ... is left, other than in an index."""

    def is_blank(node: ast.AST) -> bool:
        if isinstance(node, ast.Constant):
            return node.value is ...
        return not isinstance(node, ast.Subscript) and any(map(is_blank, ast.iter_child_nodes(node)))

    try:
        return is_blank(ast.parse(textwrap.dedent(inspect.getsource(function))))
    except (OSError, SyntaxError):
        return False
