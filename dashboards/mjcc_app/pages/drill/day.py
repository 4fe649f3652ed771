"""The day as it plays."""

import threading
from collections.abc import Callable, Mapping

from mjcc.analysis.phrases import clock, title_of
from mjcc.figures.style import empty_figure
from mjcc_app import widgets as ui
from mjcc_app.drills.alarms import MINOR
from mjcc_app.drills.day_figures import (
    adn_day_figure,
    called_figure,
    line_figure,
    loadings_figure,
    wind_figure,
)
from mjcc_app.drills.handling import Preview, troubled_line
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.pages.drill.adn_choice import AdnChoice
from mjcc_core.words import money, sentence

_PLOT_HEIGHT = "max(165px, var(--mj-window, 720px) / 2 - 146px)"
_SECONDS_A_SLOT = 1.2


class Ticker:
    """Calls `tick` at a steady pace, from a thread of its own, between `start` and `stop`."""

    def __init__(self, tick: Callable[[], object]) -> None:
        self._tick = tick
        self._stopped = threading.Event()
        self._stopped.set()

    @property
    def running(self) -> bool:
        return not self._stopped.is_set()

    def start(self) -> None:
        self.stop()
        self._stopped = threading.Event()
        threading.Thread(target=self._run, args=[self._stopped], daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self, stopped: threading.Event) -> None:
        while not stopped.wait(_SECONDS_A_SLOT):
            with ui.PAGE_LOCK:
                if not stopped.is_set():
                    self._tick()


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

    def show(self, playthrough: Playthrough) -> None:
        self._playthrough, alarms = playthrough, playthrough.alarms
        exercise, playout, past = playthrough.exercise, playthrough.playout, playthrough.slots_past
        study, tally, revision = exercise.known, playout.tally(past), playthrough.attempt.id
        security = [
            ("Load not served", f"{tally.unserved_mwh:,.1f} MWh", tally.unserved_mwh >= 0.05),
            ("Lines overloaded", f"{tally.overload_hours:g} h", tally.overload_hours),
            ("Overload trips", f"{tally.trips:g}", tally.trips),
        ]
        self._stats.show(
            [ui.Stat("Time", clock(study, past)), ui.Stat("Cost so far", money(tally.cost))]
            + [ui.Stat(label, text, tone="error" if bad else "good") for label, text, bad in security]
        )
        ringed = [alarm.resource for alarm in alarms if alarm.slot == past - 1 and alarm.kind == "adn"]
        self._wind.show(wind_figure(exercise, playout, past), revision=revision)
        self._called.show(called_figure(study, playthrough.plan.dispatch, playout, past), revision=revision)
        self._network.show(loadings_figure(exercise, playout, past, ringed), revision=revision)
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
        notes += [(action.slot, "You", f"{action.text}.") for action in playthrough.plan.actions]
        entries = [
            entry.format(who.lower(), clock(study, int(slot)), f"{who}:", text)
            for slot, who, text in sorted(notes, key=lambda note: -note[0])
        ]
        self.log.show(
            ui.Markup("<ol>{}</ol>").format(ui.Markup("").join(entries)) if entries else "No alarms."
        )

    def draw_line(self, previews: Mapping[str, Preview]) -> None:
        """With the flows that are expected after some moves, by their names."""
        if (now := self._playthrough) is None or (line := troubled_line(now)) is None:
            self._line.title = "The fullest line"
            self._line.show(empty_figure("No rated line has carried power yet."))
            return
        study, expected = now.exercise.known, {name: own.flow_mw[line] for name, own in previews.items()}
        self._line.title = f"{sentence(title_of(study, study.grid.line_names[line]))} against its rating"
        self._line.show(line_figure(now.exercise, now.playout, now.slots_past, line, expected), revision=line)

    def clear(self) -> None:
        self._playthrough = None

    def _draw_adn(self) -> None:
        if (playthrough := self._playthrough) is not None and (choice := self._choice.value):
            study, dispatch = playthrough.exercise.known, playthrough.plan.dispatch
            figure = adn_day_figure(
                study, dispatch, playthrough.playout, playthrough.day, playthrough.slots_past, *choice
            )
            self._adn.title = f"ADN {self._choice.options[choice]}, against today's limits"
            self._adn.show(figure, revision=(playthrough.attempt.id, choice))
