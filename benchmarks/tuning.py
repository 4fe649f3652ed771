"""Reliability on unseen days, untuned beside tuned, over many seeds of the built-in IEEE 30.

With --train and --test, the wind errors are real days from the first file, and all days of the second.
A seed is "on target" when it is above what was asked for, or within 3 points of it.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from mjcc import build_study
from mjcc.analysis.tuning import NothingToTune, tune
from mjcc_core.dispatch.kinds import KINDS
from mjcc_data.files.history import read_history

TEST_DAYS = 400


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--samples", type=int, default=20)
    parser.add_argument("--kinds", default=",".join(KINDS))
    parser.add_argument("--system", type=float)
    parser.add_argument("--train")
    parser.add_argument("--test")
    options = parser.parse_args()
    records = {}
    if options.train:
        records = {"history": read_history(options.train), "test_history": read_history(options.test)}

    # Forecasts do not depend on the seed, so one large set of test days serves every seed.
    test_days = build_study(test_samples=TEST_DAYS, **records).test_samples
    tables, costs, solves = [], [], []
    for seed in range(options.seeds):
        study = build_study(seed=seed, samples=options.samples, test_samples=0, **records)
        try:
            tuning = tune(
                replace(study, test_samples=test_days), kinds=options.kinds.split(","), system=options.system
            )
        except NothingToTune:
            continue
        tables.append(tuning.table)
        costs.append(tuning.extra_cost / tuning.untuned.cost)
        solves.append(tuning.solves)

    print("| kind | asked | untuned | tuned | worst seed | on target | said met | expected | median ρ (MW) |")
    print("| --- " * 9 + "|")
    for kind, rows in pd.concat(tables).groupby("kind", sort=False):
        target = rows.target.astype(float).iloc[0]
        asked = not np.isnan(target)
        cells = [
            kind,
            f"{target:.0%}" if asked else "",
            *(f"{share:.1%}" for share in (rows.test_untuned.mean(), rows.test.mean(), rows.test.min())),
            f"{(rows.test >= target - 0.03 - 1e-9).sum()} of {len(rows)}" if asked else "",
            f"{rows.met.sum()} of {len(rows)}" if asked else "",
            f"{rows.expected.mean():.1%}",
            "" if kind == "system" else f"{rows.rho.median():.3g}",
        ]
        print(f"| {' | '.join(cells)} |".replace("%", " %"))
    print(
        f"\n{len(tables)} of {options.seeds} seeds have a dispatch; {len(test_days)} test days. "
        f"Tuning adds {100 * np.mean(costs):.1f} % to the cost "
        f"({100 * min(costs):.1f} to {100 * max(costs):.1f} %), and takes {np.mean(solves):.0f} solves."
    )


if __name__ == "__main__":
    main()
