"""The tab that trips each line in turn against the baseline's dispatch."""

from collections.abc import Callable

import pandas as pd
from ipywidgets import Widget

from mjcc.analysis.screening import screen_outages
from mjcc.figures import screening
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.view import ResultView
from mjcc_app.pages.whatif.views import Shown

_CLICK = "Click an outage to add it as a scenario, scored on the unseen days."


class OutageView(ResultView[Shown]):
    """`on_pick` gets the name of the line whose outage was clicked."""

    def __init__(self, on_pick: Callable[[str], object]) -> None:
        self._on_pick = on_pick
        self._screened: Result | None = None
        self._outages = pd.DataFrame()
        super().__init__()

    def parts(self) -> list[Widget]:
        self._notice = ui.Notice()
        self._plot = ui.Plot("Line outages", help=f"{screening.HELP} {_CLICK}", height="var(--mj-compared)")
        self._plot.on_click(lambda click: self._on_pick(click.customdata))
        self.table = ui.Table(
            "Every line outage",
            formats={"Overload (MW)": "{:,.1f}", "Hours": "{:.3g}"},
            on_select=self._pick_row,
            height=520,
        )
        self._figure = ui.card(self._plot)
        self._list = ui.card(self.table, title="Every outage, the worst first", help=_CLICK)
        return [self._notice, self._figure, self._list]

    def _pick_row(self, row: int) -> None:
        self.table.selected = -1
        self._on_pick(self._outages.outage[row])

    def draw(self, _: object = None) -> None:
        name, baseline = next(iter(self.shown.results.items()))
        if baseline is None or baseline.dispatch is None or name not in self.shown.final:
            self._screened, self._figure.hidden, self._list.hidden = None, True, True
            self._notice.show("The outages are screened once the baseline has its dispatch.")
        elif baseline is not self._screened:
            self._screened, self._outages = baseline, screen_outages(baseline)
            summary, is_harmless = screening.outage_summary(self._outages), not self._outages.hours.any()
            self._figure.hidden, self._list.hidden, self._plot.title = is_harmless, False, summary
            self._notice.show(summary if is_harmless else "")
            self._plot.show(screening.outage_figure(baseline.study, self._outages))
            tones = ["warning" if buses else "" for buses in self._outages.cut_off_buses]
            self.table.show(screening.outage_table(baseline.study, self._outages), tones=tones)
