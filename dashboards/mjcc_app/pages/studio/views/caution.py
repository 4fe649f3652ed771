"""What caution costs. It takes solves of its own, and so waits for the headline to settle."""

from ipywidgets import Widget

from mjcc_app.pages.studio.engine import Needs
from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View


class CautionView(View):
    _shown: object = None

    def parts(self) -> list[Widget]:
        from mjcc_app.widgets.caution import CautionPanel

        self.panel = CautionPanel(on_select=self.select)
        return [self.panel]

    def needs(self) -> Needs:
        return Needs(slow_ones_too=False)

    def show(self, live: Live) -> None:
        is_changing = not live.settled and self.studio.engine.runner.busy
        self.panel.stale = is_changing or live.settings != self.studio.settings
        if not self.panel.stale and live.result is not self._shown:
            self._shown = live.result
            self.panel.show(live.result)

    def pause(self) -> None:
        if self.panel.runner.busy:
            self._shown = None
            self.panel.show(None)
