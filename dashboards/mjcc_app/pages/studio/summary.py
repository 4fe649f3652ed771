"""The result in words: what was asked, what was got, why, and what it costs."""

from itertools import pairwise

from mjcc.analysis.effects import CENT, within_gap
from mjcc.analysis.outcomes import Standing, exact_percent, standing
from mjcc.analysis.phrases import title_of
from mjcc.analysis.replay import has_actuals, on_the_day
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.notes import for_the_plan, model_notes
from mjcc.solving.result import Result
from mjcc_app import widgets as ui
from mjcc_app.pages.studio.live import BASELINE, CALIBRATED, Live
from mjcc_app.pages.studio.settings import OWN
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.words import counted, listed, money, percent, percent_range, sentence

_PROVEN_GAP = 1e-6
_FEW_DAYS = 100


def _weakest(result: Result) -> tuple[float, str]:
    """The least reliability, and whose it is. A group of everything is the system, and not counted."""
    study, got = result.study, result.estimates
    names = [*study.position, *(own.name for own in study.groups if len(own.members) < len(study.resources))]
    return min(((got[name].value, name) for name in names if name in got), default=(1, ""))


def weakest_holds(result: Result) -> str:
    """With its target, where that is lower than the one of which the headline speaks."""
    (held, name), headline = _weakest(result), standing(result)
    if not name:
        return "–"
    asked = next((1 - budget.epsilon for budget in result.study.budgets if budget.name == name), 1)
    return percent(held) + f" ({exact_percent(asked)} asked)" * bool(headline and asked < headline.asked)


def is_proven_infeasible(live: Live) -> bool:
    """Whether the chance-constrained problem itself has no dispatch, and not only a method's form of it."""
    return live.result.dispatch is None and any(proof.status is Status.INFEASIBLE for proof in live.proofs)


def is_proven(live: Live) -> bool:
    """Whether the optimum is known, or known not to exist."""
    return any(proof.status in (Status.OPTIMAL, Status.INFEASIBLE) for proof in live.proofs)


def headline(live: Live) -> str:
    result, label = live.result, METHOD_LABELS[live.result.method]
    if is_proven_infeasible(live):
        return "No dispatch can meet these settings" + " with this plan" * live.study.planned
    if result.dispatch is None:
        return label + (" is infeasible here" if result.status is Status.INFEASIBLE else " found no dispatch")
    if (weakest := standing(result)) is None:
        asked = max((1 - budget.epsilon for budget in result.study.budgets), default=1)
        text = f"Asked for {exact_percent(asked)} reliability, not measured{' yet' * live.sampling}"
    else:
        text = ui.Markup('Asked for {} reliability, got <b class="mj-{}">{}</b>')
        text = text.format(exact_percent(weakest.asked), weakest.tone, exact_percent(weakest.got.value))
    if bought := result.bought_in_words:
        return ui.Markup('{}, <span class="mj-bought">after buying {}</span>').format(text, bought)
    return text


def footnote(live: Live) -> str:
    """What each switch costs, the outages that bind, what was bought, and how the date itself went."""
    result, parts = live.result, []
    if result.costs is None:
        return ""
    for before, after in pairwise(live.secured):
        if before.cost is not None and after.cost is not None:
            what = "a line outage" if after.study.security.line_outages else "the loss of the largest unit"
            amount = f"adds {money(after.cost - before.cost)}"
            if after.cost - before.cost < CENT or within_gap(before, after):
                amount = "adds nothing" + " beyond the solver's gap" * (abs(after.cost - before.cost) >= CENT)
            whose = f" to {METHOD_LABELS[after.method]}'s cost" * (after.method != result.method)
            parts.append(f"Surviving {what} {amount}{whose}.")
    if live.study.security.line_outages:
        names = list(result.outages.outage.value_counts().index)
        parts.append(f"Outages that bind: {listed(names) or 'none'}.")
    if result.bought_in_words:
        parts.append(f"Emergency measures are {money(result.costs.emergency)} of the cost.")
    if has_actuals(live.study) and live.settled:
        parts.append(f"With the wind that really came, {on_the_day(result)}.")
    return " ".join([*parts, *model_notes(result.study, result.dispatch)])


def meter(live: Live) -> str:
    """The headline as a bar, which is filled to what was got and marked at what was asked."""
    if (weakest := standing(live.result)) is None:
        return ""
    bar = ui.Markup(
        '<div class="mj-meter mj-{}" title="{}"><i style="width:{:.1%}"></i><b style="left:{:.1%}"></b></div>'
    )
    likely = f"The 95 % confidence interval is {percent_range(weakest.got.low, weakest.got.high)}"
    return bar.format(weakest.tone, likely, weakest.got.value, weakest.asked)


def reason(live: Live) -> str:
    """Whom the headline speaks of, and why it says what it does."""
    result = live.result
    if is_proven_infeasible(live):
        return "That is proven. Below is what stands in the way, and what would give a dispatch."
    if result.dispatch is None:
        if result.status is Status.INFEASIBLE:
            return "No dispatch meets this method's conditions. Another method may find one."
        return "That does not prove that none exists."
    if (weakest := standing(result)) is None:
        return _why_unmeasured(live)
    held = f"{round(weakest.got.value * weakest.got.days):,} of {counted(weakest.got.days, 'unseen day')}"
    if weakest.name in result.study.position:
        who = sentence(title_of(result.study, weakest.name).split(" at bus")[0].split(" (bus")[0])
        is_lowest = weakest.got.value <= _weakest(result)[0]
        role = "the weakest resource" if is_lowest else "the nearest to its target"
        role = "the furthest below its target" if weakest.shortfall > 0 and not is_lowest else role
        return f"{who}, {role}, keeps its limits on {held}. {_why(result, weakest)}"
    who = "The whole system" if live.settings.system_epsilon is not None else f"The group {weakest.name}"
    return f"{who} keeps every limit on {held}. {_why(result, weakest)}"


def _why(result: Result, weakest: Standing) -> str:
    method, days = METHODS[result.method], len(result.study.samples)
    of_model = set(model_notes(result.study, result.dispatch))
    notes = [note for note in result.notes if note not in of_model]
    if notes and (weakest.tone == "warning" or result.confidence is not None):
        return notes[0 if weakest.tone == "warning" else -1]
    if weakest.tone == "good":
        return f"Every target is met. {_expected(result)}"
    if weakest.tone == "info":
        likely = percent_range(weakest.got.low, weakest.got.high)
        return f"Chance can explain the difference: the true share is likely {likely}."
    if method.at_mean:
        return f"{method.label} plans for the average day alone."
    sampled = counted(days, "sample day")
    if method.calibrates:
        return f"{method.label} estimates its margins from {sampled}, and these unseen days were harder."
    if days < _FEW_DAYS:
        return f"The dispatch is fitted to only {sampled}, too few to show what other days can bring."
    return f"The dispatch is fitted to its {sampled}, and fails more often on others."


def _expected(result: Result) -> str:
    """What a method that calibrates foresees, for the budget of which it is least sure."""
    if (table := result.expected.dropna(subset="expected")).empty:
        return ""
    least = table.loc[(table.expected - table.asked).idxmin()]
    return (
        f"From the sample days alone, {METHOD_LABELS[result.method]} expects {percent(least.expected)} "
        f"in the long run for {least['name']}, of {exact_percent(least.asked)} asked."
    )


def _why_unmeasured(live: Live) -> str:
    if live.sampling:
        return "The unseen days that will measure it are still being drawn."
    if live.study.test_samples is not None:
        return "The unseen days of this study lack the data to measure it."
    fix = "Add some to your study" if live.settings.case == OWN else "Set some under “Samples, wind and PV”"
    return f"Only unseen days can measure that, and there are none. {fix}. {_expected(live.result)}"


def offer(live: Live) -> str:
    """What Calibrated would make of a shortfall; nothing if there is none, or if it would do no better."""
    result, weakest = live.result, standing(live.result)
    if weakest is None or weakest.tone == "good" or METHODS[result.method].calibrates:
        return ""
    if (calibrated := live.final(CALIBRATED)) is None:
        return "It plans for unseen days."
    if (better := standing(calibrated)) is None or better.shortfall >= weakest.shortfall:
        return ""
    assert calibrated.cost is not None and result.cost is not None
    text = ui.Markup("It plans for unseen days, and gets <b>{}</b>{} for {}.")
    target = "" if better.asked == weakest.asked else f" ({exact_percent(better.asked)} asked)"
    return text.format(exact_percent(better.got.value), target, _more_or_less(calibrated.cost - result.cost))


def cost(live: Live) -> str:
    """The cost beside CVaR's and beside the optimum. A saving comes with the reliability that it costs."""
    result, cvar = live.result, live.final(BASELINE)
    if result.cost is None:
        return ""
    text = f"The {METHOD_LABELS[result.method]} dispatch costs {money(result.cost)}"
    if result.method not in live.finished:
        return f"{text} so far."
    if cvar is None or cvar is result:
        return f"{text}. {_optimality(live)}"
    if cvar.cost is None:
        text += ", where CVaR finds none"
    elif abs(extra := result.cost - cvar.cost) < CENT:
        text += ", the same as CVaR"
    else:
        text += f": {_more_or_less(extra)} than CVaR{_traded(result, cvar, is_cheaper=extra < 0)}"
    return f"{text}. {_optimality(live)}"


def _traded(result: Result, cvar: Result, *, is_cheaper: bool) -> str:
    ours, theirs = standing(result), standing(cvar)
    if ours is None or theirs is None:
        return ", and may be less reliable" * is_cheaper
    system_gain = (result.system_reliability or 0) - (cvar.system_reliability or 0)
    gains = theirs.shortfall - ours.shortfall, system_gain
    if min(gains) < 0 and (is_cheaper or max(gains) <= 0):
        return f", {'but' if is_cheaper else 'and'} less reliable"
    if min(gains) >= 0 and max(gains) > 0:
        return f", {'and' if is_cheaper else 'but'} more reliable"
    return ""


def _optimality(live: Live) -> str:
    method = METHODS[live.result.method]
    # These two answer another question than the one whose optimum is bounded.
    if method.at_mean or method.calibrates or (gap := live.gap) is None:
        return ""
    plan = for_the_plan(live.study)
    if gap <= _PROVEN_GAP:
        return f"It is proven optimal{plan}."
    decimals = 3 if gap < 1e-4 else 2
    # Rounded up, since it is a guarantee.
    above = percent(gap + 0.5 * 10 ** -(decimals + 2), decimals)
    if (proof := live.final("exact")) and proof.cost is not None and proof.status is Status.OPTIMAL:
        return f"That is {above} above the optimum{plan}, which Exact proved."
    return f"It is at most {above} above the optimum{plan}."


def _more_or_less(extra: float) -> str:
    return f"{money(abs(extra))} {'less' if extra < 0 else 'more'}"
