"""Example 2: the paper's three panels with a replay, and the same experiment over many draws."""

from typing import Any

import numpy as np
import pandas as pd

from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, MUTED, Figure, figure
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import budgets
from mjcc_app.course.experiments.budgets import ALGORITHMS, NAMES, RATES, Budgets
from mjcc_app.course.toys.controls import draw_slider, risk_slider
from mjcc_app.course.toys.marks import band, cards, dots, line, rule
from mjcc_app.course.toys.toy import Toy
from mjcc_core.chance.methods import METHODS
from mjcc_core.progress import Monitor
from mjcc_core.words import percent

SECONDS_PER_STEP = 1.2
_VIOLATED = ("Constraint 1 violated", "Constraint 2 violated")
_HEIGHT = "clamp(225px, 32vh, 360px)"


def _risk_sliders() -> list[ui.Slider]:
    first, second = budgets.EPSILONS
    return [
        risk_slider(first, index="₁", max=0.9, step=0.05, help="Constraint 1: x₁ ≥ ξ₁, x₂ ≥ ξ₂."),
        risk_slider(second, index="₂", max=0.9, step=0.05, help="Constraint 2: x₃ ≥ ξ₃, x₄ ≥ ξ₄."),
    ]


class BudgetToy(Toy):
    """With `from_start`, it opens at the first step and keeps the ending to itself."""

    def __init__(self, *, from_start: bool = False) -> None:
        self.step = ui.Slider("Step", 1, min=1, max=2, step=1, help="Each halves the bracket on the cost.")
        self.step.on_change(lambda _: self._draw_step())
        self._at_end = not from_start
        self.player = ui.Runner(on_idle=lambda: setattr(self.play, "label", "Play"))
        self.play = ui.Button(
            "Play", self._toggle, kind="primary", help="Replay the search, a step at a time"
        )
        self.back = ui.Button("Back", lambda: self._move(-1))
        self.next = ui.Button("Next", lambda: self._move(1))
        self.plots = [
            ui.Plot("Cost budget f", help="Shaded: bracket. Hollow: rejected.", height=_HEIGHT),
            *(ui.Plot(f"Constraint {number}", help="Dashed: its ε.", height=_HEIGHT) for number in (1, 2)),
        ]
        self.panels = cards(*self.plots)
        self.panels.add_class("mj-narrow")
        self.stories = {method: ui.Text() for method in ALGORITHMS}
        formats: dict[str, Any] = {"Γ": _two_digits, _VIOLATED[0]: percent, _VIOLATED[1]: percent}
        self.rounds = {m: ui.Table(f"Rounds of {METHOD_LABELS[m]}", formats=formats) for m in ALGORITHMS}
        notes = {
            "alsox": "One linear programme, in which every sample's shortfall counts.",
            "alsox-multi": "Each round stops counting the worst samples that ε allows.",
        }
        told = [
            ui.card(self.stories[m], self.rounds[m], title=METHOD_LABELS[m], help=notes[m])
            for m in ALGORITHMS
        ]
        legend = ui.Text(
            "The bracket is the range of costs still in doubt, and the answer is the last accepted step. "
            "Γ is weight × shortfall, averaged over all the samples of both constraints. Those that ε lets "
            "go have the weight 0, so Γ = 0 means that both ε are met.",
            classes="mj-help",
        )
        super().__init__(
            [*_risk_sliders(), draw_slider(budgets.FIRST_SEED)],
            [self.panels, ui.columns(*told), legend],
            [self.step, ui.row(self.play, self.back, self.next)],
        )

    def compute(self, monitor: Monitor, first: float, second: float, seed: int) -> Budgets:
        return budgets.solve_budgets((first, second), seed)

    def draw(self, solved: Budgets) -> None:
        self.step.max = solved.steps
        self.step.show(solved.steps if self._at_end else min(self.step.value, solved.steps))
        self._draw_step()

    def _move(self, by: int) -> None:
        self.step.value = min(max(self.step.value + by, 1), self.step.max)

    def _toggle(self) -> None:
        if self.player.busy:
            self.player.abandon()
            self.play.label = "Play"
            return
        if self._at_end:
            self.step.value = 1
        self.play.label = "Pause"

        def play(job: ui.Job) -> None:
            while not self._at_end and not job.cancel.wait(SECONDS_PER_STEP):
                job.publish(self._move, 1)

        self.player.start(play)

    def _draw_step(self) -> None:
        if (solved := self.answer) is None:
            return
        step = self.step.value
        self._at_end = step >= solved.steps
        self.back.disabled, self.next.disabled = step == 1, self._at_end
        self.headline.show(_ending(solved) if self._at_end else _progress(solved, step))
        self.plots[0].show(_budget_figure(solved, step))
        for k in range(len(NAMES)):
            self.plots[1 + k].show(_rate_figure(solved, step, k))
        for method in ALGORITHMS:
            rounds = solved.inner_steps(method, step)
            self.stories[method].show(_story(rounds))
            shown = rounds[["inner", "gamma", *RATES]]
            self.rounds[method].show(shown.set_axis(["Round", "Γ", *_VIOLATED], axis=1))


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _ending(solved: Budgets) -> str:
    def end(method: str) -> str:
        return f"{solved.cost(method):.3f} ({' and '.join(map(percent, solved.rates(method)))} violated)"

    return (
        f"Algorithm 2 ends at a cost of {end('alsox-multi')}, and Algorithm 1 at {end('alsox')}. "
        f"The optimum is {solved.cost('exact'):.3f}."
    )


def _progress(solved: Budgets, step: int) -> str:
    tried = [solved.inner_steps(method, step).f.iloc[-1] for method in ALGORITHMS]
    same = f"both algorithms try the cost budget {tried[0]:.4g}"
    apart = f"Algorithm 1 tries the cost budget {tried[0]:.5g}, and Algorithm 2 tries {tried[1]:.5g}"
    return f"Step {step} of {solved.steps}: {same if tried[0] == tried[1] else apart}."


def _story(rounds: pd.DataFrame) -> str:
    last = rounds.iloc[-1]
    verdict = (
        "Both ε are met, so the top of the bracket comes down to it"
        if last.feasible
        else "Too many samples are violated, so the bottom goes up to it"
    )
    return f"The bracket is {last.f_lower:.5g} to {last.f_upper:.5g}; try {last.f:.5g}. {verdict}."


def _steps_axis(solved: Budgets) -> dict:
    return {"range": [0.5, solved.steps + 0.5], "tick0": 1, "dtick": 4}


def _budget_figure(solved: Budgets, step: int) -> Figure:
    traces = []
    for method in ALGORITHMS:
        steps, colour = solved.outer_steps(method)[:step], METHOD_COLOURS[method]
        edges = [step + side for step in steps.iteration for side in (-0.5, 0.5)]
        traces.append(
            band(
                edges,
                steps.f_lower.repeat(2),
                steps.f_upper.repeat(2),
                f"{METHOD_LABELS[method]}: bracket",
                colour,
            )
        )
        traces.append(_path(steps, steps.f, method))
    return figure(
        traces,
        x="Step",
        y="Cost budget f",
        xaxis=_steps_axis(solved),
        yaxis={"range": [budgets.F_LOWER, budgets.F_UPPER]},
    )


def _rate_figure(solved: Budgets, step: int, k: int) -> Figure:
    steps = {method: solved.outer_steps(method)[:step] for method in ALGORITHMS}
    traces = [_path(own, 100 * own[RATES[k]], method) for method, own in steps.items()]
    shapes = [rule(y=100 * solved.epsilons[k], colour=INK)]
    return figure(
        traces,
        x="Step",
        y="Samples violated (%)",
        xaxis=_steps_axis(solved),
        yaxis={"range": [-4, 104]},
        shapes=shapes,
    )


def _path(steps: pd.DataFrame, y: pd.Series, method: str) -> dict:
    colour = METHOD_COLOURS[method]
    marker = {
        "symbol": METHODS[method].symbol,
        "size": 6,
        "color": [colour if met else "white" for met in steps.feasible],
        "line": {"color": colour, "width": 1.5},
    }
    return line(
        steps.iteration, y, METHOD_LABELS[method], colour, width=1.5, mode="lines+markers", marker=marker
    )


class ManyDraws(Toy):
    gives_away = True

    def __init__(self) -> None:
        draws = ui.Slider(
            "Draws", 3, stops=[1, 3, 10, 30, 100], step=1, help="How many sets of samples to solve."
        )
        self.costs = ui.Plot("Distance from the optimum", help="One point for each draw.", height=270)
        self.rates = ui.Plot(
            "Risk actually used", help="Anything short of the corner is budget left unspent.", height=270
        )
        super().__init__([*_risk_sliders(), draws], [cards(self.costs, self.rates)])

    def compute(self, monitor: Monitor, first: float, second: float, draws: int) -> tuple:
        epsilons = (first, second)
        return epsilons, budgets.over_seeds(range(1, draws + 1), epsilons, monitor)

    def draw(self, answer: tuple) -> None:
        epsilons, table = answer
        own = {method: table[table.method == method] for method in ALGORITHMS}
        self.headline.show(
            f"Algorithm 2 is cheaper on {budgets.wins(table)} of {table.seed.nunique()} draws. On average "
            f"it is {percent(own['alsox-multi'].above_optimum.mean(), 1)} above the optimum, against "
            f"{percent(own['alsox'].above_optimum.mean(), 1)} for Algorithm 1."
        )

        def points(method: str, x: pd.Series, y: pd.Series) -> dict:
            symbol = METHODS[method].symbol
            return dots(x, y, METHOD_LABELS[method], METHOD_COLOURS[method], symbol=symbol, cliponaxis=False)

        gaps = [points(method, rows.seed, 100 * rows.above_optimum) for method, rows in own.items()]
        self.costs.show(
            figure(
                gaps,
                x="Draw",
                y="Above the optimum (%)",
                xaxis={"dtick": 1 + len(table) // 30},
                yaxis={"rangemode": "tozero"},
            )
        )
        used = [points(method, 100 * rows[NAMES[0]], 100 * rows[NAMES[1]]) for method, rows in own.items()]
        limits = [
            rule(x=100 * epsilons[0], text="ε₁", colour=MUTED),
            rule(y=100 * epsilons[1], text="ε₂", colour=MUTED),
        ]
        axis = {"range": [-4, 100]}
        self.rates.show(
            figure(
                used,
                x=f"{_VIOLATED[0]} (%)",
                y=f"{_VIOLATED[1]} (%)",
                xaxis=axis,
                yaxis=axis,
                shapes=limits,
            )
        )
