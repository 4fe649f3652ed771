"""One drill, from its briefing through the day to its debrief."""

import sys
from collections.abc import Callable
from functools import partial

from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.drills.alarms import MINOR, URGENT
from mjcc_app.drills.attempts_file import ACTIONS
from mjcc_app.drills.classroom import debrief_of
from mjcc_app.drills.debrief import Debrief, reference_outcomes
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.handling import preview
from mjcc_app.drills.logbook import Attempt
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.score_figures import settings_text
from mjcc_app.pages.drill.briefing import AdnChoice, BriefingView
from mjcc_app.pages.drill.day import DayView
from mjcc_app.pages.drill.debrief import DebriefView
from mjcc_app.pages.drill.deciding import DecisionForm
from mjcc_app.pages.drill.logbook_store import LogbookStore
from mjcc_app.pages.drill.moves import ACT_LABELS, MoveForm
from mjcc_core.errors import InputError
from mjcc_core.progress import Monitor

BRIEFING, DAY, DEBRIEF = "Briefing", "The day", "Debrief"
_SECONDS_A_SLOT = 1.2


class Run:
    """`panel` goes beside whichever of `views` is open. `go_to` opens a view; `seed` gives the class's, and
    `shows_best` says whether an attempt of that number may see the best settings."""

    def __init__(
        self, store: LogbookStore, seed: Callable[[], int], shows_best: Callable[[int], bool], go_to: Callable
    ) -> None:
        self._store, self._seed, self._shows_best, self._go_to = store, seed, shows_best, go_to
        self.exercise: Exercise | None = None
        self.playthrough: Playthrough | None = None
        self._debriefed = self._no_dispatch = self._acting = False
        self.runner, self._clock = ui.Runner(on_idle=self._arrange), ui.Runner(on_idle=self._arrange)
        self._adn, self._form, self._moves = AdnChoice(), DecisionForm(self._preview), MoveForm(self._weigh)
        self._prompt, self._committed = ui.Notice(), ui.Text(classes="mj-help")
        self._comparison = ui.column(self._prompt, self._moves.box)
        self._briefing, self._debrief = BriefingView(self._adn), DebriefView()
        self._day = DayView(self._adn, self._comparison)

        self._commit = ui.Button("Commit", self._begin, kind="primary")
        self._act = ui.Button("Re-dispatch", self._make_move, kind="primary")
        self._carry_on = ui.Button("Carry on", lambda: self._resume(), help="Let the clock run again.")
        self._play = ui.Button("Play", self._play_or_pause, kind="primary")
        step = ui.Button("Step", lambda: self._pause_and_advance(1), help="Play one slot.")
        far = partial(self._pause_and_advance, sys.maxsize)
        skip = ui.Button("Skip ahead", far, help="To the next serious alarm.")
        self._resume: Callable[[], object] = step.click
        self._act_now = ui.Button("Make a move", self._ask, help="Stop the clock, and see your options.")
        self._to_debrief = ui.Button("See the debrief", self._open_debrief, kind="primary")
        self._again = ui.Button("Try again", self._start_over, help="A new attempt, on a new day.")
        self.reopen = ui.Button("Open the drill")

        commit = ui.Box(self._commit, classes="mj-row mj-decide")
        act = ui.Box(self._act, self._carry_on, classes="mj-row mj-decide")
        self._deciding = ui.section("Your decision", self._form.box, commit)
        self._moving = ui.section("Your move", self._moves.panel, act)
        self._transport = ui.row(self._play, step, skip, self._act_now)
        self._ending = ui.row(self._to_debrief, self._again)
        self._watching = ui.section("Alarm log", self._day.log)
        self._rules = ui.section("Chance constraint or rule?", self._debrief.rules)
        controls = [self.reopen, self._deciding, self._moving, self._transport, self._ending]
        self.panel = [
            *controls,
            self._committed,
            self._debrief.lesson,
            self._rules,
            self._adn,
            self._watching,
        ]
        self._no_day = ui.Notice("The day plays once you have committed to a dispatch.")
        self._no_debrief = ui.Notice("The debrief comes once the day has played to its end.")
        self._debriefing = ui.Notice("Replaying your decisions on every unseen day…", "busy")
        self.views = {
            BRIEFING: self._briefing.box,
            DAY: ui.column(self._no_day, self._clock.notice, self._day.box),
            DEBRIEF: ui.column(self._no_debrief, self._debriefing, self._debrief.box),
        }
        self._view = BRIEFING
        self.close()

    def close(self) -> None:
        self._clock.abandon()
        self.runner.abandon()
        self.exercise = self.playthrough = None
        self._debriefed = self._no_dispatch = self._acting = False
        self._arrange()

    def forget_debrief(self) -> None:
        self._debriefed = False

    def open(self, exercise: Exercise) -> None:
        """An attempt that was left unfinished goes on from where it stopped."""
        self.exercise = exercise
        self._day.clear()
        self._adn.offer(exercise)
        self._briefing.brief(exercise)
        self._form.offer(exercise)
        attempts = self._store.logbook.of(exercise.drill)
        if attempts and attempts[-1].slots_played < exercise.known.slots:
            self._take_up(attempts[-1], "Resuming your attempt")
        else:
            self._preview()

    def review(self, attempt: Attempt) -> None:
        """Look again at an attempt that is over."""
        if self.playthrough is not None and not self.playthrough.finished:
            raise InputError("An attempt is under way", fix="Play its day to the end first")
        self._take_up(attempt, "Opening the attempt")

    def viewing(self, view: str) -> None:
        """Hear which view is open, be it one of these or another."""
        self._view = view
        if view != DAY:
            self._clock.abandon()
        if view == DEBRIEF and self.playthrough and self.playthrough.finished and not self._debriefed:
            self._compute_debrief(self.playthrough)
        self._arrange()

    def pause(self) -> None:
        self._clock.abandon()
        self._arrange()

    def _arrange(self) -> None:
        """Show what belongs to the stage that the attempt has reached."""
        playthrough, view, busy = self.playthrough, self._view, self.runner.busy
        in_view = view in self.views and self.exercise is not None
        finished = playthrough is not None and playthrough.finished
        stopped = playthrough is not None and self._acting
        playing = playthrough is not None and not finished and not stopped

        shown: dict[ui.Box | ui.Notice | ui.Text | ui.Button | ui.Select, bool] = {
            self.reopen: self.exercise is None and not self.runner.progress.busy,
            self._deciding: in_view and playthrough is None,
            self._moving: in_view and stopped,
            self._comparison: stopped,
            self._act_now: playthrough is not None and playthrough.slots_past > 0,
            self._rules: view == DEBRIEF and self._debriefed and bool(self._debrief.rules.value),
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
        if stopped:
            self._act.label = ACT_LABELS[self._moves.chosen.kind]
        self._act.disabled = not stopped or self._moves.previews.get(self._moves.chosen) is None
        self._commit.disabled = self._no_dispatch or busy
        self._play.label = "Pause" if self._clock.busy else "Play"

    def _start(self, work: Callable[[ui.Job], object], on_done: Callable | None, stage: str) -> None:
        self.runner.start(work, on_done, stage=stage)
        self._arrange()

    def _start_over(self) -> None:
        self.playthrough, self._debriefed = None, False
        self._go_to(BRIEFING)
        self._preview()

    def _preview(self) -> None:
        """Solve for the settings on the form, and say why if there is no dispatch."""
        exercise, decision = self.exercise, self._form.decision
        if exercise is None or self.playthrough is not None:
            return

        def show(result: Result) -> None:
            self._no_dispatch = result.dispatch is None
            self._briefing.trouble.clear()
            self._briefing.show(result)
            self._arrange()

        def work(job: ui.Job) -> None:
            result = exercise.day_ahead((decision,), Monitor(**job.watch()))
            job.publish(show, result)
            if result.dispatch is None:
                self._briefing.explain(result, job)

        self._no_dispatch, self._briefing.plan.stale = False, True
        self._start(work, None, "Planning")

    def _begin(self) -> None:
        assert self.exercise is not None
        drill, seed = self.exercise.drill, self._seed()
        number = self._store.logbook.next_number(drill, seed)
        self._take_up(Attempt(drill.key, seed, number, (self._form.decision,)), "Committing")

    def _ask(self) -> None:
        self._go_to(DAY)
        self._stop_to_act()

    def _stop_to_act(self) -> None:
        if (now := self.playthrough) is None or now.finished:
            return
        self._clock.abandon()
        news = [alarm for alarm in now.alarms if alarm.slot == now.slots_past - 1 and alarm.priority != MINOR]
        news.sort(key=lambda alarm: (alarm.kind != "event", alarm.kind != "trip", alarm.priority != URGENT))
        texts = [alarm.text for alarm in news[:2]] + [f"The log has {len(news) - 2} more."] * (len(news) > 2)
        if made := [action.text for action in now.plan.actions if action.slot == now.slots_past]:
            self._prompt.show("Make another move, or carry on.", "good", title=f"Done: {'; '.join(made)}")
        elif news:
            self._prompt.show(" ".join(texts), "warning", title="The clock has stopped")
        else:
            self._prompt.show("No alarm is serious.", title="The clock has stopped")
        self._moves.offer(now)
        self._moves.show()
        self._acting = True
        self._weigh()

    def _weigh(self) -> None:
        """Preview the moves that are new. A re-dispatch comes last, since it takes a solve."""
        now, previews = self.playthrough, self._moves.previews
        if now is None or not self._acting:
            return
        wanted = [move for move in (None, *reversed(self._moves.moves.values())) if move not in previews]

        def show() -> None:
            self._moves.show()
            lines = {"Carry on": previews.get(None), "With the move": previews.get(self._moves.chosen)}
            self._day.draw_line({name: expected for name, expected in lines.items() if expected})
            self._arrange()

        def work(job: ui.Job) -> None:
            for move in wanted:
                if move and move.decision:
                    job.publish(show)
                previews[move] = preview(now, move, Monitor(**job.watch()))

        self._start(work, lambda _: show(), "Weighing your moves")

    def _make_move(self) -> None:
        if (now := self.playthrough) is not None and self._acting:
            ACTIONS.check(len(now.attempt.actions) + 1)
            move, self._moves.previews = self._moves.chosen, {}
            self._start(
                lambda job: now.acted(move, Monitor(**job.watch())),
                lambda after: self._move_to(after or now, acting=True),
                "Acting",
            )

    def _take_up(self, attempt: Attempt, stage: str) -> None:
        if (exercise := self.exercise) is None:
            return

        def work(job: ui.Job) -> tuple[Playthrough, Result]:
            monitor = Monitor(**job.watch())
            return Playthrough.of(exercise, attempt, monitor), exercise.day_ahead(attempt.decisions, monitor)

        def seated(answer: tuple[Playthrough, Result]) -> None:
            playthrough, first = answer
            self._form.show(next(filter(None, playthrough.attempt.decisions)))
            self._briefing.show(first)
            self._briefing.trouble.clear()
            self._debriefed = self._no_dispatch = False
            self._move_to(playthrough, acting=playthrough.paused)
            if playthrough.finished or self._view in self.views:
                self._go_to(DEBRIEF if playthrough.finished else DAY)

        self._start(work, seated, stage)

    def _play_or_pause(self) -> None:
        if self._clock.busy:
            self.pause()
        else:
            self._resume = self._play_or_pause
            self._go_to(DAY)
            self._clock.start(self._tick)
            self._advance(1)

    def _tick(self, job: ui.Job) -> None:
        while not job.cancel.wait(_SECONDS_A_SLOT):
            job.publish(self._advance, 1)

    def _pause_and_advance(self, slots: int) -> None:
        self._resume = lambda: self._pause_and_advance(slots)
        self._clock.abandon()
        self._go_to(DAY)
        self._advance(slots)

    def _advance(self, slots: int) -> None:
        if self.playthrough is not None:
            if self._acting:
                self.runner.abandon()
            later = self.playthrough.advanced(slots)
            self._move_to(later, acting=later.paused)

    def _move_to(self, now: Playthrough, acting: bool) -> None:
        self._store.keep(self._store.logbook.with_drill(now.exercise.drill).with_attempt(now.attempt))
        self.playthrough, self._acting = now, False
        self._day.show(now)
        settings = settings_text(now.exercise, now.attempt.decisions)
        self._committed.show(f"Attempt {now.attempt.number}: {settings}.")
        if now.finished:
            self._clock.abandon()
        if acting:
            self._stop_to_act()
        self._arrange()

    def _open_debrief(self) -> None:
        if self._view == DEBRIEF:
            self.viewing(DEBRIEF)
        self._go_to(DEBRIEF)

    def _compute_debrief(self, playthrough: Playthrough) -> None:
        exercise = playthrough.exercise

        def work(job: ui.Job) -> Debrief:
            monitor = Monitor(**job.watch())
            references = reference_outcomes(exercise, playthrough.day, monitor)
            return debrief_of(exercise, playthrough.attempt, references, monitor)

        def show(debrief: Debrief) -> None:
            self._debrief.show(exercise, debrief, self._shows_best(playthrough.attempt.number))
            self._debriefed = True

        self.runner.start(work, show, stage="Playing the unseen days")
