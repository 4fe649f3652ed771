"""Lesson 4: unseen days."""

from collections.abc import Iterator
from functools import partial

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Problem, Uncertain
from mjcc_app.course.experiments import unseen
from mjcc_app.course.experiments.unseen import HISTORIES, TARGET
from mjcc_app.course.marking import Attempt, Trial
from mjcc_app.course.questions import Answer, Experiment, nearest
from mjcc_app.course.toys.unseen import CrossValidation, UnseenDays
from mjcc_core.arrays import Floats
from mjcc_core.words import percent

DAYS, LONG = 20, 400


def fewer_days() -> Experiment:
    options = {"All of them": 1.0, "About 95 %": 0.95, "About two thirds": 0.67, "About a quarter": 0.25}

    def solve() -> Answer:
        held = unseen.operators(DAYS).reliability(0)
        return Answer(
            nearest(held.mean(), options),
            f"On average {percent(held.mean())}, and from {percent(held.min())} to {percent(held.max())} "
            "depending on the history.",
        )

    return Experiment(options, solve, UnseenDays(LONG))


def margin() -> Experiment:
    options = (f"{DAYS} days and a margin", f"{LONG} days", "Both need about the same")

    def solve() -> Answer:
        short, long = unseen.operators(DAYS), unseen.operators(LONG)
        few, many = (own.reserve_mw.mean() + own.needed_rho() for own in (short, long))
        return Answer(
            options[2] if abs(few / many - 1) < 0.1 else options[int(many < few)],
            f"With {DAYS} days, the average operator needs ρ = {short.needed_rho():.1f} MW, for a mean "
            f"reserve of {few:.1f} MW. With {LONG} days it needs ρ = {long.needed_rho():.1f} MW and holds "
            f"{many:.1f} MW.",
        )

    return Experiment(options, solve, UnseenDays(DAYS))


def cross_validation() -> Experiment:
    options = {"Nearly all": 0.95, "About three in four": 0.75, "Half at most": 0.4}

    def solve() -> Answer:
        short, long = unseen.operators(DAYS), unseen.operators(LONG)
        held, later = (own.reliability(own.validated_rho()) for own in (short, long))
        return Answer(
            nearest((held >= TARGET).mean(), options),
            f"{(held >= TARGET).sum()} of {HISTORIES} do. Cross-validation lifts the average from "
            f"{percent(short.reliability(0).mean())} to {percent(held.mean())}. The unluckiest operator gets "
            f"{percent(held.min())}, or {percent(later.min())} with {LONG} days.",
        )

    return Experiment(options, solve, CrossValidation())


def reliability(attempt: Attempt) -> Iterator[Trial]:
    def trial(past: Floats, new: Floats, rho: float) -> Trial:
        x, need = cp.Variable(past.shape[1]), Uncertain(past)
        result = Problem(cp.Minimize(cp.sum(x)), [ChanceConstraint(x >= need, 0, rho)]).solve("robust")
        held, hourly = result.score({need: new}).test_reliability[0], new <= result.values[x] + 1e-6
        bare = (new <= past.max(axis=0) + 1e-6).all(axis=1).mean()
        slips = {"hours": hourly.mean(), "failed": 1 - held, "all": 1, "no_rho": bare}
        return Trial(
            f"With {len(past)} days and ρ = {rho}", attempt(past, new, rho), held, lambda: slips, 0.003
        )

    yield trial(unseen.history_mw(DAYS, 0), unseen.shortfalls_mw(True), 1.5)
    yield trial(unseen.history_mw(50, 1), unseen.shortfalls_mw(True), 0.5)


def safe_margin(attempt: Attempt) -> Iterator[Trial]:
    """Any rule will do that reaches the target on average, without twice the caution."""
    operators = unseen.operators(39)
    for epsilon in (0.1, 0.05):
        rho = np.array([attempt(unseen.history_mw(39, number), epsilon) for number in range(HISTORIES)])
        held, bare = operators.reliability(rho).mean(), operators.reliability(0).mean()
        low, high = 1 - epsilon - 0.02, 1 - epsilon / 2
        told = (
            f"your margins hold on {percent(held, 1)} of unseen days, for a target of {percent(1 - epsilon)}"
        )
        case = f"Over {HISTORIES} operators with {operators.days} days each"
        yield Trial(case, held, (low + high) / 2, partial(dict, no_rho=bare), (high - low) / 2, told)


PARTS = (fewer_days, margin, cross_validation)
CHECKS = (reliability, safe_margin)
