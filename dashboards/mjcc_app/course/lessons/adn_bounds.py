"""Lesson 5: from devices to an ADN's bounds."""

from collections.abc import Iterator

import cvxpy as cp
import numpy as np

from mjcc import ChanceConstraint, Uncertain
from mjcc_app.course.experiments import devices
from mjcc_app.course.experiments.devices import DAYS, MIXES
from mjcc_app.course.marking import Attempt, Trial, least
from mjcc_app.course.questions import Answer, Experiment
from mjcc_app.course.toys.devices import ManyDays, OneAdn, OneCar, OneRoom


def one_room() -> Experiment:
    options, warmer = ("It gets wider", "It gets narrower", "It moves up, about as wide"), 4

    def solve() -> Answer:
        usual, hot = devices.room_kw(0), devices.room_kw(warmer)
        before, after = (round(day.e_max_mwh[-1], 1) - round(day.e_min_mwh[-1], 1) for day in (usual, hot))
        return Answer(
            options[2] if abs(after / before - 1) < 0.1 else options[int(after < before)],
            f"The width goes from {before:.1f} to {after:.1f} kWh, while the floor rises by "
            f"{hot.e_min_mwh[-1] - usual.e_min_mwh[-1]:.1f} kWh.",
        )

    return Experiment(options, solve, OneRoom())


def many_days() -> Experiment:
    def solve() -> Answer:
        days = {label: devices.adn_days(mix) for mix, label in MIXES.items()}
        figures = "; ".join(
            f"{label}, {own.common_mwh:.1f} of {own.width_mwh:.1f} MWh" for label, own in days.items()
        )
        return Answer(
            min(days, key=lambda label: days[label].common_mwh),
            f"Of a typical day's leeway, this much suits all {DAYS} days: {figures.replace('-', '−')}.",
        )

    return Experiment(MIXES.values(), solve, ManyDays())


def least_bill(attempt: Attempt) -> Iterator[Trial]:
    def trial(days: int, hours: float) -> Trial:
        own = devices.adn_days("case1").bounds
        bounds = [own.p_min_mw, own.p_max_mw, hours * own.e_min_mwh, hours * own.e_max_mwh]
        bounds, p = [each[:days] for each in bounds], cp.Variable(24)
        price, (p_min, p_max, e_min, e_max) = 30 + 20 * np.sin(np.arange(24) / 3), map(Uncertain, bounds)
        rows = [p_min <= p, p <= p_max, e_min <= hours * cp.cumsum(p), hours * cp.cumsum(p) <= e_max]

        def bill(rows: list, method: str = "robust") -> float:
            return least(hours * price @ p, ChanceConstraint(rows, 0), method=method)

        def slips() -> dict[str, float]:
            return {"power_only": bill(rows[:2]), "mean": bill(rows, "mean"), "per_slot": bill(rows) / hours}

        return Trial(
            f"On {days} days with slots of {hours:g} h", attempt(price, *bounds, hours), bill(rows), slips
        )

    yield trial(10, 1.0)
    yield trial(5, 0.5)


PARTS = (one_room, many_days)
DEMONSTRATIONS = {"one_car": OneCar, "one_adn": OneAdn}
CHECKS = (least_bill,)
