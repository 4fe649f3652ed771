"""How long an analyst waits for each explanation. Run as `python -m benchmarks.explanations`."""

import time

import mjcc
from mjcc.analysis.caution import cost_of_caution
from mjcc.analysis.changes import ScaleLoad
from mjcc.analysis.diagnosis import diagnose
from mjcc.analysis.feasible_range import largest_rho
from mjcc.report import html_report


def row(task, work, is_first_answer=lambda best: True):
    """The first answer is the first thing that the dashboard can draw."""
    started, first = time.perf_counter(), []

    def hear(event):
        if event.best is not None and is_first_answer(event.best):
            first.append(time.perf_counter() - started)

    work(hear)
    total = time.perf_counter() - started
    print(f"| {task} | {min(first, default=total):.1f} | {total:.1f} |", flush=True)


def diagnosis_row(task, study, method="certified"):
    result = mjcc.solve(study, method)
    row(task, lambda hear: diagnose(result, on_event=hear), lambda diagnosis: diagnosis.conflicts)


def main():
    study = mjcc.build_study("ieee30")
    result = mjcc.solve(study)
    print("| IEEE 30, day-ahead, 20 samples | first answer (s) | complete (s) |\n| --- | ---: | ---: |")
    diagnosis_row("diagnosis: CVaR on Case 2", mjcc.build_study("ieee30", mix="case2"), "cvar")
    diagnosis_row("diagnosis: ρ = 5 MW", study.with_risk(rho=5))
    diagnosis_row("diagnosis: load × 1.6", ScaleLoad(factor=1.6)(study))
    row("largest ρ of certified", lambda _: largest_rho(study, "certified"))
    row("cost of caution", lambda hear: cost_of_caution(result, on_event=hear))
    row("report, with curves", lambda _: html_report(study))


if __name__ == "__main__":
    main()
