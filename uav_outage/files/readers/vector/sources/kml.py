"""The placemarks of KML and KMZ. Links, overlays and models are never opened."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element

from uav_outage.errors import InputError
from uav_outage.files.numerals import to_number
from uav_outage.files.readers.archives import open_zip
from uav_outage.files.readers.crs import WGS84, SourceCrs
from uav_outage.files.readers.options import Options, choose_layer
from uav_outage.files.readers.vector.sources.collection import MALFORMED, Collector, Shapes, planar
from uav_outage.files.readers.vector.sources.markup import read_xml, text_of
from uav_outage.files.text import listed
from uav_outage.model.arrays import Array

__all__ = ["read_kml"]

MAX_KMZ_DOCUMENTS = 1000
# ArcGIS writes a placemark's attributes only as a table in its description.
_SWITCHES = ("visibility", "open", "balloonvisibility", "description", "phonenumber", "snippet")
_TABLE_ROW = re.compile(
    r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.IGNORECASE
)
# NATS gives a zone's limits only there too, each on a line of its own.
_LIMIT = re.compile(r"(?:^|>) ?((?:lower|upper) limit):([^<>\n]{1,60})(?=<|$)", re.I | re.M)


def read_kml(path: Path, options: Options) -> Shapes:
    """Every placemark, or those in the folder `options.layer`.

    Beside its own data, each has a `name`, a `time` or a `begin` and `end` if it gives them, and
    if it is a point off the ground an `altitude` and an `altitude_mode`.
    """
    roots, members = _documents(path)
    if options.layer is not None:
        roots = _folders(path, roots, options.layer)
    found = Collector(path, "placemark")
    placemarks = dict.fromkeys(each for root in roots for each in root.iter("placemark"))
    for number, placemark in enumerate(placemarks, 1):
        try:
            _add(found, number, placemark)
        except MALFORMED as error:
            raise found.error(number, error) from None
    links = [
        text_of(link, "*/href")
        for root in roots
        for link in root.iter("networklink")
        if PurePosixPath(text_of(link, "*/href")).name not in members
    ]
    unread = f"links to {listed(links, 3)}, which is never followed; download that and give it"
    if links and not placemarks:
        raise InputError(f"{path}: only {unread}")
    notes = [f"The file {unread} too."] if links else []
    name = "KMZ" if members else "KML"
    return found.shapes(SourceCrs.of(path, WGS84, options.crs), name, notes)


def _documents(path: Path) -> tuple[list[Element], set[str]]:
    """The root of each KML document, and the names of those that are members of a KMZ."""
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return [_root(path)], set()
    roots, tags = [], 0
    with open_zip(path) as archive:
        members = archive.members([".kml"])
        if len(members) > MAX_KMZ_DOCUMENTS:
            raise InputError(f"{path}: over the limit of {MAX_KMZ_DOCUMENTS:,} KML files")
        for member in members:
            with archive.extracted(member) as copy:
                roots.append(_root(copy, tags))
            tags += 2 * sum(1 for _ in roots[-1].iter())
    return roots, {member.name for member in members}


def _root(path: Path, tags_before: int = 0) -> Element:
    root = read_xml(path, tags_before)
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise InputError(f"{path}: is not KML by its contents")
    return root


def _folders(path: Path, roots: list[Element], wanted: str) -> list[Element]:
    folders = [each for root in roots for each in root.iter() if each.tag in ("folder", "document")]
    names = [text_of(folder, "name") for folder in folders]
    chosen = names[choose_layer(path, names, wanted, "folder")]
    return [folder for folder, name in zip(folders, names, strict=True) if name == chosen]


def _add(found: Collector, number: int, placemark: Element) -> None:
    """Add a placemark, or each point of its tracks."""
    import shapely

    if placemark.find(".//placemark") is not None:
        raise InputError("holds another placemark")
    fields, parts = _fields(placemark), list(_parts(placemark))
    tracks = placemark.findall("track") + placemark.findall("multitrack/track")
    for track in tracks:
        for when, place in zip(track.findall("when"), track.findall("coord"), strict=False):
            if position := (place.text or "").split():
                moment = {"name": fields.get("name"), "time": (when.text or "").strip()}
                found.add(number, shapely.points(planar([position])[0]), moment)
    if parts or not tracks:
        whole = shapely.GeometryCollection(parts) if len(parts) > 1 else next(iter(parts), None)
        found.add(number, whole, fields)


def _fields(placemark: Element) -> dict[str, Any]:
    description = text_of(placemark, "description")
    rows = _TABLE_ROW.findall(description)
    limits = _LIMIT.findall(description)
    if len(limits) == len({name.lower() for name, _ in limits}):  # not of several volumes
        rows += limits
    fields: dict[str, Any] = {
        html.unescape(name).strip(): html.unescape(value).strip() for name, value in rows
    }
    for child in placemark:  # Some programs write a count as an element of their own.
        if child.tag not in _SWITCHES and re.fullmatch(r"\s*[\d.]+\s*", child.text or ""):
            fields[child.tag] = (child.text or "").strip()
    for element in placemark.iter():
        if element.tag in ("data", "simpledata"):
            value = text_of(element, "value") or (element.text or "").strip()
            fields[element.get("name", "")] = value
        elif element.tag == "timespan":
            fields |= {"begin": text_of(element, "begin"), "end": text_of(element, "end")}
        elif element.tag == "timestamp":
            fields["time"] = text_of(element, "when")
        elif element.tag == "point" and (mode := text_of(element, "altitudemode")):
            height = text_of(element, "coordinates").split(",")[2:3]
            if height and not mode.startswith("clamp"):
                fields |= {"altitude": to_number(height[0]), "altitude_mode": mode}
    if name := text_of(placemark, "name"):
        fields["name"] = name
    return fields


def _parts(parent: Element) -> Iterator[Any]:
    import shapely

    for element in parent:
        if element.tag == "multigeometry":
            yield from _parts(element)
        elif element.tag == "point" and text_of(element, "coordinates"):
            yield shapely.points(_positions(element, 1)[0])
        elif element.tag == "linestring":
            yield shapely.linestrings(_positions(element, 2))
        elif element.tag == "linearring":
            yield shapely.polygons(_positions(element, 3))
        elif element.tag == "polygon":
            (shell,) = element.findall("outerboundaryis/linearring")
            holes = element.findall("innerboundaryis/linearring")
            yield shapely.Polygon(_positions(shell, 3), [_positions(hole, 3) for hole in holes])


def _positions(element: Element, least: int) -> Array:
    text = " ".join(text_of(element, "coordinates").split())
    tuples = [each.split(",") for each in text.replace(", ", ",").replace(" ,", ",").split()]
    if any(len(each) > 3 for each in tuples):
        raise InputError("has a position of over three numbers; KML takes no decimal commas")
    return planar(tuples, least)
