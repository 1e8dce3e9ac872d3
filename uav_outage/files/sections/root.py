"""The top level of a scenario: finding and opening it, and the defaults for what it leaves out."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from uav_outage.errors import InputError
from uav_outage.files.readers.radio_maps import is_radio_map
from uav_outage.files.resources import shipped_scenarios
from uav_outage.files.sections.channel import DEFAULT_SNR_DB, read_channel, with_options
from uav_outage.files.sections.document import Section
from uav_outage.files.sections.ground import GroundReader
from uav_outage.files.text import check_file, encodings, suggest
from uav_outage.model.channels.law import LinkLaw

__all__ = [
    "FORMAT",
    "channel_of",
    "check_keys",
    "is_scenario",
    "locate",
    "on_defaults",
    "open_root",
]

FORMAT = 1

# What a data file is given, with the words for it.
_DEFAULT_FLEET = {"size": 8, "altitude": 120, "min_separation": 10}
_DEFAULT_CHANNEL = {"model": "rician", "environment": "suburban", "snr_db": DEFAULT_SNR_DB}
_DEFAULT_TERRAIN = {"model": "terrain", "snr_db": DEFAULT_SNR_DB, "frequency_mhz": 868}
_DEFAULT_WORDS = {
    "terrain": "the terrain channel at {snr_db:g} dB and {frequency_mhz} MHz",
    "channel": "a {environment} Rician channel at {snr_db:g} dB",
    "size": "{size} UAVs",
    "altitude": "{altitude} m altitude",
    "min_separation": "{min_separation} m separation",
}


def locate(source: str | os.PathLike[str]) -> Path:
    """The path of a file that can be read, or of the shipped scenario with that name."""
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's may raise)
    if re.fullmatch(r"[\w-]{0,100}", str(source)) and not path.is_file():
        shipped = shipped_scenarios()
        if str(source) in shipped:
            return shipped[str(source)]
        advice = suggest(str(source), shipped)
        raise InputError(f"{source}: is neither a file nor a shipped scenario; {advice}")
    check_file(path)
    return path


def open_root(path: Path, radio_map: Any = None) -> tuple[Section, tuple[str, ...]]:
    """A scenario file, or the scenario that a data file stands for, and its defaults."""
    if is_scenario(path):
        return Section.read(path), ()
    values: dict[str, Any] = {"density": {"kind": "file", "path": path}}
    if is_radio_map(path) or (radio_map and path.resolve() == Path(radio_map).resolve()):
        radio_map, values = path, {"channel": {"model": "radio_map", "path": path}}
    fleet = {
        key: value for key, value in _DEFAULT_FLEET.items() if not radio_map or key != "altitude"
    }
    return Section({**values, "fleet": fleet}, str(path), Path()), tuple(fleet)


def is_scenario(path: Path) -> bool:
    """Whether a file is a scenario, and not data."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() in (".yaml", ".yml")
    with path.open(encoding=next(encodings(path)), errors="replace") as stream:
        start = stream.read(1 << 16)
    return bool(re.search(r'"(fleet|density|channel)"\s*:\s*\{', start, re.IGNORECASE))


def check_keys(root: Section) -> None:
    """Refuse another format, and any unknown key at the top level."""
    if (version := root.integer("format", FORMAT)) != FORMAT:
        raise root.error(f"this version reads format {FORMAT}, not {version}", "format")
    root.allow("format", "name", "fleet", "channel", "density", "origin", "ground", "backhaul")


def channel_of(
    root: Section, land: GroundReader, given: Mapping[str, Any]
) -> tuple[LinkLaw, list[str]]:
    """The link law, from its section or by default, with the `given` options. Also notes."""
    default = _DEFAULT_TERRAIN if land.has_files else _DEFAULT_CHANNEL
    keys = root.get("channel", {} if given.get("radio_map") else default)
    keys, replaced = with_options(keys, given.get("radio"), given.get("radio_map"))
    law, notes = read_channel(root.nested(keys, "channel"))
    if "channel" in root and replaced:
        notes.append(f"What was given replaces the channel's {', '.join(replaced)}.")
    elif "channel" not in root and given.get("radio") and not given.get("radio_map"):
        notes.append(f"Assumed the {'terrain' if land.has_files else 'suburban Rician'} channel.")
    return law, notes


def on_defaults(names: Iterable[str]) -> str:
    """The sentence that tells which settings nobody chose."""
    assumed = ", ".join(_DEFAULT_WORDS[name] for name in names)
    return f"Assumed {assumed.format(**_DEFAULT_FLEET, **_DEFAULT_CHANNEL | _DEFAULT_TERRAIN)}."
