"""Finds settings that were meant for a node and did not reach it. No ROS.

ROS ignores a parameter that no node declares, and a block of a file that names no node.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from uav_outage.ros.transport import names

__all__ = ["missed_blocks", "misspelt"]

_ALIKE = 0.85
# Real names that are near a UAV node's: the clock's, and keys that only a scenario has.
_OTHERS = ("speed", "altitude_range")


def misspelt(given: Collection[str], own: Collection[str]) -> Iterator[str]:
    """A sentence for each given name that is not among a node's own, but nearly."""
    for name in sorted({*given} - {*own, *_OTHERS}):
        nearest = max(own, key=lambda each: _likeness(name, each))
        if _likeness(name, nearest) >= _ALIKE:
            yield f"there is no parameter {name}; did you mean {nearest}?"


def missed_blocks(arguments: Sequence[str], node: str, own: Collection[str]) -> Iterator[str]:
    """A sentence for each block of a parameter file that nearly names a node, and sets its own.

    Args:
        arguments: The process's command line.
        node: Its full name, such as /a/uav_0/uav_node.
        own: The names of its parameters.
    """
    for path in (word for flag, word in pairwise(arguments) if flag == "--params-file"):
        try:
            blocks = dict(_blocks(yaml.safe_load(Path(path).read_bytes())))
        except (OSError, yaml.YAMLError):  # ROS has read it, by rules of its own.
            continue
        for block, values in blocks.items() if node not in blocks else ():
            if (lost := sorted(values.keys() & set(own))) and _misses(block, node):
                yield (
                    f"{path}: the block {block} does not reach this node, so its {lost[0]} is "
                    f"lost; name it {node} or /**"
                )


def _likeness(name: str, other: str) -> float:
    """From 0 to 1. Letter case, separators and the swap of two neighbours make no difference."""
    a, b = (re.sub(r"[-_.\s]", "_", each.lower()) for each in (name, other))
    swaps = (a[:i] + a[i + 1] + a[i] + a[i + 2 :] for i in range(len(a) - 1))
    if a.replace("_", "") == b.replace("_", "") or (len(a) > 3 and b in swaps):
        return 1.0
    return SequenceMatcher(None, a, b).ratio()


def _blocks(document: Any, prefix: str = "") -> Iterator[tuple[str, dict]]:
    """A name may be spread over several levels of keys."""
    for key, value in document.items() if isinstance(document, dict) else ():
        if key != "ros__parameters":
            yield from _blocks(value, names.join(prefix, str(key)))
        elif isinstance(value, dict):
            yield prefix, value


def _misses(block: str, node: str) -> bool:
    """Whether a block lacks a part of the node's name, or misspells one. Another UAV's does not."""
    if _matches(block, node):
        return False
    parts, given = node.strip("/").split("/"), block.strip("/").split("/")
    if block.endswith("*"):  # Such as /a/*, for the nodes on the ground, unless it names this UAV.
        return given[-2:-1] == parts[-2:-1] and _misses(names.join(*given[:-1], parts[-1]), node)
    tails = [parts[first:last] for first in range(len(parts)) for last in (None, -1)]
    if any(
        _matches(block, names.join(*tail)) for tail in [*tails, parts[:-2] + parts[-1:]] if tail
    ):
        return True
    if len(given) != len(parts) or given[:-2] != parts[:-2]:
        return False
    return all(
        a in (b, "*", "**") or (_digits(a) == _digits(b) and _likeness(a, b) >= _ALIKE)
        for a, b in zip(given, parts, strict=True)
    )


def _digits(name: str) -> list[int]:
    return [int(each) for each in re.findall(r"\d+", name)]


def _matches(block: str, node: str) -> bool:
    pattern = re.escape(block).replace(r"/\*\*", r"(/\w+)*").replace(r"/\*", r"/\w+")
    return bool(re.fullmatch(pattern, node))
