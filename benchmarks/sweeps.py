"""One worker against two, on 200 points of the built-in IEEE 30. Starting and saving count too."""

import tempfile
import time

import numpy as np

from mjcc import build_study
from mjcc.analysis.batch.sweep import sweep

POINTS = 200


def main() -> None:
    study = build_study("ieee30")
    rhos = np.linspace(0, 0.1, POINTS // 2)
    print("| workers | points | time | speed-up | costs as with one worker |")
    print("| ---: | ---: | ---: | ---: | --- |")
    first = None
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            table = sweep(study, rho=rhos, method=["certified", "cvar"], out=folder, workers=workers)
            seconds = time.perf_counter() - started
        first = first or (seconds, table.cost)
        same = "identical" if table.cost.equals(first[1]) else "different"
        print(f"| {workers} | {len(table)} | {seconds:.1f} s | {first[0] / seconds:.2f} | {same} |")


if __name__ == "__main__":
    main()
