"""`mjcc new`."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mjcc_app.cli.console import OverwriteOption, argument, option, progress, say, show_notes, study_line
from mjcc_app.cli.records import RecordFlags, with_record_flags
from mjcc_app.cli.values import GroupOption, named_numbers, number, risk_changes, whole
from mjcc_core.errors import InputError

if TYPE_CHECKING:
    from mjcc_data.recipes.recipe import AdnSite, Farm


@with_record_flags
def command(
    folder: Annotated[Path, argument("DIR", "Where to write it.")],
    case: Annotated[
        str,
        option(
            "GRID",
            "ieee14, ieee30, ieee39, ieee57, ieee118 or ieee300; a PGLib name; "
            "a MATPOWER .m or pandapower .json file; or RTS-GMLC's folder or zip file.",
        ),
    ] = "ieee30",
    date: Annotated[
        str | None,
        option(
            "YYYY-MM-DD",
            "A day of --history or of RTS-GMLC: its forecast, with the errors of other days like it.",
        ),
    ] = None,
    like_forecast: Annotated[
        bool,
        typer.Option(
            "--like-forecast", help="Without a date: only the recorded days nearest the mean forecast."
        ),
    ] = False,
    mix: Annotated[
        str,
        typer.Option(
            "--mix",
            metavar="MIX",
            help="Devices per aggregator: case1, case2, or as in ev=60,hvac=40,storage=1.",
        ),
    ] = "case1",
    horizon: Annotated[
        str, option("NAME", "day-ahead (24 × 1 h), intraday (4 × 15 min), or slots x hours, as in 48x0.5.")
    ] = "day-ahead",
    start_hour: Annotated[float | None, option("H", "Clock time of the first slot.")] = None,
    samples: Annotated[int, option("N", "Sample days, from which the plan is made.")] = 20,
    test_samples: Annotated[int, option("N", "Unseen days, used only to measure.")] = 100,
    seed: Annotated[int, option("N", "The same seed gives the same days.")] = 0,
    farm: Annotated[
        list[str] | None,
        option(
            "[NAME=]BUS:MW[:pv]",
            "A wind or PV farm, in place of the suggested ones. Repeat it; or write none.",
        ),
    ] = None,
    adn: Annotated[
        list[str] | None,
        option("[NAME=]BUS", "An ADN, in place of the suggested ones. Repeat it; or write none."),
    ] = None,
    wind_mw: Annotated[float | None, option("MW", "Total wind capacity.")] = None,
    pv_mw: Annotated[float | None, option("MW", "Total PV capacity.")] = None,
    load_scale: Annotated[float, option("X", "Factor on the case's load.")] = 1.0,
    lift_stand_ins: Annotated[
        bool, typer.Option("--lift-stand-ins", help="Take pandapower's rating of 99.999 MVA as unlimited.")
    ] = False,
    hold_angle_limits: Annotated[
        bool, typer.Option("--hold-angle-limits", help="Keep within the case's limits on angle differences.")
    ] = False,
    epsilon: Annotated[
        str | None, option("E", "Allowed risk ε: a number, or as in generator=0.05,line=0.1.")
    ] = None,
    rho: Annotated[str | None, option("R", "Safety margin ρ, likewise.")] = None,
    group: GroupOption = None,
    overwrite: OverwriteOption = False,
    *,
    records: RecordFlags,
) -> None:
    """Write a complete study: study.toml, its tables of samples, and its grid unless that is built in."""
    from mjcc_data.files.grids import read_grid
    from mjcc_data.files.rts_gmlc import is_download, read_rts_gmlc
    from mjcc_data.files.study_folder import check_study_folder, save_study
    from mjcc_data.recipes.build import build
    from mjcc_data.recipes.farm_days import check_date
    from mjcc_data.recipes.recipe import Recipe
    from mjcc_data.recipes.sites import adaptations
    from mjcc_data.recipes.study_notes import advance_notes

    check_study_folder(folder, overwrite)
    _keep_inputs(folder, records)
    choices: dict[str, Any] = {
        "date": date,
        "like_forecast": like_forecast,
        "mix": _mix(mix),
        "horizon": _horizon(horizon),
        "start_hour": start_hour,
        "samples": samples,
        "test_samples": test_samples,
        "seed": seed,
        "farms": _farms(farm),
        "adns": _adns(adn),
        "wind_mw": wind_mw,
        "pv_mw": pv_mw,
        "load_scale": load_scale,
    }
    with _naming_flags(choices):
        Recipe(**choices)
    risk = risk_changes(epsilon, rho, group)
    notes: list[str] = []
    read = read_rts_gmlc if is_download(case) else partial(read_grid, lift_stand_ins=lift_stand_ins)
    grid = read(case, notes=notes)
    show_notes(notes)
    recipe = Recipe(grid, **choices, **records.recipe_fields())
    with _naming_flags(choices):
        check_date(recipe)
    show_notes(adaptations(recipe))

    with progress("Building the study") as work:
        study = build(recipe, on_event=work.on_event, cancel=work.cancel)
    work.check()
    study = replace(study.with_risk(**risk), hold_angle_limits=hold_angle_limits)
    show_notes(advance_notes(study))
    print(f"Wrote {save_study(study, folder, overwrite=overwrite)}")
    say(study_line(study), *filter(None, [study.origin]))
    step = f'plan "{folder}" --out "{folder}-planned"' if recipe.system else f'solve "{folder}"'
    print(f'Next: mjcc {step}, or mjcc app "{folder}"')


def _keep_inputs(folder: Path, records: RecordFlags) -> None:
    """Not even --overwrite may put a study's few days in place of the records that they were drawn from."""
    from mjcc_data.files.study_writer import TABLE_KEYS

    outputs = {(folder / f"{key}.csv").resolve() for key in TABLE_KEYS}
    for value in records.given.values():
        for path in value if isinstance(value, list) else [value]:
            if isinstance(path, Path) and path.resolve() in outputs:
                raise InputError("the study would replace this file", file=path, fix="Choose another folder")


@contextmanager
def _naming_flags(fields: Collection[str]) -> Iterator[None]:
    """An error about one of these fields of a recipe names its flag."""
    try:
        yield
    except InputError as error:
        field, _, part = error.place.partition(".")
        flag = f"--{field.replace('_', '-')} {part}".strip() if field in fields else error.place
        raise InputError(error.problem, file=error.file, place=flag, fix=error.fix) from None


def _mix(text: str) -> str | dict[str, int]:
    from mjcc_data.ders.devices import device_labels

    if "=" not in text:
        return text
    counts = named_numbers(text, device_labels(), "--mix")
    return {kind: whole(count, "--mix") for kind, count in counts.items()}


def _horizon(text: str) -> Any:
    from mjcc_data.recipes.choices import Horizon

    if not (own := re.fullmatch(r"([0-9]{1,9}) ?[x×] ?(.+?) ?(h|min)?", text)):
        return text
    return Horizon(int(own[1]), number(own[2], "--horizon") / (60 if own[3] == "min" else 1))


def _farms(texts: list[str] | None) -> "tuple[Farm, ...] | None":
    from mjcc_data.recipes.placing import free_name
    from mjcc_data.recipes.recipe import Farm

    if not texts or texts == ["none"]:
        return () if texts else None
    farms: list[Farm] = []
    for text in texts:
        flag = f"--farm {text}"
        parts = re.fullmatch(r"(?:(.+)=)?([0-9]{1,15}):([^:]+)(?::(wind|pv))?", text, re.IGNORECASE)
        if not parts:
            raise InputError("this is not BUS:MW", place=flag, fix="Write, say, 7:25, 7:25:pv or North=7:25")
        name, bus, kind = parts[1], int(parts[2]), (parts[4] or "wind").lower()
        try:
            farms.append(Farm(name or free_name(kind, bus, farms), bus, number(parts[3], flag), kind))
        except InputError as error:
            raise InputError(error.problem, place=flag, fix=error.fix) from None
    return tuple(farms)


def _adns(texts: list[str] | None) -> "tuple[AdnSite, ...] | None":
    from mjcc_data.recipes.placing import free_name
    from mjcc_data.recipes.recipe import AdnSite

    if not texts or texts == ["none"]:
        return () if texts else None
    adns: list[AdnSite] = []
    for text in texts:
        if not (parts := re.fullmatch(r"(?:(.+)=)?([0-9]{1,15})", text)):
            fix = "Write, say, 12 or Town=12"
            raise InputError("this is not a bus number", place=f"--adn {text}", fix=fix)
        adns.append(AdnSite(parts[1] or free_name("adn", int(parts[2]), adns), int(parts[2])))
    return tuple(adns)
