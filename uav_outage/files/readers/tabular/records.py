"""Tables in JSON: records as web services give them, and the layouts that pandas writes."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.readers.options import Options, check_count, choose_layer
from uav_outage.files.readers.rows import Block, Table, as_cells, blocks_of, cell_text
from uav_outage.files.readers.tabular.headers import find_unnamed, no_header
from uav_outage.files.readers.tabular.json_objects import DECODER
from uav_outage.files.text import read_text, shown

__all__ = ["LINES_SUFFIXES", "flat_records", "open_lines", "records_table"]

LINES_SUFFIXES = (".jsonl", ".ndjson", ".geojsonl")
_DEEPEST = 4  # levels of objects, around the records or within one
_BLOCK_RECORDS = 50_000
_FLAT_START = re.compile(r"\s*\[\s*\{[^{}]*\}")


@contextmanager
def open_lines(path: Path, options: Options) -> Iterator[Table]:
    """The table in a file with one record on each line."""
    records = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        try:
            records += [DECODER.decode(line)] if line.strip() else []
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{path}, line {number}: {shown(line)} is not valid JSON") from None
    if (table := records_table(records, path, options)) is None:
        raise InputError(f'{path}: each line must be an object, such as {{"lat": 1, "lon": 2}}')
    yield table


def flat_records(path: Path) -> list[dict[str, Any]] | None:
    """A file's list of flat objects, unless it holds anything else or repeats a key.

    Counting the keys is far quicker than checking each object as it is parsed.
    """
    text = read_text(path)
    if any(f"{space}:" in text for space in " \t\n"):  # Such a key would not be counted.
        return None
    with suppress(ValueError, RecursionError):
        if _FLAT_START.match(text) and set(map(type, records := json.loads(text))) == {dict}:
            return records if sum(map(len, records)) == text.count('":') else None
    return None


def records_table(document: Any, path: Path, options: Options) -> Table | None:
    """The table in a JSON document, if it holds one. `options.layer` chooses among several."""
    match document:
        case {"columns": [str(), *_] as names, "data": [list(), *_] as rows}:
            return _of_lists([names, *rows], path, options)
        case [list(), *_]:
            return _of_lists(document, path, options)
        case [dict(), *_]:
            return _of_records(document, path)
        case dict() if (columns := _as_columns(document)) is not None:
            lines = np.arange(len(columns[0])) + 1
            block = Block(list(document), lines, lambda index: _cells(columns[index]))
            return Table(path, block.header, iter([block]), row_word="record")
        case dict() if lists := dict(_record_lists(document)):
            key = list(lists)[choose_layer(path, list(lists), options.layer, "list")]
            return _of_records(lists[key], path, f"Read the records under {shown(key)}.")
        case dict() if document and all(isinstance(each, dict) for each in document.values()):
            return _of_records(list(document.values()), path)
    return None


def _as_columns(document: dict[str, Any]) -> list[list[Any]] | None:
    """The values of {"lat": [...], ...}, or of {"lat": {"0": ..., "1": ...}, ...}."""
    values = list(document.values())
    if len(values) < 2:
        return None
    if all(isinstance(each, dict) and each.keys() == values[0].keys() for each in values):
        is_indexed = all(map(str.isdigit, values[0]))
        values = [[each[key] for key in values[0]] for each in values] if is_indexed else values
    is_table = all(isinstance(each, list) and len(each) == len(values[0]) > 0 for each in values)
    return values if is_table and not isinstance(values[0][0], dict) else None


def _record_lists(
    document: Mapping[str, Any], depth: int = _DEEPEST
) -> Iterator[tuple[str, list[Any]]]:
    """Each list of objects that hold numbers, with its key. A list of field names is none."""
    for key, value in document.items():
        if isinstance(value, dict) and depth:
            yield from _record_lists(value, depth - 1)
        first = value[0] if isinstance(value, list) and value else None
        if isinstance(first, dict) and any(map(str.isdigit, str(list(first.values())))):
            yield key, value


def _of_lists(rows: list[Any], path: Path, options: Options) -> Table:
    texts = [list(_cells(row if isinstance(row, list) else [row])) for row in rows]
    first, header = 1, texts[0]
    if not all(isinstance(name, str) for name in rows[0]):
        if (unnamed := find_unnamed(texts[:1], options)) is None:
            raise no_header(path, [",".join(header)])
        first, header = unnamed
    check_count(path, len(header), "columns")
    below = enumerate(texts[first:], start=1)
    return Table(path, header, blocks_of(path, header, below), row_word="record")


def _of_records(records: list[Any], path: Path, *notes: str) -> Table:
    check_count(path, len(records), "rows")
    if set(map(type, records)) != {dict}:
        number = next(n for n, each in enumerate(records, start=1) if not isinstance(each, dict))
        raise InputError(f"{path}, record {number}: is not an object, as the first is")
    if dict in set(map(type, chain.from_iterable(map(dict.values, records)))):
        records = [dict(_flattened(record)) for record in records]
    header = list(dict.fromkeys(chain.from_iterable(records)))
    check_count(path, len(header), "columns")

    def cells(some: list[dict[str, Any]], index: int) -> Sequence[str]:
        return _cells(list(map(dict.get, some, repeat(header[index]))))

    def block(start: int) -> Block:
        some = records[start : start + _BLOCK_RECORDS]
        return Block(header, np.arange(len(some)) + start + 1, partial(cells, some))

    blocks = map(block, range(0, len(records), _BLOCK_RECORDS))
    return Table(path, header, blocks, row_word="record", notes=notes)


def _flattened(
    record: dict[str, Any], prefix: str = "", depth: int = _DEEPEST
) -> Iterator[tuple[str, Any]]:
    """The values of nested objects under names such as location.lat. A geometry stays whole."""
    for key, value in record.items():
        if isinstance(value, dict) and depth and not {"type", "coordinates"} <= value.keys():
            yield from _flattened(value, "" if key == "properties" else f"{key}.", depth - 1)
        else:
            yield prefix + key, value


def _cells(values: list[Any]) -> Sequence[str]:
    if {dict, list}.isdisjoint(map(type, values)):
        return as_cells(values)
    return [json.dumps(v) if isinstance(v, dict | list) else cell_text(v) for v in values]
