"""Reading records and tables: against pandas, and as the rows grow tenfold."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mjcc_data.files.history import read_history
from mjcc_data.files.tables import read_table

QUARTER_HOURS = 3 * 35_064
ZONE = "Europe/Brussels"
GERMAN_TIME = "%d.%m.%Y %H:%M"
REPEATS = 3

Reader = Callable[[], object]


def records(rows: int, sites: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"time": pd.date_range("1995-01-01", periods=rows, freq="15min", tz="UTC")})
    for site in "abcde"[:sites]:
        frame[[f"{site}_forecast_mw", f"{site}_actual_mw"]] = rng.uniform(0, 900, (2, rows)).T.round(1)
        frame[f"{site}_capacity_mw"] = 1000.5
    return frame


def in_utc(frame: pd.DataFrame, path: Path) -> tuple[Reader, Reader]:
    times = np.datetime_as_string(frame.time.dt.tz_localize(None).to_numpy(), unit="m", timezone="UTC")
    frame.assign(time=times).to_csv(path, index=False)
    return partial(read_history, path), lambda: pd.to_datetime(pd.read_csv(path).time, utc=True)


def one_site(rows: int, path: Path) -> tuple[Reader, Reader]:
    return in_utc(records(rows, 1), path)


def five_wide(rows: int, path: Path) -> tuple[Reader, Reader]:
    return in_utc(records(rows, 5), path)


def three_long(rows: int, path: Path) -> tuple[Reader, Reader]:
    one = records(rows, 1).rename(columns=lambda column: column.removeprefix("a_"))
    return in_utc(pd.concat([one.assign(name=name) for name in "abc"]).sort_index(kind="stable"), path)


def german(rows: int, path: Path) -> tuple[Reader, Reader]:
    frame = records(rows, 1)
    frame["time"] = frame.time.dt.tz_convert(ZONE).dt.tz_localize(None).dt.strftime(GERMAN_TIME)
    frame.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-8-sig", lineterminator="\r\n")

    def plain() -> object:
        clock = pd.to_datetime(pd.read_csv(path, sep=";", decimal=",").time, format=GERMAN_TIME)
        return clock.dt.tz_localize(ZONE, ambiguous="infer")

    return partial(read_history, path, timezone=ZONE), plain


def errors(rows: int, path: Path) -> tuple[Reader, Reader]:
    row, values = np.arange(rows), np.random.default_rng(0).normal(size=rows)
    frame = pd.DataFrame({"sample": row // 24, "name": "W7", "slot": row % 24 + 1, "error_mw": values})
    frame.to_csv(path, index=False)

    def ours() -> object:
        table = read_table(path, list(frame))
        return table.text("sample"), table.text("name"), table.integers("slot"), table.numbers("error_mw")

    return ours, partial(pd.read_csv, path, float_precision="round_trip")


FILES = {
    "one site, UTC": one_site,
    "five sites, wide": five_wide,
    "three sites, long": three_long,
    "local times, decimal commas": german,
    "a study's errors, 17 digits": errors,
}


def seconds(read: Reader) -> float:
    """The least CPU time of a few runs."""
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        read()
        times.append(time.process_time() - started)
    return min(times)


def peak_bytes(read: Reader) -> int:
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print(f"Three years of quarter-hours are {QUARTER_HOURS:,} times. Growth is from a tenth of that.\n")
    print("| file | mjcc | pandas | ratio | peak memory | growth in time | growth in memory |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in FILES.items():
            small, _ = write(QUARTER_HOURS // 10, Path(folder, "small.csv"))
            ours, plain = write(QUARTER_HOURS, Path(folder, "large.csv"))
            own_s, plain_s, peak = seconds(ours), seconds(plain), peak_bytes(ours)
            print(
                f"| {name} | {own_s:.3f} s | {plain_s:.3f} s | {own_s / plain_s:.1f} | {peak / 1e6:.0f} MB "
                f"| {own_s / seconds(small):.1f} | {peak / peak_bytes(small):.1f} |"
            )


if __name__ == "__main__":
    main()
