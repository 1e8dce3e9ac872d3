"""What the API returns: a record that can print, show and save itself."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from uav_outage.errors import InputError
from uav_outage.files import timetables
from uav_outage.files.arguments import checking_numbers
from uav_outage.files.atomic import PathLike, check_writable
from uav_outage.files.exports.formats import EXPORTS
from uav_outage.files.exports.missions.autopilots import autopilot_named
from uav_outage.files.inspection.findings import Findings
from uav_outage.files.record import Record, with_timetable
from uav_outage.files.summary import as_text, probability

if TYPE_CHECKING:
    from uav_outage.files.scenario import Scenario

__all__ = ["EXTENSIONS", "Inspection", "Result", "check_output", "check_suits", "check_timetable"]

EXTENSIONS = tuple(EXPORTS)


class Result(Record):
    """A placement and all that was found out about it. `print` gives the command's table."""

    @checking_numbers
    def save(
        self,
        path: PathLike,
        *,
        launch: tuple[float, float] | None = None,
        clearance: float | None = None,
        autopilot: str | None = None,
    ) -> list[Path]:
        """Write the format that the extension names.

        `NAME.plan` gives a mission `NAME_uav_<id>.plan` for each UAV. The keywords are for those.
        Read `mission_notes` before flying them. A report over terrain or buildings draws them.

        Args:
            path: The file to write, which may not be one of the inputs.
            launch: The latitude and longitude of the take-off. By default the fleet's launch
                point, or else below each UAV's place.
            clearance: The metres that places and legs keep from the zones and the geofence. By
                default what the plan was given, or else 10. A place that has less is moved.
            autopilot: "px4", which is the default, or "ardupilot".

        Returns:
            The files that were written. Each is replaced whole or not at all.
        """
        path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's may raise)
        check_output(path, flown=self.flight is not None)
        check_suits(path, self.scenario)
        export, launch = EXPORTS[path.suffix.lower()], launch or self._launch
        if export.missions:
            return export.load()(self._reaching(launch), path, launch, clearance, autopilot)
        if export.profiles:
            export.load()(self._reaching(launch), path, launch, clearance)
        else:
            export.load()(self, path)
        return [path]

    @checking_numbers
    def mission_notes(
        self,
        *,
        launch: tuple[float, float] | None = None,
        clearance: float | None = None,
        autopilot: str | None = None,
    ) -> tuple[str, ...]:
        """What a pilot must know to fly the missions that `save` writes with the same keywords.

        Returns:
            Sentences that name the autopilot's parameters to set, and any places that were moved.
        """
        from uav_outage.files.exports.missions.caveats import caveats
        from uav_outage.files.exports.missions.mission import missions_of

        flown_by = None if autopilot is None else autopilot_named(autopilot)
        launch = launch or self._launch
        missions = missions_of(record := self._reaching(launch), launch, clearance)
        return tuple(caveats(record, missions, launch is not None, flown_by))

    def save_timetable(self, path: PathLike) -> Path:
        """Write the sorties of ten battery lives as CSV. Returns the path that was written."""
        path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's may raise)
        check_timetable(path, self.scenario)
        try:
            timetable = self.timetable or with_timetable(self, required=True).timetable
        except InputError as error:
            raise InputError(f"{path}: there is no timetable: {error}") from None
        assert timetable is not None
        timetables.write_csv(timetable, self.ids, path)
        return path

    def show(self) -> None:
        """Show the picture in a window, or inline in a notebook."""
        from matplotlib import pyplot

        from uav_outage.views.picture import draw

        draw(self, pyplot.figure())
        pyplot.show()

    @property
    def _launch(self) -> tuple[float, float] | None:
        """The latitude and longitude of the fleet's launch point, if it has one on the globe."""
        origin, place = self.scenario.origin, self.scenario.fleet.launch
        if origin is None or place is None:
            return None
        lat, lon = origin.to_geographic([place])
        return float(lat[0]), float(lon[0])

    def _reaching(self, launch: tuple[float, float] | None) -> Result:
        if launch is None:
            return self
        from uav_outage.files.exports.missions.legs import reaching_launch

        return replace(self, scenario=reaching_launch(self.scenario, launch))

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        size = len(self.positions)
        figures = f"{size} UAV{'s' * (size > 1)}, outage {probability(self.log_outage)}"
        return f"<Result for {self.scenario.name!r}: {figures}>"

    def _repr_png_(self) -> bytes:
        from uav_outage.views.picture import draw

        draw(self).savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


class Inspection(Findings):
    """How a file is understood. `print` gives the command's table."""

    def save(self, path: PathLike) -> Path:
        """Draw what the file holds, as a PNG. Returns the path that was written."""
        from uav_outage.views.inspection import write_png

        path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's may raise)
        if path.suffix.lower() != ".png":
            raise InputError(f"{path}: the picture of a file must be a .png")
        check_writable(path)
        _spare(path, self.inputs)
        write_png(self, path)
        return path

    def show(self) -> None:
        """Show the picture in a window, or inline in a notebook."""
        from matplotlib import pyplot

        from uav_outage.views.inspection import draw

        draw(self, pyplot.figure(layout="constrained"))
        pyplot.show()


def check_output(path: PathLike, flown: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that no result could be saved to, or that is one of the inputs."""
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        raise InputError(f"{path}: the extension must be one of {', '.join(EXTENSIONS)}")
    if EXPORTS[extension].animated and not flown:
        raise InputError(f"{path}: only a simulation can be animated; a plan can be a .png")
    check_writable(path)
    _spare(path, inputs)


def check_suits(path: PathLike, scenario: Scenario) -> None:
    """Refuse a path that a result for this scenario could not be saved to."""
    _spare(path, scenario.inputs)
    export = EXPORTS.get(Path(path).suffix.lower())
    if export and export.geographic:
        from uav_outage.files.exports.globe import origin_of

        try:
            origin_of(scenario)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def check_timetable(path: PathLike, scenario: Scenario) -> None:
    """Refuse a path that a timetable for this scenario could not be saved to."""
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: a timetable must be a .csv")
    if scenario.fleet.endurance is None:
        raise InputError(f"{path}: a timetable needs an endurance; give --endurance")
    check_writable(path)
    _spare(path, scenario.inputs)


def _spare(path: PathLike, inputs: Iterable[PathLike]) -> None:
    for each in inputs:
        try:
            same = Path(path).samefile(each)
        except OSError:  # One of the two does not exist.
            continue
        if same:
            raise InputError(f"{path}: is an input, which is never overwritten; give another name")
