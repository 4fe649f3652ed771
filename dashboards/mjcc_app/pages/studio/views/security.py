"""The outages that bind, and the emergency measures that were bought."""

from ipywidgets import Widget

from mjcc.figures.security import binding_outages, measures_bought
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View

_NOT_SECURED = "This dispatch assumes that no line trips. To change that, tick “Survive a line outage”."
_NOT_PRICED = "No load may be shed, and no line overloaded. To allow it, open “Emergency measures”."


class SecurityView(View):
    def parts(self) -> list[Widget]:
        self.outages, self.bought = ui.Table("Outages that bind"), ui.Table("Emergency measures")
        help = "An outage binds if it would leave another line at its limit, and so holds the dispatch back."
        return [
            ui.card(self.outages, title="Outages that bind", help=help),
            ui.card(self.bought, title="Emergency measures bought"),
        ]

    def show(self, live: Live) -> None:
        result, security = live.result, live.study.security
        self.outages.empty = "No outage holds this dispatch back." if security.line_outages else _NOT_SECURED
        is_priced = (security.shortfall_price, security.overload_price) != (None, None)
        self.bought.empty = "This dispatch needs none." if is_priced else _NOT_PRICED
        if result.dispatch is None:
            self.outages.empty = self.bought.empty = "No dispatch to show."
        self.outages.show(binding_outages(result))
        self.bought.show(measures_bought(result))
