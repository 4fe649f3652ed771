"""Lesson 5: from devices to an ADN's bounds."""

import numpy as np

from mjcc_app.course.experiments import devices
from mjcc_app.course.experiments.devices import CHARGER_KW, DAYS, MIXES
from mjcc_app.course.questions import Answer, Demonstration, Exercise, Exercises, Experiment
from mjcc_app.course.toys.devices import ManyDays, OneAdn, OneCar, OneRoom


def one_car() -> Demonstration:
    return Demonstration(OneCar())


def one_room() -> Experiment:
    options, warmer = ("It gets wider", "It gets narrower", "It moves up, about as wide"), 4

    def solve() -> Answer:
        usual, hot = devices.room_kw(0), devices.room_kw(warmer)
        before, after = (round(day.e_max_mwh[-1], 1) - round(day.e_min_mwh[-1], 1) for day in (usual, hot))
        return Answer(
            options[2] if abs(after / before - 1) < 0.1 else options[int(after < before)],
            f"The width goes from {before:.1f} to {after:.1f} kWh, while the floor rises by "
            f"{hot.e_min_mwh[-1] - usual.e_min_mwh[-1]:.1f} kWh. The comfort band sets the width, and the "
            "weather sets the position. A few degrees move the interval by most of its own width.",
        )

    return Experiment(
        f"On a day {warmer} °C warmer, what happens to the interval between the least and the most energy "
        "that the room can use?",
        options,
        solve,
        OneRoom(),
        f"raise the temperature by {warmer} °C, and follow both ends of the band at midnight.",
    )


def one_adn() -> Demonstration:
    return Demonstration(OneAdn())


def many_days() -> Experiment:
    def solve() -> Answer:
        days = {label: devices.adn_days(mix) for mix, label in MIXES.items()}
        figures = "; ".join(
            f"{label}, {own.common_mwh:.1f} of {own.width_mwh:.1f} MWh" for label, own in days.items()
        )
        return Answer(
            min(days, key=lambda label: days[label].common_mwh),
            f"Of a typical day's leeway, this much suits all {DAYS} days: {figures.replace('-', '−')}. Each "
            "driver is erratic, but drivers are independent, and a thousand of them average out. Air "
            "conditioners all feel the same weather, so nothing averages out. A negative figure is Example "
            "1 again: a hot day's floor lies above a cool day's ceiling.",
        )

    return Experiment(
        "Drivers come and go at random, while thermostats are dependable. Which mix leaves the least "
        f"energy range that suits all {DAYS} days?",
        list(MIXES.values()),
        solve,
        ManyDays(),
        f"raise the days to {DAYS}, and try each mix.",
    )


def exercises() -> Exercises:
    arrival, stay, need, asked = 8, 9, 28, 15
    schedule = CHARGER_KW * np.array([0, 2, 0, 2])
    needs = CHARGER_KW * np.array([3, 1])
    remedies = ("Add more air conditioners", "Raise ρ", "Allow that ADN to give up a day")

    def floor() -> Answer:
        least, left = devices.car_kw(arrival, stay, need).e_min_mwh[asked - 1], arrival + stay - asked
        return Answer(
            least,
            f"In the {left} hours that remain it can draw at most {left * CHARGER_KW:g} kWh. The other "
            f"{least:g} kWh must be in already. The lower energy bound is the schedule of a driver who "
            "leaves everything to the last moment.",
            {0: "Then it could not finish in time.", need: "It still has time left to charge."},
        )

    def undeliverable() -> Answer:
        short = needs[0] - np.minimum(schedule, CHARGER_KW).sum()
        return Answer(
            short,
            f"The first car can charge only in the {np.count_nonzero(schedule)} hours with any power, at "
            f"{CHARGER_KW:g} kW, and ends {short:g} kWh short. The summed bounds let it borrow the other "
            "car's charger. They are an outer approximation: everything deliverable is inside, but not "
            "everything inside is deliverable.",
            {0: "The total is right, but how much of it can go through one charger?"},
        )

    def remedy() -> Answer:
        return Answer(
            remedies[2],
            "The conflict is between two days, so giving up one of them can end it. That needs ε of at "
            "least 1/n and a method that counts days: CVaR at εn = 1 still insists on all of them.",
            {
                remedies[0]: "They all follow the weather, so the gap grows with them.",
                remedies[1]: "ρ raises every floor and lowers every ceiling.",
            },
        )

    return Exercises(
        Exercise(
            f"A car is parked from {arrival}:00 to {arrival + stay}:00, needs {need} kWh and charges at up "
            f"to {CHARGER_KW:g} kW. What is the least that it must have drawn by {asked}:00?",
            floor,
            "How much can it still draw afterwards? The car at the top of this lesson can check your answer.",
            within=0.01,
            unit="kWh",
        ),
        Exercise(
            f"Two cars share four hours, each with a {CHARGER_KW:g} kW charger. One needs {needs[0]:g} kWh "
            f"and the other {needs[1]:g} kWh. The schedule {', '.join(f'{p:g}' for p in schedule)} kW lies "
            "inside their summed bounds. How far short does the first car end?",
            undeliverable,
            "In how many hours can it charge at all?",
            within=0.01,
            unit="kWh",
        ),
        Exercise(
            "One hot day's floor lies above one cool day's ceiling, and the dispatch is infeasible. What "
            "helps?",
            remedy,
            "Think of the five intervals of Lesson 2.",
            options=remedies,
        ),
    )


PARTS = (one_car, one_room, one_adn, many_days, exercises)
