"""JSON documents of shapes: whole, or a feature at a time where they are too large for that."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from uav_outage.errors import InputError
from uav_outage.files.readers.tabular.json_objects import DECODER
from uav_outage.files.text import MAX_DOCUMENT_BYTES, about, encodings, read_json, read_text, shown

__all__ = ["check_repeats", "read_document", "stream_features"]

_BLOCK = 1 << 22  # characters
_MOST_REPEATED = 100_000  # values that aliases may add to a document
_NOT_SPACE = re.compile(r"\S")


def read_document(path: Path) -> Any:
    """The value in a JSON file, unless one of its objects gives a key two values."""
    text = read_text(path)
    try:
        with about(path):
            return DECODER.decode(text)
    except (json.JSONDecodeError, RecursionError):
        return read_json(path)  # which tries other encodings, and names the fault
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: holds a number of thousands of digits") from None


def check_repeats(document: Any, place: Path | str) -> None:
    """Refuse a document that is small only because it names its parts many times, as YAML can."""
    sizes: dict[int, int] = {}
    held, written = [], 0

    def size(value: Any) -> int:
        nonlocal written
        if not isinstance(value, Mapping | list | tuple):
            return 1
        if id(value) not in sizes:
            held.append(value)  # so that no other object gets its id
            written += len(value)
            parts = value.values() if isinstance(value, Mapping) else value
            sizes[id(value)] = 1 + sum(map(size, parts))
        return sizes[id(value)]

    try:
        expanded = size(document)
    except RecursionError:
        raise InputError(f"{place}: the shapes are nested too deeply") from None
    if expanded > 2 * written + _MOST_REPEATED:
        raise InputError(f"{place}: aliases repeat over {_MOST_REPEATED:,} values; use a file")


def stream_features(path: Path, members: dict[str, Any]) -> Iterator[Any]:
    """Each of a collection's features. Its other members are put in `members` as they come."""
    with path.open(encoding=next(encodings(path)), errors="replace") as stream, about(path):
        tokens = _Tokens(stream)
        for _ in tokens.items("{}"):
            key = str(tokens.value())
            tokens.take(":")
            if key == "features":
                yield from (tokens.value() for _ in tokens.items("[]"))
            else:
                members[key] = tokens.value()


class _Tokens:
    """JSON text, of which only a block or the value at hand is in memory."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._text, self._at = stream, "", 0

    def items(self, brackets: str) -> Iterator[None]:
        """Pass the brackets and commas of an array or an object, and pause before each item."""
        self.take(brackets[0])
        if self._next() == brackets[1]:
            self.take(brackets[1])
            return
        yield
        while self.take("," + brackets[1]) == ",":
            yield

    def take(self, marks: str) -> str:
        if (mark := self._next()) not in marks:
            raise InputError(f"is not a GeoJSON collection: found {mark!r} for {marks[0]!r}")
        self._at += 1
        return mark

    def value(self) -> Any:
        self._next()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._at)
            except InputError:
                raise
            except (ValueError, RecursionError):
                end = len(self._text)
            if end < len(self._text):  # At the end of a block, a number may be cut short.
                self._at = end
                return value
            self._extend()

    def _next(self) -> str:
        while not (found := _NOT_SPACE.search(self._text, self._at)):
            self._at = len(self._text)
            self._extend()
        self._at = found.start()
        return found[0]

    def _extend(self) -> None:
        rest = self._text[self._at :]
        if len(rest) >= MAX_DOCUMENT_BYTES or not (more := self._stream.read(_BLOCK + len(rest))):
            limit = f"{MAX_DOCUMENT_BYTES >> 20} MiB"
            raise InputError(f"is not valid JSON, or has a feature over {limit}: {shown(rest)}")
        self._text, self._at = rest + more, 0
