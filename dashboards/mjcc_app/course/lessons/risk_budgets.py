"""Lesson 3: several risk budgets."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Uncertain
from mjcc.figures.marks import BACKDROP
from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, Trace, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import budgets
from mjcc_app.course.experiments.budgets import ALGORITHMS, EPSILONS, NAMES, RATES, Budgets
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy, draw_slider
from mjcc_app.traces import FROM_ZERO, dots, line, rule
from mjcc_core.chance.methods import METHODS
from mjcc_core.progress import Monitor
from mjcc_core.words import percent

DRAWS = 30
SECONDS_PER_STEP = 1.2
_VIOLATED = ("Constraint 1 violated", "Constraint 2 violated")
_ROUNDS = {
    "alsox": "One linear programme, in which every sample's shortfall counts.",
    "alsox-multi": "Each round stops counting the worst samples that ε allows.",
}
_LEGEND = (
    "The bracket is the range of costs still in doubt, and the answer is the last accepted step. "
    "Γ is weight × shortfall, averaged over all the samples of both constraints. Those that ε lets "
    "go have the weight 0, so Γ = 0 means that both ε are met."
)


def _risk_sliders() -> Iterator[ui.Slider]:
    slider = partial(ui.Slider, min=0, max=0.9, step=0.05)
    yield slider("Allowed risk ε₁", EPSILONS[0], help="Constraint 1: x₁ ≥ ξ₁, x₂ ≥ ξ₂.")
    yield slider("Allowed risk ε₂", EPSILONS[1], help="Constraint 2: x₃ ≥ ξ₃, x₄ ≥ ξ₄.")


class Replay(Toy):
    """The paper's three panels. With `from_start`, it opens at the first step and keeps the ending back."""

    def __init__(self, *, from_start: bool = False) -> None:
        self._solved: Budgets | None = None
        self._at_end = not from_start
        self.step = ui.Slider("Step", 1, min=1, max=2, step=1, help="Each halves the bracket on the cost.")
        self.step.on_change(lambda _: self._draw_step())
        self.player = ui.Runner(on_idle=lambda: setattr(self.play, "label", "Play"))
        self.play = ui.Button("Play", self._play, kind="primary", help="Replay the search, a step at a time")
        self.back = ui.Button("Back", lambda: self._move(-1))
        self.next = ui.Button("Next", lambda: self._move(1))
        digits = partial(np.format_float_positional, precision=2, fractional=False, trim="-")
        formats: dict[str, Any] = {"Γ": digits, **dict.fromkeys(_VIOLATED, percent)}
        self._told = {
            m: (ui.Text(), ui.Table(f"Rounds of {METHOD_LABELS[m]}", formats=formats)) for m in _ROUNDS
        }
        cards = [ui.card(*self._told[m], title=METHOD_LABELS[m], help=_ROUNDS[m]) for m in ALGORITHMS]
        super().__init__(
            self._solve,
            *_risk_sliders(),
            draw_slider(budgets.FIRST_SEED),
            extras=[self.step, ui.row(self.play, self.back, self.next)],
            below=[ui.columns(*cards), ui.Text(_LEGEND, classes="mj-help")],
            height="clamp(225px, 32vh, 360px)",
        )
        self.charts.add_class("mj-narrow")

    def _solve(self, first: float, second: float, seed: int) -> Scene:
        yield partial(self._take, budgets.solve_budgets((first, second), seed))

    def _take(self, solved: Budgets) -> None:
        self._solved, self.step.max = solved, solved.steps
        self.step.show(solved.steps if self._at_end else min(self.step.value, solved.steps))
        self._draw_step()

    def _move(self, by: int) -> None:
        self.step.value = min(max(self.step.value + by, 1), self.step.max)

    def _play(self) -> None:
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
        if (solved := self._solved) is None:
            return
        step = self.step.value
        self._at_end = step >= solved.steps
        self.back.disabled, self.next.disabled = step == 1, self._at_end
        self.show([_ending(solved) if self._at_end else _progress(solved, step), *_panels(solved, step)])
        for method, (story, table) in self._told.items():
            rounds = solved.inner_steps(method, step)
            story.show(_story(rounds.iloc[-1]))
            table.show(rounds[["inner", "gamma", *RATES]].set_axis(["Round", "Γ", *_VIOLATED], axis=1))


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


def _story(last: pd.Series) -> str:
    tried = f"The bracket is {last.f_lower:.5g} to {last.f_upper:.5g}; try {last.f:.5g}."
    if last.feasible:
        return f"{tried} Both ε are met, so the top of the bracket comes down to it."
    return f"{tried} Too many samples are violated, so the bottom goes up to it."


def _panels(solved: Budgets, step: int) -> Scene:
    steps = {method: solved.outer_steps(method)[:step] for method in ALGORITHMS}
    against_steps = partial(
        figure, x="Step", xaxis={"range": [0.5, solved.steps + 0.5], "tick0": 1, "dtick": 4}
    )
    traces = [trace for m, own in steps.items() for trace in (_bracket(own, m), _path(own, own.f, m))]
    drawn = against_steps(traces, y="Cost budget f", yaxis={"range": [budgets.F_LOWER, budgets.F_UPPER]})
    yield Chart("Cost budget f", "Shaded: bracket. Hollow: rejected.", drawn)
    for k, epsilon in enumerate(solved.epsilons):
        traces = [_path(own, 100 * own[RATES[k]], method) for method, own in steps.items()]
        shapes = [rule(y=100 * epsilon, colour=INK)]
        drawn = against_steps(traces, y="Samples violated (%)", yaxis={"range": [-4, 104]}, shapes=shapes)
        yield Chart(f"Constraint {k + 1}", "Dashed: its ε.", drawn)


def _bracket(steps: pd.DataFrame, method: str) -> Trace:
    edges, colour = [step + side for step in steps.iteration for side in (-0.5, 0.5)], METHOD_COLOURS[method]
    x, y = edges + edges[::-1], [*steps.f_upper.repeat(2), *steps.f_lower.repeat(2)[::-1]]
    fill = {"fill": "toself", "fillcolor": tint(colour, 0.13), **BACKDROP}
    return line(x, y, f"{METHOD_LABELS[method]}: bracket", colour, width=0) | fill


def _path(steps: pd.DataFrame, y: pd.Series, method: str) -> Trace:
    own = METHODS[method]
    marker = {"symbol": own.symbol, "size": 6, "line": {"color": own.colour, "width": 1.5}}
    marker["color"] = [own.colour if met else "white" for met in steps.feasible]
    return line(steps.iteration, y, own.label, own.colour, width=1.5, mode="lines+markers", marker=marker)


@prediction(
    partial(Replay, from_start=True),
    {"Close to its own 80 %": 0.8, "Halfway, about 50 %": 0.5, "Close to the other's 20 %": 0.2},
)
def step_by_step() -> Answer:
    solved = budgets.solve_budgets()
    plain, weighted = solved.rates("alsox")[0], solved.rates("alsox-multi")[0]
    return plain, (
        f"Algorithm 1 ends with constraint 1 violated on {percent(plain)} of the samples. Algorithm 2 "
        f"reaches {percent(weighted)}, and costs {percent(solved.saving)} less."
    )


def _points(method: str, x: pd.Series, y: pd.Series) -> Trace:
    own = METHODS[method]
    return dots(x, y, own.label, own.colour, symbol=own.symbol, cliponaxis=False)


def draws_toy() -> Toy:
    def compute(monitor: Monitor, first: float, second: float, draws: int) -> tuple:
        return first, second, budgets.over_seeds(range(1, draws + 1), (first, second), monitor)

    def draw(answer: tuple) -> Scene:
        first, second, table = answer
        own = {method: table[table.method == method] for method in ALGORITHMS}
        yield (
            f"Algorithm 2 is cheaper on {budgets.wins(table)} of {table.seed.nunique()} draws. On average "
            f"it is {percent(own['alsox-multi'].above_optimum.mean(), 1)} above the optimum, against "
            f"{percent(own['alsox'].above_optimum.mean(), 1)} for Algorithm 1."
        )
        gaps = [_points(method, rows.seed, 100 * rows.above_optimum) for method, rows in own.items()]
        xaxis = {"dtick": 1 + len(table) // 30}
        drawn = figure(gaps, x="Draw", y="Above the optimum (%)", xaxis=xaxis, yaxis=FROM_ZERO)
        yield Chart("Distance from the optimum", "One point for each draw.", drawn)
        used = [_points(method, 100 * rows[NAMES[0]], 100 * rows[NAMES[1]]) for method, rows in own.items()]
        limits, axis = [rule(x=100 * first, text="ε₁"), rule(y=100 * second, text="ε₂")], {"range": [-4, 100]}
        x, y = (f"{title} (%)" for title in _VIOLATED)
        drawn = figure(used, x=x, y=y, xaxis=axis, yaxis=axis, shapes=limits)
        yield Chart("Risk actually used", "Anything short of the corner is budget left unspent.", drawn)

    draws = ui.Slider(
        "Draws", 3, stops=[1, 3, 10, 30, 100], step=1, help="How many sets of samples to solve."
    )
    return Toy(draw, *_risk_sliders(), draws, compute=compute, height=270, gives_away=True)


@prediction(draws_toy, {"On all of them": 1.0, "On about half": 0.5, "On a few at most": 0.1})
def many_draws() -> Answer:
    table = budgets.over_seeds(range(1, DRAWS + 1))
    above = table[table.method == "alsox-multi"].above_optimum
    return (above < 1e-3).mean(), (
        f"Algorithm 2 beats Algorithm 1 on {budgets.wins(table)} of {DRAWS} draws, but comes within 0.1 % of "
        f"the optimum on {(above < 1e-3).sum()}. It is {percent(above.mean(), 1)} above on average, and "
        f"{percent(above.max())} at worst."
    )


def _bisections(attempt: Attempt, method: str) -> Iterator[Trial]:
    """The prices differ, and on these draws it does not matter which of several equal shortfalls is
    given up. So every correct version takes the same path, whatever its solver."""

    def trial(seed: int, epsilons: tuple[float, float]) -> Trial:
        draw = np.random.default_rng(seed)
        needs, price, x = draw.uniform(size=(10, 4)), draw.uniform(1, 2, 4), cp.Variable(4, nonneg=True)

        def cost(method: str, epsilons: tuple[float, ...] = epsilons) -> float:
            first = ChanceConstraint(x[:2] >= Uncertain(needs[:, :2]), epsilons[0])
            second = ChanceConstraint(x[2:] >= Uncertain(needs[:, 2:]), epsilons[1])
            return least(price @ x, first, second, method=method, f_lower=0, f_upper=8, delta1=0.01)

        def slips() -> dict[str, float]:
            return {"top": 8, "bottom": 0, "every_day": cost("robust"), "unweighted": cost("alsox")}

        case = f"With ε₁ = {epsilons[0]} and ε₂ = {epsilons[1]}"
        return Trial(case, attempt(needs, price, epsilons), cost(method), slips, within=0.02)

    yield trial(1, (0.6, 0.2))
    yield trial(9, (0.1, 0.5))


def algorithm_1(attempt: Attempt) -> Iterator[Trial]:
    return _bisections(attempt, "alsox")


def algorithm_2(attempt: Attempt) -> Iterator[Trial]:
    return _bisections(attempt, "alsox-multi")


PARTS = (step_by_step, many_draws)
CHECKS = (algorithm_1, algorithm_2)
