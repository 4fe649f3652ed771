"""How far the feeder model is off: LinDistFlow against AC, and dispatched trajectories split back."""

import numpy as np

from mjcc import solve
from mjcc_data.recipes.adn_days import adn_day
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import Recipe
from tests.oracles.ac_flow import ac_errors
from tests.oracles.split import split_back, voltages_pu


def main() -> None:
    print("| study | energy missed, mean | on the worst day | largest miss | voltage error | losses |")
    print("| --- " * 6 + "|")
    for mix, horizon in (("case1", "day-ahead"), ("case2", "day-ahead"), ("case1", "intraday")):
        recipe = Recipe(mix=mix, horizon=horizon, test_samples=0)
        result = solve(build(recipe))
        shares, largest_mw, peak = [], 0.0, None
        for day, adn in np.argwhere(~result.violated[:, result.study.positions("adn")]).tolist():
            steps, p_mw = adn_day(recipe, adn, day), result.dispatch.adn_p_mw[adn]
            split = split_back(steps.feeder, steps.aggregators, p_mw)
            shares.append(np.abs(split.missed_mw).sum() / np.abs(p_mw).sum())
            largest_mw = max(largest_mw, np.abs(split.missed_mw).max())
            lowest = voltages_pu(steps.feeder, split.aggregator_mw).min(axis=0)
            if peak is None or lowest.min() < peak[0]:
                peak = (lowest.min(), steps.feeder, split.aggregator_mw, int(lowest.argmin()))
        voltage_pu, losses, _ = ac_errors(*peak[1:])
        print(
            f"| {mix}, {horizon} | {100 * np.mean(shares):.2f} % | {100 * max(shares):.2f} % "
            f"| {largest_mw:.2f} MW | {voltage_pu:.4f} p.u. | {100 * losses:.1f} % |"
        )


if __name__ == "__main__":
    main()
