import json

import pytest
import shapely

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.zones.loading import load_zones

DEGREES = [(47.5, 8.5), (47.5, 8.51), (47.51, 8.5)]
RING = [[lon, lat] for lat, lon in (*DEGREES, DEGREES[0])]
METRES = tuple(pytest.approx(place, abs=0.1) for place in [(0, 0), (753.4, 0), (0, 1111.8)])
RING_TEXT = "<coordinates>" + " ".join(f"{x},{y},0" for x, y in RING) + "</coordinates>"
POLYGON = (
    f"<Polygon><outerBoundaryIs><LinearRing>{RING_TEXT}</LinearRing></outerBoundaryIs></Polygon>"
)


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def collection(*features):
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "]}"


def kml(shape, name="a"):
    return f"<kml><Placemark><name>{name}</name>{shape}</Placemark></kml>"


def plan(**fence):
    return json.dumps({"fileType": "Plan", "geoFence": fence})


def wpl(command, size, places):
    rows = (f"{n} 0 0 {command} {size} 0 0 0 {a} {b} 0 0" for n, (a, b) in enumerate(places))
    return "\n".join(["QGC WPL 110", *rows])


def square(west, south, side):
    east, north = west + side, south + side
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


@pytest.mark.parametrize(
    ("name", "content", "keep_in"),
    [
        ("a.geojson", feature("Polygon", [RING]), False),
        ("a.geojson", json.dumps({"type": "MultiPolygon", "coordinates": [[RING]]}), False),
        ("a.geojson", feature("Polygon", [RING], keep_in=True), True),
        ("a.geojson", feature("Polygon", [RING], type="keep-in"), True),
        ("a.geojson", feature("Polygon", [RING], name="Fence", inclusion=False), False),
        ("a.kml", kml(POLYGON, "Fence repair works"), False),
        ("a.kml", kml(f"<MultiGeometry>{POLYGON}</MultiGeometry>", "Keep in: field"), True),
        ("a.kml", kml(f"<LineString>{RING_TEXT}</LineString>"), False),
        ("a.plan", plan(polygons=[{"inclusion": False, "polygon": DEGREES}]), False),
        ("a.plan", plan(polygon=DEGREES, version=1), True),
        ("a.txt", wpl(5001, 3, DEGREES), True),
        ("a.txt", wpl(5002, 3, DEGREES), False),
        ("a.fen", "# saved\n47.501 8.501\n47.5 8.5\n47,5\t8,51\n47.51 8.5\n47.5 8.5\n", True),
        ("a.yaml", "zones:\n- corners: [[0, 0], [753.4, 0], {x: 0, y: 1111.8}]", False),
    ],
)
def test_a_polygon_in_every_format(files, name, content, keep_in):
    (zone,) = files.zones(name, content)
    assert (zone.corners, zone.keep_in, zone.radius) == (METRES, keep_in, 0)


CIRCLE = {"center": [47.51, 8.5], "radius": 50}
RADIUS = '<ExtendedData><SimpleData name="Radius">50</SimpleData></ExtendedData>'


@pytest.mark.parametrize(
    ("name", "content", "keep_in"),
    [
        ("a.geojson", feature("Point", [8.5, 47.51], radius_km=0.05), False),
        ("a.kml", kml(RADIUS + "<Point><coordinates>8.5,47.51</coordinates></Point>"), False),
        ("a.plan", plan(circles=[{"inclusion": True, "circle": CIRCLE}]), True),
        ("a.txt", wpl(5003, 50, [(47.51, 8.5)]), True),
        ("a.txt", wpl(5004, 50, [(47.51, 8.5)]), False),
        ("a.csv", "name,lat,lon,radius (m)\nmast,47.51,8.5,50", False),
        ("a.yaml", "- {x: 0, y: 1111.8, radius: 50, keep_in: true}", True),
    ],
)
def test_a_circle_in_every_format(files, name, content, keep_in):
    (zone,) = files.zones(name, content)
    assert (zone.corners, zone.keep_in, zone.radius) == (METRES[2:], keep_in, 50)


def test_a_real_ardupilot_fence(data, files):
    path = data / "missions" / "ardupilot_fence.txt"
    zones = load_zones(path, (40.0717, -105.229), files.warnings.append)
    shapes = [(len(zone.corners), zone.radius, zone.keep_in) for zone in zones]
    assert shapes == [(8, 0, True), (1, 20, False), (1, 20, False)]


def test_a_long_edge_follows_its_parallel(files):
    (zone,) = files.zones("a.geojson", feature("Polygon", [square(8.2, 47.51, 0.6)]))
    border, frame = shapely.LinearRing(zone.corners), LocalFrame(47.5, 8.5)
    for step in range(60):
        assert border.distance(shapely.Point(frame.to_local(47.51, 8.2 + step / 100))) < 0.26


def test_a_zone_across_the_antimeridian_stays_small(files):
    ring = [[179.999, 0], [-179.999, 0], [-179.999, 0.001], [179.999, 0.001]]
    (zone,) = files.zones("a.geojson", feature("Polygon", [ring]), (0, 179.99))
    assert shapely.Polygon(zone.corners).area == pytest.approx(222.64 * 110.57, rel=1e-3)


def test_holes_are_kept_and_a_fence_in_parts_is_the_part_at_home(files):
    parts = [[square(8.6, 47.6, 0.01)], [square(8.495, 47.495, 0.01), square(8.501, 47.501, 0.001)]]
    assert len(files.zones("a.geojson", feature("MultiPolygon", parts))) == 2
    (fence,) = files.zones("a.geojson", feature("MultiPolygon", parts, keep_in=True))
    assert len(fence.holes) == 1
    assert "only the part" in files.said


def test_what_is_no_zone_or_far_away_is_reported(files):
    far = feature("Polygon", [square(-70, -30, 0.01)], name="Chile")
    text = collection(feature("Polygon", [RING]), feature("Point", [8.5, 47.5]), far)
    assert len(files.zones("a.geojson", text)) == 1
    assert "1 x point without a radius" in files.said
    assert "from home: 'Chile'" in files.said


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.geojson", collection(feature("Polygon", [DEGREES])), "line 2: .*swapped"),
        ("a.geojson", collection(feature("LineString", RING[:3])), "line 2: an open line"),
        ("a.geojson", feature("Polygon", RING), "line 1: a position of the Polygon"),
        ("a.geojson", feature("Polygon", [RING[:2]]), "three or more"),
        ("a.geojson", feature("Point", [8.5, 47.5], radius=0), "radius must be above 0"),
        ("a.geojson", feature("Polygon", [square(-70, -30, 0.01)]), "every zone is more than"),
        ("a.geojson", collection(), "no zones"),
        ("a.kml", "<kml>\n<NetworkLink/></kml>", "line 2: links are never followed"),
        ("a.plan", plan(polygons=[{"polygon": DEGREES}]), "inclusion must be"),
        ("a.txt", wpl(5002, 4, DEGREES), "line 2: the polygon should have 4 corners, but has 3"),
        ("a.txt", wpl(5004, 50, [("nan", 8.5)]), "line 2: latitude nan"),
        ("a.fen", "47.5 8.5\n47.5 8.51\n47.51 8.5\n47.5 8.49", "line 4: .*first corner again"),
    ],
)
def test_a_zone_is_never_lost_to_a_mistake(files, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        files.zones(name, content)
