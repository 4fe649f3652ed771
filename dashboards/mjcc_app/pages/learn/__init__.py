"""The Learn page: what a chance constraint is, and the paper's two examples, as live toys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ipywidgets import Widget

from mjcc_app import widgets as ui
from mjcc_app.course.lessons.chance_constraints import hour_toy
from mjcc_app.course.lessons.cvar import interval_toy, region_toy, table_one_card
from mjcc_app.course.lessons.risk_budgets import Replay
from mjcc_app.course.toy import Toy

_LINK_KEY = "learn.topic"


@dataclass(frozen=True)
class Topic:
    """`link` names it in the page's address. `below` makes what stands under the toy."""

    link: str
    toy: Callable[[], Toy]
    title: str
    story: str
    try_this: str
    below: tuple[Callable[[], Widget], ...] = ()


TOPICS = {
    "What a chance constraint is": Topic(
        "basics",
        partial(hour_toy, 0.05, height="clamp(290px, min(56vh, 52vw), 620px)"),
        "Enough, most of the time",
        "When the wind falls short of its forecast, reserve must fill the gap: generation that is paid to "
        "stand by. Covering the worst day on record is dear. A chance constraint asks for less. It gives up "
        "a share ε of the past days, and covers the rest.",
        "Take ε down to 0, and raise it a step at a time. Which steps save the most? Then open the next tab.",
    ),
    "Why CVaR can fail": Topic(
        "example1",
        partial(interval_toy, 0.4),
        "The paper's Example 1",
        "A customer can take any power x between a floor and a ceiling, which change from day to day. "
        "Promise the least x that works on most of five past days. A chance constraint counts the days "
        "that fail, and so does the search of Algorithm 1. CVaR (conditional value at risk), the usual "
        "stand-in, averages how badly they fail.",
        "Raise ε as far as it goes: CVaR still finds nothing. Then widen the intervals until it does.",
        (table_one_card,),
    ),
    "Several risk budgets": Topic(
        "example2",
        Replay,
        "The paper's Example 2",
        "Buy four capacities x to cover four random needs ξ. Each pair of needs has its own ε. The paper's "
        "two algorithms guess a cost, test whether it can meet both ε, and guess again.",
        "Press Play to see both searches. Then make the two ε equal: how much of Algorithm 2's lead is left?",
    ),
    "The feasible region": Topic(
        "region",
        partial(region_toy, 0.3, 0.3),
        "Two reserves",
        "Each dot is what the north and the south needed on one day. A pair of reserves covers the days "
        "below it and to its left. The shaded pairs cover enough days.",
        "Raise ρ: a diamond-shaped ball grows around each day, and both regions retreat. Change the price: "
        "the true optimum jumps between corners.",
    ),
}
_FOOTNOTE = ui.Markup(
    "For eight lessons with exercises, run <code>mjcc lab</code>. The paper is by Wen, Guo, Hu and Hug, "
    "arXiv:2404.01167."
)


def build(workspace: ui.Workspace) -> Widget:
    """Each topic has its own story and controls in the panel, and is built when its tab first opens."""
    panels = {name: ui.column() for name in TOPICS}

    def make(name: str) -> Widget:
        topic = TOPICS[name]
        toy, story = topic.toy(), ui.section(topic.title, ui.Text(topic.story))
        panels[name].children = story, *toy.extras, *toy.controls, ui.Notice(topic.try_this, title="Try this")
        toy.refresh()
        return ui.column(*toy.results(), *(below() for below in topic.below))

    def show_panel(name: str) -> None:
        for other, panel in panels.items():
            panel.hidden = other != name

    def follow(address: dict[str, str]) -> None:
        for name, topic in TOPICS.items():
            if topic.link == address.get(_LINK_KEY):
                tabs.selected = name

    tabs = ui.Tabs({name: partial(make, name) for name in TOPICS}, label="Topics")
    tabs.on_change(show_panel)
    show_panel(tabs.selected)
    workspace.browser.on_address(follow)
    tabs.on_change(lambda name: workspace.browser.set_address({_LINK_KEY: TOPICS[name].link}))
    return ui.page([ui.column(*panels.values()), ui.Text(_FOOTNOTE, classes="mj-help")], [tabs])
