"""Map features as waypoints, and a flight as map features."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from uav_op_planner.formats.parsing.features import Feature, Position, degrees_of
from uav_op_planner.formats.parsing.records import Datum, Record
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.sites.model import Flight, WaypointFile, outline
from uav_op_planner.formats.sites.records import MAP_SYNONYMS, spot_of
from uav_op_planner.geometry import Place, Point


def waypoints_among(features: Iterable[Feature], source: Source) -> WaypointFile:
    spots, skipped = [], []
    home: tuple[float, ...] = ()
    for feature in features:
        if feature.is_route:
            start = feature.lines[0][0]
            home = (*degrees_of(start), *(start[2:] if feature.datum is Datum.SEA else ()))
            continue
        skipped += ["line"] * len(feature.lines) + ["polygon"] * len(feature.polygons)
        if not feature.points:
            skipped += [] if feature.lines or feature.polygons else ["feature without a shape"]
            continue
        record = Record.of(feature.place, feature.properties, MAP_SYNONYMS)
        if record.has("radius") and not record.has("score"):
            skipped.append("circle")
            continue
        for point in feature.points:
            # Programs that know no altitude write 0.
            altitude = (point[2], feature.datum) if feature.datum and any(point[2:]) else None
            spot = spot_of(record, degrees_of(point), altitude)
            spots.append(replace(spot, id_may_repeat=True) if feature.points[1:] else spot)
    source.report_skipped(skipped, "only points are waypoints")
    return WaypointFile(source.path, spots, home)


def features_of(flight: Flight) -> Iterator[Feature]:
    """The route, its waypoints and the zones. Altitudes are above sea level if that is known."""
    plan, sea = flight.plan, flight.home_altitude
    datum = Datum.HOME if sea is None else Datum.SEA

    def position(point: Point) -> Position:
        return (*flight.degrees(point)[::-1], round(flight.height(point) + (sea or 0), 3))

    figures = ("score", "penalty", "net_score", "flight_time", "t_safe", "t_max")
    totals = {name: round(getattr(plan, name), 3) for name in figures}
    route = [list(map(position, plan.path))]
    yield Feature({"name": "Route", "kind": "route", **totals}, lines=route, datum=datum)
    for order, (waypoint, index) in enumerate(zip(plan.waypoints, plan.pose_indices, strict=True)):
        properties = {
            "id": waypoint.id,
            "name": waypoint.id,
            "kind": "waypoint",
            "order": order + 1,
            "alt_rel": flight.height(waypoint.position),
            "score": waypoint.score,
            "dwell_time": waypoint.dwell_time,
            "required": waypoint.required,
            "arrival_time": round(plan.arrival_times[index], 1),
        }
        yield Feature(properties, points=[position(waypoint.position)], datum=datum)
    for zone in flight.zones:
        rings = [
            [flight.degrees(corner)[::-1] for corner in _closed(ring, anticlockwise=not number)]
            for number, ring in enumerate((outline(zone), *zone.holes))
        ]
        properties = {"name": zone.name, "kind": "zone", "keep_in": zone.keep_in}
        yield Feature(properties, polygons=[rings])


def _closed(ring: Sequence[Place], anticlockwise: bool) -> list[Place]:
    closed = [*ring, ring[0]]
    area = sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in zip(ring, closed[1:], strict=True))
    return closed if (area > 0) == anticlockwise else closed[::-1]
