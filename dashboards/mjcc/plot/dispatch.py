"""The figures of a dispatch: what each resource is scheduled to do."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from mjcc.figures import arguments as given
from mjcc.figures.arguments import chosen_panels, one_of, plotly_figure
from mjcc.figures.clock import peak_slot, slot_names
from mjcc.figures.corridor import Corridor
from mjcc.figures.network import loading_figure, risk_map_figure
from mjcc.figures.panels import arranged, titled
from mjcc.figures.profile import profile_figure
from mjcc.figures.schedule import commitment_figure, generation_figure, reserves_figure, shares_figure
from mjcc.figures.style import Figure, escape
from mjcc.solving.result import Result, require_result
from mjcc_core.errors import InputError


@plotly_figure()
def adn_energy(
    result: Result | Sequence[Result],
    adn: str,
    *,
    panel: Literal["corridor", "paper", "upper", "lower"] | None = None,
    quantity: Literal["energy", "power"] = "energy",
    centred: bool = True,
) -> Figure:
    """Draw an ADN's schedule and reserve inside the corridor that its sample days leave.

    The margin ρ lies along both walls. The days given up are red, and each crossing is marked.

    Parameters
    ----------
    result : Result or list of Result
        Several results of one study get a line each. The sample days are those of the first.
    adn : str
        The ADN's name.
    panel : {"corridor", "paper", "upper", "lower"}, optional
        By default the corridor, beside a close-up of its deepest crossing or its narrowest place. "paper" is
        the paper's two panels, "upper" and "lower", which subtract the bound's mean over the days.
    quantity : {"energy", "power"}, default "energy"
        Energy is summed from the start of the horizon.
    centred : bool, default True
        Whether the paper's panels subtract that mean.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> result = mjcc.solve(study, "cvar")
    >>> mjcc.plot.adn_energy(result, study.adns[0].name).layout.yaxis.title.text
    'Energy drawn so far (MWh)'
    """
    results = given.results_of(result)
    study = results[0].study
    if len({(r.study.adns, r.study.slots, len(r.study.samples)) for r in results}) > 1:
        raise InputError("the results differ in their ADNs, slots or days", fix="Draw each by itself")
    names = [each.name for each in study.adns]
    at = names.index(one_of(adn, names, "ADN"))
    subject = f"{escape(adn)}: {one_of(quantity, ('energy', 'power'), 'quantity')}"
    corridor = Corridor(results, at, quantity)
    if panel is not None and one_of(panel, ("corridor", "paper", "upper", "lower"), "panel") != "corridor":
        draw = partial(corridor.paper_panel, centred=centred)
        offered = {
            "upper": (f"{subject} plus reserve, and upper bounds", partial(draw, True)),
            "lower": (f"{subject}, and lower bounds", partial(draw, False)),
        }
        return chosen_panels(None if panel == "paper" else panel, offered)
    title = f"{escape(adn)} must stay inside the corridor that its sample days leave"
    if panel or not corridor.solved:
        return titled(title, corridor.whole())
    detail = "Close-up: the deepest crossing" if corridor.is_crossed else "Close-up: the narrowest place"
    whole = corridor.whole(boxed=True)
    parts = [titled(title, whole), titled(detail, corridor.close_up())]
    return arranged(parts, [(0, 0.6, 0, 1), (0.69, 1, 0, 1)], meta=whole["layout"]["meta"])


@plotly_figure()
def schedule(
    result: Result,
    *,
    panel: Literal["generation", "reserves", "shares", "commitment"] | None = None,
    highlight: str | None = None,
) -> Figure:
    """Draw who produces, who holds reserve and who answers a forecast error, slot by slot.

    Parameters
    ----------
    result : Result
    panel : {"generation", "reserves", "shares", "commitment"}, optional
        By default the first three and, if the study has a commitment, the units that are on and off.
    highlight : str, optional
        A generator or an ADN to outline. Otherwise only the ten busiest units are in the key.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.plot.schedule(mjcc.solve(study, "cvar"), panel="generation").layout.yaxis.title.text
    'Power (MW)'
    """
    name = given.highlighted(result, highlight)
    offered = {
        "generation": ("Generation, if the forecasts come true", partial(generation_figure, result, name)),
        "reserves": ("Reserves", partial(reserves_figure, result, name)),
        "shares": ("Shares of a forecast error", partial(shares_figure, result, name)),
    }
    if panel or result.study.commitment.given:
        offered["commitment"] = "Units on and off", partial(commitment_figure, result, name)
    return chosen_panels(panel, offered, stacked=True)


@plotly_figure()
def network(
    result: Result,
    slot: int | None = None,
    *,
    panel: Literal["loading", "risk"] = "loading",
    highlight: str | None = None,
) -> Figure:
    """Draw the grid as a one-line diagram, with the direction of each scheduled flow in one slot.

    Parameters
    ----------
    result : Result
    slot : int, optional
        Counted from 1, as in the result's tables. By default, the slot with the highest load.
    panel : {"loading", "risk"}, default "loading"
        What colours a line: its scheduled flow as a share of its rating, or how often it is overloaded on
        the unseen days (on the sample days, if there are none).
    highlight : str, optional
        A line, generator, farm or ADN to ring.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> figure = mjcc.plot.network(mjcc.solve(study, "cvar"), slot=1, highlight="L2")
    >>> figure.write_html("network.html", include_plotlyjs="cdn")
    """
    name, study = given.highlighted(result, highlight), result.study
    slot = peak_slot(study) + 1 if slot is None else given.counted_from_one(slot, study.slots, "slot")
    when = slot_names(study)[slot - 1]
    offered = {
        "loading": (f"Scheduled flows, {when}", partial(loading_figure, result, slot - 1, name)),
        "risk": (f"Risk of overload, {when}", partial(risk_map_figure, result, slot - 1, name)),
    }
    return chosen_panels(panel or "loading", offered)


@plotly_figure()
def profile(result: Result, name: str, *, slot: int | None = None) -> Figure:
    """Draw what a line, generator, ADN or farm does over the day, against its limits.

    Parameters
    ----------
    result : Result
    name : str
        A line and a farm show the range of the unseen days, and a generator and an ADN their reserve.
    slot : int, optional
        A slot to shade, counted from 1.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.plot.profile(mjcc.solve(study, "cvar"), "G2").layout.title.text
    'G2, the generator at bus 2'
    """
    require_result(result)
    at = None if slot is None else given.counted_from_one(slot, result.study.slots, "slot") - 1
    return profile_figure(result, one_of(name, given.element_names(result.study), "name"), at)
