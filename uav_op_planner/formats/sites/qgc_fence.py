"""The geofence of an exported .plan."""

from collections.abc import Sequence
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.geometry import Place


def geofence(flight: Flight) -> dict[str, Any]:
    circles, polygons = [], []
    for zone in flight.zones:
        if zone.radius:
            circle = {"center": flight.degrees(zone.corners[0]), "radius": zone.radius}
            circles.append({"version": 1, "inclusion": zone.keep_in, "circle": circle})
            continue
        for ring, inclusion in _without_holes(zone, flight.home[:2]):
            corners = list(map(flight.degrees, ring))
            polygons.append({"version": 1, "inclusion": inclusion, "polygon": corners})
    return {"version": 2, "circles": circles, "polygons": polygons}


def _without_holes(zone: Zone, home: Place) -> list[tuple[Sequence[Place], bool]]:
    """Plain polygons, each with whether to stay inside, that confine a flight from home alike."""
    import shapely

    if zone.keep_in:
        return [(zone.corners, True), *((hole, False) for hole in zone.holes)]
    around = [hole for hole in zone.holes if shapely.contains_xy(shapely.Polygon(hole), *home)]
    return [(around[0], True)] if around else [(zone.corners, False)]
