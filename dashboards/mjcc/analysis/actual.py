"""What really happened on a study's date."""

from dataclasses import replace

import numpy as np

from mjcc.analysis.replay import replay
from mjcc.solving.result import Result
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.words import counted, listed


def has_actuals(study: Study) -> bool:
    return any(farm.actual_mw for farm in study.renewables)


def actual_day(study: Study) -> Study:
    """The study with one unseen day, named "actual": what the farms really had on its date.

    Replay a dispatch in it, and read `failures`. Load, and a farm with no record, follow their forecasts.
    ADNs have the widest bounds of the sample days.

    Parameters
    ----------
    study : Study
        One that was built with a `date` for which the records have actuals.

    Returns
    -------
    Study

    Examples
    --------
    >>> import dataclasses
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> calm = tuple(dataclasses.replace(farm, actual_mw=(0, 0, 0, 0)) for farm in study.renewables)
    >>> day = mjcc.actual_day(dataclasses.replace(study, renewables=calm))
    >>> mjcc.replay(mjcc.solve(study), day).system_reliability
    0.0
    """
    require_study(study)
    if not has_actuals(study):
        fix = "Build it with a date for which the records have them"
        raise InputError("the study has no actuals", place="study", fix=fix)
    days, actual_mw = study.samples, [farm.actual_mw or farm.forecast_mw for farm in study.renewables]
    widest = days.p_min_mw.min(0), days.p_max_mw.max(0), days.e_min_mwh.min(0), days.e_max_mwh.max(0)
    error_mw = np.array(actual_mw) - study.available_mw
    day = replace(Samples(error_mw[None], *(own[None] for own in widest)), labels=("actual",))
    return replace(study, test_samples=day)


def on_the_day(result: Result) -> str:
    """How a dispatch would have fared against the actuals, as a clause."""
    day = replay(result, actual_day(result.study))
    if (failures := day.failures).empty:
        return "nothing would have failed"
    slots, mwh = counted(failures.slot.nunique(), "slot"), day.severity.worst_day_mwh.iloc[-1]
    return f"{listed(failures.name.unique(), 4)} would have missed {mwh:,.1f} MWh, in {slots}"
