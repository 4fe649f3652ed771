"""Lesson 4: unseen days."""

from collections.abc import Iterator
from functools import partial

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc.figures.style import ACCENT, BAD, INK, PALETTE, RULE, Figure, figure, tint
from mjcc_app import widgets as ui
from mjcc_app.course.experiments import unseen
from mjcc_app.course.experiments.unseen import HISTORIES, TARGET
from mjcc_app.course.marking import Attempt, Trial
from mjcc_app.course.questions import Answer, prediction
from mjcc_app.course.toy import Chart, Scene, Toy
from mjcc_app.traces import bars, bundle, dots, line, rule
from mjcc_core.arrays import Floats
from mjcc_core.words import percent

DAYS, LONG = 20, 400


def _days_slider(days: int) -> ui.Slider:
    stops = [5, 10, 20, 50, 100, 200, 400]
    return ui.Slider("Past days n", days, stops=stops, step=1, help="The length of the history.")


def _histogram(reliability: Floats) -> Figure:
    counts, edges = np.histogram(100 * reliability, bins=40, range=(0, 100))
    traces = [bars((edges[:-1] + edges[1:]) / 2, counts, "Operators", tint(ACCENT, 0.55))]
    target = rule(x=100 * TARGET, text=f"Target: {percent(TARGET)}", colour=INK)
    x = "Unseen days without a shortage (%)"
    return figure(traces, x=x, y="Operators", bargap=0.1, xaxis={"range": [0, 100]}, shapes=[target])


def margin_toy(days: int = DAYS) -> Toy:
    def draw(days: int, rho: float) -> Scene:
        operators = unseen.operators(days)
        held = operators.reliability(rho)
        yield (
            f"Reserves that cover all {days} past days, with ρ = {rho:g} MW, get through "
            f"{percent(held.mean())} of unseen days on average."
        )
        yield ui.Stat("Unluckiest operator", percent(held.min()), "of unseen days")
        yield ui.Stat("Luckiest operator", percent(held.max()), "of unseen days")
        yield ui.Stat("Mean reserve", f"{operators.reserve_mw.mean() + rho:.1f} MW", "what reliability costs")
        new, reserve = unseen.shortfalls_mw(True)[:40], operators.reserve_mw[0] + rho
        short, clock = (new > reserve).any(axis=1), np.arange(1, new.shape[1] + 1)
        traces = [
            bundle(clock, new[~short], "Covered", RULE),
            bundle(clock, new[short], "Runs short", tint(BAD, 0.6)),
            line(clock, reserve, "Reserve", ACCENT, width=3),
        ]
        one, every = figure(traces, x="Hour", y="Wind shortfall (MW)"), _histogram(held)
        yield Chart("One operator's reserve", "With forty days that it has never seen.", one)
        yield Chart(f"{HISTORIES} operators", "The same rule and climate, but each has its own past.", every)

    added = "Added to each hour's reserve."
    rho = ui.Slider("Safety margin ρ", 0.0, min=0, max=20, step=0.5, unit="MW", help=added)
    return Toy(draw, _days_slider(days), rho, stage="Sampling days")


@prediction(
    partial(margin_toy, LONG),
    {"All of them": 1.0, "About 95 %": 0.95, "About two thirds": 0.67, "About a quarter": 0.25},
)
def fewer_days() -> Answer:
    held = unseen.operators(DAYS).reliability(0)
    span = f"from {percent(held.min())} to {percent(held.max())}"
    return held.mean(), f"On average {percent(held.mean())}, and {span} depending on the history."


@prediction(margin_toy, (f"{DAYS} days and a margin", f"{LONG} days", "Both need about the same"))
def margin() -> Answer:
    short, long = unseen.operators(DAYS), unseen.operators(LONG)
    few, many = (own.reserve_mw.mean() + own.needed_rho() for own in (short, long))
    return 2 if abs(few / many - 1) < 0.1 else int(many < few), (
        f"With {DAYS} days, the average operator needs ρ = {short.needed_rho():.1f} MW, for a mean reserve "
        f"of {few:.1f} MW. With {LONG} days it needs ρ = {long.needed_rho():.1f} MW and holds {many:.1f} MW."
    )


def validation_toy() -> Toy:
    def draw(days: int, number: int, everyone: bool) -> Scene:
        operators, own = unseen.operators(days), number - 1
        chosen = operators.validated_rho()
        held, bare = operators.reliability(chosen), operators.reliability(0)
        yield (
            f"Cross-validation tells operator {number} to use ρ = {chosen[own]:.1f} MW. That gets it "
            f"through {percent(held[own])} of unseen days, against {percent(bare[own])} with no margin."
        )
        rho = np.linspace(0, 20, 201)
        estimate, truth = (
            100 * (excess[own] <= rho[:, None]).mean(axis=1)
            for excess in (operators.left_out_excess_mw, operators.unseen_excess_mw)
        )
        traces = [
            line(rho, estimate, "Left-out days", PALETTE[1], shape="hv"),
            line(rho, truth, "Unseen days", ACCENT),
            dots([chosen[own]], [100 * held[own]], "Its choice", INK, size=11),
        ]
        y, shapes = "Days without a shortage (%)", [rule(y=100 * TARGET, colour=INK)]
        drawn = figure(traces, x="Safety margin ρ (MW)", y=y, yaxis={"range": [0, 102]}, shapes=shapes)
        yield Chart("One operator's choice", "It knows only the orange steps. Dashed: its target.", drawn)
        if everyone:
            yield Chart(
                "What the operators really get", "Each at its own cross-validated ρ.", _histogram(held)
            )

    number = ui.Slider(
        "Operator", 1, min=1, max=HISTORIES, step=1, help="Another history of the same length."
    )
    everyone = ui.Checkbox("Show all operators", help="Each at the ρ that it chose.")
    return Toy(draw, _days_slider(DAYS), number, everyone, stage="Sampling days")


@prediction(validation_toy, {"Nearly all": 0.95, "About three in four": 0.75, "Half at most": 0.4})
def cross_validation() -> Answer:
    short, long = unseen.operators(DAYS), unseen.operators(LONG)
    held, later = (own.reliability(own.validated_rho()) for own in (short, long))
    return (held >= TARGET).mean(), (
        f"{(held >= TARGET).sum()} of {HISTORIES} do. Cross-validation lifts the average from "
        f"{percent(short.reliability(0).mean())} to {percent(held.mean())}. The unluckiest operator gets "
        f"{percent(held.min())}, or {percent(later.min())} with {LONG} days."
    )


def reliability(attempt: Attempt) -> Iterator[Trial]:
    def trial(past: Floats, new: Floats, rho: float) -> Trial:
        x, need = cp.Variable(past.shape[1]), Uncertain(past)
        result = Problem(cp.Minimize(cp.sum(x)), [ChanceConstraint(x >= need, 0, rho)]).solve("robust")
        held, hourly = result.score({need: new}).test_reliability[0], new <= result.values[x] + 1e-6
        bare = (new <= past.max(axis=0) + 1e-6).all(axis=1).mean()
        slips = {"hours": hourly.mean(), "failed": 1 - held, "all": 1, "no_rho": bare}
        case = f"With {len(past)} days and ρ = {rho}"
        return Trial(case, attempt(past, new, rho), held, lambda: slips, 0.003)

    yield trial(unseen.history_mw(DAYS, 0), unseen.shortfalls_mw(True), 1.5)
    yield trial(unseen.history_mw(50, 1), unseen.shortfalls_mw(True), 0.5)


def safe_margin(attempt: Attempt) -> Iterator[Trial]:
    """Any rule will do that reaches the target on average, without twice the caution."""
    operators = unseen.operators(39)
    for epsilon in (0.1, 0.05):
        rho = np.array([attempt(unseen.history_mw(39, number), epsilon) for number in range(HISTORIES)])
        held, bare = operators.reliability(rho).mean(), operators.reliability(0).mean()
        low, high = 1 - epsilon - 0.02, 1 - epsilon / 2
        target = percent(1 - epsilon)
        told = f"your margins hold on {percent(held, 1)} of unseen days, for a target of {target}"
        case = f"Over {HISTORIES} operators with {operators.days} days each"
        yield Trial(case, held, (low + high) / 2, partial(dict, no_rho=bare), (high - low) / 2, told)


PARTS = (fewer_days, margin, cross_validation)
CHECKS = (reliability, safe_margin)
