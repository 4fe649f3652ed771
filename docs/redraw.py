"""Redraw the pictures of the dashboard: `python -m docs.redraw`, or name some, as in `... studio drill`."""

import sys
from pathlib import Path

from tests.browser.driving import Server, Visitor, launch_chromium

PICTURES = Path(__file__).with_name("pictures")
PATIENCE_MS = 1_800_000
IN_STUDIO = ("failures", "calibrated")


def studio(visitor: Visitor) -> None:
    """As it opens, once its curves are drawn."""


def failures(visitor: Visitor) -> None:
    visitor.tab("Failures")


def calibrated(visitor: Visitor) -> None:
    visitor.button("Use Calibrated").click()


def whatif(visitor: Visitor) -> None:
    visitor.set("Line", "L36 (bus 28 to 27)")
    for change in ("A line out", "Wind and PV capacity"):
        visitor.set("Change", change)
        visitor.idle()
        visitor.button("Add as new").click()
        visitor.idle()


def drill(visitor: Visitor) -> None:
    visitor.set("Drill", "8. A line trips")
    visitor.idle()
    visitor.button("Commit").click()
    while not visitor.page.get_by_text("Lightning has tripped").count():
        visitor.button("Skip ahead").or_(visitor.button("Carry on")).click()
        visitor.idle()


def learn(visitor: Visitor) -> None:
    """As it opens."""


def data(visitor: Visitor) -> None:
    """As it opens."""


SCENES = {scene.__name__: scene for scene in (whatif, drill, learn, data, studio, failures, calibrated)}


def main(names: list[str]) -> None:
    PICTURES.mkdir(exist_ok=True)
    with Server("--preheat", 0) as server, launch_chromium() as browser:
        for name in names or SCENES:
            visitor = Visitor(
                browser, f"{server.url}#page={'studio' if name in IN_STUDIO else name}", wait=False
            )
            visitor.context.set_default_timeout(PATIENCE_MS)
            visitor.idle()
            SCENES[name](visitor)
            visitor.idle()
            visitor.page.mouse.move(0, 0)
            visitor.page.evaluate("document.activeElement.blur()")
            visitor.page.evaluate(
                "document.querySelectorAll('.mj-panel').forEach((panel) => panel.scrollTo(0, 0))"
            )
            visitor.page.screenshot(path=PICTURES / f"{name}.png")
            visitor.close()
            print(PICTURES / f"{name}.png", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
