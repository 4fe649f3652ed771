"""The parts of a study's report that show one dispatch."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from mjcc import plot
from mjcc.analysis.caution import cost_of_caution
from mjcc.analysis.outcomes import line_flows
from mjcc.analysis.phrases import title_of
from mjcc.analysis.prices import prices
from mjcc.figures import caution
from mjcc.figures.arguments import for_page
from mjcc.figures.clock import slot_names
from mjcc.figures.comparison import INTERVALS
from mjcc.figures.risk import readable_risk, risk_table
from mjcc.figures.security import binding_outages, measures_bought
from mjcc.figures.style import METHOD_LABELS
from mjcc.report.page import Block, Files, Paragraph, Plot, ReportTable
from mjcc.solving.result import Result
from mjcc_core.chance.methods import METHODS
from mjcc_core.errors import InputError, SolverError
from mjcc_core.progress import Monitor
from mjcc_core.words import percent
from mjcc_data.files.tables import csv_bytes

_MOST_ADNS = 6
_MOST_ROWS = 20


def dispatch_sections(solved: Sequence[Result], monitor: Monitor) -> dict[str, Iterator[Block]]:
    """Those on the first result. Only the ADNs' energy shows them all."""
    return {
        "Failures": _failures(solved[0]),
        "Schedule": _schedule(solved[0]),
        "Security": _security(solved[0]),
        "ADN energy": _adns(solved),
        "Risk": _risk(solved[0]),
        "What caution costs": _caution(solved[0], monitor),
    }


def _failures(result: Result) -> Iterator[Block]:
    if result.study.renewables:
        about = "Each resource answers its own share, so one may run out while the total suffices."
        yield Plot("Forecast errors", for_page(plot.forecast_errors)(result), about, "wide")
    if len(failures := result.failures):
        about = "On the unseen days. An empty cell never fails."
        yield Plot("Failures by hour", for_page(plot.failures)(result), about, "wide")
        about = "The day on which the most energy is missed, and its largest miss."
        yield Plot("The worst unseen day", for_page(plot.unseen_day)(result), about, "wide")
        yield Files({"failures.csv": csv_bytes(failures), "severity.csv": csv_bytes(result.severity)})


def _schedule(result: Result) -> Iterator[Block]:
    study, draw = result.study, partial(for_page(plot.schedule), result)
    yield Paragraph(f"The dispatch of the {METHOD_LABELS[result.method]} method.", "note")
    about = "Who produces, if the forecasts come true."
    yield Plot("Generation", draw(panel="generation"), about, "wide")
    if study.renewables:
        yield Plot("Reserves", draw(panel="reserves"), "Held ready for forecast errors.")
        yield Plot("Shares", draw(panel="shares"), "The part of an error that each resource answers.")
    flows = line_flows(result)
    slot, line, about = 0, "", "No line has a rating."
    if flows.loading.notna().any():
        fullest = flows.loc[flows.loading.idxmax()]
        slot, line = int(fullest.slot) - 1, str(fullest["name"])
        loading = percent(fullest.loading)
        about = f"The fullest is ringed: {title_of(study, line)}, at {loading} of its rating."
    about = f"Scheduled flows during {slot_names(study)[slot]}. {about}"
    yield Plot("Line loading", for_page(plot.network)(result, slot + 1, highlight=line), about, "map")
    if line:
        yield Plot(f"{line} over the day", for_page(plot.profile)(result, line, slot=slot + 1), size="wide")
    tables = {"generators": result.generators, "adns": result.adns, "flows": flows}
    if study.planned or study.known_outputs:
        tables["renewables"] = result.renewables
    yield Files({f"{name}.csv": csv_bytes(table) for name, table in tables.items() if len(table)})


def _security(result: Result) -> Iterator[Block]:
    security = result.study.security
    if security.outages_in_words:
        yield Paragraph(f"The dispatch must survive the loss of {security.outages_in_words}.")
    if len(result.outages):
        yield _first_rows("Outages that bind", binding_outages(result), result.outages)
    elif security.line_outages:
        yield Paragraph("No line outage binds.")
    if len(result.emergency):
        yield _first_rows("Emergency measures", measures_bought(result), result.emergency)
    elif result.emergency_mwh is not None or result.overload_mwh is not None:
        yield Paragraph("Emergency measures have a price, and none is bought.")


def _first_rows(title: str, shown: pd.DataFrame, data: pd.DataFrame, help: str = "") -> ReportTable:
    more = f"The first {_MOST_ROWS} of {len(shown)}; the CSV has all. " * (len(shown) > _MOST_ROWS)
    return ReportTable(title, shown.head(_MOST_ROWS), data, more + help)


def _adns(solved: Sequence[Result]) -> Iterator[Block]:
    adns = solved[0].study.adns
    if len(adns) > _MOST_ADNS:
        yield Paragraph(f"The first {_MOST_ADNS} of {len(adns)} ADNs. adns.csv has them all.", "note")
    for adn in adns[:_MOST_ADNS]:
        yield Plot(f"{adn.name}: energy", for_page(plot.adn_energy)(solved, adn.name), size="wide")


def _risk(result: Result) -> Iterator[Block]:
    draw, whole = partial(for_page(plot.risk), result), risk_table(result)
    calibrates = METHODS[result.method].calibrates
    about = "ε is the aim on unseen days too." if calibrates else "ε limits the sample days only."
    yield Plot("Violation rates", draw(panel="rates"), about)
    yield Plot("Days given up", draw(panel="days"), "The sample days that each resource does not cover.")
    data = whole.assign(given_up=whole.given_up.map(", ".join))
    about = f"The riskiest lead. {INTERVALS * bool(result.study.test_samples)}"
    yield _first_rows("Risk by resource", readable_risk(result, whole), data, about)


def _caution(result: Result, monitor: Monitor) -> Iterator[Block]:
    try:
        ranking = cost_of_caution(result, on_event=monitor.report, cancel=monitor.cancel)
        priced = prices(ranking.baseline, cancel=monitor.cancel)
    except (InputError, SolverError) as error:
        yield Paragraph(f"Not shown: {error}")
        return
    slot = caution.telling_slot(priced)
    yield Paragraph(caution.caution_headline(ranking))
    yield Plot("What one allowed violation is worth", caution.ranking_figure(ranking), caution.RANKING_HELP)
    yield Plot("Prices by hour", caution.price_figure(priced), caution.PRICES_HOLD)
    about = f"During {slot_names(result.study)[slot]}. {caution.congestion_note(priced, slot)}"
    yield Plot("Prices on the network", caution.price_map_figure(priced, slot), about, "map")
    if len(shown := caution.caution_table(ranking, _MOST_ROWS)):
        basis = f"{caution.caution_basis(ranking)} The largest figures; the CSV has every resource."
        yield ReportTable("Ranking", shown, ranking.table, basis)
    yield Files({"prices.csv": csv_bytes(priced.table)})
