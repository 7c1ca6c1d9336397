"""One job over several packs and vehicles, planned together."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.planning.chart import Chart
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.envelope import Envelope
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.planning.solution import (
    InsufficientBatteryError,
    Skipped,
    left_out,
    required_error,
)
from uav_op_planner.planning.task import Task, check_waypoints
from uav_op_planner.planning.team import Attempt, Offer, Orders, TeamSearch
from uav_op_planner.settings import Spec
from uav_op_planner.solver.settings import MAX_TIME_LIMIT
from uav_op_planner.solver.team.problem import MAX_SORTIES
from uav_op_planner.vehicle.battery import BatteryEstimate, BatteryEstimator, BatterySample
from uav_op_planner.vehicle.legs import CALM, Wind

#: Seconds from a landing to the next take-off.
TURNAROUND = Spec(120.0, "", "s", 0, 1e6)
MAX_GOALS = 20
_LEVEL = Spec(1.0, "", "", 0, 1)
#: By default each pack gets solver.time_limit, up to this many.
_MOST_TIME_LIMITS = 5
#: The part of the time that the plan for all packs takes; the rest is for fewer.
_MAIN_SHARE = 0.75
#: When the fewest packs are sought, the part of the time left that each try takes.
_FEWER_SHARE = 0.35
#: And what a waypoint without a score is then worth to the search.
_LEAST_SCORE = 1e-3


@dataclass(frozen=True)
class Vehicle:
    name: str
    planner: Planner
    #: Every sortie takes off at `start`, and lands at whichever of `goals` is cheapest.
    start: Point
    goals: Sequence[Point]
    #: T_safe and T_max of each pack, in the order flown.
    budgets: Sequence[tuple[float, float]]
    turnaround: float = TURNAROUND.default
    wind: Wind = CALM
    #: What each pack keeps a way home for; none where the budgets were given in seconds.
    envelopes: Sequence[Envelope | None] = ()


class PlannedSortie(NamedTuple):
    #: Indices of the vehicle, and of the pack among its budgets.
    vehicle: int
    pack: int
    plan: Plan


class Yield(NamedTuple):
    """The best that was found with so many packs."""

    packs: int
    waypoints: int
    net_score: float
    has_required: bool = True


@dataclass(frozen=True)
class Campaign:
    #: Those that visit something; failing that, one that goes straight to the goal.
    sorties: tuple[PlannedSortie, ...]
    skipped: Skipped
    yields: tuple[Yield, ...]


def plan_sorties(
    waypoints: Sequence[Waypoint],
    vehicles: Sequence[Vehicle],
    *,
    fewest: bool = False,
    time_limit: float | None = None,
    clock: float = 0.0,
    cancel: threading.Event | None = None,
) -> Campaign:
    """With `fewest`, as few of the packs as visit all that any number could. Raises NoRouteError.

    Packs count in turns: every vehicle's first, then every vehicle's second.
    """
    _check(vehicles)
    first, config = vehicles[0], vehicles[0].planner.config
    packs = sorted(
        (pack, v) for v, each in enumerate(vehicles) for pack in range(len(each.budgets))
    )
    terms = [_terms(vehicles[v], pack, clock, time_limit) for pack, v in packs]
    if len(packs) == len(first.goals) == 1 and not fewest:
        plan = first.planner.plan(replace(terms[0], waypoints=waypoints), cancel).plan
        only = Yield(1, len(plan.waypoints), plan.net_score)
        return Campaign((PlannedSortie(0, 0, plan),), plan.skipped, (only,))

    usual = min(config.solver.time_limit * min(len(packs), _MOST_TIME_LIMITS), MAX_TIME_LIMIT)
    effort = Effort(replace(config.solver, time_limit=usual), time_limit)
    waypoints = check_waypoints(waypoints, config.max_waypoints)
    charts = [_chart(vehicle, waypoints, clock) for vehicle in vehicles]
    offers = [
        Offer(charts[v], task, vehicles[v].turnaround)
        for (_, v), task in zip(packs, terms, strict=True)
    ]
    direct = _first_that_lands(offers, packs)
    search = TeamSearch(waypoints, offers, cancel, least_score=_LEAST_SCORE * fewest)
    best, yields = _best_and_yields(search, effort, fewest)
    raise_if_cancelled(cancel)
    if best.required < (required := sum(waypoint.required for waypoint in waypoints)):
        raise required_error(waypoints, search.reasons, max(task.t_max for task in terms))
    skipped = left_out(best.flown, waypoints, search.reasons)
    flown = [
        PlannedSortie(v, pack, plan)
        for (pack, v), plan in zip(packs, best.plans, strict=False)
        if plan
    ]
    return Campaign(
        tuple(s._replace(plan=replace(s.plan, skipped=skipped)) for s in flown or [direct]),
        skipped,
        tuple(Yield(n, len(a.waypoints), a.net_score, a.required == required) for n, a in yields),
    )


def budget_at(level: float, config: Config) -> BatteryEstimate:
    """Of a pack that takes off with this share of its charge."""
    if _LEVEL.check("a battery's level", level) <= config.battery.min_level:
        raise NoRouteError(
            f"A battery at {level:.0%} leaves no time to fly: battery.min_level is "
            f"{config.battery.min_level:.0%}."
        )
    settings = replace(config.battery, pack="", percentage_scale="fraction")
    estimator = BatteryEstimator(settings, config.vehicle.load)
    estimator.update(0.0, BatterySample(percentage=level))
    return estimator.budget(0.0)


def shares(
    waypoints: Sequence[Waypoint], vehicles: Sequence[Vehicle], campaign: Campaign
) -> list[list[Waypoint]]:
    """Each waypoint to one vehicle: the one that visits it, or else the one that comes nearest."""
    owners = {name: each.vehicle for each in campaign.sorties for name in each.plan.waypoint_ids}
    places = [(number, vehicle.start) for number, vehicle in enumerate(vehicles)]
    places += [(each.vehicle, point) for each in campaign.sorties for point in each.plan.path]
    points = np.array([point for _, point in places])
    found: list[list[Waypoint]] = [[] for _ in vehicles]
    for waypoint in waypoints:
        nearest = places[int(np.linalg.norm(points - waypoint.position, axis=1).argmin())][0]
        found[owners.get(waypoint.id, nearest)].append(waypoint)
    return found


def _check(vehicles: Sequence[Vehicle]) -> None:
    if not vehicles or not all(vehicle.budgets and vehicle.goals for vehicle in vehicles):
        raise InputError("There must be a vehicle, and each needs a pack and a place to land.")
    if (packs := sum(len(vehicle.budgets) for vehicle in vehicles)) > MAX_SORTIES:
        raise InputError(f"{packs} packs are over the limit of {MAX_SORTIES}.")
    for vehicle in vehicles:
        TURNAROUND.check("turnaround", vehicle.turnaround)
        if len(vehicle.goals) > MAX_GOALS:
            raise InputError(f"{len(vehicle.goals)} goals are over the limit of {MAX_GOALS}.")


def _terms(vehicle: Vehicle, pack: int, clock: float, time_limit: float | None = None) -> Task:
    ends, budget = (vehicle.start, vehicle.goals[0]), vehicle.budgets[pack]
    task = Task((), *ends, *budget, vehicle.wind, time_limit, clock=clock, may_delay=True)
    return replace(task, envelope=vehicle.envelopes[pack] if vehicle.envelopes else None)


def _chart(vehicle: Vehicle, waypoints: Sequence[Waypoint], clock: float) -> Chart:
    fullest = max(range(len(vehicle.budgets)), key=lambda pack: vehicle.budgets[pack][1])
    task = replace(_terms(vehicle, fullest, clock), waypoints=waypoints)
    goals = [replace(task, goal=goal).goal for goal in vehicle.goals[1:]]
    return vehicle.planner.chart(task, goals)


def _first_that_lands(offers: Sequence[Offer], packs: Sequence[tuple[int, int]]) -> PlannedSortie:
    for offer, (pack, vehicle) in zip(offers, packs, strict=True):
        if (plan := offer.chart.plan(offer.terms, ())).cost <= plan.t_max:
            return PlannedSortie(vehicle, pack, plan)
    raise InsufficientBatteryError(plan)


def _best_and_yields(
    search: TeamSearch, effort: Effort, fewest: bool
) -> tuple[Attempt, list[tuple[int, Attempt]]]:
    """The plan for all packs, then for ever fewer, each from the one before."""

    def worth(attempt: Attempt) -> tuple[float, ...]:
        if not fewest:
            return attempt.rank
        return attempt.required, len(attempt.waypoints), -len(attempt.flown), attempt.net_score

    count = len(search.offers)
    share = 1.0 if count == 1 else _FEWER_SHARE if fewest else _MAIN_SHARE
    attempts = search.improve([()] * count, effort.part(share), wants_all=fewest)
    best = last = max(attempts, key=worth)
    found = {count: best}
    for size in range(count - 1, 0, -1):
        orders, could_do = _without_one(search.offers, last.orders), last is best
        if sum(map(bool, orders)) == len(last.flown) or effort.is_spent or search.cancelled:
            last = search.fitted(orders)
        else:
            share = max(1 / size, _FEWER_SHARE * could_do * fewest)
            last = max(search.improve(orders, effort.part(share)), key=worth)
        found[size] = last
        best = last if worth(last) >= worth(best) else best
    yields: list[tuple[int, Attempt]] = []
    for size in range(1, (len(best.orders) if fewest else count) + 1):
        yields.append((size, max([found[size], *(a for _, a in yields[-1:])], key=worth)))
    return _soonest(search, best), yields


def _soonest(search: TeamSearch, best: Attempt) -> Attempt:
    """The score does not mind a sortie that waits on the ground while another could be flown."""

    def end(attempt: Attempt) -> float:
        return sum(plan.departure + plan.flight_time for plan in attempt.flown)

    has_windows = any(waypoint.has_window for waypoint in best.waypoints)
    for later in range(len(best.orders) if has_windows else 0):
        for sooner in range(later):
            if (plan := best.plans[sooner]) is None or not best.orders[later]:
                continue
            is_free = not any(search.stops[node - 1].earliest for node in best.orders[later])
            is_alike = _are_alike(search.offers[sooner], search.offers[later])
            if is_free and is_alike and any(waypoint.earliest for waypoint in plan.waypoints):
                orders = list(best.orders)
                orders[sooner], orders[later] = orders[later], orders[sooner]
                swapped = search.fitted(orders)
                if swapped.orders == orders and swapped.rank[:3] >= best.rank[:3]:
                    best = min(best, swapped, key=end)
    return best


def _are_alike(one: Offer, other: Offer) -> bool:
    return one.chart is other.chart and math.isclose(one.terms.t_max, other.terms.t_max)


def _without_one(offers: Sequence[Offer], orders: Orders) -> Orders:
    """For one pack fewer. Of the routes that the last pack could fly, the shortest list goes."""
    *kept, spare = orders
    last = offers[len(kept)]
    for number in range(len(kept) - 1, -1, -1):
        if _are_alike(offers[number], last) and len(kept[number]) < len(spare):
            kept[number], spare = spare, kept[number]
    return kept
