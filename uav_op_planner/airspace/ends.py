"""How a route leaves its start and reaches its goal: vertically, and out of any zone or buffer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from uav_op_planner.airspace.corridor import TOLERANCE
from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.airspace.routing import over_ground
from uav_op_planner.airspace.sector import Sector
from uav_op_planner.airspace.wording import from_home, named
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Place, Point

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.free_area import FreeArea
    from uav_op_planner.airspace.keep_out.volumes import Volumes

#: A vehicle this many metres deep in a zone's floor or ceiling, or less, leaves it vertically.
_SHALLOW = 5.0
#: A start this near the ground is a take-off.
_ON_THE_GROUND = 1.5


class Ends:
    def __init__(self, sector: Sector, start: Point, goal: Point) -> None:
        self._sector, self._start, self._goal = sector, start, goal
        if math.isnan(sector.ground(np.array([goal]))[0][0]):
            raise NoRouteError(
                "The terrain model has no height at the goal, "
                f"{from_home(goal, sector.rules.home)}.",
                ErrorCode.NO_PATH,
            )
        is_down = start[2] <= sector.ground(np.array([start]))[0][0] + _ON_THE_GROUND
        head, climb = [start], sector.rules.takeoff_altitude if is_down else 0.0
        way_out: Sequence[Place] = ()
        way_in: Sequence[Place] = ()
        self._goal_area: FreeArea | None = None
        if volumes := sector.volumes:
            with sector.lock:
                at_goal, around_goal, over_goal = self._layers_at(volumes, goal)
                self._check_headroom(volumes, goal, at_goal)
                self._goal_area = volumes.area_around(around_goal, goal[:2])
                way_in = self._goal_area.exits(goal[:2], goal[:2])[1]
                head += self._out_vertically(volumes, over_goal & ~at_goal)
                around_start = self._layers_at(volumes, head[-1], climb)[1] & (at_goal | ~over_goal)
                area = volumes.area_around(around_start, start[:2])
                way_out = area.exits(start[:2], goal[:2])[0]
        #: The points with which every route begins, and those with which it ends.
        self.departure = head[:-1] + self._leaving(head[-1], way_out, climb)
        self.approach = self._leaving(goal, way_in)[::-1]

    def is_hop(self, one: Point, other: Point) -> bool:
        """A vehicle that is landing, or at a low waypoint, must not climb just to come down."""
        sector = self._sector
        if math.dist(one[:2], other[:2]) > sector.rules.acceptance_radius:
            return False
        if max(one[2], other[2]) >= self._band(one[:2])[0]:
            return False
        ends = np.array([one, other])
        is_low = (ends[:, 2] < sector.ground(ends)[0] + sector.clearance).any()
        if is_low and (one, other) != (self._start, self._goal):
            return False
        with sector.lock:
            return sector.volumes is None or sector.volumes.allows_hop(ends, *sector.ground(ends))

    def shortcut(self) -> list[Point] | None:
        """On its way in to a goal inside a buffer, the vehicle is not led out again."""
        start, goal, slack = self._start, self._goal, self._sector.rules.acceptance_radius
        if self._goal_area is None:
            return None
        with self._sector.lock:
            way = self._goal_area.way_within_buffer(start[:2], goal[:2], slack)
        if way is None:
            return None
        *there, last = self._leaving(start, way)
        first, *down = self._leaving(goal, ())[::-1]
        return [*there, *self._over_ground([last, first]), *down]

    def _band(self, place: Place, climb: float = 0.0) -> tuple[float, float]:
        """The heights between which legs begin and end at a place, after a take-off's `climb`."""
        sector = self._sector
        (top,), (bottom,) = sector.ground(np.array([place]))
        least = max(max(sector.rules.clearance_altitude, climb) or -math.inf, sector.transit)
        if math.isnan(top):
            return -math.inf, math.inf
        highest = max(bottom + sector.max_height, top + sector.transit)
        return float(min(top + least, highest)), float(highest)

    def _leaving(self, end: Point, way: Sequence[Place], climb: float = 0.0) -> list[Point]:
        points = [end]
        if end[2] < (least := self._band(end[:2], climb)[0]) - TOLERANCE:
            points.append((end[0], end[1], least))
        height = points[-1][2]
        sideways = [(x, y, max(height, self._band((x, y))[0])) for x, y in way]
        points[-1:] = self._over_ground([points[-1], *sideways])
        x, y, height = points[-1]
        if height > (highest := self._band((x, y))[1]) + TOLERANCE:
            points.append((x, y, highest))
        return points

    def _over_ground(self, points: list[Point]) -> list[Point]:
        return [(x, y, z) for x, y, z in over_ground(self._sector, np.array(points)).tolist()]

    def _layers_at(
        self, volumes: Volumes, end: Point, climb: float = 0.0
    ) -> tuple[Flags, Flags, Flags]:
        """The layers that an end's climb meets, those to keep out of, and all over or under it."""
        column = np.array([end, (*end[:2], np.clip(end[2], *self._band(end[:2], climb)))])
        sides = volumes.sides(column, *self._sector.ground(column))
        met = sides.within[0] & ~(sides.below.all(axis=0) | sides.above.all(axis=0))
        return met, met | sides.level[1], sides.within[0]

    def _check_headroom(self, volumes: Volumes, goal: Point, met: Flags) -> None:
        """Raises NO_PATH if the goal is under a zone that the way down to it would begin in."""
        sector, place = self._sector, np.array([goal])
        rules, (top, bottom) = sector.rules, sector.ground(place)
        under = met & volumes.sides(place, top, bottom).below[0]
        for layer in (volumes.layers[index] for index in np.flatnonzero(under)):
            if layer.obstacle.covers(place, 0.0)[0]:
                height, setting = max(
                    (sector.clearance, "terrain.clearance"),
                    (rules.clearance_altitude, "mission.clearance_altitude"),
                    (rules.transit_altitude, "mission.transit_altitude"),
                )
                room = round(layer.floor(bottom)[0] - top[0])
                raise NoRouteError(
                    f"The goal, {from_home(goal, rules.home)}, is under "
                    f"{named(layer.zone, rules.home[2])}, and {setting} is {height:g} m. With "
                    f"keep_out.buffer, there is room for less than {room} m under its floor.",
                    ErrorCode.NO_PATH,
                )

    def _out_vertically(self, volumes: Volumes, over_goal: Flags) -> list[Point]:
        """Out of a layer's floor or ceiling, if that is near or the goal is not beside it."""
        sector, (x, y, z) = self._sector, self._start
        start = np.array([self._start])
        top, bottom = sector.ground(start)
        sides = volumes.sides(start, top, bottom)
        if not sides.inside.any():
            return []
        layers = [volumes.layers[index] for index in np.flatnonzero(sides.within[0])]
        limits = np.hstack([[layer.floor(bottom), layer.ceiling(top)] for layer in layers])
        least, highest = self._band((x, y))
        furthest = math.inf
        if not (sides.inside[0] & over_goal).any():
            furthest = sector.rules.keep_out.buffer + _SHALLOW
        heights = [
            height
            for height in (limits + np.array([[-0.01], [0.01]])).ravel().tolist()
            if max(least, top[0]) <= height <= highest
            and abs(height - z) < furthest
            and not ((limits[0] < height) & (height < limits[1])).any()
        ]
        return [(x, y, min(heights, key=lambda height: abs(height - z)))] if heights else []
