"""The result as JSON, which `--json` prints too."""

import json
from typing import Any

from uav_outage.files.atomic import PathLike, write_text
from uav_outage.files.record import Record

__all__ = ["to_json", "write_json"]


def write_json(record: Record, path: PathLike) -> None:
    """Write the object that `Record.to_dict` gives."""
    write_text(path, to_json(record.to_dict()))


def to_json(value: dict[str, Any]) -> str:
    """Strictly valid JSON in ASCII, with a final newline."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"
