"""Redraw each notebook's picture in JupyterLab: `python -m docs.redraw_notebooks`, or `... 3 studio`."""

import base64
import sys
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import Locator, expect

from mjcc_app.bundled import bundled
from tests.browser.driving import Visitor, launch_chromium
from tests.browser.jupyter import link_to, run_all, serving

NOTEBOOKS = bundled("notebooks")

# What is photographed, as a selector and its place among the matches, and the reader's steps before it:
# a button's name, or a control's label and its new value.
SCENES = {
    "0_start_here": (".mj-live", 0, []),
    "1_chance_constraints": (".mj-frame", 0, ["About 15 % less", ("Allowed risk ε", 0.05)]),
    "2_why_cvar_can_fail": (".mj-frame", 1, ["A staircase", ("Allowed risk ε", 0.3)]),
    "3_several_risk_budgets": (".mj-frame", 0, ["Halfway, about 50 %", ("Step", 17)]),
    "4_unseen_days": (".mj-frame", 1, ["400 days"]),
    "5_from_devices_to_bounds": (".mj-frame", 3, ["Case 2", ("Days", 20)]),
    "6_the_papers_study": (".mj-frame", 1, ["CVaR on a type-1 ball"]),
    "7_how_good_is_the_answer": (".mj-frame", 0, ["Too cheap to be feasible"]),
    "8_your_own_problem": (".mj-frame", 0, ["All three", ("Method", "Certified")]),
    "studio": (".mj-studio", 0, []),
    "your_own_grid": (".js-plotly-plot", 1, []),
}


def take(step: str | tuple, part: Locator) -> None:
    if isinstance(step, str):
        part.get_by_role("button", name=step, exact=True).click()
    elif isinstance(step[1], str):
        part.get_by_label(step[0]).select_option(label=step[1])
    else:
        box = part.get_by_role("spinbutton", name=step[0])
        box.fill(str(step[1]))
        box.press("Enter")


def keep(name: str, picture: bytes) -> None:
    """A picture of the first notebook's controls could be taken for the real ones. So it is saved as their
    cell's output, which running replaces."""
    if not name.startswith("0"):
        (NOTEBOOKS / "pictures" / f"{name}.png").write_bytes(picture)
        return
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    caption = {"text/markdown": "*This is a saved picture. Run the notebook for the live controls.*"}
    shown = caption, {"image/png": base64.b64encode(picture).decode()}
    notebook.cells[-1].outputs = [nbformat.v4.new_output("display_data", data) for data in shown]
    nbformat.write(notebook, NOTEBOOKS / f"{name}.ipynb")


def main(starts: list[str]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), "mjcc_app", "lab", Path(folder) / "notebooks") as link,
        launch_chromium() as browser,
    ):
        for name in [name for name in SCENES if name.startswith(tuple(starts) or "")]:
            selector, place, steps = SCENES[name]
            address = link_to(link, f"{name}.ipynb", f"lab/workspaces/{name}/tree")
            reader = Visitor(browser, address, (1280, 1800), wait=False)
            run_all(reader.page)
            part = reader.page.locator(selector).nth(place)
            part.wait_for(state="attached")
            expect(reader.page.get_by_text("| Idle")).to_be_visible()
            for step in steps:
                take(step, part)
            part.scroll_into_view_if_needed()
            if selector.startswith(".mj"):
                reader.idle()
            reader.page.mouse.move(0, 0)
            results = part.locator("> .mj-column:has(mj-plot)") if steps else part
            keep(name, results.screenshot())
            reader.context.close()
            print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
