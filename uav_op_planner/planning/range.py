"""What one vehicle cannot visit even alone. No leg between two waypoints is timed for this."""

import math
from collections.abc import Sequence

import numpy as np

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import BUDGET_HEADROOM, PathTimer, positions
from uav_op_planner.planning.stops import Stops
from uav_op_planner.vehicle.legs import Array, can_hover, longest_ramp

#: What a second of waiting costs in a wind too strong to hover in.
_NO_WAITING = 1e9
#: Sums of the same legs in another order differ by less than this many seconds.
_ROUNDING = 1e-9


class Range:
    def __init__(
        self,
        config: Config,
        vehicle: Vehicle,
        timers: Sequence[PathTimer],
        waypoints: Sequence[Waypoint],
    ) -> None:
        """There is a timer for each of the vehicle's goals."""
        self.config, self.vehicle, timer = config, vehicle, timers[0]
        #: The most by which a matrix overrates a leg, as it does not know the corner's angle.
        self.doubt = longest_ramp(config.vehicle) * config.vehicle.load * vehicle.pace
        hovers = can_hover(config.vehicle, vehicle.wind)
        self.wait_cost = config.vehicle.load if hovers else _NO_WAITING
        #: By id, why no route can visit a waypoint.
        self.reasons = {w.id: SkipReason.NO_PATH for w in waypoints if w.dwell_time and not hovers}
        lines = [waypoint for waypoint in waypoints if waypoint.line]
        for index, reason in timer.ways.line_obstacles([line.points for line in lines]).items():
            self.reasons[lines[index].id] = reason
        for index, reason in timer.ways.obstacles(positions(waypoints)).items():
            self.reasons[waypoints[index].id] = reason

        self.stops = stops = Stops(w for w in waypoints if w.id not in self.reasons)
        least = [each.least_times(stops.entries) for each in timers]
        outward, homeward = least[0][0], np.min([home for _, home in least], axis=0)
        #: No less than this is spent at each stop, and on a trip to it alone.
        self.stays = timer.stay_costs(stops.all) + self._least_line_costs(stops)
        self.trips = outward + self.stays + homeward[stops.others]
        self.note_trips(stops, outward, self.trips)
        fails = np.all([t.has_no_way_home(stops.exits, outward + self.stays) for t in timers], 0)
        self.note(stops, fails, SkipReason.NO_WAY_HOME)
        #: The points that a replan might yet use.
        self.nearby = stops.entries[homeward <= BUDGET_HEADROOM * vehicle.fullest.t_max]

    def note_trips(self, stops: Stops, outward: Array, trips: Array) -> None:
        """Rule out by what it costs to get to each stop, and to do it and get home as well."""
        vehicle, settings = self.vehicle, self.config.vehicle
        climbs = np.maximum(stops.entries[:, 2] - vehicle.start[2], 0.0) * vehicle.pace
        arrivals = vehicle.clock + outward / settings.load - settings.climb_cost * climbs
        waits = np.maximum(stops.opens - arrivals, 0.0) * (not vehicle.may_delay) * self.wait_cost
        limit = vehicle.fullest.t_max + self.doubt + _ROUNDING
        is_late = arrivals > stops.closes + self.doubt + _ROUNDING
        self.note(stops, np.isinf(trips), SkipReason.NO_PATH)
        self.note(stops, trips > limit, SkipReason.OUT_OF_RANGE)
        self.note(stops, is_late | (trips + waits > limit), SkipReason.WINDOW)

    def note(self, stops: Stops, fails: np.ndarray, reason: SkipReason) -> None:
        """A line is ruled out only if it fails whichever way it is flown."""
        for index in np.flatnonzero(stops.in_every_way(fails)).tolist():
            self.reasons.setdefault(stops.all[index].id, reason)

    def _least_line_costs(self, stops: Stops) -> Array:
        settings, costs = self.config.vehicle, np.zeros(len(stops))
        for first, *others in (nodes for nodes in stops.nodes.values() if nodes[1:]):
            line = stops.all[first - 1]
            places = [point[:2] for point in line.points]
            speed = (line.speed or settings.cruise_speed) * settings.speed_factor
            costs[first - 1 : others[-1]] = sum(map(math.dist, places, places[1:])) / speed
        return costs * settings.load * self.vehicle.pace
