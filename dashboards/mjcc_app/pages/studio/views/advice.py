"""Views that do background work of their own, and so wait for the headline to settle."""

from ipywidgets import Widget

from mjcc_app.pages.studio.live import Live
from mjcc_app.pages.studio.views.view import View


class CautionView(View):
    _shown: object = None

    def parts(self) -> list[Widget]:
        from mjcc_app.widgets.caution import CautionPanel

        self.panel = CautionPanel(on_select=self.select)
        return [self.panel]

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


class TuningView(View):
    _shown: object = None

    def parts(self) -> list[Widget]:
        from mjcc_app.pages.tuning import TuningPanel

        self.panel = TuningPanel(self.studio.apply)
        return [self.panel]

    def show(self, live: Live) -> None:
        if not live.sampling and (live.study, live.settings.method) != self._shown:
            self._shown = live.study, live.settings.method
            self.panel.show(live.study, live.settings.method)
