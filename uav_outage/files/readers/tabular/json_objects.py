"""JSON in which no key has two values. Python's own parser keeps the last in silence."""

from __future__ import annotations

import json
from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.text import shown

__all__ = ["DECODER"]


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if value is not members[key] and value != members[key]:
                both = f"{shown(value)} and {shown(members[key])}"
                raise InputError(f"the key {shown(key)} is given twice, as {both}; remove one")
    return members


DECODER = json.JSONDecoder(object_pairs_hook=_unambiguous, strict=False)
