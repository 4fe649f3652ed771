"""The day as it plays."""

from collections.abc import Mapping

from mjcc.analysis.phrases import clock, title_of
from mjcc.figures.style import empty_figure
from mjcc_app import widgets as ui
from mjcc_app.drills import day_figures as figures
from mjcc_app.drills.alarms import MINOR
from mjcc_app.drills.handling import Preview, troubled_line
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.pages.drill.briefing import AdnChoice
from mjcc_core.words import money, sentence

_PLOT_HEIGHT = "max(165px, var(--mj-window, 720px) / 2 - 146px)"


class DayView:
    """`log` belongs in the panel, and `box` beside it. `decision` goes between the totals and the figures."""

    def __init__(self, choice: AdnChoice, decision: ui.Box) -> None:
        self._playthrough: Playthrough | None = None
        self._stats = ui.Stats()
        titles = ("Wind and PV against the forecast", "Reserve called", "ADN", "Line", "Line loadings")
        plots = [ui.Plot(title, height=_PLOT_HEIGHT) for title in titles]
        self._wind, self._called, self._adn, self._line, self._network = plots
        self._cards, self._rows = [ui.card(plot) for plot in plots], [ui.columns() for _ in range(3)]
        self._choice = choice.on_change(lambda _: self._draw_adn())
        self.log = ui.Text(classes="mj-alarms")
        self.box = ui.column(self._stats, decision, *self._rows)

    def show(self, now: Playthrough) -> None:
        self._playthrough, alarms, past = now, now.alarms, now.slots_past
        study, tally, revision = now.exercise.known, now.playout.tally(past), now.attempt.id
        security = [
            ("Load not served", f"{tally.unserved_mwh:,.1f} MWh", tally.unserved_mwh >= 0.05),
            ("Lines overloaded", f"{tally.overload_hours:g} h", tally.overload_hours),
            ("Overload trips", f"{tally.trips:g}", tally.trips),
        ]
        self._stats.show(
            [ui.Stat("Time", clock(study, past)), ui.Stat("Cost so far", money(tally.cost))]
            + [ui.Stat(label, text, tone="error" if bad else "good") for label, text, bad in security]
        )
        self._wind.show(figures.wind_figure(now), revision=revision)
        self._called.show(figures.called_figure(now), revision=revision)
        self._network.show(figures.loadings_figure(now), revision=revision)
        self._draw_adn()
        self.draw_line({})
        # The lines come first once one has been in serious trouble.
        wind, called, adn, line, network = self._cards
        lines_first = any(a.kind in ("overload", "trip") and a.priority != MINOR for a in alarms)
        cards = [line, network, wind, called] if lines_first else [wind, called, line, network]
        cards[2:2] = [adn] * bool(study.adns)
        for number, row in enumerate(self._rows):
            row.children = cards[2 * number : 2 * number + 2]
        entry = ui.Markup('<li class="mj-alarm-{}"><strong>{} {}</strong> {}</li>')
        notes = [(alarm.slot + 0.5, alarm.priority, alarm.text) for alarm in alarms]
        notes += [(action.slot, "You", f"{action.text}.") for action in now.plan.actions]
        entries = [
            entry.format(who.lower(), clock(study, int(slot)), f"{who}:", text)
            for slot, who, text in sorted(notes, key=lambda note: -note[0])
        ]
        self.log.show(ui.Markup("<ol>{}</ol>").format(ui.Markup().join(entries)) if entries else "No alarms.")

    def draw_line(self, previews: Mapping[str, Preview]) -> None:
        """With the flows that are expected after some moves, by their names."""
        if (now := self._playthrough) is None or (line := troubled_line(now)) is None:
            self._line.title = "The fullest line"
            self._line.show(empty_figure("No rated line has carried power yet."))
            return
        study, expected = now.exercise.known, {name: own.flow_mw[line] for name, own in previews.items()}
        self._line.title = f"{sentence(title_of(study, study.grid.line_names[line]))} against its rating"
        self._line.show(figures.line_figure(now, line, expected), revision=line)

    def clear(self) -> None:
        self._playthrough = None

    def _draw_adn(self) -> None:
        if (now := self._playthrough) is not None and (choice := self._choice.value):
            self._adn.title = f"ADN {self._choice.options[choice]}, against today's limits"
            self._adn.show(figures.adn_day_figure(now, *choice), revision=(now.attempt.id, choice))
