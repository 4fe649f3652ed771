"""`mjcc solve`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mjcc_app.cli.console import StudyArgument, option, progress, read_study, say, study_line
from mjcc_app.cli.main import ExitStatus
from mjcc_app.cli.values import EpsilonOption, GroupOption, RhoOption, risk_changes, with_risk_flags
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_confidence, check_method
from mjcc_core.dispatch.kinds import GROUP
from mjcc_core.errors import Cancelled
from mjcc_core.words import listed, percent, percent_range

if TYPE_CHECKING:
    from mjcc.solving.reliability import Estimate
    from mjcc.solving.result import Result

_MEANINGS = {
    "optimal": "proven best for this method's own problem, within the gap",
    "feasible": "meets every constraint; may not be the cheapest",
    "infeasible": "proven: this method's own problem has no solution",
    "not_found": "the search ended with no dispatch and no proof",
}


def command(
    path: StudyArgument,
    method: Annotated[str, option("M", f"One of {', '.join(METHODS)}.")] = DEFAULT_METHOD,
    rho: RhoOption = None,
    epsilon: EpsilonOption = None,
    group: GroupOption = None,
    gap: Annotated[
        float | None, option("G", "Relative gap at which certified and exact stop; 0.01 is 1 %.")
    ] = None,
    time_limit: Annotated[
        float | None, option("S", "Seconds after which the best dispatch so far is taken.")
    ] = None,
    confidence: Annotated[
        float | None, option("C", "For calibrated: how sure it must be of each ε; 0.9 is 90 %.")
    ] = None,
    actual: Annotated[
        bool,
        typer.Option(
            "--actual", help="Score on what really happened on the study's date, not on unseen days."
        ),
    ] = False,
    out: Annotated[
        Path | None, option("DIR", "The result folder. Without it, a new one under ./results.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace files in DIR even if they are not an untouched result."),
    ] = False,
) -> None:
    """Solve a study, print a summary, and write a result folder.

    Ctrl-C stops the search, and keeps the best dispatch so far. Exit status 3 means no dispatch.
    """
    check_confidence(check_method(method), confidence)
    from mjcc.analysis.replay import actual_day
    from mjcc.solving.result_folder import SUMMARY, check_result_folder, save_result
    from mjcc.solving.solve import solve
    from mjcc_data.files.atomic import unused_path
    from mjcc_data.files.study_folder import study_name

    risk = risk_changes(epsilon, rho, group)
    study = with_risk_flags(read_study(path), risk)
    study = actual_day(study) if actual else study
    default = Path("results", f"{study_name(path)}-{method}")
    check_result_folder(out or unused_path(default), overwrite)

    with progress("Solving", patient=True) as work:
        options: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "confidence": confidence}
        result = solve(study, method, **options, on_event=work.on_event, cancel=work.cancel)
        interrupted = work.stopped
        if interrupted and result.dispatch is None:
            raise Cancelled
        folder = out or unused_path(default)
        if (folder / SUMMARY).exists() and interrupted:
            # A search that was cut short must not take the place of one that ended.
            folder = unused_path(folder.resolve())
        replaces = (folder / SUMMARY).exists()
        save_result(result, folder, overwrite=overwrite)

    say(*(f"{label:<13}{text}" for label, text in _summary(result)))
    print(f"{'Written to':<13}{folder}{', in place of an earlier result' if replaces else ''}")
    if interrupted:
        raise Cancelled
    if result.dispatch is None:
        if not study.planned and (study.units or study.known_outputs):
            print(f'All units are on, and no wind is curtailed. To choose: mjcc plan "{path}" --out planned')
        print(f'To see who is to blame and what would help: mjcc report "{path}" --out report.html')
        raise typer.Exit(ExitStatus.NO_DISPATCH)


def _summary(result: "Result") -> Iterator[tuple[str, str]]:
    from mjcc.analysis.outcomes import cost_parts
    from mjcc.solving.notes import for_the_plan

    yield "Study", study_line(result.study)
    yield "Method", f"{result.method}, {result.seconds:.2f} s"
    plan, bought = for_the_plan(result.study), result.bought_in_words
    proof = f";{plan}" if plan and result.status in ("optimal", "infeasible") else ""
    status = f"{result.status}{', with emergency measures' * bool(bought)}"
    yield "Status", f"{status} ({_MEANINGS[result.status]}{proof})"
    if bought:
        yield "Emergency", bought
    if costs := result.costs:
        parts = ", ".join(f"{name} ${amount:,.2f}" for name, (amount,) in cost_parts(costs).items())
        yield "Cost", f"${costs.total:,.2f} ({parts})"
    if result.lower_bound is not None:
        above = f" (the cost is at most {100 * (result.gap or 0):.3f} % above the optimum)"
        yield "Lower bound", f"${result.lower_bound:,.2f}{plan}{above * (result.gap is not None)}"
    if result.dispatch is not None and (lost := result.study.security.outages_in_words):
        binding = listed(result.outages.outage.unique())
        yield "Security", f"against the loss of {lost}" + f"; outages that bind: {binding}" * bool(binding)
    yield from (("Note", note) for note in result.notes)
    if result.dispatch is not None and (result.study.renewables or result.study.adns):
        yield from _reliability(result)


def _reliability(result: "Result") -> Iterator[tuple[str, str]]:
    from mjcc.analysis.outcomes import weakest
    from mjcc.analysis.replay import actual_day, has_actuals, on_the_day

    risk = result.risk[result.risk.kind != GROUP]
    yield "In sample", f"{(risk.violated > 0).sum()} of {len(risk)} resources fail on at least one sample"
    if len(expected := result.expected.dropna()):
        least = expected.loc[(expected.expected - expected.asked).idxmin()]
        share = f"{percent(least.expected)} of unseen days ({percent_range(least.low, least.high)})"
        share += f", for {100 * least.asked:g} % asked"
        yield "Expected", f"{least['name']} has the least to spare: {share}"
    if has_actuals(result.study):
        yield "On the day", on_the_day(result)
        if result.study == actual_day(result.study):
            return
    if result.study.test_samples is None:
        yield "Unseen days", "not measured: the study has none"
    if estimate := result.system_estimate:
        yield "Unseen days", f"nothing fails on {_share(estimate)}"
    if name := weakest(result):
        yield "Weakest", f"{name} holds on {_share(result.estimates[name])}"
    for group in result.study.groups:
        if held := result.estimates.get(group.name):
            yield "Group", f"{group.name} holds on {_share(held)}, for {100 * (1 - group.epsilon):g} % asked"
    if not estimate:
        return
    table = result.severity
    system, largest = table.iloc[-1], table.loc[table.missed_mwh_per_day.iloc[:-1].idxmax()]
    yield "Hours", f"nothing fails in {percent(system.hours_held, 1)} of the unseen days' hours"
    if system.worst_day_mwh > 0:
        mean, most = (_mwh(row.missed_mwh_per_day) for row in (system, largest))
        yield "Missed", f"{mean} on an average day; {largest['name']} misses most, {most}"
        yield "Worst day", f"{_mwh(system.worst_day_mwh)} missed on unseen day {system.worst_day}"


def _mwh(value: float) -> str:
    return f"{value:,.0f} MWh" if value >= 100 else f"{value:.3g} MWh"


def _share(held: "Estimate") -> str:
    interval = f"95 % interval: {100 * held.low:.1f} to {100 * held.high:.1f} %"
    return f"{100 * held.value:.1f} % of {held.days:,} unseen days ({interval})"
