"""Fitted error models as a TOML file."""

from collections.abc import Mapping

import tomli_w

from mjcc_core.errors import InputError
from mjcc_data.files.notes import naming
from mjcc_data.files.tables import Source, name_of
from mjcc_data.files.toml import check_format, read_toml, validated
from mjcc_data.plain import Section, to_plain
from mjcc_data.renewables.model import ErrorModel

FORMAT = 1


class _File(Section):
    format: int
    wind: ErrorModel | None = None
    pv: ErrorModel | None = None


def error_models_text(models: Mapping[str, ErrorModel]) -> str:
    """`models` are by kind: "wind", "pv" or both."""
    return tomli_w.dumps({"format": FORMAT, **to_plain(models)})


def read_error_models(source: Source) -> dict[str, ErrorModel]:
    with naming(name_of(source)):
        data = read_toml(source)
        check_format(data, FORMAT)
        models = validated(_File, data)
        del data["format"]
        if not data:
            raise InputError("there is no [wind] or [pv] table", fix="Write the file with mjcc fit --out")
    return {kind: getattr(models, kind) for kind in data}
