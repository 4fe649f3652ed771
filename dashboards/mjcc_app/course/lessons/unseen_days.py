"""Lesson 4: unseen days."""

import math

from mjcc.solving.reliability import Estimate
from mjcc_app.course.experiments import unseen
from mjcc_app.course.experiments.unseen import HISTORIES, TARGET
from mjcc_app.course.questions import Answer, Exercise, Exercises, Experiment, nearest
from mjcc_app.course.toys.unseen import CrossValidation, UnseenDays
from mjcc_core.words import percent

DAYS, LONG = 20, 400


def fewer_days() -> Experiment:
    options = {"All of them": 1.0, "About 95 %": 0.95, "About two thirds": 0.67, "About a quarter": 0.25}

    def solve() -> Answer:
        short = unseen.operators(DAYS)
        held = short.reliability(0)
        return Answer(
            nearest(held.mean(), options),
            f"On average {percent(held.mean())}, and from {percent(held.min())} to {percent(held.max())} "
            "depending on the history. In any one hour a new day sets a record with the chance 1 in "
            f"{DAYS + 1}, and a day has many hours in which to try. Every one of these operators saw a "
            "perfect score on its own samples.",
        )

    return Experiment(
        f"With {LONG} past days, covering all of them works well. The paper has {DAYS}. What share of "
        f"unseen days will reserves that cover all {DAYS} get through?",
        list(options),
        solve,
        UnseenDays(LONG),
        f"bring n down to {DAYS}, and watch the histogram.",
    )


def margin() -> Experiment:
    options = (f"{DAYS} days and a margin", f"{LONG} days", "Both need about the same")

    def solve() -> Answer:
        short, long = unseen.operators(DAYS), unseen.operators(LONG)
        few, many = (own.reserve_mw.mean() + own.needed_rho() for own in (short, long))
        return Answer(
            options[2] if abs(few / many - 1) < 0.1 else options[int(many < few)],
            f"With {DAYS} days, the average operator needs ρ = {short.needed_rho():.1f} MW, for a mean "
            f"reserve of {few:.1f} MW. With {LONG} days it needs ρ = {long.needed_rho():.1f} MW and holds "
            f"{many:.1f} MW. So the right margin can stand in for a great deal of data. The catch is in the "
            "word “right”: you found it by looking at the unseen days, which a real operator cannot do.",
        )

    return Experiment(
        f"There are two ways to reach {percent(TARGET)}: collect {LONG} days and cover them all, or keep "
        f"{DAYS} and add a margin. Which needs clearly less reserve, by a tenth or more?",
        options,
        solve,
        UnseenDays(DAYS),
        f"raise ρ until {percent(TARGET)} of unseen days pass, and note the mean reserve. Compare it with "
        f"that at ρ = 0 and n = {LONG}.",
    )


def cross_validation() -> Experiment:
    options = {"Nearly all": 0.95, "About three in four": 0.75, "Half at most": 0.4}

    def solve() -> Answer:
        short, long = unseen.operators(DAYS), unseen.operators(LONG)
        held, later = (own.reliability(own.validated_rho()) for own in (short, long))
        return Answer(
            nearest((held >= TARGET).mean(), options),
            f"{(held >= TARGET).sum()} of {HISTORIES} do. Cross-validation lifts the average from "
            f"{percent(short.reliability(0).mean())} to {percent(held.mean())} without a look at the "
            f"future, but it judges from {DAYS} days too, and the unluckiest operator gets "
            f"{percent(held.min())}. With {LONG} days the unluckiest gets {percent(later.min())}. No method "
            "can learn about days rarer than the history is long.",
        )

    return Experiment(
        f"Each of {HISTORIES} operators takes the least ρ at which {percent(TARGET)} of its {DAYS} left-out "
        f"days pass. How many of them really reach {percent(TARGET)} on unseen days?",
        list(options),
        solve,
        CrossValidation(),
        "look at a few operators, and then tick “Show all operators”. Raise n as well.",
    )


def exercises() -> Exercises:
    tested, passed = 100, 96
    readings = (f"It is above {percent(TARGET)}", f"It is below {percent(TARGET)}", "It could be either")

    def one_hour() -> Answer:
        return Answer(
            100 * (DAYS - 1) / (DAYS + 1),
            f"Tomorrow and the {DAYS} past days are {DAYS + 1} days alike, so tomorrow is equally likely to "
            f"take each rank. It fails only as the largest or the second largest: it passes {DAYS - 1} "
            f"times in {DAYS + 1}, or {percent((DAYS - 1) / (DAYS + 1), 1)}. This holds for every "
            "continuous distribution. Even one hour falls short of 1 − ε.",
            {
                100 * TARGET: "That is the share of past days. Tomorrow is not one of them.",
            },
        )

    def enough() -> Answer:
        days = math.ceil(0.99 / 0.01 - 1e-9)
        return Answer(
            days,
            f"Tomorrow sets a new record with the chance 1 / (n + 1). That is 1 % at n = {days}.",
            {days + 1: "Nearly. Tomorrow counts as one of the days that are ranked."},
        )

    def reading() -> Answer:
        estimate = Estimate.of(passed, tested)
        return Answer(
            readings[0] if estimate.low > TARGET else readings[1] if estimate.high < TARGET else readings[2],
            f"The 95 % confidence interval runs from {percent(estimate.low, 1)} to "
            f"{percent(estimate.high, 1)}. Test days are a sample too, which is why the dashboard draws a "
            "band around every reliability.",
            {readings[0]: f"Would {passed} of {tested} surprise you if the truth were 93 %?"},
        )

    return Exercises(
        Exercise(
            f"Consider one hour only, with {DAYS} past days and ε = 0.05, so the reserve is the "
            "second-largest shortfall. On average, what share of new days does it cover?",
            one_hour,
            "Put tomorrow among the past days and rank them all. In which ranks does it fail?",
            within=0.55,
            unit="%",
        ),
        Exercise(
            "Still for one hour, you cover the worst past day. How many past days do you need to cover 99 "
            "% of new days, on average?",
            enough,
            "Use the same ranking argument.",
            unit="days",
        ),
        Exercise(
            f"A dispatch gets through {passed} of {tested} unseen days. What can you say of its true "
            "reliability?",
            reading,
            "How much would the count vary from one set of test days to the next?",
            options=readings,
        ),
    )


PARTS = (fewer_days, margin, cross_validation, exercises)
