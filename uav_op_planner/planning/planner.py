"""One job and its vehicles in, one checked schedule out."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.inspection import problems
from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.errors import InputError
from uav_op_planner.geometry import Point
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.schedule import Schedule
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.bending import Bending
from uav_op_planner.planning.costs import LegCosts
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.paths import PathTimer
from uav_op_planner.planning.scheduling import schedule
from uav_op_planner.planning.ways_home import WaysHome
from uav_op_planner.solver.settings import MAX_TIME_LIMIT
from uav_op_planner.solver.team.problem import MAX_SORTIES

#: By default each pack gets solver.time_limit, up to this many.
_MOST_TIME_LIMITS = 5
_USUAL = SearchOptions()


class Planner:
    """For one vehicle's settings in one airspace. It keeps the ways that it has worked out.

    Several threads may use it at once.
    """

    def __init__(self, config: Config, airspace: Airspace | Sequence[Zone] = ()) -> None:
        self.config = config
        self.airspace = Airspace.of(airspace)
        allowed = self.airspace
        if config.mission.clear_return:
            from uav_op_planner.airspace.shadows import with_shadows

            mission = config.mission
            allowed = with_shadows(allowed, config.rules, mission.places, mission.return_height)
        self.airways = Airways(allowed, config.rules, config.vehicle)
        self._ways_home: WaysHome | None = None
        #: Whether anything may bend a leg.
        self.restricts = self.airways.restricts
        self.highest_ground = self.airways.highest_ground

    def plan(
        self, waypoints: Sequence[Waypoint], vehicle: Vehicle, options: SearchOptions = _USUAL
    ) -> Schedule:
        """As `plan_job`, for a fleet of one."""
        return _planned(waypoints, [(self, vehicle)], options)

    def at_airspeed(self, airspeed: float) -> "Planner":
        """For the same vehicle, whose top airspeed has turned out to be this."""
        planner, vehicle = copy.copy(self), replace(self.config.vehicle, max_airspeed=airspeed)
        planner.config = replace(self.config, vehicle=vehicle)
        planner.airways, planner._ways_home = self.airways.for_vehicle(vehicle), None
        planner.highest_ground = planner.airways.highest_ground
        return planner

    def is_clear(self, path: Sequence[Point]) -> bool:
        """Whether a path, flown just as it is, meets no zone and keeps off the ground."""
        return not (self.restricts and problems(self.airways.airspace, self.config.rules, path))

    def ways_home(self, goal: Point) -> WaysHome:
        if (found := self._ways_home) is None or found.goal != goal:
            found = self._ways_home = WaysHome(self.config, self.airways, goal)
        return found

    def follow(self, vehicle: Vehicle, order: Sequence[Waypoint] = ()) -> Plan:
        """That very order to the first goal on the first pack. It may exceed T_max, or be late.

        Raises NoRouteError with NO_PATH if wind, zones or ground leave no way to fly it.
        """
        goal, budget = vehicle.goals[0], vehicle.packs[0]
        timer = PathTimer(self.config, self.airways, vehicle, goal, order, visits_all=True)
        return timer.plan(order, budget, vehicle.clock)


def plan_job(job: Job, vehicles: Sequence[Vehicle], options: SearchOptions = _USUAL) -> Schedule:
    """The best schedule that is found within the time limit.

    Raises NoRouteError, or PlannerError with CANCELLED if cancelled before any route exists.
    """
    if not vehicles:
        raise InputError("There must be a vehicle.")
    options.on_stage("Preparing the airspace")
    return _planned(job.left, [(planner_for(job, each), each) for each in vehicles], options)


def planner_for(job: Job, vehicle: Vehicle) -> Planner:
    return Planner(vehicle.config or job.config, job.airspace)


def _planned(
    waypoints: Sequence[Waypoint], fleet: Sequence[tuple[Planner, Vehicle]], options: SearchOptions
) -> Schedule:
    config = fleet[0][0].config
    if (packs := sum(len(vehicle.packs) for _, vehicle in fleet)) > MAX_SORTIES:
        raise InputError(f"{packs} packs are over the limit of {MAX_SORTIES}.")
    usual = min(config.solver.time_limit * min(packs, _MOST_TIME_LIMITS), MAX_TIME_LIMIT)
    can_wait = all(vehicle.may_delay for _, vehicle in fleet)
    effort = Effort(replace(config.solver, time_limit=usual), options.time_limit, can_wait)
    waypoints = check_waypoints(waypoints, config.max_waypoints)
    bending = None
    if any(waypoint.reach for waypoint in waypoints):
        bending = Bending(waypoints, config, fleet[0][0].airways, fleet[0][1])
        waypoints = bending.waypoints
    costs = [LegCosts(own.config, own.airways, vehicle, waypoints) for own, vehicle in fleet]
    return schedule(waypoints, costs, options, effort, bending)
