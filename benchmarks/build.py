"""Seconds to build a study in a new process, with an empty cache and then with a warm one.

The clock starts before mjcc is imported.
"""

import os
import subprocess
import sys
import tempfile

STUDIES = (("ieee30", "day-ahead"), ("ieee30", "intraday"), ("ieee118", "day-ahead"))
SCRIPT = """
import sys, time
started = time.perf_counter()
from mjcc import build_study
imported = time.perf_counter()
def hear(event):
    if event.best is not None:
        print(time.perf_counter() - started)
build_study(sys.argv[1], horizon=sys.argv[2], on_event=hear)
print(time.perf_counter() - started, time.perf_counter() - imported)
"""


def seconds(case: str, horizon: str, cache: str) -> list[float]:
    command, environment = (
        [sys.executable, "-c", SCRIPT, case, horizon],
        os.environ | {"MJCC_CACHE_DIR": cache},
    )
    return [float(word) for word in subprocess.check_output(command, env=environment, text=True).split()]


def main() -> None:
    print("| study | empty cache: sample days | all 120 days | warm cache | warm, after imports |")
    print("| --- " * 5 + "|")
    for case, horizon in STUDIES:
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = seconds(case, horizon, cache), seconds(case, horizon, cache)
        print(
            f"| {case}, {horizon} | {cold[0]:.1f} s | {cold[1]:.1f} s | {warm[1]:.2f} s | {warm[2]:.2f} s |"
        )


if __name__ == "__main__":
    main()
