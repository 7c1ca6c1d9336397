"""Waypoints and zones as lists in YAML, or in plain JSON."""

from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.parsing.tree import Section, as_numbers
from uav_op_planner.formats.sites.model import Area, Source, WaypointFile, listed
from uav_op_planner.formats.sites.records import Record
from uav_op_planner.geometry import Place


def waypoints(source: Source, root: Any) -> WaypointFile:
    spots = []
    unused: dict[str, None] = {}
    entries = _entries(source, root, "waypoints")
    shared = {}
    if isinstance(root, Section):
        shared = {key: root[key] for key in root if key == "altitude_reference"}
        unused = dict.fromkeys(root.keys() - {"waypoints", "zones", "header", *shared})
    for entry in entries:
        values = shared | _flattened(entry)
        record = Record.of(entry.place, values)
        spots.append(record.spot())
        used = record.headings.values()
        unused |= {key: None for key in values if key not in used and values[key] is not None}
    if unused:
        source.warn(f"{source.path}: names not used: {listed(sorted(map(quoted, unused)))}.")
    fenced = isinstance(root, Section) and bool(root.get("zones"))
    return WaypointFile(source.path, spots, has_geofence=fenced)


def zones(source: Source, root: Any) -> list[Area]:
    areas = []
    for entry in _entries(source, root, "zones"):
        record = Record.of(entry.place, _flattened(entry))
        if "corners" not in entry:
            areas.append(record.circle())
            continue
        corners = [_corner(entry, corner) for corner in entry.values_of("corners")]
        if len({geodetic for _, geodetic in corners}) != 1:
            raise InputError(f"{entry.place}: give all corners as x, y, or all as lat, lon.")
        ring, geodetic = [position for position, _ in corners], corners[0][1]
        areas.append(Area(entry.place, record.name, [[ring]], record.keep_in, geodetic=geodetic))
    return areas


def _entries(source: Source, root: Any, key: str) -> list[Section]:
    if isinstance(root, list):
        root = Section({key: root})
        root.place = str(source.path)
    if not isinstance(root, Section) or key not in root:
        raise InputError(f"{source.path}: expected a list, or `{key}:` with a list under it.")
    return root.sections(key)


def _flattened(entry: Section) -> dict[str, Any]:
    """With `position` taken apart, which a ScoredWaypoint message has."""
    values = dict(entry)
    position = values.pop("position", None)
    if isinstance(position, Section):
        return values | position
    if position is None:
        return values
    with blaming(entry.place):
        return values | dict(zip("xyz", as_numbers(position, "position"), strict=False))


def _corner(entry: Section, corner: Any) -> tuple[Place, bool]:
    if isinstance(corner, Section):
        spot = Record.of(corner.place, corner).spot()
        return spot.position, spot.geodetic
    with blaming(entry.place):
        x, y, *_ = as_numbers(corner, "a corner")
    return (x, y), False
