"""Routes through waypoints that have a reach: where each is done from, and which need no bend.

The engines see such a waypoint at one place. Their routes are then annealed on straight legs,
which know nothing of zones or wind, and each result is timed from its real path.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.errors import NoRouteError
from uav_op_planner.model.config import Config
from uav_op_planner.model.lines import turned_round
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint, moved, unmoved
from uav_op_planner.planning.attempts import PackTurn
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.passing import HEIGHT_SHARE, Passing
from uav_op_planner.planning.paths import positions
from uav_op_planner.planning.stops import Order
from uav_op_planner.planning.trimming import trimmed
from uav_op_planner.solver.bends import Bend, BendSearch, Disc, Speeds
from uav_op_planner.vehicle.legs import Array, leg_times

#: The share of the time that annealing takes: at least, and where every waypoint has a reach.
_LEAST_SHARE, _MOST_SHARE = 0.3, 0.92
#: The parts of a sortie's time left that each round takes. All but the first put its limit right.
_ROUND_SHARES = (0.85, 0.4, 0.5, 0.8)
#: Seconds by which the limit may be off without another round being worth it.
_CLOSE_ENOUGH = 0.02
#: A route is annealed among no more waypoints than these, the nearest to it.
_MOST_DISCS = 2000
#: Where the airspace may be in the way, these places are tried, in reaches from the centre.
_SPOTS = np.concatenate(
    [[0], *(size * np.exp(1j * np.arange(n) * math.tau / n) for size, n in ((0.5, 6), (1, 16)))]
)
#: Seconds that one point less in a mission is worth, and the least that a bend counts as.
_A_POINT, _LEAST_CORNER = 0.2, 1e-4
#: Metres of the leg by which the cost of a bend is measured.
_LONG = 1000.0


class Bending:
    def __init__(
        self, waypoints: Sequence[Waypoint], config: Config, airways: Airways, vehicle: Vehicle
    ) -> None:
        self._config = config
        wide = [unmoved(waypoint) for waypoint in waypoints if waypoint.reach]
        self.share = max(_MOST_SHARE * len(wide) / len(waypoints), _LEAST_SHARE)
        #: By id, the places that are left where the airspace takes some of a reach.
        self._spots: dict[str, list[tuple[float, float]]] = {}
        self._offered = {w.id: w for w in waypoints} | self._placed(wide, airways, vehicle)
        #: Each at the place of its reach that is nearest the goal.
        self.waypoints = tuple(self._offered.values())

    def as_offered(self, order: Order) -> list[Waypoint]:
        return [self._offered[stop.id] if stop.reach else stop for stop in order]

    def improve(
        self,
        turns: Sequence[PackTurn],
        starts: Sequence[Sequence[Order]],
        growth: Growth,
        effort: Effort,
        options: SearchOptions,
    ) -> list[Order]:
        """One sortie after another. Each of `starts` has an order for each; the first is best."""
        orders, taken = list(starts[0]), set[str]()
        for number, turn in enumerate(turns[: len(orders)]):
            later = {w.id for order in orders[number + 1 :] for w in order if not w.is_passable}
            shut = taken | later | turn.costs.range.reasons.keys()
            own = [[w for w in each[number] if w.id not in shut] for each in starts]
            wanted = [w for w in self.waypoints if w.id not in shut]
            part = effort.part(1 / (len(orders) - number))
            if plan := self._annealed(turn, own, wanted, growth, part, options):
                orders[number] = plan.waypoints
                taken.update(waypoint.id for waypoint in plan.collected)
            else:
                orders[number] = ()
        return orders

    def _annealed(
        self,
        turn: PackTurn,
        starts: Sequence[Order],
        wanted: Sequence[Waypoint],
        growth: Growth,
        effort: Effort,
        options: SearchOptions,
    ) -> Plan | None:
        config, vehicle, passing = (
            turn.costs.config,
            turn.costs.vehicle,
            Passing(wanted, self._config),
        )
        stops = self._stops(starts, wanted, vehicle)
        search = self._search(turn, stops, effort)
        numbers = {stop.id: number for number, stop in enumerate(stops)}

        def order_of(bends: Sequence[Bend]) -> list[Waypoint]:
            return [_as_bent(stops[bend.disc], bend) for bend in bends]

        def flown(order: Order) -> Plan | None:
            plan = trimmed(order, turn.trial, config.vehicle, vehicle, growth)
            return passing.along([plan])[0]

        routes = [search.taut([numbers[w.id] for w in each if w.id in numbers]) for each in starts]
        plans = [flown(starts[0]), *map(flown, map(order_of, routes))]
        route, t_safe, t_max = routes[0], turn.budget.t_safe, turn.budget.longest
        for number, share in enumerate(_ROUND_SHARES):
            before = t_max
            with suppress(NoRouteError):
                plan = turn.plan(order_of(route))
                shift = search.cost(route) - plan.cost
                t_safe, t_max = turn.budget.t_safe + shift, turn.longest_like(plan) + shift
            is_settled = abs(t_max - before) < _CLOSE_ENOUGH and search.cost(route) <= t_max
            if options.is_cancelled or (number and is_settled):
                break
            given = effort.arguments(share)
            route = search.anneal(
                [route] if number else routes,
                min(t_safe, t_max),
                t_max - 1e-6,
                given["time_limit"],
                given["iterations"],
                options.cancel,
                is_first=not number,
            )
            plans.append(flown(order_of(route)))
        return max(filter(None, plans), key=_worth, default=None)

    def _stops(
        self, starts: Sequence[Order], wanted: Sequence[Waypoint], vehicle: Vehicle
    ) -> list[Waypoint]:
        """The best route's own, and the points that may be added to it."""
        own = {stop.id: stop for stop in starts[0]}
        others = [w for w in wanted if w.is_plain and w.id not in own]
        if len(others) > _MOST_DISCS:
            places, gaps = positions(others), np.full(len(others), np.inf)
            for point in (vehicle.start, *(stop.position for order in starts for stop in order)):
                np.minimum(gaps, np.linalg.norm(places - point, axis=1), out=gaps)
            others = [others[at] for at in np.argsort(gaps, kind="stable")[:_MOST_DISCS]]
        return [*own.values(), *others]

    def _search(self, turn: PackTurn, stops: Sequence[Waypoint], effort: Effort) -> BendSearch:
        config, vehicle, in_range = turn.costs.config, turn.costs.vehicle, turn.costs.range
        settings, scale = config.vehicle, config.vehicle.load * vehicle.pace
        level, upright = settings.cruise_speed * settings.speed_factor, settings.descent_speed
        leg = leg_times(settings, np.array([_LONG]), np.zeros(1), np.zeros(1), (0.0, 0.0))[0]
        speeds = Speeds(
            level / scale,
            2 / (1 / upright + 1 / settings.climb_speed) / scale,
            max(float(leg) - _LONG / level, _LEAST_CORNER) * scale,
            HEIGHT_SHARE * self._config.mission.acceptance_radius,
        )
        discs = [
            Disc(
                stop.centre or stop.position,
                stop.points[-1] if stop.line else stop.centre or stop.position,
                max(stop.reach - self._config.reach_margin, 0.0),
                stop.score,
                float(in_range.stays[in_range.stops.nodes[stop.id][0] - 1]),
                stop.required,
                stop.is_passable and stop.reach > self._config.reach_margin,
                not stop.is_plain,
                self._spots.get(stop.id, []),
            )
            for stop in stops
        ]
        lowest = config.rules.home[2] + config.mission.clearance_altitude
        start, goal = ((x, y, max(z, lowest)) for x, y, z in (vehicle.start, vehicle.goals[0]))
        given = effort.arguments(0.0)
        return BendSearch(
            discs, start, goal, speeds, config.penalty, given["seed"], given["threads"]
        )

    def _placed(
        self, wide: Sequence[Waypoint], airways: Airways, vehicle: Vehicle
    ) -> dict[str, Waypoint]:
        points, goal = positions(wide), complex(*vehicle.goals[0][:2])
        centres = points[:, 0] + 1j * points[:, 1]
        aims = np.maximum([w.reach - self._config.reach_margin for w in wide], 0.0)
        nearest = centres + (goal - centres) * np.minimum(aims / (abs(goal - centres) + 1e-9), 1.0)
        spots = np.column_stack([nearest, centres[:, None] + aims[:, None] * _SPOTS])
        is_free = np.ones(spots.shape, bool)
        if airways.restricts:
            is_free = _are_free(spots, points[:, 2], airways, vehicle)
        placed = {}
        for waypoint, places, flags in zip(wide, spots, is_free, strict=True):
            free = places[flags] if flags.any() else places[1:2]
            if not flags.all():
                self._spots[waypoint.id] = [(each.real, each.imag) for each in free.tolist()]
            best = complex(free[abs(free - goal).argmin()])
            placed[waypoint.id] = moved(waypoint, best.real, best.imag)
        return placed


def _are_free(spots: np.ndarray, heights: Array, airways: Airways, vehicle: Vehicle) -> np.ndarray:
    """Those that no flight could get to are not looked at."""
    start, goal, is_free = vehicle.start, vehicle.goals[0], np.ones(spots.shape, bool)
    furthest = vehicle.fullest.t_max * (airways.vehicle.max_airspeed + vehicle.wind_speed)
    is_near = abs(spots - complex(*start[:2])) + abs(spots - complex(*goal[:2])) <= furthest
    rows, columns = np.nonzero(is_near)
    points = np.column_stack([spots[is_near].real, spots[is_near].imag, heights[rows]])
    blocked = list(airways.open(start, goal, points).obstacles(points))
    is_free[rows[blocked], columns[blocked]] = False
    return is_free


def _as_bent(stop: Waypoint, bend: Bend) -> Waypoint:
    if stop.reach:
        return moved(stop, *bend.entry[:2])
    return turned_round(stop) if bend.turned else stop


def _worth(plan: Plan) -> tuple[float, ...]:
    cost = plan.cost + _A_POINT * len(plan.waypoints)
    return sum(w.required for w in plan.collected), round(plan.net_score, 6), -cost
