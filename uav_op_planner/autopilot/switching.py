"""Getting a plan on board in the air: when to write it, and how long that takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from uav_op_planner.autopilot.board import OnboardMission, SwitchMoment
from uav_op_planner.autopilot.channel import Exchange, during
from uav_op_planner.autopilot.progress import ItemProgress
from uav_op_planner.autopilot.route import Join, OnboardItem, ahead, as_plan, join, steps_of
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.flight.events import Autopilot
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.model.plan import Plan

#: A switch goes by telemetry no older than this, and by a mode no older than the second.
_FRESH, _FRESH_MODE = 0.6, 1.5
#: The longest that an upload waits for a corner to be behind.
_CORNER_TIME = 5.0
#: Items of a route in the air that are not points of its path: its speed and other states.
_PREAMBLE = 4
#: The planner is told this many times the expected upload; more after each that came too late.
_CAUTION, _CAUTION_STEP, _MOST_CAUTION = 1.5, 1.3, 5.0


class Switching:
    def __init__(self, board: OnboardMission, progress: ItemProgress) -> None:
        self._board, self._progress = board, progress
        self._channel, self._vehicle, self._memory = board.channel, board.vehicle, board.memory
        self._caution, self._busy_until = _CAUTION, -math.inf
        self._joining: Join | None = None

    def is_late(self, site: FlyingSite) -> bool:
        """Whether the route being uploaded can no longer be flown."""
        if (joint := self._joining) is None or self._vehicle.is_px4:
            return False
        # Once the order to switch may have been sent, only the autopilot's answer counts.
        return not self._memory.alias and self._window(site, joint, delay=0.0) is SwitchMoment.PAST

    def terms(self) -> Autopilot:
        """What a switch would take now."""
        board, steps = self._board, self._ahead()
        per_point = len(steps) / max(sum(step.point is not None for step in steps), 1)
        fixed, count = board.upload_time(_PREAMBLE), max(len(steps), 10)
        per_item = (board.upload_time(count + _PREAMBLE) - fixed) / count
        waiting, room = max(self._busy_until - self._channel.now, 0.0), board.room()
        return Autopilot(
            in_command=True,
            on_ground=False,
            upload_time=waiting + self._caution * (fixed + 4 * self._channel.patience),
            upload_time_per_point=self._caution * per_point * per_item,
            switch_time=board.switch_time,
            most_points=0 if room is None else max(int((room - _PREAMBLE) / per_point), 1),
        )

    def aboard(self, site: FlyingSite) -> Plan:
        """What the vehicle flies from here, with what is left of the last plan's limits."""
        vehicle = site.config.vehicle
        plan = as_plan(self._ahead(), site.local(self._vehicle.position), vehicle.cruise_speed)
        if len(self._memory.limits) != 3:
            return plan
        t_safe, t_max, then = self._memory.limits
        gone = max(self._channel.clock.uptime - then, 0.0) * vehicle.load
        return replace(plan, t_safe=max(t_safe - gone, 0.0), t_max=max(t_max - gone, 0.0))

    def switch(self, site: FlyingSite, plan: Plan, is_latest: Callable[[], bool]) -> Exchange[bool]:
        """Whether the vehicle now flies the plan."""
        began, is_aboard = self._channel.clock.uptime, False
        self._busy_until = self._channel.now + self._board.upload_time(len(plan.path))
        try:
            self._joining = joint = join(self._memory.steps, self._memory.current, plan)
            self._memory.alias = {}
            is_aboard = joint is None or (yield from self._cut_in(site, joint, is_latest))
        finally:
            self._busy_until, self._joining = -math.inf, None
            if not is_aboard and is_latest():
                self._caution = min(self._caution * _CAUTION_STEP, _MOST_CAUTION)
        if is_aboard:
            self._memory.limits = (plan.t_safe, plan.t_max, began)
            self._memory.save()
        return is_aboard

    def _cut_in(
        self, site: FlyingSite, joint: Join, is_latest: Callable[[], bool]
    ) -> Exchange[bool]:
        memory, vehicle, progress = self._memory, self._vehicle, self._progress
        while memory.current < joint.cut and progress.is_holding(site.local(vehicle.position)):
            if not is_latest():
                return False
            yield

        def would_overshoot() -> bool:
            """A leg that is begun again within braking distance of its end is overshot."""
            braking = 2 * site.config.vehicle.acceleration or math.inf
            distance = progress.distance_left(site.local(vehicle.position))
            is_near = distance < math.hypot(*vehicle.velocity) ** 2 / braking
            return is_near and memory.current < joint.cut and self._board.switch_time > 0

        yield from during(would_overshoot, self._channel.pause(_CORNER_TIME))
        flight, earlier = site.upload(joint.tail, vehicle.is_px4), site.waypoints
        # What there is to say about the items was said on the ground.
        items = items_of(flight, lambda _: None, airborne=True, earlier=earlier)
        if self._window(site, joint) is SwitchMoment.PAST:
            return False
        tail = steps_of(joint.tail, items)
        return (yield from self._board.switch(joint.cut, tail, lambda: self._window(site, joint)))

    def _window(self, site: FlyingSite, joint: Join, delay: float | None = None) -> SwitchMoment:
        vehicle, now, patience = self._vehicle, self._channel.now, self._channel.patience
        age, position = now - min(vehicle.position_at, vehicle.current_at), vehicle.position
        # PX4 names its item only once a second, but at once when that changes.
        if delay is None:
            delay = patience + (now - vehicle.position_at if vehicle.is_px4 else age)
        state = self._progress.window(joint, site.local(position), vehicle.velocity, delay)
        is_fresh = (
            age <= _FRESH + min(patience, _FRESH_MODE) and now - vehicle.beat_at <= _FRESH_MODE
        )
        return state if is_fresh or state is SwitchMoment.PAST else SwitchMoment.WAIT

    def _ahead(self) -> list[OnboardItem]:
        live = ahead(self._memory.steps, self._memory.current)
        return self._memory.steps[live.start : live.stop]
