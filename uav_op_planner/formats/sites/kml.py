"""Waypoints and routes as KML, or zipped as KMZ."""

import re
from collections.abc import Sequence
from itertools import chain
from xml.etree import ElementTree as Xml

from uav_op_planner.formats.parsing import kml
from uav_op_planner.formats.parsing.archive import packed
from uav_op_planner.formats.parsing.features import Feature, Position
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.features import features_of, waypoints_among
from uav_op_planner.formats.sites.model import PlacedPlan, WaypointFile
from uav_op_planner.formats.sites.steps import report_losses

#: Line and fill, as KML's alpha, blue, green, red.
_STYLES = {"route": ("ffb27200", "00000000"), "zone": ("ff1c19d7", "501c19d7")}
_STYLES["fence"] = ("ff739e00", "00000000")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def waypoints(source: Source) -> WaypointFile:
    links = (each.tag for each in source.xml.find("NetworkLink"))
    source.report_skipped(links, "links are never followed")
    features = list(kml.features(source))
    clamped = (each for each in features if not each.datum)
    if any(any(point[2:]) for each in clamped for point in chain(each.points, *each.lines)):
        source.warn(
            f"{source.path}: altitudes of points that are clamped to the ground are ignored. "
            "Set their altitudeMode to relativeToGround or absolute."
        )
    return waypoints_among(features, source)


def write(flight: PlacedPlan, warn: Warn) -> str:
    report_losses(flight, "KML", "zones windows", warn)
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


def write_zipped(flight: PlacedPlan, warn: Warn) -> bytes:
    return packed({"doc.kml": write(flight, warn)})


def _add_placemark(placemark: Xml.Element, feature: Feature) -> None:
    properties = dict(feature.properties)
    _add(placemark, "name", properties.pop("name"))
    if not feature.points:
        style = "route" if feature.lines else "fence" if properties.get("keep_in") else "zone"
        _add(placemark, "styleUrl", f"#{style}")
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
