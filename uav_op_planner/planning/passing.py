"""The waypoints that a path does in passing, as it comes within their reach."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint, moved, unmoved
from uav_op_planner.planning.paths import positions
from uav_op_planner.vehicle.legs import Array

#: The share of the acceptance radius by which a path may pass above or below.
HEIGHT_SHARE = 0.5
#: Metres that rounding may put a path outside a reach.
_ROUNDING = 1e-7


class Passing:
    def __init__(self, waypoints: Sequence[Waypoint], config: Config) -> None:
        self._waypoints = [unmoved(w) for w in waypoints if w.reach and w.is_passable]
        self._centres = positions(self._waypoints)
        self._reaches = np.array([w.reach - config.reach_margin for w in self._waypoints])
        self._height = HEIGHT_SHARE * config.mission.acceptance_radius

    def along(self, plans: Sequence[Plan | None]) -> tuple[Plan | None, ...]:
        """With what each passes, unless another stops for it or has passed it before."""
        if not self._waypoints:
            return tuple(plans)
        taken = {name for plan in plans if plan for name in plan.waypoint_ids}
        found = []
        for plan in plans:
            if plan is not None:
                met = (self._waypoints[at] for at in self._met(plan.path))
                plan = replace(plan, passed=tuple(w for w in met if w.id not in taken))
                taken.update(waypoint.id for waypoint in plan.passed)
            found.append(plan)
        return tuple(found)

    def listed(self, plan: Plan) -> Plan:
        """For a reader: what it passes is among its waypoints, at points added to its legs."""
        if not plan.passed:
            return plan
        ids, count = {waypoint.id for waypoint in plan.passed}, len(plan.path)
        met = {
            at: where for at, where in self._met(plan.path).items() if self._waypoints[at].id in ids
        }
        places = np.append(np.arange(count), np.clip(list(met.values()), 1e-9, count - 1 - 1e-9))
        order = np.argsort(places, kind="stable")

        def spread(values: Array | Sequence[float]) -> list[float]:
            return list(map(float, np.interp(places[order], np.arange(count), values)))

        path = tuple(zip(*map(spread, np.transpose(plan.path)), strict=True))
        indices = np.argsort(order).tolist()
        visits = list(
            zip(
                (indices[i] for i in plan.pose_indices), plan.waypoints, plan.all_waits, strict=True
            )
        )
        for index, at in zip(indices[count:], met, strict=True):
            visits.append((index, moved(self._waypoints[at], *path[index][:2]), 0.0))
        firsts, waypoints, waits = zip(*sorted(visits, key=lambda visit: visit[0]), strict=True)
        return replace(
            plan,
            path=path,
            arrival_times=tuple(spread(plan.arrival_times)),
            arrival_costs=plan.arrival_costs and tuple(spread(plan.arrival_costs)),
            waypoints=waypoints,
            pose_indices=firsts,
            waits=plan.waits and waits,
            passed=(),
        )

    def _met(self, path: Sequence[Point]) -> dict[int, float]:
        """By index, where each is first passed: a leg's number, and the share of that leg."""
        met: dict[int, float] = {}
        for number, (start, end) in enumerate(pairwise(np.array(path))):
            step, offsets = end - start, self._centres - start
            shares = offsets[:, :2] @ step[:2] / max(step[:2] @ step[:2], 1e-12)
            if abs(step[2]) > 1e-9:
                # Of the stretch that is at the right height, the point nearest the centre.
                ends = [(offsets[:, 2] + side * self._height) / step[2] for side in (-1, 1)]
                shares = np.clip(shares, np.minimum(*ends), np.maximum(*ends))
            shares = np.clip(shares, 0.0, 1.0)
            misses = offsets - shares[:, None] * step
            is_met = np.hypot(*misses[:, :2].T) <= self._reaches + _ROUNDING
            for at in np.flatnonzero(
                is_met & (abs(misses[:, 2]) <= self._height + _ROUNDING)
            ).tolist():
                met.setdefault(at, number + float(shares[at]))
        return met
