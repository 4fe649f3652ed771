"""Reliability on unseen days and its cost, for any method, `tune` and the least possible.

python -m benchmarks.tuning          the table of docs/tuning.md
python -m benchmarks.tuning STUDY [--days 20 60] [--ways calibrated tune] [--draws 20]

Each draw takes its sample days at random from a pool. Synthetic studies are scored on 1,000 further days,
and those with real errors on all the days that the draw leaves. The ADNs are always synthetic.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import mjcc
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.samples import Samples

OUTSIDE = Path(__file__).resolve().parents[2] / "shared" / "outside"
UNSEEN = 1000
SYNTHETIC = {
    "case1": ({}, 1400),
    "case2": ({"mix": "case2"}, 200),
    "intraday": ({"horizon": "intraday"}, 400),
    "ieee118": ({"case": "ieee118"}, 100),
}
"""The choices of each study, and the size of its pool of sample days."""
REAL = ("elia", "elia-zones", "rts", "forward")
"""`forward` trains on the first days of 2023, and is scored on each later quarter of that year."""
MANUAL = [
    ("case1", ["alsox-multi", "certified", "tune", "calibrated"], [20], {}),
    ("case1", ["calibrated"], [60, 365], {}),
    ("case1", ["least"], [0], {}),
    ("case1", ["calibrated"], [60], {"confidence": 0.95}),
    *(("case1", ["calibrated"], [20], {"epsilon": epsilon}) for epsilon in (0.01, 0.2)),
    *((name, ["calibrated"], [20], {}) for name in ("case2", "intraday", "ieee118")),
    *((name, ["calibrated"], [20, 60], {}) for name in ("elia", "rts", "forward")),
]
COLUMNS = {
    "cost": ",.0f",
    **dict.fromkeys((*KINDS, "system"), ".1f"),
    "MWh missed": ".1f",
    "expected, off by": ".1f",
    "draws on target": ".0f",
    "seconds": ".2g",
}


def records(name: str) -> pd.DataFrame:
    if name == "elia-zones":
        return pd.read_csv(OUTSIDE / "wind" / "wind_elia_5zones_2025_hourly.csv")
    if name != "rts":
        # 2022 is left out, since the method's constants were chosen on it.
        return pd.read_csv(OUTSIDE / "wind" / "wind_elia_belgium_2022_2024_hourly.csv").query(
            "time_utc >= '2023'"
        )
    folder = OUTSIDE / "rts_gmlc" / "RTS_Data"
    forecast, actual = (
        pd.read_csv(folder / "timeseries_data_files" / "WIND" / f"{when}_wind.csv")
        for when in ("DAY_AHEAD", "REAL_TIME")
    )
    capacity = pd.read_csv(folder / "SourceData" / "gen.csv", index_col="GEN UID")["PMax MW"]
    table = pd.DataFrame({"time_utc": pd.date_range("2020-01-01", periods=len(forecast), freq="h", tz="UTC")})
    for letter, farm in zip("abcd", forecast.columns[4:], strict=True):
        table[f"{letter}_forecast_mw"], table[f"{letter}_capacity_mw"] = forecast[farm], capacity[farm]
        table[f"{letter}_actual_mw"] = actual[farm].to_numpy().reshape(-1, 12).mean(axis=1)
    return table


@cache
def study_and_pool(name: str) -> tuple[mjcc.Study, Samples]:
    choices, days = SYNTHETIC.get(name, SYNTHETIC["case1"])
    study = mjcc.build_study(**choices, test_samples=UNSEEN + days)
    assert study.test_samples is not None
    if name in SYNTHETIC:
        return study, study.test_samples
    with tempfile.TemporaryDirectory() as folder:
        records(name).to_csv(Path(folder, "wind.csv"), index=False)
        history = mjcc.read_history(Path(folder, "wind.csv"))
    wind = mjcc.build_study(history=history, adns=(), samples=1, test_samples=UNSEEN)
    assert wind.test_samples is not None
    real = wind.test_samples.take(np.argsort(wind.test_samples.labels))
    pool = replace(study.test_samples.take(range(len(real))), error_mw=real.error_mw, labels=real.labels)
    return replace(study, renewables=wind.renewables), pool


def draws(name: str, pool: Samples, days: int, count: int) -> Iterator[tuple[Samples, Samples]]:
    if name == "forward":
        yield from ((pool.take(range(days)), pool.take(range(first, first + 91))) for first in (90, 181, 273))
        return
    for draw in range(count):
        order = np.random.default_rng(draw).permutation(range(UNSEEN * (name in SYNTHETIC), len(pool)))
        yield pool.take(order[:days]), pool.take(range(UNSEEN) if name in SYNTHETIC else order[days:])


def scored(study: mjcc.Study, way: str, confidence: float | None = None) -> dict[str, float]:
    """The weakest resource of each kind, and the mean error of what the method expected."""
    training, started = replace(study, test_samples=None), time.process_time()
    result = mjcc.tune(training).result if way == "tune" else mjcc.solve(training, way, confidence=confidence)
    figures = {"seconds": time.process_time() - started}
    if result.cost is None:
        return figures
    result = replace(result, study=replace(result.study, test_samples=study.test_samples))
    table = result.reliability.merge(result.expected[["name", "expected"]], how="left")
    figures |= {"cost": result.cost, "system": 100 * (result.system_reliability or 0)}
    figures |= (100 * table.groupby("kind").test_reliability.min()).to_dict()
    figures["MWh missed"] = result.severity.missed_mwh_per_day.iloc[-1]
    figures["expected, off by"] = (
        100 * (table.expected - table.test_reliability)[table.expected < 0.995].abs().mean()
    )
    return figures


def least_possible(study: mjcc.Study, pool: Samples) -> dict[str, float]:
    """`certified` on the whole pool, with each kind's ε moved until the unseen days give what was asked."""
    study = replace(study, samples=pool.take(range(UNSEEN, len(pool))), test_samples=pool.take(range(UNSEEN)))
    asked = {kind: 100 * (1 - study.risk.epsilon[kind]) for kind in KINDS}
    epsilon, tried = {kind: study.risk.epsilon[kind] * 0.7 for kind in KINDS}, []
    for _ in range(4):
        tried.append(scored(study.with_risk(epsilon=epsilon), "certified"))
        epsilon = {
            kind: max(epsilon[kind] + 0.8 * (tried[-1][kind] - asked[kind]) / 100, 0) for kind in KINDS
        }
    return min(tried, key=lambda figures: max(abs(figures[kind] - asked[kind]) for kind in KINDS))


def measured(name: str, way: str, days: int, count: int, **asked: float) -> Iterator[tuple[str, pd.Series]]:
    """Rows of the table, each with its label. `asked` may have an epsilon and a confidence."""
    study, pool = study_and_pool(name)
    study = study.with_risk(epsilon=asked.get("epsilon"))
    label = name + "".join(f", {key} {value:g}" for key, value in asked.items())
    if way == "least":
        yield f"{label} | {len(pool) - UNSEEN:,} | least possible", pd.Series(least_possible(study, pool))
        return
    table = pd.DataFrame(
        scored(replace(study, samples=training, test_samples=unseen), way, asked.get("confidence"))
        for training, unseen in draws(name, pool, days, count)
    )
    if name == "forward":
        yield from ((f"quarter {at + 2} | {days} | `{way}`", row) for at, row in table.iterrows())
        return
    solved = f", {table.cost.count()} of {count} solved" if table.cost.isna().any() else ""
    met = 100 * (table.generator >= 100 * (1 - study.risk.epsilon.generator)).mean()
    yield f"{label} | {days} | `{way}`{solved}", pd.Series({**table.mean(), "draws on target": met})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=[*SYNTHETIC, *REAL])
    parser.add_argument("--days", type=int, nargs="+", default=[20])
    parser.add_argument("--ways", nargs="+", default=["calibrated"], help="methods, tune, or least")
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--epsilon", type=float)
    parser.add_argument("--confidence", type=float)
    options = parser.parse_args()
    asked = {key: value for key in ("epsilon", "confidence") if (value := getattr(options, key)) is not None}
    runs = [(options.study, options.ways, options.days, asked)] if options.study else MANUAL
    print(
        "| study | days | method |", " | ".join(COLUMNS), "|\n| --- | ---: | --- |" + " ---: |" * len(COLUMNS)
    )
    for name, ways, sizes, asked in runs:
        for days, way in product(sizes, ways):
            for label, row in measured(name, way, days, options.draws, **asked):
                cells = (
                    "" if pd.isna(row.get(key)) else f"{row[key]:{form}}" for key, form in COLUMNS.items()
                )
                print("|", label, "|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
