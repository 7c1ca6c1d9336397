"""Sorties that are too long for a mission file, cut into flights that each land."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.schedule import Schedule, Yield
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.passing import Passing
from uav_op_planner.planning.planner import Planner, planner_for

#: Whether every file can hold a sortie.
Fits = Callable[[Plan], bool]


def split_sorties(job: Job, vehicles: Sequence[Vehicle], whole: Schedule, fits: Fits) -> Schedule:
    """Each keeps its order. A further flight takes a spare pack, or else what is left of its own.

    What the added ways home leave no time for is skipped. Raises NoRouteError if that is required.
    """
    crews = [
        _Crew(planner_for(job, each), each, {s.pack for s in whole.sorties if s.vehicle == n}, fits)
        for n, each in enumerate(vehicles)
    ]
    flown = [part for sortie in whole.sorties for part in crews[sortie.vehicle].fly(sortie)]
    lost = [waypoint for crew in crews for waypoint in crew.lost]
    passable = [waypoint for plan in whole.sorties for waypoint in plan.passed]
    flown = list(filter(None, Passing(passable, job.config).along(flown)))
    still = {waypoint.id for plan in flown for waypoint in plan.passed}
    lost += (waypoint for waypoint in passable if waypoint.id not in still)
    if required := [waypoint.id for waypoint in lost if waypoint.required]:
        raise NoRouteError(
            f"The route must be split to fit the export, which leaves no time for the required "
            f"{required[0]!r:.80}. Offer another pack with --batteries.",
            ErrorCode.REQUIRED_UNREACHABLE,
        )
    if not flown:
        return whole
    skipped = (*whole.skipped, *((waypoint, SkipReason.NOT_WORTH_IT) for waypoint in lost))
    sorties = tuple(replace(plan, skipped=skipped) for plan in flown)
    return replace(whole, sorties=sorties, yields=_yields(sorties), alternatives=())


class _Crew:
    """One vehicle, its spare packs and its clock."""

    def __init__(self, planner: Planner, vehicle: Vehicle, used: set[int], fits: Fits) -> None:
        self._planner, self._vehicle, self._fits = planner, vehicle, fits
        self._clock = vehicle.clock
        self._spare = [pack for pack in range(len(vehicle.packs)) if pack not in used]
        self.lost: list[Waypoint] = []

    def fly(self, whole: Plan) -> list[Plan]:
        pack, used, rest = whole.pack, 0.0, list(whole.waypoints)
        parts: list[Plan] = []
        while rest:
            budget = self._vehicle.packs[pack].less(used)
            vehicle = replace(
                self._vehicle, goals=whole.path[-1:], packs=[budget], clock=self._clock
            )
            # A split takes no risk that the search did not choose.
            limit = budget.t_max if whole.cost > whole.t_safe else budget.t_safe
            plan = self._longest(vehicle, rest, limit, whole.vehicle)
            if plan is None:
                self.lost.append(rest.pop(0))
                continue
            parts.append(replace(plan, pack=pack))
            del rest[: len(plan.waypoints)]
            self._clock = plan.departure + plan.flight_time + vehicle.turnaround
            pack, used = (
                (self._spare.pop(0), 0.0) if rest and self._spare else (pack, used + plan.cost)
            )
        return parts

    def _longest(
        self, vehicle: Vehicle, order: list[Waypoint], limit: float, number: int
    ) -> Plan | None:
        """Over the first waypoints that fit. One that no file holds is left to its writer."""
        plans: dict[int, Plan] = {}
        ways, envelope = self._planner.ways_home(vehicle.goals[0]), vehicle.packs[0].envelope

        def fails(count: int) -> bool:
            try:
                plan = replace(self._planner.follow(vehicle, order[:count]), vehicle=number)
            except NoRouteError:
                return True
            if plan.cost > limit or plan.late or ways.first_unsafe(envelope, plan):
                return True
            if count == 1 or self._fits(plan):
                plans[count] = plan
            return count not in plans

        if not fails(1) and fails(len(order)):
            bisect_left(range(1, len(order)), True, key=fails)
        return plans[max(plans)] if plans else None


def _yields(sorties: Sequence[Plan]) -> tuple[Yield, ...]:
    packs = sorted({(plan.pack, plan.vehicle) for plan in sorties})
    required = sum(w.required for plan in sorties for w in plan.waypoints)
    found = []
    for count in range(1, len(packs) + 1):
        plans = [plan for plan in sorties if (plan.pack, plan.vehicle) in packs[:count]]
        waypoints = [waypoint for plan in plans for waypoint in plan.waypoints]
        has_required = sum(waypoint.required for waypoint in waypoints) == required
        found.append(Yield(count, len(waypoints), sum(p.net_score for p in plans), has_required))
    return tuple(found)
