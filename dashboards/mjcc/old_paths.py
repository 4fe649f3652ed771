"""Where the modules of release 1.0 are now. Their old paths still import, with a warning."""

import warnings
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVES = {
    "mjcc_app.course.toys": "mjcc_app.course.lessons",
    "mjcc_app.course.toys.budgets": "mjcc_app.course.lessons.risk_budgets",
    "mjcc_app.course.toys.controls": "mjcc_app.course.toy",
    "mjcc_app.course.toys.devices": "mjcc_app.course.lessons.adn_bounds",
    "mjcc_app.course.toys.dispatch": "mjcc_app.course.lessons.papers_study",
    "mjcc_app.course.toys.hours": "mjcc_app.course.lessons.chance_constraints",
    "mjcc_app.course.toys.intervals": "mjcc_app.course.lessons.cvar",
    "mjcc_app.course.toys.marks": "mjcc_app.traces",
    "mjcc_app.course.toys.region": "mjcc_app.course.lessons.cvar",
    "mjcc_app.course.toys.supply": "mjcc_app.course.lessons.own_problem",
    "mjcc_app.course.toys.toy": "mjcc_app.course.toy",
    "mjcc_app.course.toys.unseen": "mjcc_app.course.lessons.unseen_days",
    "mjcc_app.pages.drill.adn_choice": "mjcc_app.pages.drill.briefing",
    "mjcc_app.pages.drill.keeper": "mjcc_app.pages.drill.logbook_store",
    "mjcc_app.pages.drill.no_dispatch": "mjcc_app.pages.drill.briefing",
    "mjcc_app.pages.studio.views.adn": "mjcc_app.pages.studio.views.dispatch",
    "mjcc_app.pages.studio.views.caution": "mjcc_app.pages.studio.views.reliability",
    "mjcc_app.pages.studio.views.curves": "mjcc_app.pages.studio.views.methods",
    "mjcc_app.pages.studio.views.iterations": "mjcc_app.pages.studio.views.methods",
    "mjcc_app.pages.studio.views.network": "mjcc_app.pages.studio.views.dispatch",
    "mjcc_app.pages.studio.views.risk": "mjcc_app.pages.studio.views.reliability",
    "mjcc_app.pages.studio.views.schedule": "mjcc_app.pages.studio.views.dispatch",
    "mjcc_app.pages.whatif.keeping": "mjcc_app.pages.whatif.export",
    "mjcc_app.widgets.memory": "mjcc_app.widgets.runner",
    "mjcc_core.analysis": "mjcc.analysis",
    "mjcc_core.analysis.batch.run": "mjcc.analysis.batch.sweep",
    "mjcc_core.analysis.binding": "mjcc.analysis.fixed_days",
    "mjcc_core.analysis.diagnosis.demands": "mjcc.analysis.diagnosis.requirements",
    "mjcc_core.analysis.limits": "mjcc.analysis.feasible_range",
    "mjcc_core.analysis.stake": "mjcc.analysis.quick_gap",
    "mjcc_core.analysis.tuning.targets": "mjcc.analysis.tuning.held_out",
    "mjcc_core.analysis.words": "mjcc.analysis.phrases",
    "mjcc_core.bundled": "mjcc_app.bundled",
    "mjcc_core.cache": "mjcc_data.cache",
    "mjcc_core.ders": "mjcc_data.ders",
    "mjcc_core.ders.feeder_lp": "mjcc_data.ders.substation",
    "mjcc_core.dispatch.result": "mjcc.solving.result",
    "mjcc_core.dispatch.solve": "mjcc.solving.solve",
    "mjcc_core.drills": "mjcc_app.drills",
    "mjcc_core.drills.limits": "mjcc_app.drills.size",
    "mjcc_core.drills.preview": "mjcc_app.pages.drill.briefing",
    "mjcc_core.drills.sitting": "mjcc_app.drills.playthrough",
    "mjcc_core.figures": "mjcc.figures",
    "mjcc_core.figures.adn": "mjcc.figures.corridor",
    "mjcc_core.figures.drill_day": "mjcc_app.drills.day_figures",
    "mjcc_core.figures.drill_scores": "mjcc_app.drills.score_figures",
    "mjcc_core.figures.grid_preview": "mjcc_app.pages.data.grid_preview",
    "mjcc_core.figures.records_preview": "mjcc_app.pages.data.records_preview",
    "mjcc_core.files": "mjcc_data.files",
    "mjcc_core.files.attempts_file": "mjcc_app.drills.attempts_file",
    "mjcc_core.files.comparison_file": "mjcc.analysis.comparison_file",
    "mjcc_core.files.drill_file": "mjcc_app.drills.drill_file",
    "mjcc_core.files.result_folder": "mjcc.solving.result_folder",
    "mjcc_core.files.sweep": "mjcc.analysis.batch.sweep",
    "mjcc_core.files.sweep_folder": "mjcc.analysis.batch.folder",
    "mjcc_core.files.tables.typed": "mjcc_data.files.tables.cells",
    "mjcc_core.grid.builtin": "mjcc_data.grid.builtin",
    "mjcc_core.grid.cost_checks": "mjcc_data.grid.cost_checks",
    "mjcc_core.grid.from_pandapower": "mjcc_data.grid.from_pandapower",
    "mjcc_core.grid.hosting": "mjcc_data.grid.hosting",
    "mjcc_core.grid.layout": "mjcc.figures.layout",
    "mjcc_core.grid.ratings": "mjcc_data.grid.ratings",
    "mjcc_core.grid.sites": "mjcc_data.grid.sites",
    "mjcc_core.grid.stored": "mjcc_data.grid.validation",
    "mjcc_core.grid.validation": "mjcc_data.grid.validation",
    "mjcc_core.limits": "mjcc_data.size_limits",
    "mjcc_core.modelling.limits": "mjcc_core.modelling.variable_bounds",
    "mjcc_core.modelling.problem": "mjcc.solving.problem",
    "mjcc_core.modelling.result": "mjcc.solving.problem_result",
    "mjcc_core.plain": "mjcc_data.plain",
    "mjcc_core.reliability": "mjcc.solving.reliability",
    "mjcc_core.renewables": "mjcc_data.renewables",
    "mjcc_core.report": "mjcc.report",
    "mjcc_core.scenarios": "mjcc_data.recipes",
    "mjcc_core.scenarios.build": "mjcc_data.building",
    "mjcc_core.scenarios.defaults": "mjcc_data.recipes.choices",
    "mjcc_core.scenarios.outlook": "mjcc_data.recipes.record_coverage",
    "mjcc_core.scenarios.scenario": "mjcc_data.recipes.recipe",
    "mjcc_core.shipped": "mjcc_data.defaults",
    "mjcc_core.streams": "mjcc_data.streams",
}
"""Where each module went. A package takes its modules along, unless they have an entry of their own."""

RENAMED = {
    "mjcc_core.analysis.batch.plan": {"Plan": "SweepPlan", "Point": "SweepPoint"},
    "mjcc_core.analysis.comparison": {"Variant": "Scenario", "MOST_VARIANTS": "MOST_SCENARIOS"},
    "mjcc_core.analysis.curves": {"Point": "CurvePoint"},
    "mjcc_core.analysis.diagnosis.demands": {"Demands": "Requirements"},
    "mjcc_core.drills.exercise": {"Plan": "DayPlan"},
    "mjcc_core.drills.sitting": {"Sitting": "Playthrough"},
    "mjcc_core.report.page": {"Table": "ReportTable"},
    "mjcc_core.scenarios.scenario": {"Scenario": "Recipe"},
    "mjcc_core.shipped": {"shipped": "read_defaults"},
}
"""By a module's old path, what its members are called now."""


def new_path(old: str) -> str | None:
    moved = max((path for path in MOVES if f"{old}.".startswith(f"{path}.")), key=len, default=None)
    return moved and MOVES[moved] + old.removeprefix(moved)


def forwarding_spec(name: str) -> ModuleSpec | None:
    home = new_path(name)
    return ModuleSpec(name, _Forwarder(), is_package=True) if home and find_spec(home) else None


class _Forwarder(Loader):
    """Gives an old path a module of its own, so that importing it adds no attribute to a real package."""

    def exec_module(self, module: ModuleType) -> None:
        home, renamed = import_module(str(new_path(module.__name__))), RENAMED.get(module.__name__, {})
        warnings.warn(
            f"{module.__name__} is now {home.__name__}. The public names are all in `import mjcc`.",
            DeprecationWarning,
            stacklevel=2,
        )
        names = getattr(home, "__all__", [name for name in vars(home) if not name.startswith("_")])
        vars(module).update(
            __all__=[*names, *renamed], __getattr__=lambda name: getattr(home, renamed.get(name) or name)
        )
