"""One drill, from its briefing through the day to its debrief."""

import sys
from collections.abc import Callable

from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.drills.debrief import Debrief, outcome, reference_outcomes
from mjcc_app.drills.decision import Decision
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.logbook import Attempt
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.score_figures import settings_text
from mjcc_app.pages.drill.adn_choice import AdnChoice
from mjcc_app.pages.drill.briefing import BriefingView
from mjcc_app.pages.drill.day import DayView, Ticker
from mjcc_app.pages.drill.debrief import DebriefView
from mjcc_app.pages.drill.deciding import DecisionForm
from mjcc_app.pages.drill.logbook_store import LogbookStore
from mjcc_app.pages.drill.no_dispatch import explain
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor
from mjcc_core.words import money

BRIEFING, DAY, DEBRIEF = "Briefing", "The day", "Debrief"


class Run:
    """`panel` goes beside whichever of `views` is open. `go_to` opens a view; `seed` gives the class's."""

    def __init__(self, store: LogbookStore, seed: Callable[[], int], go_to: Callable[[str], object]) -> None:
        self._store, self._seed, self._go_to = store, seed, go_to
        self.exercise: Exercise | None = None
        self.playthrough: Playthrough | None = None
        self._debriefed = self._no_dispatch = False
        self.runner = ui.Runner(on_idle=self._arrange)
        self._ticker = Ticker(lambda: self._advance(1))
        self._adn = AdnChoice()
        self._briefing, self._day, self._debrief = BriefingView(self._adn), DayView(self._adn), DebriefView()
        self._form = DecisionForm(self._preview)

        self._prompt, self._trouble = ui.Notice(), ui.Notice()
        self._offer, self._committed = ui.Text(classes="mj-help"), ui.Text(classes="mj-help")
        self._commit = ui.Button("Commit", lambda: self._decide(self._form.decision), kind="primary")
        self._carry_on = ui.Button("Carry on", lambda: self._decide(None), help="Keep the dispatch in force.")
        self._play = ui.Button("Play", self._play_or_pause, kind="primary")
        step = ui.Button("Step", lambda: self._pause_and_advance(1), help="Play one slot.")
        skip = ui.Button(
            "Skip ahead",
            lambda: self._pause_and_advance(sys.maxsize),
            help="To the next decision or the end.",
        )
        self._to_debrief = ui.Button("See the debrief", self._open_debrief, kind="primary")
        self._again = ui.Button("Try again", self._start_over, help="A new attempt, on a new day.")
        self.reopen = ui.Button("Open the drill")

        choices = ui.Box(self._commit, self._carry_on, classes="mj-row mj-decide")
        self._deciding = ui.section("Your decision", self._prompt, self._form.box, self._offer, choices)
        self._transport, self._ending = ui.row(self._play, step, skip), ui.row(self._to_debrief, self._again)
        self._watching = ui.section("Alarm log", self._day.log)
        self.panel = [
            self._deciding,
            self._transport,
            self._ending,
            self._committed,
            self._debrief.lesson,
            self._adn,
            self._watching,
        ]
        self._no_day = ui.Notice("The day plays once you have committed to a dispatch.")
        self._no_debrief = ui.Notice("The debrief comes once the day has played to its end.")
        self._debriefing = ui.Notice("Replaying your decisions on every unseen day…", "busy")
        self.views = {
            BRIEFING: self._briefing.box,
            DAY: ui.column(self._no_day, self._trouble, self._day.box),
            DEBRIEF: ui.column(self._no_debrief, self._debriefing, self._debrief.box),
        }
        self._view = BRIEFING
        self.close()

    def close(self) -> None:
        self._ticker.stop()
        self.runner.abandon()
        self.exercise = self.playthrough = None
        self._debriefed = self._no_dispatch = False
        self._trouble.clear()
        self._arrange()

    def open(self, exercise: Exercise) -> None:
        """An attempt that was left unfinished goes on from where it stopped."""
        self.exercise = exercise
        self._day.clear()
        self._adn.offer(exercise)
        self._briefing.brief(exercise)
        self._form.offer(exercise)
        attempts = self._store.logbook.of(exercise.drill)
        if attempts and attempts[-1].slots_played < exercise.known.slots:
            self._start_playthrough(
                lambda monitor: Playthrough.of(exercise, attempts[-1], monitor), "Resuming your attempt"
            )
        else:
            self._preview()

    def review(self, attempt: Attempt) -> None:
        """Look again at an attempt that is over."""
        if self.playthrough is not None and not self.playthrough.finished:
            raise InputError("An attempt is under way", fix="Play its day to the end first")
        if (exercise := self.exercise) is not None:
            self._start_playthrough(
                lambda monitor: Playthrough.of(exercise, attempt, monitor), "Opening the attempt"
            )

    def viewing(self, view: str) -> None:
        """Hear which view is open, be it one of these or another."""
        self._view = view
        if view != DAY:
            self._ticker.stop()
        if view == DEBRIEF and self.playthrough and self.playthrough.finished and not self._debriefed:
            self._compute_debrief(self.playthrough)
        self._arrange()

    def pause(self) -> None:
        self._ticker.stop()
        self._arrange()

    def _arrange(self) -> None:
        """Show what belongs to the stage that the attempt has reached."""
        playthrough, view, busy = self.playthrough, self._view, self.runner.busy
        in_view = view in self.views and self.exercise is not None
        finished = playthrough is not None and playthrough.finished
        stopped = playthrough is not None and playthrough.must_decide
        playing = playthrough is not None and not finished and not stopped

        shown: dict[ui.Box | ui.Notice | ui.Text | ui.Button | ui.Select, bool] = {
            self.reopen: self.exercise is None and not self.runner.progress.busy,
            self._deciding: in_view and (playthrough is None or stopped),
            self._prompt: stopped,
            self._offer: stopped,
            self._carry_on: stopped,
            self._transport: in_view and playing,
            self._ending: in_view and finished,
            self._to_debrief: view != DEBRIEF or not (self._debriefed or busy),
            self._again: view != DAY,
            self._committed: in_view and view != DEBRIEF and (playing or finished),
            self._debrief.lesson: view == DEBRIEF and self._debriefed and bool(self._debrief.lesson.text),
            self._adn: in_view and view != DEBRIEF and not stopped and bool(self._adn.options),
            self._watching: view == DAY and playthrough is not None,
            self._briefing.box: self.exercise is not None,
            self._no_day: playthrough is None,
            self._day.box: playthrough is not None,
            self._no_debrief: not finished,
            self._debriefing: finished and busy and not self._debriefed,
            self._debrief.box: self._debriefed,
        }
        for part, is_shown in shown.items():
            part.hidden = not is_shown
        self._commit.label = "Re-dispatch" if stopped else "Commit"
        self._commit.disabled = self._no_dispatch or busy
        self._play.label = "Pause" if self._ticker.running else "Play"

    def _start_over(self) -> None:
        if self.playthrough is not None and (first := self.playthrough.attempt.decisions[0]):
            self._form.show(first)
        self.playthrough, self._debriefed = None, False
        self._go_to(BRIEFING)
        self._preview()

    def _preview(self) -> None:
        """Solve for the settings on the form, and say why if there is no dispatch."""
        exercise, playthrough, decision = self.exercise, self.playthrough, self._form.decision
        if exercise is None or (playthrough and not playthrough.must_decide):
            return
        trouble = self._trouble if playthrough else self._briefing.trouble

        def show(result: Result) -> None:
            self._no_dispatch = result.dispatch is None
            trouble.clear()
            if playthrough is None:
                self._briefing.show(result)
            elif result.costs is not None:
                fee, reserve = exercise.drill.penalties.redispatch, result.costs.total - result.costs.energy
                self._offer.show(
                    f"The rest would cost {money(result.costs.total)} as planned, {money(reserve)} of it "
                    f"for reserve. The fee is {money(fee)}."
                )
            self._arrange()

        def work(job: ui.Job) -> None:
            monitor = Monitor(job.on_event, job.cancel)
            earlier, day = (playthrough.attempt.decisions, playthrough.day) if playthrough else ((), None)
            result = exercise.solve(exercise.study_for(earlier, day, monitor), decision, monitor)
            job.publish(show, result)
            if result.dispatch is None:
                explain(result, trouble, job)

        self._no_dispatch, self._briefing.plan.stale = False, playthrough is None
        self._offer.show("")
        self.runner.start(work, stage="Planning")
        self._arrange()

    def _decide(self, decision: Decision | None) -> None:
        exercise, playthrough = self.exercise, self.playthrough
        assert exercise is not None
        if playthrough is None:
            drill, seed = exercise.drill, self._seed()
            attempt = Attempt(drill.key, seed, self._store.logbook.next_number(drill, seed), (decision,))
            self._start_playthrough(lambda monitor: Playthrough.of(exercise, attempt, monitor), "Committing")
        elif playthrough.must_decide:
            self._start_playthrough(lambda monitor: playthrough.decided(decision, monitor), "Committing")

    def _start_playthrough(self, make: Callable[[Monitor], Playthrough], stage: str) -> None:
        def work(job: ui.Job) -> tuple[Playthrough, Result]:
            monitor = Monitor(job.on_event, job.cancel)
            playthrough = make(monitor)
            first = playthrough.exercise.plan(playthrough.attempt.decisions[:1], None, monitor)
            assert first is not None
            return playthrough, first.latest

        def seated(answer: tuple[Playthrough, Result]) -> None:
            playthrough, first = answer
            self._form.show(next(filter(None, playthrough.attempt.decisions[::-1])))
            self._briefing.show(first)
            self._briefing.trouble.clear()
            self._trouble.clear()
            self._debriefed = self._no_dispatch = False
            self._move_to(playthrough)
            if playthrough.finished or self._view in self.views:
                self._go_to(DEBRIEF if playthrough.finished else DAY)

        self.runner.start(work, seated, stage=stage)
        self._arrange()

    def _play_or_pause(self) -> None:
        if self._ticker.running:
            self.pause()
        else:
            self._go_to(DAY)
            self._ticker.start()
            self._advance(1)

    def _pause_and_advance(self, slots: int) -> None:
        self._ticker.stop()
        self._go_to(DAY)
        self._advance(slots)

    def _advance(self, slots: int) -> None:
        if self.playthrough is not None:
            self._move_to(self.playthrough.advanced(slots))

    def _move_to(self, playthrough: Playthrough) -> None:
        self._store.keep(
            self._store.logbook.with_drill(playthrough.exercise.drill).with_attempt(playthrough.attempt)
        )
        self.playthrough = playthrough
        self._day.show(playthrough)
        settings = settings_text(playthrough.exercise, playthrough.attempt.decisions)
        self._committed.show(f"Attempt {playthrough.attempt.number}: {settings}.")
        if playthrough.finished or playthrough.must_decide:
            self._ticker.stop()
        if playthrough.must_decide:
            now = [alarm for alarm in playthrough.alarms if alarm.slot == playthrough.slots_past - 1]
            news = " ".join(alarm.text for alarm in now if alarm.kind == "event")
            self._prompt.show(news, "warning", title="The clock has stopped")
            self._preview()
        self._arrange()

    def _open_debrief(self) -> None:
        if self._view == DEBRIEF:
            self.viewing(DEBRIEF)
        self._go_to(DEBRIEF)

    def _compute_debrief(self, playthrough: Playthrough) -> None:
        exercise = playthrough.exercise

        def work(job: ui.Job) -> Debrief:
            monitor = Monitor(job.on_event, job.cancel)
            references = reference_outcomes(exercise, playthrough.day, monitor)
            return Debrief(
                outcome(exercise, playthrough.attempt.decisions, playthrough.day, monitor), references
            )

        def show(debrief: Debrief) -> None:
            self._debrief.show(exercise, debrief)
            self._debriefed = True

        self.runner.start(work, show, stage="Playing the unseen days")
