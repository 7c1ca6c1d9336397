"""KML, as Google Earth and GIS programs write it, as map features."""

from collections.abc import Iterator

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.features import Feature, Position
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import at_line, blaming, quoted
from uav_op_planner.formats.parsing.xml_tree import MAX_XML_VALUES, Element

_DATUMS = {
    "": None,
    "clamptoground": None,
    "clamptoseafloor": None,
    "relativetoground": Datum.GROUND,
    "relativetoseafloor": Datum.GROUND,
    "absolute": Datum.SEA,
}


def recognises(source: Source) -> bool:
    return source.root_tag in ("kml", "Document", "Folder", "Placemark")


def features(source: Source) -> Iterator[Feature]:
    root = source.xml
    if sum(each.text.count(",") for each in root.find("coordinates")) > MAX_XML_VALUES:
        raise InputError(f"{source.path}: more than the limit of {MAX_XML_VALUES} coordinates.")
    for placemark in root.find("Placemark"):
        place = at_line(source.path, placemark.line)
        properties = {
            data.name: data.text_of("value") or data.text
            for data in placemark.find("Data", "SimpleData")
        }
        if "name" not in map(str.casefold, properties):
            properties["name"] = placemark.text_of("name")
        shapes = list(placemark.find("Point", "LineString", "LinearRing", "Polygon"))
        with blaming(place):
            points = [each for each in shapes if each.tag == "Point"]
            datums = set(map(_datum, points or shapes[:1]))
            if len(datums) > 1:
                raise InputError("the points of one placemark differ in altitudeMode.")
            yield Feature(
                properties,
                [_point(point) for point in points],
                [_positions(each) for each in shapes if each.tag.startswith("Line")],
                [_rings(each) for each in shapes if each.tag == "Polygon"],
                next(iter(datums), None),
                place,
            )


def _datum(shape: Element) -> Datum | None:
    mode = shape.text_of("altitudeMode")
    if mode.casefold() not in _DATUMS:
        raise InputError(f"{quoted(mode)} is not an altitudeMode.")
    return _DATUMS[mode.casefold()]


def _point(point: Element) -> Position:
    first, *others = _positions(point)
    if others:
        raise InputError("a Point must have one position: longitude,latitude[,altitude].")
    return first


def _rings(polygon: Element) -> list[list[Position]]:
    outer, inner = (
        [ring for boundary in polygon.find(tag) for ring in boundary.find("LinearRing")]
        for tag in ("outerBoundaryIs", "innerBoundaryIs")
    )
    if len(outer) != 1:
        raise InputError("a Polygon must have one outerBoundaryIs with a LinearRing.")
    return list(map(_positions, outer + inner))


def _positions(shape: Element) -> list[Position]:
    text = ",".join(part.strip() for part in shape.text_of("coordinates").split(","))
    positions: list[Position] = []
    for group in text.split(maxsplit=MAX_XML_VALUES) or [""]:
        numbers = group.split(",")
        if len(numbers) not in (2, 3):
            raise InputError(
                f"the coordinates {quoted(group)} are not longitude,latitude[,altitude] "
                "with decimal points."
            )
        positions.append([parse_number(number, "the coordinate") for number in numbers])
    return positions
