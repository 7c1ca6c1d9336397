"""Where to land when the goal is out of reach, and what to tell the pilot then."""

from __future__ import annotations

import math

from uav_op_planner.errors import NoRouteError
from uav_op_planner.flight.budget import Outlook
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.situation import Situation
from uav_op_planner.geometry import Point
from uav_op_planner.model.vehicle import Vehicle

#: Seconds that another place must save, for the turn towards it and to be worth the walk.
_LEAST_SAVING = 10.0

LAND_NOW = "LAND NOW: no landing place is in reach."
RETURN_NOW = "RETURN NOW: the pack only just holds the way home."
LANDS_LOW = "The way home ends below battery.min_level."


def better_place(situation: Situation, sortie: PlanInForce, outlook: Outlook) -> Point | None:
    """The nearest landing place, if the goal is out of reach and that place is less so."""
    goal = sortie.goal or situation.home
    places = {situation.home, *situation.config.mission.places} - {goal}
    if not (places and outlook.in_flight) or situation.is_landing(sortie):
        return None
    to_goal = _cost(situation, sortie, goal)
    if to_goal <= outlook.reach:
        return None
    cost, place = min((_cost(situation, sortie, place), place) for place in places)
    return place if cost + _LEAST_SAVING < to_goal else None


def alarm(situation: Situation, sortie: PlanInForce, outlook: Outlook) -> str:
    """What only the pilot can still do, if anything."""
    if not outlook.in_flight or situation.is_blind or situation.is_landing(sortie):
        return ""
    is_theirs = not situation.phase.takes_replans or not situation.config.mission.replan
    needed = outlook.needed
    if is_theirs:
        needed = _cost(situation, sortie, sortie.goal or situation.home)
    elif sortie.track.next_waypoint is not None:
        return ""
    if needed > outlook.t_empty and (is_theirs or not better_place(situation, sortie, outlook)):
        return LAND_NOW
    if is_theirs:
        spare = min(
            situation.spare_from_here(sortie, outlook.envelope), outlook.limits.t_max - needed
        )
        is_coming = situation.is_homeward(sortie)
        return RETURN_NOW if spare < 0 and not is_coming else ""
    return LANDS_LOW if needed > outlook.reach + outlook.tolerance else ""


def diverting(place: Point, home: Point) -> str:
    east, north = place[0] - home[0], place[1] - home[1]
    bearing = math.degrees(math.atan2(east, north)) % 360
    where = f"{math.hypot(east, north):.0f} m from home, at {bearing:.0f} deg"
    return f"DIVERTING to land {'at home' if place == home else where}. The goal is out of reach."


def _cost(situation: Situation, sortie: PlanInForce, place: Point) -> float:
    vehicle = Vehicle(situation.origin(sortie), [place], wind=situation.wind, pace=situation.pace)
    try:
        return situation.planner.follow(vehicle).cost
    except NoRouteError:
        return math.inf
