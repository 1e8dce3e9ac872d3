"""Tables of named things to which a user's own package can add."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Generic, TypeVar

from uav_outage.errors import InputError

__all__ = ["PLUGINS_VARIABLE", "Registry", "plugin_environment"]

T = TypeVar("T")

PLUGINS_VARIABLE = "UAV_OUTAGE_PLUGINS"
"""Lists modules or Python files, as PATH lists folders, which register things when imported."""

_callers: dict[str, None] = {}  # The modules or files that have registered something, in order.


class Registry(Generic[T]):
    """Things of one `kind`, such as "mode", by name. Each is imported when it is first used.

    They come from `built_in`, which gives "module:attribute" for each name, from calls of
    `register`, and from the entry points in the group `uav_outage.<group>`.
    """

    def __init__(self, kind: str, group: str, built_in: Mapping[str, str]) -> None:
        self._kind, self._group = kind, f"uav_outage.{group}"
        self._built_in = {
            name: EntryPoint(name, target, self._group) for name, target in built_in.items()
        }
        self._loaded: dict[str, T] = {}

    def register(self, name: str, value: T) -> T:
        """Add a thing under a name, which must not be built in, and return the thing."""
        if name in self._built_in:
            raise InputError(f"the {self._kind} {name!r} is built in: choose another name")
        self._loaded[name] = value
        if source := _source_of(getattr(value, "__module__", "")):
            _callers[source] = None
        return value

    def check(self, name: str, place: str = "") -> None:
        """Raise an `InputError` unless a name is known. `place` says where it was given."""
        if name not in self:
            raise InputError(
                f"{place or self._kind}: expected one of {', '.join(self)}, got {name!r}"
            )

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self._built_in or name in list(self))

    def __iter__(self) -> Iterator[str]:
        _import_listed(os.environ.get(PLUGINS_VARIABLE, ""))
        return iter({**self._built_in, **_installed(self._group), **self._loaded})

    def __getitem__(self, name: str) -> T:
        self.check(name)
        if name in self._built_in and name not in self._loaded:
            self._loaded[name] = self._built_in[name].load()
        elif name not in self._loaded:
            entry = _installed(self._group)[name]
            try:
                self._loaded[name] = entry.load()
            except (ImportError, AttributeError) as error:
                raise InputError(
                    f"the {self._kind} {name!r} cannot be loaded from {entry.value}: {error}"
                ) from error
        return self._loaded[name]


def plugin_environment() -> dict[str, str]:
    """The environment variables with which another process registers what this one has."""
    listed = os.environ.get(PLUGINS_VARIABLE, "").split(os.pathsep)
    sources = [source for source in dict.fromkeys([*listed, *_callers]) if source]
    return {PLUGINS_VARIABLE: os.pathsep.join(sources)} if sources else {}


@cache
def _installed(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=group)}


def _source_of(module_name: str) -> str | None:
    """A module of a package goes by its name, and any other by its file. A prompt has neither."""
    module = sys.modules.get(module_name)
    if getattr(module, "__package__", None):
        return module_name
    file = getattr(module, "__file__", None)
    return str(Path(file).resolve()) if file else None


def _import_listed(listing: str) -> None:
    for source in filter(None, listing.split(os.pathsep)):
        try:
            if source.endswith(".py"):
                _import_file(Path(source).resolve())
            else:
                importlib.import_module(source)
        except (ImportError, OSError) as error:
            raise InputError(f"{PLUGINS_VARIABLE}: cannot import {source}: {error}") from error


def _import_file(path: Path) -> None:
    """Once, and not as `__main__`."""
    name = f"_uav_outage_plugin_{abs(hash(path))}"
    if name in sys.modules or str(path) in _callers:
        return
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("it is no Python file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
