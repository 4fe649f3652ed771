"""Lesson 3: several risk budgets."""

import math

import numpy as np

from mjcc_app.course.experiments import budgets
from mjcc_app.course.experiments.budgets import DELTA, EPSILONS, F_LOWER, F_UPPER
from mjcc_app.course.questions import Answer, Exercise, Exercises, Experiment, nearest
from mjcc_app.course.toys.budgets import BudgetToy, ManyDraws
from mjcc_core.words import percent

DRAWS = 30


def step_by_step() -> Experiment:
    options = {
        "Close to its own 80 %": EPSILONS[0],
        "Halfway, about 50 %": 0.5,
        "Close to the other's 20 %": EPSILONS[1],
    }

    def solve() -> Answer:
        solved = budgets.solve_budgets()
        plain, weighted = solved.rates("alsox")[0], solved.rates("alsox-multi")[0]
        return Answer(
            nearest(plain, options),
            f"Algorithm 1 ends with constraint 1 violated on {percent(plain)} of the samples. Its "
            "LP never sees ε: it spreads the shortfall evenly, so the stricter budget stops the search for "
            "both. Algorithm 2 stops counting the samples that each constraint may give up, reaches "
            f"{percent(weighted)}, and costs {percent(solved.saving)} less.",
        )

    return Experiment(
        f"Constraint 1 may be violated on {percent(EPSILONS[0])} of the samples, and constraint 2 on "
        f"{percent(EPSILONS[1])}. When Algorithm 1 has finished, how often will constraint 1 be violated?",
        list(options),
        solve,
        BudgetToy(from_start=True),
        "press Next a few times, and read under the plots what each algorithm did. Then press Play.",
    )


def many_draws() -> Experiment:
    options = {"On all of them": 1.0, "On about half": 0.5, "On a few at most": 0.1}

    def solve() -> Answer:
        table = budgets.over_seeds(range(1, DRAWS + 1))
        own = table[table.method == "alsox-multi"]
        optimal = own.above_optimum < 1e-3
        return Answer(
            nearest(optimal.mean(), options),
            f"Algorithm 2 beats Algorithm 1 on {budgets.wins(table)} of {DRAWS} draws, but comes within 0.1 "
            f"% of the optimum on {optimal.sum()}. It is {percent(own.above_optimum.mean(), 1)} above on "
            f"average, and {percent(own.above_optimum.max())} at worst. Once it has picked the samples to "
            "give up, it rarely changes its mind. It also cannot tell a good run from a bad one; Lesson 7 "
            "fixes that.",
        )

    return Experiment(
        f"One draw can be luck. Over {DRAWS} draws, on how many will Algorithm 2 find the true optimum?",
        list(options),
        solve,
        ManyDraws(),
        f"set the draws to {DRAWS}. Afterwards, make both ε equal: how much of Algorithm 2's lead is left?",
    )


def exercises() -> Exercises:
    slacks, epsilon = np.array([0.0, 0.6, 0.0, 0.1, 0.3]), 0.4
    claims = ("The problem is infeasible", "This search found nothing", "δ₁ was too large")

    def steps() -> Answer:
        count = budgets.solve_budgets().steps
        return Answer(
            count,
            f"Each step halves the bracket, so it takes log₂({F_UPPER - F_LOWER:g} / {DELTA}) = "
            f"{math.log2((F_UPPER - F_LOWER) / DELTA):.1f}, rounded up to {count}. A bracket twice as wide "
            "costs one step more.",
            {count - 1: "After that many steps the bracket is still a little wider than δ₁."},
        )

    def gamma() -> Answer:
        kept = np.sort(slacks)[: round((1 - epsilon) * len(slacks))]
        return Answer(
            kept.sum() / len(slacks),
            f"The {len(slacks) - len(kept)} largest shortfalls get the weight 0. That leaves "
            f"{' + '.join(f'{s:g}' for s in kept)}, and dividing by all {len(slacks)} samples gives "
            f"{kept.sum() / len(slacks):g}. It is above 0, so another round follows, which can spend the "
            "whole budget on the one sample that is still short.",
            {
                slacks.mean(): "That is Algorithm 1's objective, with every weight at 1.",
                kept.sum(): "Now divide by the number of samples.",
                kept.mean(): "Divide by all the samples, not only by those that are kept.",
            },
        )

    def claim() -> Answer:
        return Answer(
            claims[1],
            "A rejected budget only means that these rounds did not find a solution at that cost. Another "
            "choice of samples, or a wider bracket, might. That is why mjcc reports “not found”, and keeps "
            "“infeasible” for a proof.",
            {
                claims[0]: "Did the search try every choice of samples to give up?",
                claims[2]: "δ₁ only sets how closely the cost is pinned down.",
            },
        )

    return Exercises(
        Exercise(
            f"The bracket starts as {F_LOWER:g} to {F_UPPER:g}, and the search stops once it is no wider "
            f"than δ₁ = {DELTA}. How many steps does that take?",
            steps,
            "How often must the width be halved?",
            unit="steps",
        ),
        Exercise(
            f"Be Algorithm 2 for one round. There is one constraint, with ε = {epsilon}, and the LP leaves "
            f"the shortfalls {', '.join(f'{s:g}' for s in slacks)}. Choose the weights. What is Γ?",
            gamma,
            "Give the weight 0 to as many samples as ε allows, and 1 to the rest. Γ is the mean of weight "
            "× shortfall.",
            within=0.001,
        ),
        Exercise(
            "Algorithm 2 rejects every budget, up to the top of its bracket. What may you report?",
            claim,
            "Recall the second experiment: does it always find the optimum?",
            options=claims,
        ),
    )


PARTS = (step_by_step, many_draws, exercises)
