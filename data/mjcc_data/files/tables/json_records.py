"""JSON as operators' interfaces and pandas write it: records, lines of records, or columns."""

import json
import re
from collections import Counter
from typing import Any

from mjcc_core.errors import InputError
from mjcc_data.files.tables.cells import Cells, Layout, cell_text, text_rows, typed_columns
from mjcc_data.files.tables.layout import HEAD_ROWS
from mjcc_data.size_limits import JSON_BYTES, TABLE_COLUMNS, TYPED_CELLS

_FEWEST_POINTS = 12
"""A shorter list inside a record is a detail of it, and no series."""

_SPACE = re.compile(r"[\s\x1e]*")
_LONE_SURROGATE = re.compile(r"\\ud[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..)\\ud[c-f]..", re.IGNORECASE)


def is_json(data: bytes) -> bool:
    return re.match(rb'\s*(?:```\w*\s*)?(?:\{\s*["}]|\[\s*[\[{\]])', data) is not None


def read_json(data: bytes) -> Cells:
    JSON_BYTES.check(len(data))
    text = re.sub(r"\A\s*```\w*", "", data.decode()).rstrip().removesuffix("```")
    if "\\ud" in text or "\\uD" in text:
        text = _LONE_SURROGATE.sub("?", text)
    try:
        documents = _documents(text)
        root = documents[0] if len(documents) == 1 else documents
        if not (found := _tables(root)):
            fix = "Give a list of records, each with the same keys"
            raise InputError("this JSON holds no table", fix=fix)
        records = [_flat(record) for record in max(found, key=len)]
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg.removesuffix(' at')}",
            place=f"line {error.lineno}, column {error.colno}",
            fix="If the download was cut short, fetch it again",
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("this JSON is nested too deeply, or a number in it is too long") from None
    paths = list(dict.fromkeys(path for record in records for path in record))
    TABLE_COLUMNS.check(len(paths))
    TYPED_CELLS.check(len(paths) * len(records))
    leaves = [path.rpartition("\0")[2] for path in paths]
    uses = Counter(leaves)
    names = [leaf if uses[leaf] == 1 else path for leaf, path in zip(leaves, paths, strict=True)]
    rows = [[record.get(path) for path in paths] for record in records]
    # The words around a table may state its unit or its time zone, as a title would.
    around = root.items() if isinstance(root, dict) else ()
    titles = tuple(f"{name}: {cell}" for name, cell in around if isinstance(cell, str))
    rivals = sum(2 * len(table) >= len(records) for table in found)
    return Cells(
        Layout(0, 0, tuple(cell_text(name.replace("\0", " ")) for name in names), titles),
        typed_columns(rows, len(paths)),
        lambda row: row + 1,
        "record",
        usual_decimal=".",
        notes=[f"This JSON holds {len(found)} tables, and only the longest was read."] if rivals > 1 else [],
        first_rows=text_rows(rows[:HEAD_ROWS]),
    )


def _documents(text: str) -> list[Any]:
    """One document, or one a line."""
    decoder, documents, position = json.JSONDecoder(object_pairs_hook=_unique_keys), [], 0
    while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        document, position = decoder.raw_decode(text, position)
        documents.append(document)
    return documents


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r} is used twice in one record", fix="Remove one of them")
    return record


def _tables(node: Any) -> list[list[dict[str, Any]]]:
    """Every table in a document, as records."""
    if isinstance(node, list):
        if _are_records(node):
            return [_unnested(node)]
        return _with_header(node[0], node[1:]) if node else []
    if not isinstance(node, dict):
        return []
    if found := _with_header(node.get("columns"), node.get("data")):
        index = node.get("index")
        if isinstance(index, list) and len(index) == len(found[0]):
            return [[{"index": label, **row} for label, row in zip(index, found[0], strict=True)]]
        return found
    series = {name: part for name, part in node.items() if _are_records(part)}
    if len(series) > 1 and len({frozenset(part[0]) for part in series.values()}) == 1:
        return [[{"series": name, **record} for name, part in series.items() for record in part]]
    lists = {name: cells for name, cells in node.items() if isinstance(cells, list) and _are_scalars(cells)}
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        found = _with_header(list(lists), [list(row) for row in zip(*lists.values(), strict=True)])
    elif len(node) > 1 and all(isinstance(v, dict) and _are_scalars(v.values()) for v in node.values()):
        if not all(name[:1].isdigit() for name in node):  # The keys name columns, and not rows.
            labels = dict.fromkeys(label for cells in node.values() for label in cells)
            TYPED_CELLS.check(len(labels) * len(node))
            node = {label: {name: cells.get(label) for name, cells in node.items()} for label in labels}
        return [[{"index": label, **row} for label, row in node.items()]]
    return found + [table for part in node.values() for table in _tables(part)]


def _with_header(names: Any, rows: Any) -> list[list[dict[str, Any]]]:
    has_header = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not (has_header and isinstance(rows, list) and rows):
        return []
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return []
    return [[_unique_keys(list(zip(names, row, strict=True))) for row in rows]]


def _unnested(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Records that each hold a series, as in {"site": "A", "data": [...]}, give a row per point of it."""
    for name in records[0]:
        if all(_are_records(record.get(name)) for record in records):
            points = sum(len(record[name]) for record in records)
            if points >= _FEWEST_POINTS * len(records):
                TYPED_CELLS.check(points * max(map(len, records)))
                return [{**record, name: point} for record in records for point in record[name]]
    return records


def _are_records(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(row, dict) for row in node)


def _are_scalars(cells: Any) -> bool:
    return bool(cells) and not any(isinstance(cell, dict | list) for cell in cells)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Nested records spread out, their keys joined by NUL."""
    if dict not in map(type, record.values()):
        return record
    flat = {}
    for name, cell in record.items():
        inner = _flat(cell) if isinstance(cell, dict) else None
        flat.update({name: cell} if inner is None else {f"{name}\0{k}": v for k, v in inner.items()})
    return flat
