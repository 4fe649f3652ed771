"""The What-if page's state, and everything that a user can do to it. It knows no layout."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from textwrap import shorten
from typing import Any

from mjcc.analysis.changes import Change, LineOut
from mjcc.analysis.comparison import LONGEST_NAME, Comparison, ComparisonSolver, Scenario, Timeline
from mjcc.analysis.diagnosis import Fix
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_core.progress import Monitor


class Session:
    """`on_change` is called whenever anything here has changed. `editing` makes changes, `solving` solves.

    `results` are the best so far by name, and `final` names those that will not improve.
    """

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._solver = ComparisonSolver()
        self.timeline, self.position = Timeline(), 0
        self.results: dict[str, Result] = {}
        self.final: set[str] = set()
        self.editing, self.solving = ui.Runner(on_idle=on_change), ui.Runner(on_idle=on_change)

    @property
    def comparison(self) -> Comparison:
        return self.timeline.present

    @property
    def scenario(self) -> Scenario | None:
        """The selected scenario."""
        return self.comparison.scenarios[self.position] if self.comparison.scenarios else None

    @property
    def compared(self) -> dict[str, Result | None]:
        """Every scenario's result, in order, with None until it is solved."""
        return {name: self.results.get(name) for name in self.comparison.names}

    @property
    def is_untouched(self) -> bool:
        return not (self.comparison.scenarios or self.timeline.past or self.timeline.future)

    @property
    def settled(self) -> bool:
        """Whether every scenario has its final result."""
        return len(self.final) == len(self.comparison.scenarios)

    def select(self, position: int) -> None:
        self.position = max(0, min(position, len(self.comparison.scenarios) - 1))
        self.editing.notice.clear()
        self._on_change()

    def begin(self, baseline: Scenario) -> None:
        """A new comparison. The page's very first is no step to undo."""
        comparison = Comparison((baseline,))
        self._go(Timeline(comparison) if self.is_untouched else self.timeline.then(comparison), 0)

    def pin(self, scenario: Scenario) -> None:
        scenario = replace(scenario, name=self.comparison.free_name(scenario.name))
        self._commit(self.comparison.adding(scenario), len(self.comparison.scenarios))

    def branch(self, change: Change) -> None:
        """A new scenario: the selected one, with one more change. The selection stays, ready for the next."""
        assert self.scenario is not None
        self._branch(self.scenario, change, change.describe())

    def trip(self, line: str) -> None:
        """A new scenario, unless it is there already: the baseline's dispatch with this line out."""
        baseline, outage = self.comparison.scenarios[0], LineOut(line=line)
        wanted = (baseline.pinned, (*baseline.changes, outage), True)
        for position, own in enumerate(self.comparison.scenarios):
            if (own.pinned, own.changes, own.keeps_dispatch) == wanted:
                self.select(position)
                return
        self._branch(replace(baseline, keeps_dispatch=True), outage, f"Line {line} trips")

    def _branch(self, origin: Scenario, change: Change, name: str) -> None:
        name = shorten(name, LONGEST_NAME - 2, placeholder="…")
        copy = replace(origin, name=self.comparison.free_name(name))
        self._edit(self.comparison.adding(copy), len(self.comparison.scenarios), [*copy.changes, change])

    def change(self, position: int, changes: Sequence[Change], method: str | None = None) -> None:
        """Give a scenario these changes in place of its own."""
        scenario = self.comparison.scenarios[position]
        scenario = scenario.with_method(method or scenario.method)
        self._edit(self.comparison.replacing(position, scenario), position, changes)

    def apply_fix(self, position: int, fix: Fix) -> None:
        self.change(position, [*self.comparison.scenarios[position].changes, *fix.changes], fix.result.method)

    def revise(self, position: int, method: str | None = None, **fields: Any) -> None:
        """Give a scenario another method, name or source of its dispatch."""
        scenario = self.comparison.scenarios[position]
        scenario = replace(scenario.with_method(method or scenario.method), **fields)
        self._commit(self.comparison.replacing(position, scenario), self.position)

    def remove(self, position: int) -> None:
        if position < len(self.comparison.scenarios):
            self._commit(self.comparison.removing(position), self.position - (position < self.position))

    def open(self, load: Callable[[Monitor], Comparison]) -> None:
        self._make(lambda job: load(Monitor(**job.watch())), "Opening the comparison", position=0)

    def undo(self) -> None:
        self._go(self.timeline.undo(), self.position)

    def redo(self) -> None:
        self._go(self.timeline.redo(), self.position)

    def solve(self) -> None:
        comparison = self.comparison

        def work(job: ui.Job) -> dict[str, Result]:
            published: set[str] = set()

            def publish(best: dict[str, Result]) -> None:
                # A scenario's first dispatch is worth drawing; the next one to draw is its last.
                if best.keys() - published:
                    published.update(best)
                    job.publish(self._show, best)

            return self._solver.solve(comparison, Monitor(**job.watch(publish)))

        self.solving.abandon()
        if len(self._solver.known(comparison)) < len(comparison.scenarios):
            self.solving.start(work, self._show, stage="Solving")
        self._show({})

    def _show(self, results: dict[str, Result]) -> None:
        known = self._solver.known(self.comparison)
        found, self.final = results | known, set(known)
        self.results = {name: found[name] for name in self.comparison.names if name in found}
        self._on_change()

    def _edit(self, comparison: Comparison, position: int, changes: Sequence[Change]) -> None:
        def work(job: ui.Job) -> Comparison:
            scenario = comparison.scenarios[position].with_changes(changes, Monitor(**job.watch()))
            return comparison.replacing(position, scenario)

        self._make(work, "Making the change")

    def _make(self, work: Callable[[ui.Job], Comparison], stage: str, position: int | None = None) -> None:
        """Go to the comparison that the work returns. Without a `position`, the selection stays."""

        def done(made: Comparison) -> None:
            self._commit(made, self.position if position is None else position)

        self.editing.start(work, done, stage=stage)
        self._on_change()

    def _commit(self, comparison: Comparison, position: int) -> None:
        self._go(self.timeline.then(comparison), position)

    def _go(self, timeline: Timeline, position: int) -> None:
        """Go to another comparison, and drop any edit under way."""
        self.editing.abandon()
        self.timeline, self.position = timeline, max(0, min(position, len(timeline.present.scenarios) - 1))
        self.solve()
