"""KML, as Google Earth and GIS programs write it."""

import re
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree as Xml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import Warn, at_line, blaming, quoted
from uav_op_planner.formats.parsing.xml_tree import MAX_XML_VALUES, Element, xml_tree
from uav_op_planner.formats.sites.features import (
    Feature,
    Position,
    features_of,
    waypoints_among,
    zones_among,
)
from uav_op_planner.formats.sites.model import Area, Datum, Flight, Source, WaypointFile

_DATUMS = {
    "": None,
    "clamptoground": None,
    "clamptoseafloor": None,
    "relativetoground": Datum.GROUND,
    "relativetoseafloor": Datum.GROUND,
    "absolute": Datum.SEA,
}
#: Line and fill, as KML's alpha, blue, green, red.
_STYLES = {"route": ("ffb27200", "00000000"), "zone": ("ff1c19d7", "501c19d7")}
_STYLES["fence"] = ("ff739e00", "00000000")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def waypoints(source: Source) -> WaypointFile:
    root = _root(source)
    links = (each.tag for each in root.find("NetworkLink"))
    source.report_skipped(links, "links are never followed")
    features = list(_features(root, source))
    if any(not each.datum and any(point[2:]) for each in features for point in each.points):
        source.warn(
            f"{source.path}: altitudes of points that are clamped to the ground are ignored. "
            "Set their altitudeMode to relativeToGround or absolute."
        )
    return waypoints_among(features, source)


def zones(source: Source) -> list[Area]:
    root = _root(source)
    for link in root.find("NetworkLink"):
        raise InputError(
            f"{at_line(source.path, link.line)}: links are never followed, so the zones behind "
            "this one would be missed. Save them into the file itself."
        )
    return zones_among(_features(root, source), source)


def _root(source: Source) -> Element:
    (root,) = (document := xml_tree(source.text, source.path)).children
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"{source.path}: this XML is {quoted(root.tag)}, not KML.")
    if sum(each.text.count(",") for each in root.find("coordinates")) > MAX_XML_VALUES:
        raise InputError(f"{source.path}: more than the limit of {MAX_XML_VALUES} coordinates.")
    return document


def _features(root: Element, source: Source) -> Iterator[Feature]:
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


def write(flight: Flight, _warn: Warn) -> str:
    root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    for name, (line, fill) in _STYLES.items():
        style = Xml.SubElement(document, "Style", id=name)
        line_style = _add(style, "LineStyle")
        _add(line_style, "color", line)
        _add(line_style, "width", "3")
        _add(style, "PolyStyle/color", fill)
    for feature in features_of(flight):
        _add_placemark(_add(document, "Placemark"), feature)
    Xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{Xml.tostring(root, "unicode")}\n'


def _add_placemark(placemark: Xml.Element, feature: Feature) -> None:
    properties = dict(feature.properties)
    _add(placemark, "name", properties.pop("name"))
    if not feature.points:
        _add(
            placemark,
            "styleUrl",
            "#fence" if properties.get("keep_in") else f"#{properties['kind']}",
        )
    # Viewers show data as HTML. The id, which is the user's text, is the placemark's name already.
    properties.pop("id", None)
    data = _add(placemark, "ExtendedData")
    for name, value in properties.items():
        _add(Xml.SubElement(data, "Data", name=name), "value", str(value).lower())
    if feature.polygons:
        polygon = _add(placemark, "Polygon")
        for number, ring in enumerate(feature.polygons[0]):
            boundary = "innerBoundaryIs" if number else "outerBoundaryIs"
            _add(polygon, f"{boundary}/LinearRing/coordinates", _coordinates(ring))
    else:
        shape = _add(placemark, "Point" if feature.points else "LineString")
        _add(
            shape, "altitudeMode", "absolute" if feature.datum is Datum.SEA else "relativeToGround"
        )
        _add(shape, "coordinates", _coordinates(feature.points or feature.lines[0]))


def _add(parent: Xml.Element, tags: str, text: str = "") -> Xml.Element:
    for tag in tags.split("/"):
        parent = Xml.SubElement(parent, tag)
    parent.text = _NOT_IN_XML.sub("\ufffd", text)
    return parent


def _coordinates(positions: Sequence[Position]) -> str:
    return " ".join(
        ",".join([f"{longitude:.8f}", f"{latitude:.8f}", *map(str, altitude)])
        for longitude, latitude, *altitude in positions
    )
