"""Each scenario against the baseline, drawn as differences. The functions take results as `comparison` does.

All three figures have a block of rows for each scenario, under its name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mjcc.analysis.effects import CENT, subject_title, within_gap
from mjcc.analysis.outcomes import cost_parts, peak_loading
from mjcc.analysis.significance import SYSTEM, days_held, reliability_shifts
from mjcc.figures.comparison import NOTHING, Results, solved
from mjcc.figures.marks import reading, upright_line
from mjcc.figures.style import BAD, INK, MUTED, Figure, empty_figure, escape, figure, tint
from mjcc.solving.result import Result
from mjcc_core.words import percent, sentence, signed_money

RELIABILITY_HELP = "Each arrow runs from the baseline to the scenario. A pale one may be chance."
COST_HELP = "Against the baseline. A pale bar is within the solver's gap."
LOADING_HELP = "On the worst sample day that is kept; from the baseline to the scenario."

_ROWS = 12
_MOST_ROWS_EACH = 6
_DOUBT = ", chance?"
_PALE = 0.35


@dataclass(frozen=True)
class _Row:
    """`before` is None where there is nothing to compare with. `key` is what a click on the row reports."""

    label: str
    before: float | None
    after: float
    sure: bool = True
    key: str = ""

    @property
    def ink(self) -> str:
        return INK if self.sure else MUTED


_Block = tuple[str, str, Sequence[_Row]]
"""A scenario's name, colour and rows."""


def reliability_figure(results: Results) -> Figure:
    """The largest changes, and the whole system's. With no scenario to compare, the weakest resources."""
    baseline, compared = _compared(results)
    blocks: list[_Block] = []
    for name, colour, result in compared:
        if baseline is None:
            shares = {subject: float(days.mean()) for subject, days in days_held(result).items()}
            ranked = sorted(shares, key=lambda subject: (subject != SYSTEM, shares[subject]))
            rows = [_Row(_label(own), None, shares[own]) for own in ranked[: _rows_each(compared)]]
        else:
            shifts = [s for s in reliability_shifts(baseline, result) if s.size or s.subject == SYSTEM]
            shown = sorted(shifts, key=lambda shift: shift.subject != SYSTEM)[: _rows_each(compared)]
            rows = [_Row(_label(s.subject), s.before, s.after, s.beyond_chance) for s in shifts if s in shown]
        blocks += [(name, colour, rows)] if rows else []
    if not blocks:
        return empty_figure("There are no unseen days to measure on." if compared else NOTHING)
    return _arrows(blocks, "Unseen days on which it holds (%)", {"range": [-3, 103], "dtick": 25})


def loading_figure(results: Results) -> Figure:
    """The lines whose peak loading changes most. With no scenario to compare, the fullest."""
    baseline, compared = _compared(results)
    before = {} if baseline is None else peak_loading(baseline)
    blocks: list[_Block] = []
    for name, colour, result in compared:
        rows = [_Row(f"Line {n}", before.get(n), peak, key=n) for n, peak in peak_loading(result).items()]
        rows.sort(key=_loading_interest, reverse=True)
        blocks += [(name, colour, rows[: _rows_each(compared)])] if rows else []
    if not blocks:
        return empty_figure("No line has a rating." if compared else NOTHING)
    top = 100 * max(1, *(row.after for *_, rows in blocks for row in rows))
    drawn = _arrows(blocks, "Peak loading (% of rating)", {"range": [-3, 1.04 * top]})
    drawn["layout"]["shapes"] = [upright_line(100, color=BAD, width=1, dash="dot")]
    return drawn


def lines_in(loadings: Figure) -> list[str]:
    """The lines of a `loading_figure`, the fullest first."""
    traces = sorted(loadings["data"], key=lambda trace: -round(trace["x"][-1]))
    return list(dict.fromkeys(trace["customdata"][0] for trace in traces))


def cost_figure(results: Results) -> Figure:
    """The change in the total, and in its parts. Scenarios that cost the same are left out."""
    baseline, compared = _compared(results)
    blocks: list[_Block] = []
    for name, colour, result in compared:
        if baseline and (before := baseline.costs) and (after := result.costs):
            total = after.total - before.total
            parts = {"Total": total} | {sentence(n): b - a for n, (a, b) in cost_parts(before, after).items()}
            if abs(total) >= CENT:
                sure = not within_gap(baseline, result)
                blocks.append((name, colour, [_Row(part, 0, more, sure) for part, more in parts.items()]))
    if not blocks:
        return empty_figure("No scenario differs from the baseline in cost.")
    placed, layout = _place(blocks)
    traces = [
        {"type": "bar", "orientation": "h", "x": [row.after], "y": [y], "name": escape(name), "width": 0.6}
        | {"marker": {"color": colour if row.sure else tint(colour, _PALE)}, "hoverinfo": "skip"}
        for name, colour, row, y in placed
    ]
    for *_, row, y in placed:
        text = escape(signed_money(row.after))
        layout["annotations"].append(reading(f"<b>{text}</b>" if row.label == "Total" else text, y, row.ink))
    table = [{"scenario": escape(n), "part": r.label, "change_usd": r.after} for n, _, r, _ in placed]
    layout["meta"] = {"table": table}
    axis = {"zeroline": True, "zerolinecolor": INK, "exponentformat": "none", "nticks": 5}
    return figure(traces, x="Change in cost ($)", xaxis=axis, margin={"r": 70}, barmode="overlay", **layout)


def is_compared(results: Results) -> bool:
    """Whether the figures show differences, for which the baseline and another must have a dispatch."""
    return _compared(results)[0] is not None


def _compared(results: Results) -> tuple[Result | None, list[tuple[str, str, Result]]]:
    """The baseline and the other dispatches; or None and all that there are, if that makes no pair."""
    baseline, drawn = next(iter(results.values()), None), list(solved(results))
    return (baseline, drawn[1:]) if baseline and baseline.dispatch and drawn[1:] else (None, drawn)


def _rows_each(compared: Sequence[object]) -> int:
    return min(_MOST_ROWS_EACH, _ROWS // len(compared) - 1)


def _label(subject: tuple[str, str]) -> str:
    return sentence(subject_title(subject).removeprefix("the "))


def _loading_interest(row: _Row) -> tuple[float, float, float]:
    """Overloads lead. Changes follow, counting for more in a fuller line, and then the fullest lines."""
    before = row.after if row.before is None else row.before
    change = abs(row.after - before) * max(row.after, before) ** 2
    return round(max(row.after, 1), 3), round(change, 2), row.after


def _arrows(blocks: list[_Block], title: str, axis: dict[str, Any]) -> Figure:
    placed, layout = _place(blocks)
    traces, table = [], []
    for name, colour, row, y in placed:
        shade = colour if row.sure else tint(colour, _PALE)
        text, ends, symbols = percent(row.after), [row.after], ["circle"]
        if row.before is not None and percent(row.before) != text:
            text = f"{percent(row.before).split()[0]} → {text}"
            head = "triangle-right" if row.after > row.before else "triangle-left"
            ends, symbols = [row.before, row.after], ["line-ns-open", head]
        told = f"<b>{text}</b>" if row.sure else text + _DOUBT * len(ends[1:])
        layout["annotations"].append(reading(told, y, row.ink))
        marker = {"color": shade, "symbol": symbols, "size": 13 if ends[1:] else 9}
        traces.append(
            {"x": [100 * end for end in ends], "y": [y] * len(ends), "mode": "lines+markers"}
            | {"name": escape(name), "customdata": [row.key] * len(ends), "cliponaxis": False}
            | {"line": {"color": shade, "width": 4}, "hovertemplate": f"{escape(row.label)}: {text}"}
            | {"marker": marker | {"line": {"width": [2, 0][-len(ends) :]}}}
        )
        values = {"baseline": row.before, "value": row.after, "sure": row.sure}
        table.append({"scenario": escape(name), "what": escape(row.label), **values})
    margin = {"r": 96 if all(row.sure for *_, row, _ in placed) else 132}
    return figure(traces, x=title, xaxis=axis, margin=margin, meta={"table": table}, **layout)


def _place(blocks: list[_Block]) -> tuple[list[tuple[str, str, _Row, float]], dict[str, Any]]:
    """Each row with its scenario, colour and height, and the layout that names them."""
    placed, names, y = [], [], 0.0
    for name, colour, rows in blocks:
        where = {"xref": "paper", "x": 0, "xanchor": "left", "y": y, "bgcolor": "white", "borderpad": 0}
        dot = f'<span style="color:{colour}">●</span>'
        names.append(where | {"text": f"{dot} <b>{escape(name)}</b>", "font": {"size": 12, "color": INK}})
        placed += [(name, colour, row, y + step) for step, row in enumerate(rows, 1)]
        y += len(rows) + 1.2
    axis = {
        "tickvals": [place for *_, place in placed],
        "ticktext": [escape(row.label) for _, _, row, _ in placed],
        "tickfont": {"color": INK, "size": 12},
        "range": [y - 0.6, -0.5],
        "fixedrange": True,
    }
    return placed, {"yaxis": axis, "annotations": names, "showlegend": False}
