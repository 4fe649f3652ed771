"""The lessons' questions, hints and answer keys, which stand in the notebooks that come with mjcc."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

from ipywidgets import Output

from mjcc_app.bundled import bundled


@dataclass(frozen=True)
class Cell:
    """A Markdown cell. `key` is the "mjcc" entry of its metadata."""

    text: str
    key: dict[str, Any]

    def quoted(self) -> Output:
        return Output(
            outputs=({"output_type": "display_data", "data": {"text/markdown": self.text}, "metadata": {}},)
        )


@cache
def cells(lesson: int) -> dict[str, Cell]:
    """By their ids."""
    (path,) = bundled("notebooks").glob(f"{lesson}_*.ipynb")
    return {
        cell["id"]: Cell("".join(cell["source"]), cell["metadata"].get("mjcc", {}))
        for cell in json.loads(path.read_bytes())["cells"]
        if cell["cell_type"] == "markdown"
    }
