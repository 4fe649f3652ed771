"""Predictions and short exercises. Their questions, hints and keys stand in the shipped notebooks."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, wraps
from typing import Any, NamedTuple

from ipywidgets import Output, Widget

from mjcc_app import widgets as ui
from mjcc_app.bundled import bundled
from mjcc_app.course.toy import Toy

Options = Mapping[str, float] | Sequence[str]
"""What a student can predict. Each stands for its number, or else for its position."""
Answer = tuple[float, str]
"""The outcome, which makes the nearest option the right one, and the figures that show it."""


class Cell(NamedTuple):
    """A Markdown cell. `key` is the "mjcc" entry of its metadata."""

    text: str
    key: dict[str, Any]

    def quoted(self) -> Output:
        shown = {"output_type": "display_data", "data": {"text/markdown": self.text}, "metadata": {}}
        return Output(outputs=(shown,))


@cache
def cells(lesson: int) -> dict[str, Cell]:
    """By their ids."""
    (path,) = bundled("notebooks").glob(f"{lesson}_*.ipynb")
    return {
        cell["id"]: Cell("".join(cell["source"]), cell["metadata"].get("mjcc", {}))
        for cell in json.loads(path.read_bytes())["cells"]
        if cell["cell_type"] == "markdown"
    }


def prose(text: str) -> ui.Text:
    return ui.Text(text, classes="mj-prose")


class Block:
    """A part of a lesson. As the value of a notebook's cell, it shows its widget."""

    widget: Widget

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self.widget._repr_mimebundle_(**options)


class Demonstration(Block):
    """A toy with nothing to predict."""

    def __init__(self, toy: Toy) -> None:
        self.toy, self.widget = toy, ui.frame(toy.card())


class Experiment(Block):
    """Predict, try it on the toy, and then compare. The answer is computed when it is first wanted."""

    why = ""
    """The notebook's explanation, which follows the answer's figures."""

    def __init__(self, options: Options, solve: Callable[[], Answer], toy: Toy) -> None:
        self._solve, self.toy, self.guess = cache(solve), toy, ""
        self._numbers = options if isinstance(options, Mapping) else {o: n for n, o in enumerate(options)}
        self.runner, self.verdict = ui.Runner(), ui.Notice()
        self.options = {option: ui.Button(option, partial(self.predict, option)) for option in options}
        advice = "Click your guess before you go on. A wrong one teaches the most."
        self.task = ui.Text(advice, classes="mj-help")
        self.compare = ui.Button("Compare with my prediction", self._compare, kind="primary", disabled=True)
        self.waiting = ui.Text("Make your prediction above first.", classes="mj-help")
        self._card = toy.card()
        self._card.hidden = toy.gives_away
        self.widget = ui.frame(
            ui.card(ui.row(*self.options.values()), self.task),
            self._card,
            ui.row(self.compare, self.waiting, self.runner.progress),
            self.runner.notice,
            self.verdict,
        )

    def predict(self, guess: str) -> None:
        self.guess = guess
        for option, button in self.options.items():
            button.kind = "primary" if option == guess else "plain"
        self.task.show(f"You predict “{guess}”. Now try it below.")
        self.compare.disabled, self.waiting.hidden, self._card.hidden = False, True, False
        self.verdict.clear()
        if not self.toy.start.hidden:
            self.toy.refresh()

    def solve(self) -> tuple[str, str]:
        """The option that came true, and the figures that show it."""
        outcome, worked = self._solve()
        return min(self._numbers, key=lambda option: abs(self._numbers[option] - outcome)), worked

    def _compare(self) -> None:
        def tell(answer: tuple[str, str]) -> None:
            right, worked = answer
            if right == self.guess:
                self.verdict.show(f"{worked} {self.why}", "good", title=f"As you predicted: “{right}”")
            else:
                title = f"You predicted “{self.guess}”. The answer is “{right}”"
                self.verdict.show(f"{worked} {self.why}", title=title)

        self.runner.start(lambda job: self.solve(), tell, stage="Working it out")


def prediction(toy: Callable[[], Toy], options: Options) -> Callable[[Callable[[], Answer]], Any]:
    """Turns the function that computes an answer into one that makes the whole experiment."""
    return lambda solve: wraps(solve)(lambda: Experiment(options, solve, toy()))


class Exercise(Block):
    """A number to work out, right if within `within`; or, with `options`, one of them to choose.

    `slips` pairs likely wrong answers with what went wrong.
    """

    def __init__(
        self,
        answer: float | str,
        slips: Sequence[tuple[float | str, str]] = (),
        within: float = 0.0,
        unit: str = "",
        options: Sequence[str] = (),
    ) -> None:
        self.answer, self.slips, self.within, self.verdict = answer, slips, within, ui.Notice()
        self.options = {option: ui.Button(option, partial(self.check, option)) for option in options}
        self.entry = ui.Number("Your answer", None, optional=True, unit=unit)
        self.entry.on_change(self.check)
        answering = list(self.options.values()) or [
            self.entry,
            ui.Button("Check", lambda: self.check(self.entry.value), kind="primary"),
        ]
        self.widget = ui.frame(ui.row(*answering), self.verdict)

    def check(self, attempt: Any) -> None:
        def gives(value: Any) -> bool:
            return attempt == value if self.options else abs(attempt - value) <= self.within + 1e-9

        for option, button in self.options.items():
            button.kind = "primary" if option == attempt else "plain"
        if attempt is None:
            self.verdict.show("Type a number first.")
        elif gives(self.answer):
            self.verdict.show("Compare your reasoning with the worked solution.", "good", title="Correct")
        else:
            why = next((why for wrong, why in self.slips if gives(wrong)), "Open the hint, and try again.")
            self.verdict.show(why, "warning", title="Not yet")
