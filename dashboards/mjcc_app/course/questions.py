"""Predictions, and exercises that check themselves. Answers are computed when they are first wanted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import pandas as pd
from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.course.toys.toy import Toy


@dataclass(frozen=True)
class Answer:
    """`value` is a number, or one of the options. `slips` maps likely wrong answers to what went wrong."""

    value: Any
    worked: str
    slips: Mapping[Any, str] = field(default_factory=dict)
    code: str = ""


def prose(text: str) -> ui.Text:
    return ui.Text(text, classes="mj-prose")


def _code_block(code: str) -> str:
    return ui.Markup('<pre class="mj-code">{}</pre>').format(code.strip()) if code else ""


def days_table(label: str, days: pd.DataFrame) -> ui.Table:
    """`days` has a row for each day, and is shown with a column for each."""
    across = days.T.set_axis([f"Day {number}" for number in range(1, len(days) + 1)], axis=1)
    return ui.Table(label, across.reset_index(names=label))


class Block:
    """A part of a lesson. As the value of a notebook's cell, it shows its widget."""

    widget: Widget

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self.widget._repr_mimebundle_(**options)


class Demonstration(Block):
    """A toy with nothing to predict."""

    def __init__(self, toy: Toy) -> None:
        self.toy, self.widget = toy, ui.frame(toy.card())


class Question:
    def __init__(self, solve: Callable[[], Answer]) -> None:
        self.solve = cache(solve)
        self.runner, self.verdict = ui.Runner(), ui.Notice()

    def _with_answer(self, then: Callable[[Answer], object]) -> None:
        self.runner.start(lambda job: self.solve(), then, stage="Working it out")


class Experiment(Question, Block):
    """Predict, try it on the toy, and then compare."""

    def __init__(
        self, question: str, options: Sequence[str], solve: Callable[[], Answer], toy: Toy, task: str
    ) -> None:
        super().__init__(solve)
        self.toy, self.guess = toy, ""
        self.options = {option: ui.Button(option, partial(self.predict, option)) for option in options}
        self.task = ui.Text(
            "Click your guess before you go on. A wrong one teaches the most.", classes="mj-help"
        )
        self._task = task
        self.compare = ui.Button("Compare with my prediction", self._compare, kind="primary", disabled=True)
        self.waiting = ui.Text("Make your prediction above first.", classes="mj-help")
        self._card = toy.card()
        self._card.hidden = toy.gives_away
        self.widget = ui.frame(
            ui.card(prose(question), ui.row(*self.options.values()), self.task, title="Predict"),
            self._card,
            ui.row(self.compare, self.waiting, self.runner.progress),
            self.runner.notice,
            self.verdict,
        )

    def predict(self, guess: str) -> None:
        self.guess = guess
        for option, button in self.options.items():
            button.kind = "primary" if option == guess else "plain"
        self.task.remove_class("mj-help")
        self.task.show(
            ui.Markup("You predict “{}”. <strong>Now try it:</strong> {}").format(guess, self._task)
        )
        self.compare.disabled, self.waiting.hidden, self._card.hidden = False, True, False
        self.verdict.clear()
        if not self.toy.start.hidden:
            self.toy.refresh()

    def _compare(self) -> None:
        def tell(answer: Answer) -> None:
            right = answer.value == self.guess
            title = (
                f"As you predicted: “{answer.value}”"
                if right
                else f"You predicted “{self.guess}”. The answer is “{answer.value}”"
            )
            self.verdict.show(answer.worked, "good" if right else "info", title=title)

        self._with_answer(tell)


class Exercise(Question):
    """A number to work out, right if within `within`; or, with `options`, one of them to choose."""

    def __init__(
        self,
        question: str,
        solve: Callable[[], Answer],
        hint: str,
        *,
        within: float = 0.0,
        unit: str = "",
        options: Sequence[str] = (),
        given: Widget | None = None,
    ) -> None:
        super().__init__(solve)
        self.within, self.solved = within, False
        self._tried: Any = None
        self.on_solved: Callable[[], object] = lambda: None
        self.options = {option: ui.Button(option, partial(self.check, option)) for option in options}
        self.entry = ui.Number("Your answer", None, optional=True, unit=unit)
        self.entry.on_change(self.check)
        answering = list(self.options.values()) or [
            self.entry,
            ui.Button("Check", lambda: self.check(self.entry.value), kind="primary"),
        ]
        self.worked = prose("")
        self.solution = ui.Fold("Worked solution", self.worked)
        self.solution.toggle.observe(lambda _: self._with_answer(self._judge), "expanded")
        self.parts = [
            prose(question),
            *([] if given is None else [given]),
            ui.row(*answering, self.runner.progress),
            self.runner.notice,
            self.verdict,
            ui.Fold("Hint", prose(hint)),
            self.solution,
        ]

    def check(self, attempt: Any) -> None:
        self._tried = attempt
        if attempt is None:
            self.verdict.show("Type a number first.")
            return
        for option, button in self.options.items():
            button.kind = "primary" if option == attempt else "plain"
        self._with_answer(self._judge)

    def _agrees(self, attempt: Any, value: Any) -> bool:
        return attempt == value if self.options else math.isclose(attempt, value, abs_tol=self.within + 1e-9)

    def _judge(self, answer: Answer) -> None:
        self.worked.show(ui.Markup("{}{}").format(answer.worked, _code_block(answer.code)))
        if self._tried is None:
            return
        if self._agrees(self._tried, answer.value):
            self.solved = True
            self.verdict.show("Compare your reasoning with the worked solution.", "good", title="Correct")
            self.on_solved()
            return
        slips = [why for wrong, why in answer.slips.items() if self._agrees(self._tried, wrong)]
        self.verdict.show(slips[0] if slips else "Open the hint, and try again.", "warning", title="Not yet")


class Exercises(Block):
    def __init__(self, *exercises: Exercise) -> None:
        self.exercises, self.score = exercises, ui.Text()
        for exercise in exercises:
            exercise.on_solved = self._count
        numbered = [ui.card(*e.parts, title=f"Exercise {n}") for n, e in enumerate(exercises, start=1)]
        self.widget = ui.frame(*numbered, self.score)
        self._count()

    def _count(self) -> None:
        solved = sum(exercise.solved for exercise in self.exercises)
        self.score.show(f"{solved} of {len(self.exercises)} solved.")


def nearest(value: float, options: Mapping[str, float]) -> str:
    """The option that a computed value makes the right one."""
    return min(options, key=lambda option: abs(options[option] - value))
