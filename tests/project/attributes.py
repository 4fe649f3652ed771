"""Real objects of each kind that the manual describes, and what they hold."""

from functools import reduce

import cvxpy as cp
import numpy as np
import pandas as pd


def examples(mjcc, folder):
    """By the names that released/*-attributes.txt uses. `mjcc` is the package that gives them."""
    study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    events = []
    result = mjcc.solve(study, on_event=events.append)

    x, uncertain = cp.Variable(), mjcc.Uncertain([1, 2, 3, 4, 5], test=[1, 6])
    problem = mjcc.Problem(cp.Minimize(x), [mjcc.ChanceConstraint(x >= uncertain, epsilon=0.4)])
    solved = problem.solve(on_event=(problem_events := []).append)

    times = pd.date_range("2024-05-01", periods=30 * 24, freq="h")
    forecast = 5 + 3 * np.sin(np.arange(len(times)) / 17)
    actual = forecast + np.random.default_rng(0).normal(0, 0.4, len(times))
    records = pd.DataFrame({"time": times, "forecast [MW]": forecast, "actual [MW]": actual})
    records.to_csv(folder / "wind.csv", index=False)
    history = mjcc.read_history(folder / "wind.csv", timezone="UTC", capacity_mw=10)

    diagnosis = mjcc.diagnose(mjcc.solve(study.with_risk(rho={"adn": 50})))
    return {
        "study": study,
        "result": result,
        "bisection": mjcc.solve(study, "alsox"),
        "event": events[-1],
        "uncertain": uncertain,
        "problem": problem,
        "problem_result": solved,
        "problem_event": problem_events[-1],
        "diagnosis": diagnosis,
        "conflict": diagnosis.conflicts[0],
        "fix": diagnosis.fixes[0],
        "limit": mjcc.largest_rho(study, "cvar"),
        "caution": mjcc.cost_of_caution(result, prove=1),
        "prices": mjcc.prices(result),
        "tuning": mjcc.tune(study, kinds=["generator"], folds=2),
        "sweep": mjcc.sweep(
            {"a": study, "b": study}, rho=[0], epsilon=[0.1], seed=[0], method=["mean"], workers=1
        ),
        "curves": mjcc.curves(study, "cvar", rho=[0]),
        "plan": mjcc.plan(study),
        "screening": mjcc.screen_outages(result),
        "history": history,
        "fit": mjcc.fit_error_model(history),
    }


def lost(released, objects):
    """The paths that lead nowhere. Each line reads `path: names`, and a table's names are its columns."""
    for line in released.splitlines():
        path, names = line.split(": ")
        root, *steps = path.split(".")
        for name in names.split():
            try:
                reduce(_step, [*steps, name], objects[root])
            except (AttributeError, KeyError):
                yield f"{path}.{name}"


def _step(value, name):
    if isinstance(value, pd.DataFrame):
        return value[name]
    return getattr(value, name[:-2])() if name.endswith("()") else getattr(value, name)
