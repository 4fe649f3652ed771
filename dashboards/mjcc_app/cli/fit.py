"""`mjcc fit`."""

from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

from mjcc_app.cli.console import OverwriteOption, option, say, show_notes
from mjcc_app.cli.records import RecordFiles, RecordFlags, with_reading_flags
from mjcc_core.words import counted

if TYPE_CHECKING:
    import pandas as pd

    from mjcc_data.renewables.fit import Fit

_HEADS = {
    "standard_deviation": "std. dev.",
    "excess_kurtosis": "ex. kurtosis",
    "worst_deficit": "worst shortfall",
}
"""Short enough for 80 columns."""


@with_reading_flags
def command(
    files: RecordFiles,
    out: Annotated[Path | None, option("FILE.toml", "Save the model, for mjcc new --error-model.")] = None,
    kind: Annotated[str | None, option("wind|pv", "Default: a site that is dark every night is PV.")] = None,
    overwrite: OverwriteOption = False,
    *,
    records: RecordFlags,
) -> None:
    """Fit the error model to records of forecasts and actuals, and compare the two."""
    from mjcc_data.files.atomic import write_file
    from mjcc_data.files.error_model import error_models_text
    from mjcc_data.renewables.fit import fit_error_model

    if out:
        records.check_output(out, files, overwrite)
    history = records.history(files)
    fits = [fit_error_model(history, each) for each in ([kind] if kind else dict.fromkeys(history.kinds))]
    for fit in fits:
        show_notes(fit.notes)
    say("\n\n".join(map(_described, fits)))
    if out:
        write_file(out, error_models_text({fit.kind: fit.model for fit in fits}), overwrite=overwrite)
        print(f"\nWrote {out}")


def _described(fit: "Fit") -> str:
    from mjcc_data.renewables.fit import FIGURE_NAMES

    model, comparison = fit.model, fit.comparison.dropna(how="all").rename(index=FIGURE_NAMES)
    lines = [
        f"{'PV by daylight' if fit.kind == 'pv' else 'Wind'}, on {counted(fit.days, 'day')}",
        "Errors are actual minus forecast, as shares of capacity.",
        "",
        "The fitted model",
        f"  at a forecast of {''.join(f'{level:6.2f}' for level in model.levels)}",
        f"  spread           {''.join(f'{spread:6.3f}' for spread in model.spread)}",
        f"  memory            {model.memory:.3f} (the correlation with the hour before)",
        f"  site correlation  {model.site_correlation:.3f}",
        f"  excess kurtosis   {model.excess_kurtosis:<5.1f} (a normal distribution has 0)",
        "",
        "The records, and the model drawn on the same forecasts (in sample)",
        _table(comparison),
    ]
    if len(fit.sites) > 1:
        lines += ["", "The records, site by site", _table(fit.sites.set_index("name").rename(columns=_HEADS))]
    return "\n".join(lines)


def _table(frame: "pd.DataFrame") -> str:
    return indent(frame.to_string(float_format="{:.3f}".format, na_rep="-", index_names=False), "  ")
