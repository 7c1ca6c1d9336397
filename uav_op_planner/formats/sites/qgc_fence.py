"""The geofence of an exported .plan."""

from typing import Any

from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.model import PlacedPlan


def geofence(flight: PlacedPlan, warn: Warn) -> dict[str, Any]:
    circles: list[dict[str, Any]] = []
    polygons: list[dict[str, Any]] = []
    if flight.zones:
        # Loads shapely, which a mission without zones never needs.
        from uav_op_planner.formats.zones.fence import SMALLEST_CAPACITY, fence_for

        capacity = SMALLEST_CAPACITY - bool(flight.setup.breach_return)
        for zone in fence_for(flight, capacity, warn).zones:
            corners = list(map(flight.degrees, zone.corners))
            entry = {"version": 1, "inclusion": zone.keep_in}
            if zone.radius:
                circles.append({**entry, "circle": {"center": corners[0], "radius": zone.radius}})
            else:
                polygons.append({**entry, "polygon": corners})
    return {"version": 2, "circles": circles, "polygons": polygons}
