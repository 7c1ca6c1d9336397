"""The `plan_sorties` service. It solves one request at a time, on a thread of its own."""

import math
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.status import Status
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.messages import listed_in
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.waypoint_messages import point_from, waypoint_message
from uav_op_planner.geometry import check_frame
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.schedule import Schedule
from uav_op_planner.model.vehicle import TURNAROUND, Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.planner import plan_job
from uav_op_planner.planning.separation import NOT_KEPT_APART, closest_approach
from uav_op_planner.ros.node import SettingsNode, make_message
from uav_op_planner.ros.qos import CALLS
from uav_op_planner.ros.worker import Mailbox
from uav_op_planner.settings import updated
from uav_op_planner.solver.team.problem import MAX_SORTIES
from uav_op_planner_interfaces.msg import FleetVehicle, SortiePlan
from uav_op_planner_interfaces.srv import PlanSorties


class SortiesService:
    def __init__(
        self,
        node: SettingsNode[Config],
        mailbox: Mailbox,
        mission: Mission,
        job: Callable[[], PlacedJob],
    ) -> None:
        self._node, self._mailbox, self._mission, self._job = node, mailbox, mission, job
        self._thread, self._cancel = ThreadPoolExecutor(max_workers=1), threading.Event()
        self.busy = False
        node.create_service(
            PlanSorties,
            "plan_sorties",
            self._on_request,
            qos_profile=CALLS,
            callback_group=ReentrantCallbackGroup(),
        )

    def close(self) -> None:
        self._cancel.set()

    async def _on_request(self, request: Any, response: Any) -> Any:
        if self.busy:
            response.error_code = int(ErrorCode.BUSY)
            response.error_msg = "Sorties are being planned. Try again when that has ended."
            return response
        self.busy, now, ended = True, self._node.now, Future()
        status, clock = self._mission.status(now), self._mission.clock(now)
        call = _SortiesCall(self._job(), status, request)
        solving = self._thread.submit(call.solve, now, clock, self._cancel)
        solving.add_done_callback(lambda _: self._mailbox.post(partial(ended.set_result, None)))
        await ended
        self.busy = False
        try:
            self._fill(response, solving.result(), call)
        except PlannerError as error:
            response.error_code, response.error_msg = int(error.code), str(error)
        except Exception as error:
            self._node.get_logger().error(traceback.format_exc())
            response.error_code = int(ErrorCode.INTERNAL_ERROR)
            response.error_msg = f"{type(error).__name__}: {error}"
        return response

    def _fill(self, response: Any, schedule: Schedule, call: "_SortiesCall") -> None:
        response.sorties = [
            SortiePlan(
                vehicle=call.names[plan.vehicle],
                pack=plan.pack,
                plan=self._node.messages.plan(call.epoch + plan.departure, plan),
                waypoints=[waypoint_message(make_message, w) for w in plan.waypoints],
                waits=list(plan.all_waits),
            )
            for plan in schedule.sorties
        ]
        for name in "score", "penalty", "net_score":
            setattr(response, name, math.fsum(getattr(plan, name) for plan in schedule.sorties))
        response.skipped_ids = [waypoint.id for waypoint, _ in schedule.skipped]
        response.skipped_reasons = [reason.value for _, reason in schedule.skipped]
        response.net_scores = [float(each.net_score) for each in schedule.yields]
        approach = closest_approach(schedule.sorties)
        response.closest_approach = approach.distance if approach else math.inf
        response.error_msg = " ".join(
            [*call.warnings, *schedule.warnings, *([NOT_KEPT_APART] if approach else [])]
        )


class _SortiesCall:
    """One request, with the state of the mission when it came."""

    def __init__(self, job: PlacedJob, status: Status, request: Any) -> None:
        self._job, self._config = job, job.config
        self._status, self._request = status, request
        self._vehicles = list(request.vehicles) or [FleetVehicle()]
        self.names = [each.name or str(number) for number, each in enumerate(self._vehicles, 1)]
        self.warnings: dict[str, None] = {}
        #: The node's time at which the clock of the windows reads 0.
        self.epoch = 0.0

    def solve(self, now: float, clock: float, cancel: threading.Event) -> Schedule:
        """`clock` is the mission's, and counts for its own waypoints."""
        request, given = self._request, listed_in(self._request.waypoints)
        check_frame("The request", given.frame_id, self._config.frame_id)
        if given.waypoints:
            clock = 0.0 if given.start is None else now - given.start
        if len(self._vehicles) > MAX_SORTIES:
            raise InputError(f"{len(self._vehicles)} vehicles are over the limit of {MAX_SORTIES}.")
        self.epoch, waypoints, vehicles = now - clock, self._left(given.waypoints), []
        for name, message in zip(self.names, self._vehicles, strict=True):
            with blaming(f"Vehicle {name!r:.80}"):
                vehicles.append(self._vehicle(name, message, clock))
        options = SearchOptions(request.time_limit or None, fewest=request.fewest, cancel=cancel)
        schedule = plan_job(replace(self._job, waypoints=tuple(waypoints)), vehicles, options)
        raise_if_cancelled(cancel)
        return schedule

    def _left(self, given: Sequence[Waypoint]) -> list[Waypoint]:
        own = check_waypoints(given, self._config.max_waypoints)
        waypoints, done = own or self._status.waypoints, set(self._request.done)
        if waypoints and (unknown := sorted(done - {waypoint.id for waypoint in waypoints})):
            raise InputError(f"{unknown[0]!r:.80} is said to be done, but no waypoint has that id.")
        done |= set() if own else self._status.done
        if left := [waypoint for waypoint in waypoints if waypoint.id not in done]:
            return left
        cause = "All waypoints are done." if waypoints else "There are no waypoints."
        raise PlannerError(cause, ErrorCode.NO_WAYPOINTS)

    def _vehicle(self, name: str, message: Any, clock: float) -> Vehicle:
        start = point_from(message.start) if message.use_start else self._config.rules.home
        changes: dict[str, Any] = {"mission.home": start}
        changes |= {"vehicle.cruise_speed": message.cruise_speed} if message.cruise_speed else {}
        changes |= {"vehicle.payload": message.payload} if message.use_payload else {}
        config = updated(self._config, changes)
        return Vehicle(
            start,
            [point_from(goal) for goal in message.goals] or [self._job.landing or start],
            self._budgets(message, config),
            self._status.wind,
            clock=clock,
            may_delay=True,
            turnaround=message.turnaround if message.use_turnaround else TURNAROUND.default,
            name=name,
            config=config,
        )

    def _budgets(self, message: Any, config: Config) -> list[Budget]:
        levels, t_max, t_safe = list(message.levels), list(message.t_max), list(message.t_safe)
        if (levels and t_max) or len(t_safe) not in (0, len(t_max)):
            raise InputError("give either levels, or t_max with no t_safe or as many.")
        if max(len(levels), len(t_max)) > MAX_SORTIES:
            raise InputError(f"it has more packs than the limit of {MAX_SORTIES}.")
        if t_max:
            return list(map(Budget, t_safe or t_max, t_max))
        wind, battery = self._status.wind, self._status.battery
        budgets = [Budget.at_level(level, config, wind) for level in levels]
        if not budgets:
            if battery is None:
                cause = "battery_state has no fresh level. Give the vehicle's levels, or its t_max."
                raise PlannerError(cause, ErrorCode.NO_BATTERY)
            budgets = [Budget.of(battery, config, wind)]
        self.warnings |= dict.fromkeys(text for budget in budgets for text in budget.warnings)
        return budgets
