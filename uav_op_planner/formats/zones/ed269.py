"""EUROCAE ED-269, the JSON in which European states first published their UAS geo-zones."""

from collections.abc import Iterator
from dataclasses import replace

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing import geojson
from uav_op_planner.formats.parsing.source import Source, is_tree
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.parsing.tree import Section, as_numbers
from uav_op_planner.formats.zones import ed318
from uav_op_planner.formats.zones.hours import periods_of
from uav_op_planner.formats.zones.levels import FOOT, level_of
from uav_op_planner.formats.zones.model import Area

#: Publishers differ in what they call the list.
LISTS = ("UASZoneList", "features", "zones")


def recognises(source: Source) -> bool:
    return is_tree(source) and any(map(is_zone, _listed(source)))


def is_zone(entry: object) -> bool:
    if not isinstance(entry, dict):
        return False
    volumes = entry.get("geometry")
    first = volumes[0] if isinstance(volumes, list) and volumes else volumes
    return isinstance(first, dict) and "horizontalProjection" in first


def zones(source: Source) -> list[Area]:
    root = Section(zones=_listed(source))
    root.place = str(source.path)
    return [area for entry in root.sections("zones") for area in areas_of(entry, source)]


def areas_of(entry: Section, source: Source) -> Iterator[Area]:
    name = ed318.name_in(entry)
    named = Area(
        entry.place,
        name,
        (),
        restriction=entry.text("restriction").upper(),
        periods=periods_of(ed318.as_list(entry.get("applicability"))),
    )
    is_single = isinstance(entry.get("geometry"), Section)
    volumes = [entry.section("geometry")] if is_single else entry.sections("geometry")
    if not volumes:
        source.warn(f"{entry.place}: skipped {quoted(name)}, which has no shape.")
    for volume in volumes:
        unit = volume.text("uomDimensions")
        floor, ceiling = (
            level_of(volume.text(f"{end}Limit"), unit, volume.text(f"{end}VerticalReference"))
            for end in ("lower", "upper")
        )
        area = replace(named, floor=floor, ceiling=ceiling)
        shape = volume.section("horizontalProjection")
        if not shape:
            raise InputError(f"{volume.place}: {quoted(name)} has no horizontalProjection.")
        if shape.text("type").casefold() != "circle":
            yield from ed318.shaped(area, geojson.feature_of(shape, source), source)
            continue
        with blaming(shape.place):
            longitude, latitude, *_ = as_numbers(shape.get("center"), "the center")
        radius = shape.number("radius")
        if unit.casefold() == "ft":
            source.warn(f"{shape.place}: the radius of {quoted(name)} is in feet, as its limits.")
            radius *= FOOT
        yield replace(area, polygons=[[[(latitude, longitude)]]], radius=radius)


def _listed(source: Source) -> list[object]:
    root = source.tree
    if isinstance(root, Section):
        root = next((root[key] for key in LISTS if key in root), [root])
    return root if isinstance(root, list) else []
