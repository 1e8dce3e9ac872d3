"""The `channel` section: the link law, and the radio in the paper's terms or in a data sheet's."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from uav_outage.files.readers.radio_maps import read_radio_map
from uav_outage.files.sections.document import Section
from uav_outage.files.text import fold
from uav_outage.model.channels import COMBININGS, Rayleigh, Rician, threshold_from
from uav_outage.model.channels.environments import ENVIRONMENTS
from uav_outage.model.channels.law import LINK_LAWS, LinkLaw
from uav_outage.model.channels.link_budget import LinkBudget
from uav_outage.model.channels.radios import RADIOS
from uav_outage.model.channels.rough import RoughLaw
from uav_outage.model.channels.terrain.radio_map import RadioMap

__all__ = ["DEFAULT_SNR_DB", "describe_channel", "read_channel", "with_options"]

DEFAULT_SNR_DB = 75.0
_LOWEST_VHF_MHZ = 30
_USUAL_MAP_MHZ = 2400.0
_ADJUSTABLE = (
    "transmit_power_dbm",
    "sensitivity_dbm",
    "transmit_gain_dbi",
    "receive_gain_dbi",
    "losses_db",
)
_RADIO = ("radio", "lambda", "snr_db", "link_budget", "rate", "data_rate_mbps")
_CONSTANTS = ("a1", "b1", "a2", "b2", "a3", "b3")


def read_channel(section: Section) -> tuple[LinkLaw, list[str]]:
    """The link law, and notes on what was worked out or assumed.

    A law's fields are its keys, except that the keys of the radio give a field `threshold` and
    may give `frequency_mhz`, and that the section `ground` gives a field of that name.
    """
    law = _chosen_law(section)
    own = {each.name: each for each in fields(law) if each.init}
    if issubclass(law, RoughLaw):
        own.pop("ground", None)
    if law in (Rayleigh, Rician):
        _refuse_the_other_laws_keys(section, law)
    has_radio = own.pop("threshold", None) is not None
    if "radio" in section and "radio" not in own and not has_radio:
        raise section.error(f"does not apply to the model {law.model_name()}", "radio")
    presets = ("environment",) if law is Rician else ()
    if is_map := issubclass(law, RadioMap):
        del own["gains"]
    section.allow("model", "combining", *_RADIO * has_radio, *presets, *map(fold, own))
    values: dict[str, Any] = {}
    notes: list[str] = []
    combining = section.keyword("combining", COMBININGS, law.combining)
    if own.pop("combining", None):
        values["combining"] = combining
    elif combining != law.combining:
        raise section.error(f"does not apply to the model {law.model_name()}", "combining")
    with section.blamed():
        if has_radio:
            read = _preset if "radio" in section and "radio" not in own else _threshold
            values["threshold"], frequency, notes = read(section)
            if frequency is None and is_map and "frequency_mhz" not in section:
                frequency = _USUAL_MAP_MHZ
                notes.append(f"Assumed that the radio map is for {frequency:g} MHz.")
            if frequency is not None and "frequency_mhz" in own:
                del own["frequency_mhz"]
                values["frequency_mhz"] = _agreed(section, frequency)
        if presets:
            values |= ENVIRONMENTS[section.keyword("environment", ENVIRONMENTS, "suburban")]
        kinds = get_type_hints(law)
        for name, field in own.items():
            if fold(name) in section or field.default is field.default_factory is MISSING:
                values[name] = _value(section, fold(name), kinds[name])
    if is_map:
        values["gains"] = read_radio_map(section.path("path"))
    with section.blamed():
        return law(**values), notes


def with_options(
    keys: Any, radio: str | None, radio_map: str | os.PathLike[str] | None
) -> tuple[Any, list[str]]:
    """The keys of a `channel` section under the options of these names, and what those replaced."""
    if not isinstance(keys, Mapping) or (radio is None and radio_map is None):
        return keys, []
    old = {fold(str(key)): value for key, value in keys.items()}
    new = dict(old)
    if radio_map is not None:
        if fold(str(old.get("model"))).replace("_", "") != "radiomap":
            new = {key: old[key] for key in (*_RADIO, "frequency_mhz") if key in old}
        new |= {"model": "radio_map", "path": Path(radio_map).expanduser().absolute()}
    if radio is not None:
        name = Section({"radio": radio}, "options", Path()).keyword("radio", RADIOS)
        new = {key: new[key] for key in new.keys() - {*_RADIO, "frequency_mhz"}} | {"radio": name}
    return new, [key for key in old if new.get(key) != old[key]]


def describe_channel(law: LinkLaw) -> dict[str, Any]:
    """The keys, in plain values, from which `read_channel` builds this law again."""
    keys: dict[str, Any] = {"model": law.model_name()}
    for name in (each.name for each in fields(law) if each.init):
        value = getattr(law, name)
        if isinstance(value, np.generic):
            value = value.item()
        elif isinstance(value, Path):
            value = str(value.absolute())
        if isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value)):
            keys["lambda" if name == "threshold" else name] = value
    return keys


def _chosen_law(section: Section) -> type[LinkLaw]:
    name = section.text("model", "rician")
    if name not in LINK_LAWS:
        name = section.keyword("model", list(LINK_LAWS))
    with section.blamed("model"):
        law = LINK_LAWS[name]
    if not (isinstance(law, type) and issubclass(law, LinkLaw)):
        raise section.error(f"{name} is registered as {law!r}, which is no LinkLaw", "model")
    return law


def _refuse_the_other_laws_keys(section: Section, law: type[LinkLaw]) -> None:
    for key in ("environment", *_CONSTANTS) if law is Rayleigh else ("path_loss_exponent",):
        if key in section:
            raise section.error(f"does not apply to the model {law.model_name()}", key)


def _value(section: Section, key: str, kind: Any) -> Any:
    """A key's value as the type of its field, which may be optional."""
    kinds = get_args(kind) if type(None) in get_args(kind) else (kind,)
    if bool in kinds:
        return section.keyword(key, ("true", "false")) == "true"
    readers: dict[type, Callable[[str], Any]] = {
        float: section.number,
        int: section.integer,
        str: section.text,
        Path: section.path,
    }
    for known, read in readers.items():
        if known in kinds:
            return read(key)
    raise section.error("cannot be read: its field must be a float, int, bool, str or Path", key)


def _agreed(section: Section, frequency_mhz: float) -> float:
    """The radio's frequency, which the section may repeat."""
    if not math.isclose(
        section.number("frequency_mhz", frequency_mhz), frequency_mhz, rel_tol=1e-3
    ):
        cause = f"is not the radio's {frequency_mhz:g} MHz; leave it out"
        raise section.error(cause, "frequency_mhz")
    return frequency_mhz


def _preset(section: Section) -> tuple[float, float, list[str]]:
    """Lambda, the frequency and notes, from a radio's name."""
    for key in "lambda", "snr_db", "rate", "data_rate_mbps":
        section.one_of("radio", key)
    radio = RADIOS[name := section.keyword("radio", RADIOS)]
    if "link_budget" in section:
        changes = section.section("link_budget")
        changes.allow(*_ADJUSTABLE)
        given: dict[str, Any] = {key: changes.number(key) for key in _ADJUSTABLE if key in changes}
        radio = replace(radio, **given)
        if radio.losses_db < 0:
            raise changes.error("must not be negative", "losses_db")
    note = (
        f"The radio {name} is {radio.service}, at {radio.frequency_mhz:g} MHz. It bears a path "
        f"loss of {radio.greatest_loss_db:g} dB."
    )
    return threshold_from(radio.margin_db), radio.frequency_mhz, [note]


def _threshold(section: Section) -> tuple[float, float | None, list[str]]:
    """Lambda, the frequency of any link budget, and notes."""
    strength = section.one_of("lambda", "snr_db", "link_budget")
    pace = section.one_of("lambda", "rate", "data_rate_mbps")
    if strength == "lambda":
        return section.positive("lambda"), None, []
    rate = section.positive("rate", 1.0)
    if strength != "link_budget":
        if pace == "data_rate_mbps":
            raise section.error("needs the bandwidth of a link_budget; or give rate", pace)
        notes = [] if strength else [f"Assumed an SNR of {DEFAULT_SNR_DB:g} dB at one metre."]
        return threshold_from(section.number("snr_db", DEFAULT_SNR_DB), rate), None, notes
    budget = _link_budget(section.section("link_budget"))
    if pace == "data_rate_mbps":
        rate = section.positive(pace) / budget.bandwidth_mhz
    notes = [f"The link budget gives {budget.snr_db:.1f} dB at one metre, for {rate:.3g} bit/s/Hz."]
    if budget.frequency_mhz < _LOWEST_VHF_MHZ:
        notes.append(f"Took the frequency as {budget.frequency_mhz:g} MHz; was it meant in GHz?")
    return threshold_from(budget.snr_db, rate), budget.frequency_mhz, notes


def _link_budget(section: Section) -> LinkBudget:
    keys = sorted(fields(LinkBudget), key=lambda key: bool(key.kw_only))  # Required first.
    defaults = {key.name: None if key.default is MISSING else key.default for key in keys}
    section.allow(*defaults)
    values = {key: section.number(key, default) for key, default in defaults.items()}
    for key in "frequency_mhz", "bandwidth_mhz":
        if section.positive(key) > 300_000:
            raise section.error(f"{values[key]:g} MHz is beyond radio; is it in Hz?", key)
    if values["frequency_mhz"] < values["bandwidth_mhz"]:
        raise section.error("is below the bandwidth; is it in GHz?", "frequency_mhz")
    for key in "noise_figure_db", "losses_db":
        if values[key] < 0:
            raise section.error("must not be negative", key)
    return LinkBudget(**values)
