"""Fitted error models as a TOML file."""

from collections.abc import Mapping

import tomli_w

from mjcc_core.errors import InputError, suggestion
from mjcc_data.files.tables import Source, Upload
from mjcc_data.files.toml import check_format, read_toml
from mjcc_data.plain import from_plain, to_plain
from mjcc_data.renewables.model import KINDS, ErrorModel

FORMAT = 1


def error_models_text(models: Mapping[str, ErrorModel]) -> str:
    """`models` are by kind: "wind", "pv" or both."""
    return tomli_w.dumps({"format": FORMAT, **to_plain(models)})


def read_error_models(source: Source) -> dict[str, ErrorModel]:
    file = source.name if isinstance(source, Upload) else source
    data = read_toml(source)
    check_format(data, FORMAT, file)
    del data["format"]
    for kind in sorted(data.keys() - set(KINDS)):
        raise InputError("unknown key", file=file, place=kind, fix=suggestion(kind, KINDS))
    if not data:
        raise InputError(
            "there is no [wind] or [pv] table", file=file, fix="Write the file with mjcc fit --out"
        )
    try:
        return {kind: from_plain(ErrorModel, values, kind) for kind, values in data.items()}
    except InputError as error:
        raise error.in_file(file) from None
