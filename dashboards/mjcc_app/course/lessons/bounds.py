"""Lesson 7: how good is the answer?"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from mjcc import ChanceConstraint, Result, Uncertain, solve
from mjcc.figures.style import INK, METHOD_COLOURS, METHOD_LABELS, WARNING, figure
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import dispatch
from mjcc_app.course.experiments.dispatch import NO_UNSEEN_DAYS, Setting
from mjcc_app.course.experiments.region import FIRST_SEED, SIDE_MW, regions
from mjcc_app.course.lessons.cvar import region_figure
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, prediction, prose
from mjcc_app.course.toy import Chart, Scene, Toy, draw_slider, horizon_control, risk_slider
from mjcc_app.traces import dots, line, rule
from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.progress import Event, Monitor
from mjcc_core.words import money, percent

TIME_LIMIT = 30.0


def choices() -> ui.Box:
    study = dispatch.study_of(NO_UNSEEN_DAYS, Monitor())
    days = len(study.samples)
    ways = [math.comb(days, allowed_violations(resource.epsilon, days)) for resource in study.resources]
    told = (
        f"The 30-bus study has {len(ways)} chance constraints and {days} days. Each constraint can choose "
        f"its days in {min(ways)} to {max(ways)} ways, so the number of combinations has "
        f"{len(str(math.prod(ways)))} digits."
    )
    return ui.frame(prose(told))


def box_toy() -> Toy:
    def draw(epsilon: float, seed: int) -> Scene:
        both = regions(epsilon, 0.0, seed=seed)
        low, high = money(both.bound), money(both.cvar.cost)
        yield f"Without searching, we know that the optimum is between {low} and {high}."
        yield ui.Stat("Lower bound", low, f"the box's corner, which fails on {both.corner_fails} days")
        yield ui.Stat("True optimum", money(both.true.cost), "usually unknown")
        yield ui.Stat("A solution in hand", high, "CVaR's")
        (north, south), safe, drawn = both.corner, both.cvar.best, region_figure(both, both.true)
        drawn["data"] += [
            line([north, north, SIDE_MW], [SIDE_MW, south, south], "Box", WARNING, dash="dash"),
            dots([north], [south], "Bound", WARNING, symbol="square", size=10),
            dots(safe[:1], safe[1:], "CVaR", METHOD_COLOURS["cvar"], symbol="diamond", size=11),
        ]
        why = "Every feasible pair is in the box, so none is cheaper than its corner."
        yield Chart("A box around the staircase", why, drawn)

    risk = risk_slider(0.3, max=0.6, step=0.05, help="The share of the days to give up.")
    return Toy(draw, risk, draw_slider(FIRST_SEED), height=360, gives_away=True)


@prediction(box_toy, ("It is the optimum", "Too cheap to be feasible", "Feasible, but too dear"))
def a_bound() -> Answer:
    both = regions(0.3, 0.0)
    return int(both.corner_fails > both.true.given_up.sum()), (
        f"The corner costs {money(both.bound)} and fails on {both.corner_fails} days, where "
        f"{both.true.given_up.sum()} are allowed. The optimum costs {money(both.true.cost)}."
    )


def methods_toy() -> Toy:
    def compute(monitor: Monitor, horizon: str) -> dict[str, Result]:
        results: dict[str, Result] = {}
        for method in ("mean", "robust", "cvar", "certified", "alsox-multi"):
            if "certified" in results:
                monitor.report(Event("Solving", best=results))
            results[method] = dispatch.solved(Setting(horizon=horizon, test_samples=0), method, 0.0, monitor)
        return results

    def draw(results: dict[str, Result]) -> Scene:
        bound, best = results["certified"].lower_bound, results["certified"].cost
        assert bound is not None and best is not None  # The built-in study is feasible at its defaults.
        span = money(best) if money(bound) == money(best) else f"between {money(bound)} and {money(best)}"
        yield f"The optimum is {span}, proven. That one bound grades every method."
        costs = {method: result.cost for method, result in results.items() if result.cost is not None}
        ranked = {method: METHOD_LABELS[method] for method in sorted(costs, key=costs.__getitem__)}
        traces = [dots([costs[m]], [label], label, METHOD_COLOURS[m], size=14) for m, label in ranked.items()]
        shapes = [rule(x=bound, text="Proven bound", colour=INK)]
        drawn = figure(traces, x="Cost ($)", xaxis={"tickformat": ","}, showlegend=False, shapes=shapes)
        why = "No dispatch that meets every ε can be left of the dashed line."
        yield Chart("What each method pays", why, drawn)
        yield partial(table.show, pd.DataFrame([_graded(results[method], bound) for method in ranked]))

    table = ui.Table("Methods", formats={"Cost": money, "Gap": lambda share: percent(share, 2)})
    note = "“Optimal” only means the best under that method's own rule. Compare methods by the gap."
    slow = "This solves the 30-bus dispatch with five methods, which takes some seconds."
    below = [table, ui.Text(note, classes="mj-help")]
    return Toy(draw, horizon_control(), compute=compute, below=below, slow=slow)


def _graded(result: Result, bound: float) -> dict[str, Any]:
    broken = int((result.risk.violated > result.risk.allowed).sum())
    return {
        "Method": METHOD_LABELS[result.method],
        "Cost": result.cost,
        "Meets every ε": f"no, it breaks {broken}" if broken else "yes",
        "Gap": np.nan if broken or not result.cost else max(1 - bound / result.cost, 0.0),
        "Status": result.status.value,
        "Seconds": result.seconds,
    }


@prediction(methods_toy, {"About a quarter": 0.25, "About half": 0.5, "Most of it": 0.8, "All of it": 1.2})
def the_methods() -> Answer:
    methods = ("cvar", "alsox-multi", "certified")
    safe, paper, best = (dispatch.solved(NO_UNSEEN_DAYS, method, 0.0, Monitor()) for method in methods)
    assert safe.cost and paper.cost and best.cost and best.lower_bound
    most = (safe.cost - paper.cost) / (safe.cost - best.cost)
    return most, (
        f"Day-ahead, CVaR costs {money(safe.cost)}, Algorithm 2 {money(paper.cost)}, and the optimum is "
        f"between {money(best.lower_bound)} and {money(best.cost)}. So Algorithm 2 collects at most "
        f"{percent(most)} of the possible saving, and leaves at least {money(paper.cost - best.cost)}."
    )


def closing_the_gap() -> Toy:
    def compute(monitor: Monitor, gap: float, method: str, horizon: str) -> tuple[str, pd.DataFrame, str]:
        study, records = dispatch.study_of(Setting(horizon=horizon, test_samples=0), monitor), []

        def hear(event: Event) -> None:
            if event.record is not None:
                records.append(event.record)
                monitor.report(Event(event.stage, best=(method, pd.DataFrame(records), "Searching.")))

        result = solve(study, method, gap=gap, time_limit=TIME_LIMIT, on_event=hear, cancel=monitor.cancel)
        return method, result.trace, _ending(result)

    def draw(answer: tuple[str, pd.DataFrame, str]) -> Scene:
        method, trace, headline = answer
        yield headline
        if trace.empty:
            return
        steps, colour = partial(line, trace.seconds, shape="hv", mode="lines+markers"), METHOD_COLOURS[method]
        cost = steps(trace.cost, "Best dispatch so far", colour)
        bound = steps(trace.lower_bound, "Proven bound", INK, dash="dot")
        drawn = figure([cost, bound], x="Time (s)", y="Cost ($)", yaxis={"tickformat": ","})
        yield Chart("The cost and the bound", "The optimum is always between them.", drawn)
        gap = steps(100 * trace.gap.clip(lower=1e-6), "Gap", colour)
        axis = {"type": "log", "dtick": 1, "range": [-4.3, 1.3], "exponentformat": "none"}
        yield Chart(
            "The gap", "On a logarithmic scale.", figure([gap], x="Time (s)", y="Gap (%)", yaxis=axis)
        )

    gaps = {0.02: "2 %", 0.005: "0.5 %", 0.001: "0.1 %", 1e-6: "0.0001 %"}
    gap = ui.Segmented("Stop at a gap of", gaps, help="How far from the optimum you will accept.")
    methods = {method: METHOD_LABELS[method] for method in ("certified", "exact")}
    method = ui.Segmented("Method", methods, help="Certified limits its own effort. Exact goes on.")
    slow = f"This draws the solver's progress as it runs, for at most {TIME_LIMIT:g} seconds."
    return Toy(draw, gap, method, horizon_control(), compute=compute, height=270, slow=slow)


def _ending(result: Result) -> str:
    if result.cost is None or result.gap is None:
        return "No dispatch was found in the time allowed."
    gap = percent(result.gap, 2 if result.gap >= 1e-4 else 5)
    found = f"After {result.seconds:.2f} s the dispatch costs {money(result.cost)}, with a gap of {gap}."
    if result.status == "optimal":
        return f"{found} That is within what you asked, so its status is “optimal”."
    return f"{found} The method stopped short of what you asked, so its status is “feasible”."


def box_bound(attempt: Attempt) -> Iterator[Trial]:
    def trial(needs: Floats, epsilon: float) -> Trial:
        x, need, price = cp.Variable(needs.shape[1]), Uncertain(needs), np.linspace(1, 2, needs.shape[1])

        def box(epsilon: float) -> float:
            return least(price @ x, *(ChanceConstraint(x[j] >= need[j], epsilon) for j in range(x.size)))

        def slips() -> dict[str, float]:
            best = least(price @ x, ChanceConstraint(x >= need, epsilon))
            return {"optimum": best, "one_fewer": box(epsilon - 1 / len(needs)), "every_day": box(0)}

        case = f"On {len(needs)} days with ε = {epsilon}"
        return Trial(case, attempt(needs, price, epsilon), box(epsilon), slips)

    draw = np.random.default_rng(0)
    yield trial(draw.uniform(0, 10, (10, 3)), 0.2)
    yield trial(draw.uniform(0, 10, (15, 4)), 0.25)


PARTS = (choices, a_bound, the_methods, closing_the_gap)
CHECKS = (box_bound,)
