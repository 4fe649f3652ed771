"""The Learn page: the paper's two examples and the shape of a chance constraint, as live toys."""

from collections.abc import Callable

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.course.toys.budgets import BudgetToy
from mjcc_app.course.toys.intervals import IntervalToy, table_one_card
from mjcc_app.course.toys.region import RegionToy
from mjcc_app.course.toys.toy import Toy


class LearnPage:
    """Each topic has its own story and controls in the panel, and is built when its tab first opens."""

    def __init__(self) -> None:
        self._panels: dict[str, ui.Box] = {}
        self._panel = ui.column()
        topics: dict[str, Callable[[str], Widget]] = {
            "Why CVaR can fail": self._intervals,
            "Several risk budgets": self._budgets,
            "The feasible region": self._region,
        }
        self.tabs = ui.Tabs({name: self._opener(name, make) for name, make in topics.items()}, label="Topics")
        self.tabs.on_change(self._show_panel)
        self._show_panel(self.tabs.selected)
        course = ui.Text(
            ui.Markup("For the whole course, eight lessons with exercises, run <code>mjcc lab</code>."),
            classes="mj-help",
        )
        self.widget = ui.page([self._panel, course], [self.tabs])

    @staticmethod
    def _opener(name: str, make: Callable[[str], Widget]) -> Callable[[], Widget]:
        return lambda: make(name)

    def _show_panel(self, name: str) -> None:
        self._panel.children = tuple(self._panels.values())
        for other, panel in self._panels.items():
            panel.hidden = other != name

    def _topic(self, name: str, toy: Toy, title: str, story: str, hint: str, *below: Widget) -> Widget:
        self._panels[name] = ui.column(
            ui.section(title, ui.Text(story)), *toy.extras, *toy.controls, ui.Notice(hint, title="Try this")
        )
        results = ui.column(*toy.results(), *below)
        toy.refresh()
        return results

    def _intervals(self, name: str) -> Widget:
        return self._topic(
            name,
            IntervalToy(),
            "The paper's Example 1",
            "A customer can take any power x between a floor and a ceiling, which change from day to day. "
            "Promise the least x that works on most of five past days. A chance constraint counts the days "
            "that fail. CVaR (conditional value at risk), its usual stand-in, averages how badly they fail.",
            "Raise ε as far as it goes: CVaR still finds nothing. Then widen the intervals until it does.",
            table_one_card(),
        )

    def _budgets(self, name: str) -> Widget:
        return self._topic(
            name,
            BudgetToy(),
            "The paper's Example 2",
            "Buy four capacities x to cover four random needs ξ, in two pairs with a risk budget each. Both "
            "algorithms guess a cost, and ask whether it can meet both budgets.",
            "Press Play to see both searches. Then make the two ε equal: how much of Algorithm 2's lead is "
            "left?",
        )

    def _region(self, name: str) -> Widget:
        return self._topic(
            name,
            RegionToy(),
            "Two reserves",
            "Each dot is what the north and the south needed on one day. A pair of reserves covers the "
            "days below it and to its left. The shaded pairs are allowed.",
            "Raise ρ: a ball grows around each day, and both regions retreat. Change the price: the true "
            "optimum jumps between corners.",
        )


def build(workspace: ui.Workspace) -> Widget:
    page = LearnPage()
    topics = dict(zip(("example1", "example2", "region"), page.tabs.bar.names, strict=True))
    keys = {name: key for key, name in topics.items()}

    def follow(address: dict[str, str]) -> None:
        page.tabs.selected = topics.get(address.get("learn_topic", ""), page.tabs.selected)

    workspace.browser.on_address(follow)
    page.tabs.on_change(lambda name: workspace.browser.set_address({"learn_topic": keys[name]}))
    return page.widget
