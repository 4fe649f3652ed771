"""A page with one of each part of the kit, which writes what happens to it in a line of text."""

import pandas as pd

from mjcc.figures.style import escape, figure
from mjcc_app import widgets as ui
from mjcc_core.errors import InputError

HOSTILE = "=<img src=x onerror=alert(1)><b>$x$</b>"


def build(_=None):
    heard = ui.Text("", classes="heard")
    browser, runner = ui.Browser(), ui.Runner()

    def hear(*values):
        heard.show(repr(values))

    def refuse():
        raise InputError("that cannot be done", fix="Try the other one")

    def draw(top):
        plot.show(
            figure(
                [{"x": [1, 2, 3], "y": [1, top, 2], "name": escape(HOSTILE), "showlegend": True}],
                x="Hour (h)",
                y="Power (MW)",
            )
        )

    plot = ui.Plot("Power", help="One line.").on_click(lambda click: hear(click.x, click.y))
    draw(4)
    frame = pd.DataFrame({"Name": [HOSTILE, "G2"], "Cost": [1.5, 2.0], "Own": [None, 0.5]})
    controls = ui.section(
        "Controls",
        ui.Select("Grid", {30: "IEEE 30", 57: "IEEE 57"}, help="Which grid.").on_change(hear),
        ui.Segmented("Horizon", ["Day", "Hour"]).on_change(hear),
        ui.Slider("Peak", 4, stops=[0, 1, 4, 10], unit="MW", help="The middle point.").on_change(draw),
        ui.Number("Days", 20, min=1, max=100, step=1).on_change(hear),
        ui.Checklist("Methods", ["a", "b"], ["a"], notes=["First", "Second"]).on_change(hear),
        ui.Checkbox("Mean").on_change(hear),
        ui.TextInput("Note").on_change(lambda text: browser.store("note", text)),
        ui.Upload("Files", lambda files: hear(*[(f.name, len(f.content), f.content[-2:]) for f in files])),
    )
    buttons = ui.row(
        ui.Button("Refuse", refuse),
        ui.Button("Recall", lambda: browser.load("note", hear)),
        ui.Button("Work", lambda: runner.start(lambda job: job.cancel.wait(300), hear), kind="primary"),
        ui.Download("Save", lambda: ("note.txt", "ρ")),
    )
    table = ui.Table("Costs", frame, on_select=hear, on_edit=hear, editable=["Own"])
    tabs = ui.Tabs(
        {
            "Figure": ui.columns(ui.card(plot), ui.card(table, title="Costs")),
            "Later": lambda: ui.Notice("Built late"),
            "Pie": lambda: ui.Plot("Shares", figure([{"type": "pie", "values": [1, 2]}])),
        }
    )
    stats = ui.Stats([ui.Stat("Cost", "$12", "a day"), ui.Stat("Name", HOSTILE)])
    return ui.page(
        [controls, ui.Fold("More", ui.Text("Folded"))],
        [buttons, runner.progress, stats, tabs, heard, browser],
    )
