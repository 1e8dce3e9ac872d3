"""A scenario: the fleet, the channel and the terminals. docs/reference/scenario.md has its keys."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from uav_outage.errors import InputError
from uav_outage.files.coordinates import Origin
from uav_outage.files.readers.ground.window import GroundWindow
from uav_outage.files.readers.options import Options
from uav_outage.files.readers.terminals import Terminals
from uav_outage.files.sections.backhaul import check_gateways, read_backhaul
from uav_outage.files.sections.density import DensityReader, read_origin, stated_bounds
from uav_outage.files.sections.document import Section
from uav_outage.files.sections.fleet import read_fleet, read_launch
from uav_outage.files.sections.ground import GroundReader, law_over
from uav_outage.files.sections.paths import confined_to
from uav_outage.files.sections.radio_map import read_terminals
from uav_outage.files.sections.root import (
    FORMAT,
    channel_of,
    check_keys,
    is_scenario,
    locate,
    on_defaults,
    open_root,
)
from uav_outage.files.text import suggest
from uav_outage.files.zones import AirspaceReader, Zoning
from uav_outage.fleet.settings import Fleet
from uav_outage.model.arrays import Array
from uav_outage.model.channels.law import LinkLaw
from uav_outage.model.channels.link_model import LinkModel, link_model
from uav_outage.model.channels.rough import sites_of
from uav_outage.model.densities import Density
from uav_outage.model.densities.timeline import Timeline
from uav_outage.model.problem import THRESHOLD, Demand, Problem

__all__ = ["FORMAT", "Outline", "Scenario", "Terminals", "is_scenario", "locate"]

_USUAL_HEAD_COUNT = 1000


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that a plan or a simulation starts from. Lengths are map metres.

    Attributes:
        fleet: The number of UAVs, and the limits that they share.
        channel: The link law.
        density: Where the terminals are.
        origin: Where the map's (0, 0) is on the globe, if anywhere.
            `origin.to_geographic(positions)` gives latitudes and longitudes.
        terminals: What the data file holds, where the density comes from one.
        name: The title in reports.
        inputs: Every file that was read.
        remarks: What was worked out or left out in reading them. See `notes`.
        defaults: The names of the settings that nobody chose.
        zoning: The files of zones, and what became of each zone.
        head_count: How many terminals the density stands for, if the scenario says so.
        ground_window: The part of the elevation and the buildings that was read. See `reaching`.
    """

    fleet: Fleet
    channel: LinkLaw
    density: Density
    origin: Origin | None = None
    terminals: Terminals | None = None
    name: str = "scenario"
    inputs: tuple[Path, ...] = ()
    remarks: tuple[str, ...] = ()
    defaults: tuple[str, ...] = ()
    zoning: Zoning = field(default_factory=Zoning)
    head_count: float | None = None
    ground_window: GroundWindow | None = None

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str],
        weight: str | None = None,
        area: str | Sequence[float] | None = None,
        *,
        crs: str | None = None,
        layer: str | None = None,
        columns: str | Sequence[str] | None = None,
        decimal: str | None = None,
        time: str | None = None,
        spread: str | float | None = None,
        keep_out: Any = None,
        geofence: Any = None,
        terrain: Any = None,
        buildings: Any = None,
        radio: str | None = None,
        radio_map: str | os.PathLike[str] | None = None,
        gateway: Any = None,
        backhaul_range: float | None = None,
    ) -> Scenario:
        """Read a scenario file, a shipped scenario by name, or a data file.

        The other arguments override the keys of the same names in a scenario file.

        Args:
            source: The path or the name.
            weight: The column that counts terminals, or "none".
            area: West, south, east and north to crop to, in degrees for data on the globe.
            crs: The data's coordinate system, such as "EPSG:32633", or "local" for metres.
            layer: The layer, sheet or band.
            columns: The columns of the position, east then north.
            decimal: "point" or "comma", for a table that could be read either way.
            time: The column of times, or "none".
            spread: "auto" to spread the counts at a grid's centres over its cells, "none" to keep
                them as points, a cell's width in metres, or which corner they are, such as "sw".
            keep_out: A file of zones, a mapping with its `path` and how to read it, GeoJSON as a
                mapping, or a list of those.
            geofence: The region to stay in, given likewise.
            terrain: The elevation model: a file, a folder or a pattern of tiles, a mapping with
                a `path` and options, or a list of those. It stands for `ground.elevation`.
            buildings: Footprints, or a raster of heights, given likewise.
            radio: The name of a common radio, such as "lora-868", in place of the channel's own.
            radio_map: A file of path gains to plan on, in place of the channel's model.
            gateway: A mapping with `x` and `y` or `lat` and `lon`, and perhaps `height`, those
                numbers alone, or a list of gateways. It stands for `backhaul.gateways`.
            backhaul_range: The longest hop, as a ground distance in metres.

        Returns:
            The scenario. Its `notes` say what was assumed or left out.
        """
        options = Options.parse(
            weight=weight,
            area=area,
            crs=crs,
            layer=layer,
            columns=columns,
            decimal=decimal,
            time=time,
            spread=spread,
        )
        path = locate(source)
        root, defaults = open_root(path, radio_map)
        zones = {"keep_out": keep_out, "geofence": geofence}
        given = {**zones, "terrain": terrain, "buildings": buildings}
        given |= {"radio": radio, "radio_map": radio_map}
        given |= {"gateway": gateway, "backhaul_range": backhaul_range}
        scenario = _build(root, path.stem, options, given)
        inputs = tuple(dict.fromkeys([path, *scenario.inputs]))
        return replace(scenario, inputs=inputs, defaults=(*scenario.defaults, *defaults))

    @classmethod
    def from_dict(
        cls,
        values: Mapping[str, Any],
        folder: str | os.PathLike[str] = ".",
        *,
        gateway: Any = None,
        backhaul_range: float | None = None,
    ) -> Scenario:
        """Build a scenario from the keys of a scenario file. Paths are relative to `folder`."""
        given = {"gateway": gateway, "backhaul_range": backhaul_range}
        return _build(Section(values, "scenario", Path(folder)), "scenario", Options(), given)

    @classmethod
    def from_text(cls, text: str, folders: Sequence[str | os.PathLike[str]] = ()) -> Scenario:
        """Build a scenario from YAML or JSON that someone else has sent, as over ROS.

        Args:
            text: What a scenario file would hold.
            folders: The only ones in which it may name files, whether by a link, a pattern or
                `..`. Paths are relative to the first. With none, it may name no file.
        """
        with confined_to(folders):
            root = Section.parse(text, "scenario", Path(folders[0] if folders else "."))
            return _build(root, "scenario", Options(), {})

    @property
    def links(self) -> LinkModel:
        """The link law at the fleet's altitude."""
        return link_model(self.channel, self.fleet.altitude, self.fleet.availability)

    @property
    def problem(self) -> Problem:
        """What the planner and `uav_outage.theory` take.

        Of a density that changes it has the first keyframe, or all the rows of a data file.
        """
        self.zoning.check(self.fleet.altitudes[1])
        density = self.density.still if isinstance(self.density, Timeline) else self.density
        demand = self.demand() if self.fleet.capacity else None
        return self.fleet.problem(self.channel, density, demand)

    def demand(self, time: float | None = None, threshold: float = THRESHOLD) -> Demand:
        """The terminals to be served at a time in seconds, and how many one UAV can take."""
        head_count = self._known_head_count(time) or _USUAL_HEAD_COUNT
        return Demand(head_count, self.fleet.capacity or math.inf, threshold)

    def _known_head_count(self, time: float | None = None) -> float | None:
        if self.head_count is None and self.terminals and self.terminals.is_counted:
            return self.terminals.head_count(time)
        return self.head_count

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on everything that was assumed or left out. Show them to the user."""
        on_ground = self.ground_window.notes if self.ground_window else ()
        remarks = (*self.remarks, *on_ground, *self.zoning.notes(self.fleet.altitudes[1]))
        if self.fleet.capacity and self._known_head_count() is None:
            remarks += (
                f"Assumed {_USUAL_HEAD_COUNT:,} terminals, since this density has no head count. "
                "Give one as density.terminals.",
            )
        return (*remarks, on_defaults(self.defaults)) if self.defaults else remarks

    def with_fleet(self, **changes: Any) -> Scenario:
        """A copy with other values for some fields of `Fleet`. None changes nothing."""
        known = [each.name for each in fields(Fleet)]
        for name in changes.keys() - known:
            raise InputError(f"the fleet has no setting {name!r}; {suggest(name, known)}")
        changes = {name: value for name, value in changes.items() if value is not None}
        defaults = tuple(name for name in self.defaults if name not in changes)
        zoning = Zoning() if "airspace" in changes else self.zoning
        if "ground" in changes and zoning.placements:
            zoning = zoning.over(changes["ground"])
            changes["airspace"] = zoning.airspace
        return replace(self, fleet=replace(self.fleet, **changes), defaults=defaults, zoning=zoning)

    def reaching(self, points: Array) -> Scenario:
        """A copy that knows the ground and the zones as far as (k, 2) more places on the map.

        Of large files only the site's surroundings are kept, and a launch site may lie beyond.
        """
        scenario, window = self, self.ground_window
        if (zoning := self.zoning.reaching(points)) is not self.zoning:
            scenario = replace(self.with_fleet(airspace=zoning.airspace), zoning=zoning)
        if window is None or window.ground is not self.fleet.ground:
            return scenario
        if (wider := window.reaching(points)) is window:
            return scenario
        return replace(
            scenario.with_fleet(ground=wider.ground),
            channel=law_over(self.channel, wider.ground),
            ground_window=wider,
        )


@dataclass(frozen=True, eq=False)
class Outline:
    """A scenario without its density: all that a UAV may know beforehand.

    `bounds` is (2, 2), one [min, max] an axis, and `dimension` is 1 on a line.
    """

    fleet: Fleet
    channel: LinkLaw
    origin: Origin | None
    bounds: Array
    dimension: int

    @classmethod
    def load(cls, source: str | os.PathLike[str], **options: Any) -> Outline:
        """As `Scenario.load`. A scenario that states its origin and bounds needs no data file."""
        root, _ = open_root(locate(source))
        check_keys(root)
        origin = read_origin(root)
        bounds = stated_bounds(root.section("density")) if "density" in root else None
        if origin is None or bounds is None:
            whole = Scenario.load(source, **options)
            density = whole.density
            return cls(whole.fleet, whole.channel, whole.origin, density.bounds, density.dimension)
        section = root.section("fleet")
        fleet, zoning = read_fleet(section), AirspaceReader(origin, bounds).read(section, options)
        backhaul = read_backhaul(root, origin, options)[0]
        fleet = replace(fleet, launch=read_launch(section, origin), backhaul=backhaul)
        padded = np.vstack([bounds, np.zeros((2 - len(bounds), 2))])
        land = GroundReader(root, options)
        fleet, _ = _sited(fleet, zoning, land, origin, padded)
        channel = land.laid_under(channel_of(root, land, options)[0], fleet.ground)
        return cls(fleet, channel, origin, padded, len(bounds))


def _sited(
    fleet: Fleet,
    zoning: Zoning,
    land: GroundReader,
    origin: Origin | None,
    terminals: Density | Array,
) -> tuple[Fleet, Zoning]:
    """A fleet with the ground and the zones of all the places that it may have to fly to."""
    launch = np.reshape(fleet.launch or (), (-1, 2))
    stations = np.vstack([launch, fleet.backhaul.places]) if fleet.backhaul else launch
    zoning = zoning.reaching(stations)
    zoning = zoning.over(land.read(origin, terminals, zoning.airspace, stations))
    airspace = zoning.airspace.up_to(fleet.altitudes[1])
    if land.window and airspace.restricted and not airspace.free().is_empty:
        land.window = land.window.reaching(airspace.nearest(land.window.site.outline))
        zoning = zoning.over(land.window.ground)
    return replace(fleet, airspace=zoning.airspace, ground=zoning.ground), zoning


def _build(root: Section, name: str, options: Options, given: Mapping[str, Any]) -> Scenario:
    check_keys(root)
    # What is quick to check comes before the data, which may be slow to read.
    land = GroundReader(root, given)
    channel, notes = channel_of(root, land, given)
    fleet = read_fleet(root.section("fleet"), sites_of(channel))
    is_chosen = "channel" in root or given.get("radio") or given.get("radio_map")
    people = DensityReader(options, read_origin(root))
    density = read_terminals(root, people, channel)
    fleet = replace(fleet, launch=read_launch(root.section("fleet"), people.origin))
    sky = AirspaceReader(people.origin, density.bounds)
    zoning = sky.read(root.section("fleet"), given)
    backhaul, guesses = read_backhaul(root, people.origin, given)
    fleet, zoning = _sited(replace(fleet, backhaul=backhaul), zoning, land, people.origin, density)
    check_gateways(backhaul, fleet.ground)
    return Scenario(
        fleet=fleet,
        channel=land.laid_under(channel, fleet.ground),
        density=density,
        origin=people.origin,
        terminals=people.terminals,
        name=root.text("name", name),
        inputs=(*people.inputs, *sky.inputs, *land.inputs),
        remarks=(*people.notes, *notes, *sky.notes, *land.notes, *guesses),
        defaults=() if is_chosen else ("terrain" if land.has_files else "channel",),
        zoning=zoning,
        head_count=people.head_count,
        ground_window=land.window,
    )
