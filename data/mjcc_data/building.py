"""`build_study`: from a user's choices, and the files that they name, to a study."""

import datetime
import threading
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import Any

from mjcc_core.arrays import Floats
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_core.progress import Listener
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.files.rts_gmlc import is_download, read_rts_gmlc
from mjcc_data.plain import check_keywords
from mjcc_data.recipes.build import build
from mjcc_data.recipes.choices import Horizon
from mjcc_data.recipes.power_system import PowerSystem
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe
from mjcc_data.renewables.history import History
from mjcc_data.renewables.model import ErrorModel


def build_study(
    case: str | PathLike[str] | Grid | PowerSystem = "ieee30",
    *,
    date: str | datetime.date | None = None,
    mix: str | Mapping[str, int] = "case1",
    horizon: str | Horizon | Mapping[str, float] = "day-ahead",
    start_hour: float | None = None,
    samples: int = 20,
    test_samples: int = 100,
    seed: int = 0,
    farms: Sequence[Farm] | None = None,
    adns: Sequence[AdnSite] | None = None,
    wind_mw: float | None = None,
    pv_mw: float | None = None,
    error_scale: float = 1.0,
    load_scale: float = 1.0,
    temperature_offset_c: float = 0.0,
    generator_reserve_price: float | None = None,
    adn_reserve_price: float | None = None,
    risk: Risk | None = None,
    history: History | None = None,
    test_history: History | None = None,
    like_forecast: bool = False,
    wind_model: ErrorModel | None = None,
    pv_model: ErrorModel | None = None,
    charging: ChargingRecords | None = None,
    temperatures_c: Floats | None = None,
    adn_bounds: RecordedBounds | None = None,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
    **choices: Any,
) -> Study:
    """Build a complete study on a built-in case or on your own grid.

    Its days are synthetic, except where you give records. docs/scenarios.md has the source of every default.

    Parameters
    ----------
    case : str, path, Grid or PowerSystem
        "ieee14", "ieee30", "ieee39", "ieee57", "ieee118", "ieee300", or a grid from `read_grid`. Or RTS-GMLC:
        its folder or zip file, or what `read_rts_gmlc` made of it.
    date : str or date, optional
        A day of the `history` or of RTS-GMLC, as "2020-07-15". The study has that day's forecast, and the
        errors of other days whose forecast was like it.
    mix : str or dict
        The devices at each aggregator: "case1", "case2", or counts as {"ev": 10, "hvac": 80, "storage": 2}.
    horizon : str or dict
        "day-ahead" (24 × 1 h), "intraday" (4 × 15 min), or your own, as {"slots": 48, "slot_hours": 0.5}.
    start_hour : float, optional
        The clock time of the first slot. By default it is 0, or 18 for "intraday".
    samples, test_samples : int
        How many days the dispatch is planned on, and how many others measure it out of sample.
    seed : int
        The same seed gives the same days.
    farms, adns : list of Farm, list of AdnSite, optional
        The renewable farms and the active distribution networks. By default a rule places them.
    wind_mw, pv_mw : float, optional
        The total capacity to which the farms of that kind are scaled.
    error_scale, load_scale : float
        Factors on the forecast errors, and on the case's load.
    temperature_offset_c : float
        Added to every outdoor temperature.
    generator_reserve_price, adn_reserve_price : float, optional
        In $/MWh. By default they are 2 and 1.
    risk : Risk, optional
        Another study's `risk`. To set ε or ρ yourself, use `Study.with_risk`.
    history, test_history : History, optional
        Records from `read_history`, whose days replace the error model. With `test_history`, the unseen days
        come from it.
    like_forecast : bool
        Without a date: use only the recorded days whose forecast is nearest to the study's, which is their
        mean. Less of their errors is then clipped.
    wind_model, pv_model : ErrorModel, optional
        The `model` of a fit from `fit_error_model`. The built-in ones were fitted to Elia's records.
    charging, temperatures_c, adn_bounds : optional
        Records from `read_charging`, `read_temperatures` and `read_adn_bounds`, in place of synthetic ones.
    on_event : callable, optional
        Is called with an event at each step of the work.
    cancel : threading.Event, optional
        Setting it stops the work, with an `MjccError`.
    **choices
        Any other keyword raises an `InputError` that suggests the nearest one above.

    Returns
    -------
    Study

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> study.slots, len(study.samples), len(study.test_samples)
    (4, 10, 10)
    """
    given = dict(locals())
    for key in choices.keys() & {"epsilon", "rho"}:
        raise InputError(f"unknown choice {key!r}", fix=f"Use study.with_risk({key}=…)")
    check_keywords(choices, Recipe, "choice")
    if is_download(case):
        given["case"] = read_rts_gmlc(given["case"])
    recipe = Recipe(**{field.name: given[field.name] for field in fields(Recipe)})
    return build(recipe, on_event=on_event, cancel=cancel)
