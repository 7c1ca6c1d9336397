"""Where a mission takes the vehicle off its path: round loiter circles, and to rally points."""

import math
from collections.abc import Iterator

import numpy as np

from uav_op_planner.airspace import inspection
from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.text import quoted
from uav_op_planner.formats.sites.commands import value
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, outline
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array

#: ArduCopter's CIRCLE_RADIUS by default, for loiter turns that give none.
_USUAL_RADIUS = 10.0


def circle_problems(flight: PlacedPlan) -> list[str]:
    """A path holds only the centre of loiter turns."""
    found = []
    for waypoint in flight.plan.waypoints:
        for action in waypoint.actions:
            if action.command == Command.NAV_LOITER_TURNS:
                x, y, z = waypoint.points[max(action.first, 0)]
                radius = abs(value(action, 3)) or _USUAL_RADIUS
                rim = [(*place, z) for place in outline(Zone("", ((x, y),), radius))]
                met = inspection.problems(flight.airspace, flight.config.rules, [*rim, rim[0]])
                found += [f"The loiter turns at {quoted(waypoint.id)}: {each}" for each in met]
    return found


def refuges(setup: MissionSetup, frame: LocalFrame | None, home: Point) -> dict[str, Point]:
    """Where a failsafe may fly instead of home, by name."""
    named = {f"rally point {n}": point for n, point in enumerate(setup.rally_points, 1)}
    named |= {"the breach return point": setup.breach_return} if setup.breach_return else {}
    if frame is None:
        return {}
    return {
        name: (*frame.to_local(a, b), home[2] + height) for name, (a, b, height) in named.items()
    }


def refuge_problems(flight: PlacedPlan) -> list[str]:
    """What a failsafe meets at a rally point, or on its straight way to the nearest."""
    places, terrain = refuges(flight.setup, flight.frame, flight.home), flight.airspace.terrain
    path, found = np.array(flight.plan.path), []
    rallies = [flight.home, *list(places.values())[: len(flight.setup.rally_points)]]
    nearest = np.linalg.norm(path[:, None, :2] - np.array(rallies)[:, :2], axis=2).argmin(axis=1)
    for number, (name, (x, y, z)) in enumerate(places.items(), 1):
        ground = float(terrain.heights(np.array([(x, y)]))[0]) if terrain else flight.home[2]
        top, foot = np.array([(x, y, z)]), np.array([(x, y, np.fmin(ground, z))])
        faults = [
            f"{'outside the fence' if zone.keep_in else 'in the zone'} {quoted(zone.name)}"
            for zone in _entered(flight, top, foot)
        ]
        if math.isnan(ground):
            faults.append("over ground that the terrain model lacks")
        elif terrain and z < ground:
            faults.append(f"{ground - z:.0f} m under the ground")
        found += [f"A failsafe may fly to {name}, which is {fault}." for fault in faults]
        if not faults and len(starts := path[nearest == number]):
            starts[:, 2] = np.maximum(starts[:, 2], z)
            ends = np.column_stack([np.broadcast_to((x, y), (len(starts), 2)), starts[:, 2]])
            found += [
                f"A failsafe may fly straight to {name}, "
                f"{'out of the fence' if zone.keep_in else 'through the zone'} {quoted(zone.name)}."
                for zone in _entered(flight, starts, ends)
            ]
    return found


def _entered(flight: PlacedPlan, begins: Array, ends: Array) -> Iterator[Zone]:
    terrain = flight.airspace.terrain
    grid = terrain.window(Box.around(np.vstack([begins, ends])).grown(1.0)) if terrain else None
    for zone, *_ in inspection.entered(flight.airspace, flight.config.rules, grid, begins, ends):
        yield zone
