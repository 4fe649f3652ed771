"""What caution costs: the ranking of resources, and prices on the network."""

from collections.abc import Callable

from mjcc.analysis.caution import Caution, cost_of_caution
from mjcc.analysis.prices import Prices, prices
from mjcc.figures import caution as figures
from mjcc.figures.style import empty_figure
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.widgets.slots import SlotSlider


class CautionPanel(ui.Box):
    """Call `show` only while it is in view, as it solves many times. `on_select` gets a clicked name."""

    def __init__(self, on_select: Callable[[str], object] | None = None) -> None:
        self._result: Result | None = None
        self._prices: Prices | None = None
        self.caution: Caution | None = None
        self.runner = ui.Runner(on_idle=lambda: setattr(self._again, "hidden", self._complete))
        self._complete = False
        self._again = ui.Button("Carry on", self._start, hidden=True)
        self._empty, self._headline, self._basis = ui.Notice(), ui.Text(), ui.Text(classes="mj-help")
        self._ranking = ui.Plot("What one allowed violation is worth", help=figures.RANKING_HELP, height=280)
        self._by_hour = ui.Plot("Prices by hour", help=figures.PRICES_HOLD, height=280)
        self._slot = SlotSlider().on_change(lambda _: self._draw_map())
        self._map = ui.Plot("Prices on the network", height=420)
        self._table = ui.Table("Ranking", empty="No resource's risk budget changes the cost by a cent.")
        self._by_hour.on_click(lambda click: setattr(self._slot, "value", click.index))
        if on_select is not None:
            self._map.on_click(lambda click: click.customdata and on_select(click.customdata))
        self._body = ui.column(
            self._headline,
            ui.columns(ui.card(self._ranking), ui.card(self._by_hour)),
            ui.card(ui.toolbar(self._slot), self._map),
            ui.card(self._table, self._basis, title="Ranking"),
            hidden=True,
        )
        super().__init__(self._empty, self.runner.notice, self.runner.progress, self._again, self._body)

    def show(self, result: Result | None) -> None:
        if result is self._result and result is not None:
            return
        self._result, self._complete, self._again.hidden = result, False, True
        self.runner.abandon()
        self._body.stale = True
        if result is not None and result.dispatch is None:
            self._body.hidden = True
            self._empty.show("Without a dispatch there is nothing to price. Apply a fix first.")
        elif result is not None:
            self._empty.clear()
            self._start()

    def _start(self) -> None:
        result, self._again.hidden = self._result, True
        assert result is not None

        def work(job: ui.Job) -> None:
            priced: list[Prices] = []
            # On a large grid the ranking takes many solves, and prices only one.
            if result.lower_bound is not None:
                job.publish(self._draw, None, prices(result, cancel=job.cancel))

            def publish(caution: Caution) -> None:
                if not priced:
                    priced.append(prices(caution.baseline, cancel=job.cancel))
                job.publish(self._draw, caution, priced[0])

            publish(cost_of_caution(result, **job.watch(publish)))

        self.runner.start(work, lambda _: setattr(self, "_complete", True), stage="Pricing each risk budget")

    def _draw(self, caution: Caution | None, priced: Prices) -> None:
        self.caution, self._table.hidden = caution, caution is None
        if caution is None:
            self._headline.show("Prices first; the ranking follows.")
            self._ranking.show(empty_figure("Not worked out yet."))
            self._basis.show("Not worked out yet.")
        else:
            self._headline.show(figures.caution_headline(caution))
            self._ranking.show(figures.ranking_figure(caution), revision=caution.baseline.study.fingerprint)
            self._table.show(figures.caution_table(caution))
            self._basis.show(
                f"{figures.caution_basis(caution)} Resources that are not listed change nothing."
            )
        if priced is not self._prices:
            self._prices = priced
            self._slot.follow(priced.study, figures.telling_slot(priced))
            self._by_hour.show(figures.price_figure(priced), revision=self._slot.texts)
            self._draw_map()
        self._body.hidden = self._body.stale = False

    def _draw_map(self) -> None:
        if self._prices is not None:
            figure = figures.price_map_figure(self._prices, self._slot.slot)
            note = figures.congestion_note(self._prices, self._slot.slot)
            self._map.help = f"The cost of one more MWh at each bus. {note}"
            self._map.show(figure, revision=self._prices.study.grid.name)
