"""Every single line outage, against a dispatch that is already fixed."""

import numpy as np
import pandas as pd

from mjcc.solving.result import Result, require_result
from mjcc_core.dispatch.schedule import scheduled_flows_mw
from mjcc_core.errors import InputError
from mjcc_core.grid.outages import outage_model

_COLUMNS = ("outage", "line", "overload_mw", "loading", "hours", "slots", "overloaded", "cut_off_buses")


def screen_outages(result: Result) -> pd.DataFrame:
    """Trip each line in turn, with no re-dispatch, and rank the outages by the overload that follows.

    The flows are the scheduled ones, as if the forecasts came true. To score one outage on the unseen days,
    use `replay`.

    Parameters
    ----------
    result : Result
        One with a dispatch.

    Returns
    -------
    DataFrame
        One row for each line in service, the largest overload first.

        - `outage` is the line that trips.
        - `line` is the one that then exceeds its rating by most, or else the fullest. `overload_mw` is that
          excess, or 0, and `loading` is its highest flow as a share of its rating.
        - `overloaded` names all the lines above their ratings. `slots`, counted from 1, are those in which
          any is, and `hours` is their length.
        - `cut_off_buses` is empty unless the outage splits the grid. Such outages come last, with no figures.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> outages = mjcc.screen_outages(mjcc.solve(study, "robust"))
    >>> len(outages), outages.outage.iloc[-1], outages.cut_off_buses.iloc[-1]
    (20, 'L19', (8,))
    """
    require_result(result)
    if result.dispatch is None:
        raise InputError(f"there is no dispatch to screen: its status is {result.status}", place="result")
    study, grid = result.study, result.study.grid
    model, flows_mw = outage_model(grid), scheduled_flows_mw(study, result.dispatch)
    rows = []
    for outage, name in enumerate(grid.line_names):
        row: dict[str, object] = {"outage": name, "slots": (), "overloaded": ()}
        rows.append(row)
        row["cut_off_buses"] = tuple(model.cut_off.get(outage, ()))
        if np.isnan(model.lodf[outage, outage]):
            continue
        rated = grid.rated[grid.rated != outage]
        rating_mw = grid.branches.rating_mw[grid.lines[rated], None]
        after_mw = np.abs(flows_mw[rated] + model.lodf[rated, outage, None] * flows_mw[outage])
        over = after_mw - rating_mw > study.tolerance_mw
        slots = np.flatnonzero(over.any(axis=0)) + 1
        row |= {"overload_mw": 0.0, "hours": len(slots) * study.slot_hours, "slots": tuple(slots.tolist())}
        if len(rated):
            excess_mw, loading = (after_mw - rating_mw).max(axis=1), (after_mw / rating_mw).max(axis=1)
            worst = (excess_mw if over.any() else loading).argmax()
            row |= {
                "line": grid.line_names[rated[worst]],
                "overload_mw": excess_mw[worst] if over.any() else 0.0,
                "loading": loading[worst],
                "overloaded": tuple(grid.line_names[line] for line in rated[over.any(axis=1)]),
            }
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    return table.sort_values(["overload_mw", "loading"], ascending=False, kind="stable", ignore_index=True)
