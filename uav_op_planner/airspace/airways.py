"""What planning asks: where a vehicle may fly, the way from A to B, and what the ways cost."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from uav_op_planner.airspace import cylinder
from uav_op_planner.airspace.ends import Ends
from uav_op_planner.airspace.matrix import row_blocks, straight_times
from uav_op_planner.airspace.model import Airspace, SkipReason
from uav_op_planner.airspace.obstacles import lifted, line_obstacles, point_obstacles
from uav_op_planner.airspace.polylines import Vias, grouped
from uav_op_planner.airspace.routing import Router
from uav_op_planner.airspace.sector import Sector
from uav_op_planner.airspace.settings import Rules
from uav_op_planner.airspace.table import LegTable, polyline_costs
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array, Wind, costs_between
from uav_op_planner.vehicle.settings import VehicleSettings

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.nearby import ZoneIndex

Leg = tuple[Point, Point]
#: A sector reaches this many metres beyond the mission, and this part of its size.
_MARGIN, _MARGIN_SHARE = 400.0, 0.1
#: Metres within a sector's edge, and its buffer, in which a point asks for a new sector.
_RIM = 20.0
#: Metres from home within which the ground is home's, whatever the model says.
_AT_HOME = 5.0


class Airways:
    """For one airspace, vehicle and set of rules. Several threads may use it at once.

    It keeps the last sector and table of legs, so that a replan builds neither again.
    """

    def __init__(self, airspace: Airspace, rules: Rules, vehicle: VehicleSettings) -> None:
        self.airspace = airspace = cylinder.walled(airspace, rules)
        self.rules, self.vehicle = rules, vehicle
        #: Whether anything may bend a leg.
        self.restricts = airspace != Airspace() or rules.transit_altitude > 0
        self.table: LegTable | None = None
        self._index: ZoneIndex | None = None
        if airspace.zones:
            from uav_op_planner.airspace.keep_out.nearby import ZoneIndex

            self._index = ZoneIndex(airspace.zones, rules.keep_out.buffer)
        if airspace.terrain:
            rules.terrain.check_room("mission.transit_altitude", rules.transit_altitude)
        if airspace.terrain or (self._index and self._index.is_crowded):
            self._sector = self._sector_around(np.array([rules.home]))
        else:
            self._sector = Sector(airspace, rules, airspace.zones, None)

    def for_vehicle(self, vehicle: VehicleSettings) -> Airways:
        """The same ways at other speeds."""
        airways = copy.copy(self)
        airways.vehicle, airways.table = vehicle, self.table and self.table.for_vehicle(vehicle)
        return airways

    def open(self, start: Point, goal: Point, points: Array) -> Ways:
        """The ways of a flight that may visit `points`. Raises NO_PATH."""
        sector, needed = self._sector, np.vstack([start, goal, points])
        if (
            sector.box
            and not sector.box.grown(-_RIM - self.rules.keep_out.buffer).holds(needed).all()
        ):
            sector = self._sector = self._sector_around(needed)
        return Ways(self, sector, start, goal)

    def highest_ground(self, point: Point) -> float:
        """The z up to which a vehicle there may be standing. It reads no file."""
        home = self.rules.home
        if self._sector.grid is None or math.dist(point[:2], home[:2]) < _AT_HOME:
            return home[2]
        # Elsewhere the model may be off, though by less than the clearance allows for.
        top = float(self._sector.ground(np.array([point]))[0][0]) + self._sector.clearance / 2
        return home[2] if math.isnan(top) else top

    def _sector_around(self, points: Array) -> Sector:
        box = Box.around(points)
        box = box.grown(_MARGIN + _MARGIN_SHARE * box.side + 2 * self.rules.keep_out.buffer)
        zones = self.airspace.zones
        if self._index:
            box = self._index.with_ways_round(box)
            zones = tuple(self._index.within(box)) if self._index.is_crowded else zones
        return Sector(self.airspace, self.rules, zones, box)


class Ways:
    """The ways of one flight. Every route begins with `departure` and ends with `approach`.

    Only a hop, a short leg between two low points, does without.
    """

    def __init__(self, airways: Airways, sector: Sector, start: Point, goal: Point) -> None:
        self._airways, self._sector, self._vehicle = airways, sector, airways.vehicle
        self._goal, self._ends = goal, Ends(sector, start, goal)
        self.departure, self.approach = self._ends.departure, self._ends.approach
        self.is_hop = self._ends.is_hop
        self._is_open_sky = sector.grid is None and sector.volumes is None
        #: False once `costs` has given estimates, which `leg_costs` can put right.
        self.is_exact = True
        self._known: dict[tuple[Leg, bool], list[Point] | None] = {}

    def obstacles(self, points: Array) -> dict[int, SkipReason]:
        """By index, the points that no route can visit."""
        outside = np.flatnonzero(cylinder.is_outside(self._sector.rules, points)).tolist()
        found = point_obstacles(self._sector, points, self._goal)
        return found | dict.fromkeys(outside, SkipReason.OUTSIDE_FENCE)

    def line_obstacles(self, lines: Sequence[Sequence[Point]]) -> dict[int, SkipReason]:
        """By index, the lines that cannot be flown whole."""
        return line_obstacles(self._sector, lines, self._goal) | {
            index: SkipReason.OUTSIDE_FENCE
            for index, line in enumerate(lines)
            if cylinder.is_outside(self._sector.rules, np.array(line)).any()
        }

    def are_clear(self, legs: Sequence[Leg]) -> list[bool]:
        """Whether each can be flown as a straight line."""
        return [vias == [] for vias in self._routed(legs, straight=True)]

    def homeward(self, places: Sequence[Point]) -> list[list[Point] | None]:
        """The points that follow each place on its way to the goal, if it has one."""
        found = self._transits_if_any([(place, self.approach[0]) for place in places])
        return [None if vias is None else [*vias, *self.approach] for vias in found]

    def vias(self, legs: Sequence[Leg]) -> list[list[Point]]:
        """The points within each leg of a route from start to goal. Raises NO_PATH."""
        if len(legs) == 1:
            if self.is_hop(*legs[0]):
                return [[]]
            if (shortcut := self._ends.shortcut()) is not None:
                return [_between(legs[0], shortcut)]
        heads, tails = [[origin] for origin, _ in legs], [[target] for _, target in legs]
        hops = {number for number in (0, len(legs) - 1) if self.is_hop(*legs[number])}
        if 0 not in hops:
            heads[0] = self.departure
        if len(legs) - 1 not in hops:
            tails[-1] = self.approach
        numbers = [number for number in range(len(legs)) if number not in hops]
        inner = self._transits([(heads[number][-1], tails[number][0]) for number in numbers])
        found = dict(zip(numbers, inner, strict=True))
        return [
            _between(leg, [*heads[number], *found.get(number, ()), *tails[number]])
            for number, leg in enumerate(legs)
        ]

    def along(self, lines: Sequence[Sequence[Point]]) -> list[list[list[Point]]]:
        """For each part of each line, the bends in height that it needs. Raises NO_PATH."""
        parts = [list(pairwise(line)) for line in lines]
        found = iter(self._needed([leg for legs in parts for leg in legs], straight=True))
        return [[next(found) for _ in legs] for legs in parts]

    def costs(
        self, points: Array, nearby: Array, wind: Wind, cancel: threading.Event | None = None
    ) -> Array:
        """The matrix between the departure's end (first), `points` and the approach (last).

        Legs are also prepared for the points in `nearby`, which a replan may need.
        """
        sector, vehicle = self._sector, self._vehicle
        given = np.vstack([self.departure[-1], points, self.approach[0]])
        nodes = lifted(sector, given)
        if self._is_open_sky:
            costs = straight_times(vehicle, nodes, wind, cancel)
        else:
            costs = self._from_table(nodes, lifted(sector, nearby), wind, cancel)
        if (nodes != given).any():
            up = costs_between(vehicle, given, nodes, wind)
            down = costs_between(vehicle, nodes, given, wind)
            for rows in row_blocks(len(nodes), cancel):
                costs[rows] += up[rows, None] + down
                gaps = np.hypot(*(given[rows, None, axis] - given[:, axis] for axis in (0, 1)))
                one, other = np.nonzero(gaps <= sector.rules.acceptance_radius)
                costs[rows][one, other] = costs_between(
                    vehicle, given[rows][one], given[other], wind
                )
        return costs

    def leg_costs(self, origins: Array, targets: Array, wind: Wind, rough: bool = False) -> Array:
        """Of legs between waypoints: as they are flown, or as `rough` as the matrix has them."""
        legs = list(zip(_tuples(origins), _tuples(targets), strict=True))
        found = self._transits_if_any(legs, rough)
        points = np.reshape([point for vias in found for point in vias or ()], (-1, 3))
        numbers = np.repeat(np.arange(len(legs)), [len(vias or ()) for vias in found])
        vias = Vias(points, numbers, np.array([vias is None for vias in found], dtype=bool))
        return polyline_costs(self._vehicle, origins, targets, vias, wind)[0]

    def _from_table(
        self, nodes: Array, nearby: Array, wind: Wind, cancel: threading.Event | None
    ) -> Array:
        sector, table, needed = self._sector, self._airways.table, _tuples(nodes[1:])
        if not (
            table
            and table.sector is sector
            and all(point in table.rows for point in needed)
            and (table.is_exact or table.rows[needed[-1]] == len(table.points) - 1)
        ):
            others = np.unique(np.vstack([nodes[1:-1], nearby]), axis=0)
            points = np.vstack([others[(others != nodes[-1]).any(axis=1)], nodes[-1]])
            table = self._airways.table = LegTable(sector, self._vehicle, points, cancel)
        self.is_exact = table.is_exact and not (sector.volumes and sector.volumes.crowd)
        # The start borrows the goal's row and column, which are then overwritten.
        rows = np.array([table.rows[point] for point in [needed[-1], *needed]])
        costs = table.matrix(rows, wind, cancel)
        targets = np.arange(len(nodes))
        vias = Router(sector, nodes, sector.transit, rough=True).legs(
            np.zeros_like(targets), targets, cancel
        )
        starts = np.broadcast_to(nodes[0], nodes.shape)
        costs[0], costs[:, 0] = polyline_costs(self._vehicle, starts, nodes, vias, wind)
        return costs

    def _transits(self, legs: Sequence[Leg]) -> list[list[Point]]:
        return _all_found(legs, self._transits_if_any(legs))

    def _needed(self, legs: Sequence[Leg], straight: bool) -> list[list[Point]]:
        return _all_found(legs, self._routed(legs, straight))

    def _transits_if_any(
        self, legs: Sequence[Leg], rough: bool = False
    ) -> list[list[Point] | None]:
        """Legs that climb to the transit altitude first, unless they go next to nowhere."""
        sector = self._sector
        if not legs or sector.transit == sector.clearance:
            return self._routed(legs, False, rough)
        ends = _tuples(lifted(sector, np.reshape(legs, (-1, 3))))
        raised = list(zip(ends[::2], ends[1::2], strict=True))
        short = [leg for leg in legs if _length(leg) <= sector.rules.acceptance_radius]
        low = dict(zip(short, self._routed(short, straight=True), strict=True))
        found = [low.get(leg) for leg in legs]
        for number, vias in enumerate(self._routed(raised, False, rough)):
            if found[number] is None and vias is not None:
                found[number] = _between(
                    legs[number], [raised[number][0], *vias, raised[number][1]]
                )
        return found

    def _routed(
        self, legs: Sequence[Leg], straight: bool, rough: bool = False
    ) -> list[list[Point] | None]:
        if self._is_open_sky:
            return [[] for _ in legs]
        sector, known = self._sector, {} if rough else self._known
        if new := [leg for leg in dict.fromkeys(legs) if (leg, straight) not in known]:
            points, origins = np.array(new, dtype=float).reshape(-1, 3), 2 * np.arange(len(new))
            router = Router(sector, points, sector.clearance if straight else sector.transit, rough)
            vias = router.legs(origins, origins + 1, straight=straight)
            for leg, is_blocked in zip(new, vias.blocked, strict=True):
                known[leg, straight] = None if is_blocked else []
            for group in grouped(vias.legs):
                known[new[vias.legs[group[0]]], straight] = _tuples(vias.points[group])
        return [known[leg, straight] for leg in legs]


def _all_found(legs: Sequence[Leg], found: Sequence[list[Point] | None]) -> list[list[Point]]:
    for (origin, target), vias in zip(legs, found, strict=True):
        if vias is None:
            raise NoRouteError(
                f"The zones, their buffers and the ground leave no way from ({origin[0]:.1f}, "
                f"{origin[1]:.1f}) to ({target[0]:.1f}, {target[1]:.1f}).",
                ErrorCode.NO_PATH,
            )
    return [vias or [] for vias in found]


def _between(leg: Leg, points: Sequence[Point]) -> list[Point]:
    """Without the leg's own ends, and with no point twice in a row."""
    steps = pairwise([leg[0], *points])
    return [point for before, point in steps if point != before and point != leg[1]]


def _length(leg: Leg) -> float:
    return math.dist(leg[0][:2], leg[1][:2])


def _tuples(points: Array) -> list[Point]:
    return [(x, y, z) for x, y, z in points.tolist()]
