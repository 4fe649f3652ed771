"""The result in one sentence and a row of cards."""

from dataclasses import replace

from mjcc.figures.style import METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import BASELINE, Live
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status, relative_gap
from mjcc_core.dispatch.result import Result
from mjcc_core.words import counted, money, percent, percent_range

PROVEN_GAP = 1e-6

_HELP = {
    "Cost": "Energy and reserves over the whole horizon.",
    "Saving against CVaR": "CVaR (conditional value at risk) is the usual safe way to meet these limits.",
    "Above the optimum": "No dispatch within these risk limits can cost less than the proven bound.",
    "Worst resource holds": "Share of unseen days without a violation, and its 95 % confidence interval.",
    "Whole system holds": "Share of unseen days on which nothing fails, and its 95 % confidence interval.",
}


def is_proven_infeasible(result: Result) -> bool:
    """Whether the chance-constrained problem itself has no dispatch, and not only the method's form of it."""
    return result.status is Status.INFEASIBLE and METHODS[result.method].proves


def headline(live: Live) -> str:
    result = live.result
    label = METHOD_LABELS[result.method]
    if result.cost is None:
        if result.status is not Status.INFEASIBLE:
            return ui.Markup("<b>{} found no dispatch.</b> That does not prove that none exists.").format(
                label
            )
        if is_proven_infeasible(result):
            return ui.Markup("<b>No dispatch can meet these settings.</b> That is proven.")
        return ui.Markup("<b>{} is infeasible here:</b> no dispatch meets its conditions.").format(label)
    text = ui.Markup("The {} dispatch costs <b>{}</b>").format(label, money(result.cost))
    if (cvar := _cvar(live)) is not None and result.method != BASELINE:
        if cvar.cost is None:
            text += ", where CVaR finds none"
        elif abs(saving := cvar.cost - result.cost) < 0.005:
            text += ", the same as CVaR"
        else:
            text += ui.Markup(", which is <b>{} {}</b> than CVaR").format(
                money(abs(saving)), "less" if saving > 0 else "more"
            )
    if (system := result.system_estimate) is not None:
        held = round(system.value * system.days)
        text += ui.Markup(", and keeps every limit on <b>{} of {}</b>").format(
            held, counted(system.days, "unseen day")
        )
    return text + "."


def cards(live: Live) -> list[ui.Stat]:
    result = live.result
    if result.costs is None:
        return []
    reserves = result.costs.generator_reserve + result.costs.adn_reserve
    when = "when first solved" if live.remembered else "to solve"
    stats = [
        ui.Stat("Cost", money(result.costs.total), f"{money(reserves)} is for reserves"),
        _saving(live, result.costs.total),
        _gap(live),
        _worst(live),
        _system(live),
        ui.Stat(
            "Time",
            f"{result.seconds:.{2 if result.seconds < 10 else 0}f} s",
            when if result.method in live.finished else "so far",
        ),
    ]
    return [replace(stat, help=_HELP.get(stat.label, "")) for stat in stats]


def footnote(live: Live) -> str:
    """Where the samples come from, and what to do about a resource that misses its 1 − ε."""
    advice = "Unseen days fail more often than ε allows: see Tuning." if _falls_short(live.result) else ""
    text = f"{live.study.origin} {advice}".strip()
    return ui.Markup('<span title="{0}">{0}</span>').format(text)


def _falls_short(result: Result) -> bool:
    """Whether any resource misses its 1 − ε on unseen days by more than chance explains."""
    asked = [1 - resource.epsilon for resource in result.study.resources]
    return result.dispatch is not None and bool((result.reliability.high.to_numpy() < asked).any())


def _cvar(live: Live) -> Result | None:
    return live.results[BASELINE] if BASELINE in live.finished else None


def _saving(live: Live, cost: float) -> ui.Stat:
    label, cvar = "Saving against CVaR", _cvar(live)
    if live.result.method == BASELINE:
        return ui.Stat(label, "–", "this is CVaR")
    if cvar is None:
        return ui.Stat(label, "…", "CVaR is not solved yet")
    if cvar.cost is None:
        return ui.Stat(
            label, "–", "CVaR is infeasible" if cvar.status is Status.INFEASIBLE else "CVaR found none"
        )
    saving = cvar.cost - cost
    note = f"{percent(saving / (abs(cvar.cost) or 1), 1)} of {money(cvar.cost)}"
    return ui.Stat(label, money(saving), note, "good" if saving >= 0.005 else "info")


def _gap(live: Live) -> ui.Stat:
    label, result = "Above the optimum", live.result
    bounds = [other.lower_bound for other in live.results.values() if other.lower_bound is not None]
    if METHODS[result.method].at_mean:
        return ui.Stat(label, "–", "Mean ignores the risk")
    if (gap := relative_gap(result.cost, max(bounds, default=None))) is None:
        return ui.Stat(label, "–", "Certified gives a bound")
    if gap <= PROVEN_GAP:
        return ui.Stat(label, percent(0), "proven optimal", "good")
    # Rounded up, since it is a guarantee.
    decimals = 3 if gap < 1e-4 else 2
    return ui.Stat(
        label,
        f"≤ {percent(gap + 0.5 * 10 ** -(decimals + 2), decimals)}",
        f"bound {money(max(bounds))}",
    )


def _unmeasured(live: Live, label: str) -> ui.Stat:
    if live.sampling:
        return ui.Stat(label, "…", "test days still to come")
    return ui.Stat(
        label, "–", "needs test days" if live.study.test_samples is None else "test days are partial"
    )


def _worst(live: Live) -> ui.Stat:
    table = live.result.reliability.dropna()
    if table.empty:
        return _unmeasured(live, "Worst resource holds")
    worst = table.loc[table.test_reliability.idxmin()]
    note = f"{worst['name']}; {_interval(worst.low, worst.high)}"
    return ui.Stat(
        "Worst resource holds",
        percent(worst.test_reliability),
        note,
        "warning" if _falls_short(live.result) else "info",
    )


def _system(live: Live) -> ui.Stat:
    if (system := live.result.system_estimate) is None:
        return _unmeasured(live, "Whole system holds")
    return ui.Stat("Whole system holds", percent(system.value), _interval(system.low, system.high))


def _interval(low: float, high: float) -> str:
    return f"likely {percent_range(low, high)}"
