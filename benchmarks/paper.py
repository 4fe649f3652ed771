"""What comes back of the paper: Table I, Example 2 over many draws, and its two dispatch cases.

    python -m benchmarks.paper

No figure here is a timing. docs/paper.md holds the output.
"""

import numpy as np
import pandas as pd

from mjcc_app.course.experiments import budgets, dispatch, findings, intervals
from mjcc_core.progress import Monitor

DRAWS = 100


def show(title: str, table: pd.DataFrame) -> None:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, row))} |" for row in rows), sep="\n", flush=True)


def table_one() -> pd.DataFrame:
    rows = {
        f"`{method}`": {
            f"ε = {e:g}": r.status if r.cost is None else f"{r.cost:g}" for e, r in results.items()
        }
        for method, results in intervals.table_one().items()
    }
    return pd.DataFrame(rows).T.reset_index(names="method")


def example_two(draws: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for method, own in draws.groupby("method", sort=False):
        rates = own[list(budgets.NAMES)].to_numpy()
        rows.append(
            {
                "method": f"`{method}`",
                "mean cost": f"{own.cost.mean():.3f}",
                "above the optimum, mean": f"{100 * own.above_optimum.mean():.1f} %",
                "violation rates, mean": ", ".join(f"{rate:.2f}" for rate in rates.mean(axis=0)),
                "draws within both ε": (rates <= budgets.EPSILONS).all(axis=1).sum(),
                "draws exactly at both ε": np.isclose(rates, budgets.EPSILONS).all(axis=1).sum(),
            }
        )
    return pd.DataFrame(rows)


def main() -> None:
    show("Table I", table_one())
    draws = budgets.over_seeds(range(1, DRAWS + 1))
    show(f"Example 2: Algorithm 2 is cheaper on {budgets.wins(draws)} of {DRAWS} draws", example_two(draws))
    for mix in ("case1", "case2"):
        swept = dispatch.sweep(dispatch.Setting(mix), "alsox-multi", Monitor())
        show(mix, findings.findings_table(swept))
        for method in ("alsox-multi", "cvar"):
            first = dispatch.solved(dispatch.Setting(mix), method, 0.0, Monitor())
            if first.dispatch is not None:
                given_up = first.risk.set_index("name").violated[dispatch.ADN]
                print(
                    f"\n{method} at ρ = 0: {dispatch.ADN} gives up {given_up} days, and nothing fails on "
                    f"{first.system_reliability:.0%} of unseen days"
                )


if __name__ == "__main__":
    main()
