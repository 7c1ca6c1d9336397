"""The ways home that a mission carries, so that going home needs no upload.

Each is a short list of points that ends in a landing. The vehicle joins one by flying straight at
any of its points: on our word, or on a failsafe that is set to follow a return path.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from uav_op_planner.airspace.airways import Airways, Ways
from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.returns import along
from uav_op_planner.autopilot.route import RETURN_PATH_START, WAY_HOME, OnboardItem, steps_of
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.errors import NoRouteError
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, MissionItem
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.geometry import Point, distance_to_leg
from uav_op_planner.model.plan import FlightPath, Plan

#: The ways are made for this many points of the first route, and as many other places.
_MOST_SAMPLES = 120
#: The most points of all the ways to the goal, and the most other places that get a way.
_MOST_POINTS, _MOST_PLACES = 60, 6
#: A place needs no way of its own if another is no more than this factor and these metres longer.
_DETOUR, _SLACK = 1.1, 20.0

Way = list[Point]


class ClearLines:
    """Which straight lines can be flown. A route hugs its buffer, so half of that is enough."""

    def __init__(self, site: FlyingSite, fence: Sequence[Zone], share: float = 0.5) -> None:
        rules = site.config.rules
        rules = replace(
            rules, keep_out=replace(rules.keep_out, buffer=share * rules.keep_out.buffer)
        )
        if share < 1:
            rules = replace(
                rules, terrain=replace(rules.terrain, clearance=share * rules.terrain.clearance)
            )
        airspace = replace(site.airspace, zones=(*site.airspace.zones, *fence))
        self._airways, self._home = Airways(airspace, rules, site.config.vehicle), site.home

    def ways(self, goal: Point, points: Sequence[Point]) -> Ways:
        return self._airways.open(goal, goal, np.array(points, dtype=float).reshape(-1, 3))

    def are_clear(self, legs: Sequence[tuple[Point, Point]]) -> list[bool]:
        return self.ways(self._home, [point for leg in legs for point in leg]).are_clear(legs)


class WaysAboard:
    """The ways for one job, whichever routes are flown for it."""

    def __init__(self, site: FlyingSite, fence: Sequence[Zone], plan: Plan) -> None:
        self._site, self._sight = site, ClearLines(site, fence)
        waypoints = site.waypoints or plan.waypoints
        #: A line's speed or its camera must be ended by the items with which a way begins.
        self._is_plain = not any(w.actions or w.speed or w.onward_speed for w in waypoints)
        routing, goal = ClearLines(site, fence, share=1.0), plan.path[-1]
        route = [p for p in along(plan.path[1:-1], _MOST_SAMPLES) if p[:2] != goal[:2]]
        reach = plan.t_max * site.config.vehicle.cruise_speed / 2
        others = [p for w in waypoints for p in w.points if math.dist(p, goal) < reach]
        others = others[:: len(others) // _MOST_SAMPLES + 1]
        self.ways = [routing.ways(goal, []).approach]
        for places in (route, others):
            self._cover(places, routing.ways(goal, places).homeward(places))
        #: Whether a failsafe that follows a return path is clear from all of the route.
        self.are_clear = all(self._sight.are_clear([(p, self._joined(p)) for p in route]))
        self._to_goal = len(self.ways)
        elsewhere = {site.home, *site.config.mission.places} - {goal}
        for place in sorted(elsewhere, key=lambda place: math.dist(place, goal))[:_MOST_PLACES]:
            try:
                self.ways.append(routing.ways(place, []).approach)
            except NoRouteError:
                continue

    @property
    def has_detours(self) -> bool:
        return self._to_goal > 1

    def steps(self, marked: bool) -> list[OnboardItem]:
        """With `marked`, the ways to the goal are return paths to the autopilot."""
        found, site = [], self._site
        for number, way in enumerate(self.ways):
            if marked and number < self._to_goal:
                found.append(
                    OnboardItem(MissionItem(RETURN_PATH_START, GLOBAL_RELATIVE_ALT, (0.0,) * 7))
                )
            path = ((way[0][0], way[0][1], way[0][2] + 1), *way)
            plan = FlightPath(path).at_speed(site.config.vehicle.cruise_speed)
            flight, earlier = site.upload(plan, is_px4=False), site.waypoints
            steps = steps_of(plan, items_of(flight, lambda _: None, airborne=True, earlier=earlier))
            found += [step for step in steps if step.point or not self._is_plain]
        return [replace(step, route=WAY_HOME) for step in found]

    def _cover(self, places: Sequence[Point], own: Sequence[Way | None]) -> None:
        """Add the ways of those places that the others do not serve, the longest first."""
        known = [(p, way) for p, way in zip(places, own, strict=True) if way]
        if all(len(way) == len(self.ways[0]) for _, way in known) and len(self.ways) == 1:
            return
        pending = sorted(known, key=lambda each: -length([each[0], *each[1]]))
        while sum(map(len, self.ways)) < _MOST_POINTS:
            # A new way may draw a failsafe's return that was clear before.
            is_clear = self._sight.are_clear([(p, self._joined(p)) for p, _ in pending])
            unserved = (
                number
                for number, (place, way) in enumerate(pending)
                if not (is_clear[number] and self._serves(place, way))
            )
            if (number := next(unserved, None)) is None:
                return
            place, way = pending.pop(number)
            self.ways.append([place, *way])

    def _serves(self, place: Point, own: Way) -> bool:
        longest = _DETOUR * length([place, *own]) + _SLACK
        entries = [
            way[index]
            for way in self.ways
            for index in range(len(way) - 1 if self._is_plain else 1)
            if length([place, *way[index:]]) <= longest
        ]
        return any(self._sight.are_clear([(place, entry) for entry in entries]))

    def _joined(self, place: Point) -> Point:
        """The point that ArduPilot makes for: the end of the nearest leg of any return path."""
        legs = (leg for way in self.ways for leg in zip((way[0], *way[:-2]), way[:-1], strict=True))
        return min(legs, key=lambda leg: distance_to_leg(place, *leg))[1]


def length(path: Sequence[Point]) -> float:
    return sum(map(math.dist, path, path[1:]))


def lengths_left(path: Sequence[Point]) -> list[float]:
    """From each point to the end."""
    return [*accumulate(map(math.dist, path[::-1], path[-2::-1]), initial=0.0)][::-1]
