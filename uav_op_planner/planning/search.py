"""The one search: rounds of an engine on estimated costs, each checked against the real paths.

A matrix misjudges a route's corners by a few seconds in all, and knows nothing of the way home.
So each round starts from the last one's routes, with the budgets put right by what those showed.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import ErrorCode, InputError, NoRouteError, PlannerError
from uav_op_planner.model.lines import turned_round
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning import engines
from uav_op_planner.planning.attempts import Attempt, PackTurn
from uav_op_planner.planning.bending import Bending
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.passing import Passing
from uav_op_planner.planning.shortlist import Shortlist
from uav_op_planner.planning.stops import Order, Stops
from uav_op_planner.solver import Sortie, TimedRoute

#: The parts of the time left that each round takes, and the same before each new shortlist.
_ROUND_SHARES, _SHORTLIST_SHARES = (0.7, 0.4, 0.5, 1.0), (0.15, 0.2, 0.25)
#: The same where the first rounds only find out how much of each shape fits.
_SHAPE_SHARES = (0.25, 0.5, 0.5, 0.5, 0.6, 1.0)
#: Seconds by which the matrix may be off for a route without another round being worth it.
_CLOSE_ENOUGH = 0.05
#: A search whose last shortlist gained this share was still far from its end.
_STILL_GAINING = 0.05
#: Entries of all the matrices together: 1.6 GB.
_MOST_ENTRIES = 2 * 10_002**2


class Search:
    def __init__(
        self,
        waypoints: Sequence[Waypoint],
        turns: Sequence[PackTurn],
        options: SearchOptions,
        seconds: float,
        bending: Bending | None,
    ) -> None:
        """It will have about so many `seconds`. Raises CANCELLED while it prices the legs."""
        self._waypoints, self.turns, self._options = waypoints, turns, options
        self._fleet = list(dict.fromkeys(turn.costs for turn in turns))
        self._shortlists = [Shortlist(c.range, seconds, len(self._fleet)) for c in self._fleet]
        self._is_all = all(shortlist.is_all for shortlist in self._shortlists)
        #: The engines' clock begins when the first vehicle is ready.
        self._zero = min(costs.vehicle.clock for costs in self._fleet)
        #: By how much the matrix overrated each turn's last route.
        self._shifts = [0.0] * len(turns)
        #: What each turn's route may cost, going by the way home of its last.
        self._longest = [turn.budget.longest for turn in turns]
        self._reported: list[Attempt] = []
        self._pricing_time = 0.0
        #: Whether a shortlist was still gaining when the time ran out.
        self.was_cut_short = self.used_team_engine = False
        routes = [() if turn.pack else turn.costs.vehicle.route for turn in turns]
        self._price([] if self._is_all else self._as_listed(routes))
        #: What the vehicles are flying, to start from.
        self.orders = [turn.costs.directed(ids) for turn, ids in zip(turns, routes, strict=True)]
        first, self._bending = self._fleet[0], bending
        self._growth = Growth(waypoints, first.vehicle.goals[0], self.reasons, [*chain(*routes)])
        self._passing = Passing(waypoints, first.config)

    @property
    def reasons(self) -> dict[str, SkipReason]:
        """By id, why no vehicle can visit a waypoint."""
        first, *others = (costs.range.reasons for costs in self._fleet)
        return {name: why for name, why in first.items() if all(name in each for each in others)}

    def attempt(self, orders: Sequence[Order]) -> Attempt:
        return Attempt.of(self.turns, orders, self._growth, self._passing)

    def improve(
        self, orders: Sequence[Order], effort: Effort, wants_all: bool = False
    ) -> list[Attempt]:
        """Attempts for the first turns, one for each of `orders`, which are the first attempt.

        With `wants_all`, a waypoint more is worth any penalty.
        """
        if (bending := self._bending) is None:
            return self._rounds(orders, effort, wants_all)
        given = [bending.as_offered(order) for order in orders]
        attempts = self._rounds(given, effort.part(1 - bending.share), wants_all)
        starts = [max(attempts, key=lambda attempt: attempt.rank).orders, orders]
        self._options.on_stage("Bending the route")
        bent = bending.improve(self.turns, starts, self._growth, effort, self._options)
        self._report(last := self.attempt(bent))
        return [*attempts, self.attempt(orders), last]

    def _rounds(self, orders: Sequence[Order], effort: Effort, wants_all: bool) -> list[Attempt]:
        attempts = [self.attempt(orders)]
        self._growth.weights.clear()
        if not self._stops.all:
            return attempts
        if not all(stop.id in self._stops.nodes for order in orders for stop in order):
            self._price(attempts[0].flown)
            orders = attempts[0].orders
        self._learn(orders)
        if not self._is_all and len(orders) == len(self.turns):
            orders = self._try_shortlists(orders, effort, wants_all, attempts)
        is_exact = all(c.is_exact and not c.vehicle.fullest.envelope for c in self._fleet)
        has_hoped = False
        shares = _SHAPE_SHARES if self._growth.constrains else (1.0,) if is_exact else _ROUND_SHARES
        for number, share in enumerate(shares):
            orders, was_off = self._round(orders, effort, share, wants_all, attempts)
            was_off |= shares is _SHAPE_SHARES and number < 3
            if not has_hoped and self._lacks_required(attempts):
                # They may yet fit if their corners are gentle.
                self._hope(orders)
                has_hoped = was_off = True
            is_late = len(orders) > 1 and not effort.has_left(0.0)
            if self._options.is_cancelled or is_late or not was_off:
                break
        # The result must not fall short of what was given as feedback.
        return attempts + [each for each in self._reported if len(each.plans) == len(orders)]

    def _try_shortlists(
        self, orders: Sequence[Order], effort: Effort, wants_all: bool, attempts: list[Attempt]
    ) -> Sequence[Order]:
        self.was_cut_short = True
        for share in _SHORTLIST_SHARES:
            if not effort.has_left(3 * self._pricing_time) or self._options.is_cancelled:
                break
            before = max(attempt.net_score for attempt in attempts)
            orders = self._round(orders, effort, share, wants_all, attempts)[0]
            best, began = max(attempts, key=lambda attempt: attempt.rank), effort.spent
            self.was_cut_short = best.net_score > (1 + _STILL_GAINING) * before
            try:
                self._price(best.flown)
            except PlannerError as error:
                if error.code is not ErrorCode.CANCELLED:
                    raise
                return []
            self._pricing_time = effort.spent - began
            effort.allow(self._pricing_time)
            self._learn(orders := best.orders)
        return orders

    def _round(
        self,
        orders: Sequence[Order],
        effort: Effort,
        share: float,
        wants_all: bool,
        attempts: list[Attempt],
    ) -> tuple[Sequence[Order], bool]:
        """Adds to `attempts`. Returns the orders to go on from, and whether an estimate was off."""
        if not orders:
            return orders, False
        self._options.on_stage(f"Searching among {len(self._stops.nodes):,} waypoints")
        sorties, (earliest, latest) = self._sorties(len(orders)), self._windows
        given = engines.Round(
            self._stops, sorties, orders, earliest, latest, wants_all, self._growth.weights
        )
        self.used_team_engine |= not given.is_one_route
        on_best = self._on_best if self._options.on_best else None
        found = engines.run(given, effort, share, self._options, on_best)
        orders = list(map(self._far_part_first, self.turns, found.orders))
        was_off = self._learn(orders, found.routes) | self._growth.learn([*chain(*orders)])
        tried = [orders, *[found.orders] * (orders != found.orders), *([o] for o in found.others)]
        for each in tried:
            attempts.append(attempt := self.attempt(each))
            self._report(attempt)
        return orders, was_off

    def _on_best(self, orders: Sequence[Order]) -> None:
        self._report(self.attempt(orders))

    def _report(self, attempt: Attempt) -> None:
        """A later round begins below what an earlier one has reached."""
        on_best = self._options.on_best
        if on_best and all(attempt.rank[:2] > each.rank[:2] for each in self._reported):
            self._reported = [attempt]
            on_best(attempt.flown)

    def _as_listed(self, routes: Sequence[Sequence[str]]) -> list[Plan]:
        """The routes being flown, well enough to choose the first shortlist by."""
        plans = []
        for turn, ids in zip(self.turns, routes, strict=True):
            stops, reasons = turn.costs.range.stops, turn.costs.range.reasons
            kept = (name for name in dict.fromkeys(ids) if name not in reasons)
            if order := stops.order(stops.nodes[name][0] for name in kept if name in stops.nodes):
                with suppress(NoRouteError):
                    plans.append(turn.plan(order))
        return plans

    def _price(self, plans: Sequence[Plan]) -> None:
        """Choose the stops, which include those of `plans`, and price the legs between them."""
        chosen, reasons = {name for plan in plans for name in plan.waypoint_ids}, self.reasons
        for number, shortlist in enumerate(self._shortlists):
            shortlist.add_to(chosen, [plan for plan in plans if plan.vehicle == number])
        stops = Stops(
            w for w in self._waypoints if w.id in chosen or (w.required and w.id not in reasons)
        )
        _check_size(stops, len(self._fleet))
        self._options.on_stage(f"Timing the legs among {len(stops.nodes):,} waypoints")
        for costs in self._fleet if stops.all else ():
            costs.price(stops, self._is_all, self._options.cancel)
        self._stops = stops
        self._windows = [
            np.maximum(np.pad(moments, 1, constant_values=end) - self._zero, 0.0)
            for moments, end in ((stops.opens, -np.inf), (stops.closes, np.inf))
        ]

    def _far_part_first(self, turn: PackTurn, order: Order) -> Order:
        """Whichever way round leaves more for the way home, unless windows decide that."""
        if turn.budget.envelope is None or any(stop.has_window for stop in order):
            return order

        def room(order: Order) -> float:
            try:
                return turn.longest_like(turn.plan(order))
            except NoRouteError:
                return 0.0

        back = [turned_round(stop) for stop in reversed(order)]
        return back if room(back) > room(order) else order

    def _lacks_required(self, attempts: Sequence[Attempt]) -> bool:
        reasons = self.reasons
        possible = {stop.id for stop in self._stops.all if stop.required and stop.id not in reasons}
        return max(attempt.required for attempt in attempts) < len(possible)

    def _hope(self, orders: Sequence[Order]) -> None:
        for number, (turn, order) in enumerate(zip(self.turns, orders, strict=False)):
            corners = sum(stop.required for stop in order) + 2
            self._shifts[number] = turn.costs.range.doubt * corners

    def _learn(self, orders: Sequence[Order], routes: Sequence[TimedRoute] = ()) -> bool:
        """Take note of what the matrix got wrong about these routes. Returns whether it matters."""
        was_off = False
        for number, (turn, order) in enumerate(zip(self.turns, orders, strict=False)):
            costs, route = turn.costs, routes[number] if routes else None
            was_off |= costs.correct(order)
            clock = self._ready(number, routes) if route and costs.vehicle.may_delay else None
            try:
                plan = turn.plan(order, clock) if order else None
            except NoRouteError:
                plan, was_off = None, True
            if plan is None:
                continue
            waited = sum(route.waits if route else plan.waits) * costs.range.wait_cost
            shift, longest = costs.rated(order) + waited - plan.cost, turn.longest_like(plan)
            shift = shift if math.isfinite(shift) else self._shifts[number]
            before = (self._shifts[number], self._longest[number])
            was_off |= math.dist(before, (shift, longest)) > _CLOSE_ENOUGH
            self._shifts[number], self._longest[number] = shift, longest
            for place in plan.late if route else ():
                assert route is not None
                excess = plan.visit_times[place] - plan.waypoints[place].latest
                sooner = route.start_times[place + 1] - excess - _CLOSE_ENOUGH
                self._windows[1][route.nodes[place + 1]], was_off = max(sooner, 0.0), True
        return was_off

    def _ready(self, number: int, routes: Sequence[TimedRoute]) -> float:
        """When the engine had the vehicle ready for this sortie."""
        turn = self.turns[number]
        landings = (
            self._zero + route.start_times[-1] + turn.costs.vehicle.turnaround
            for other, route in zip(self.turns[:number], routes, strict=False)
            if other.vehicle == turn.vehicle and route.flown
        )
        return max(landings, default=turn.costs.vehicle.clock)

    def _sorties(self, count: int) -> list[Sortie]:
        sorties: list[Sortie] = []
        last: dict[int, int] = {}
        must_fly = len(self.turns) == 1
        for turn, shift, longest in zip(
            self.turns[:count], self._shifts, self._longest, strict=False
        ):
            costs, vehicle = turn.costs, turn.costs.vehicle
            t_max = max(longest + shift, costs.rated(()) if must_fly else 0.0)
            sortie = Sortie(
                costs.times,
                t_max,
                t_safe=min(max(turn.budget.t_safe + shift, 0.0), t_max),
                penalty=costs.config.penalty,
                end=len(costs.times) - 1,
                dwell_times=costs.dwell_times,
                optional=not must_fly,
                clock_times=costs.clock_times,
                clock_dwell_times=costs.clock_dwell_times,
                wait_cost=costs.range.wait_cost,
                earliest_departure=vehicle.clock - self._zero,
                latest_departure=math.inf if vehicle.may_delay else vehicle.clock - self._zero,
                after=last.get(turn.vehicle) if self._stops.has_windows else None,
                turnaround=vehicle.turnaround,
            )
            last[turn.vehicle] = len(sorties)
            sorties.append(sortie)
        return sorties


def _check_size(stops: Stops, vehicles: int) -> None:
    tables = vehicles * (2 if stops.has_windows else 1)
    if tables * (len(stops) + 2) ** 2 > _MOST_ENTRIES:
        most = math.isqrt(_MOST_ENTRIES // tables) - 2
        raise InputError(
            f"The packs could visit most of {len(stops)} waypoints, counting each line twice, and "
            f"a job like this one may have {most}. Split the site, or plan fewer packs at a time.",
            ErrorCode.TOO_MANY_WAYPOINTS,
        )
