"""Whose mission is on board, and getting each plan there while it is ours."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import Any

from uav_op_planner.autopilot import preflight
from uav_op_planner.autopilot.board import Board, Window
from uav_op_planner.autopilot.channel import Exchange, during, is_for_us
from uav_op_planner.autopilot.fence import FenceKeeper
from uav_op_planner.autopilot.progress import Progress
from uav_op_planner.autopilot.route import Join, ahead, as_plan, join, steps_of
from uav_op_planner.autopilot.site import Site
from uav_op_planner.autopilot.transfer import MISSION, RefusedError, TransferError
from uav_op_planner.autopilot.vehicle import SILENCE
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.flight.events import Autopilot
from uav_op_planner.formats.parsing.mavlink import ARDUPILOT, PX4, Command
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.geometry import Point
from uav_op_planner.planning.model import Plan
from uav_op_planner.vehicle.pose import DRIFT

#: Seconds between spot checks, and before another try after a failed exchange.
_SPOT_TIME, _RETRY_TIME = 1.0, 1.0
#: News of an upload within this time of one of ours is news of ours.
_ECHO_TIME = 2.0
_NEWS_OF_UPLOADS = ("Flight plan received", "Auto mission changed")
#: A switch goes by telemetry no older than this, and by a mode no older than the second.
_FRESH, _FRESH_MODE = 0.6, 1.5
#: The longest that an upload waits for a corner to be behind.
_CORNER_TIME = 5.0
#: Items of a route in the air that are not points of its path: its speed and other states.
_PREAMBLE = 4


class Owner(Enum):
    NOBODY = auto()
    US = auto()
    #: Another station. It is theirs for as long as we run.
    THEM = auto()


class Custody:
    def __init__(
        self, board: Board, site: Site, say: Callable[[str], None], warn: Callable[[str], None]
    ) -> None:
        self.board, self.site, self._say, self._warn = board, site, say, warn
        self._channel, self._vehicle, self._memory = board.channel, board.vehicle, board.memory
        self.owner = Owner.US if board.memory.steps else Owner.NOBODY
        self.progress = Progress(board.memory)
        #: The plan that has yet to get on board, and why the last one on the ground could not.
        self.offered: Plan | None = None
        self.refusal: PlannerError | None = None
        #: Whether the mission has been uploaded and read back since the last flight.
        self.is_ready = False
        #: Something hints at another station's upload; after a silence anything may have happened.
        self._is_in_doubt, self._was_cut_off = False, self.owner is Owner.US
        self._was_taken_over = self._has_flown = self._is_closing = False
        self._mark: tuple[int, bytes] | None = None
        #: The planner has to be told what the vehicle really flies.
        self.is_out_of_step = True
        #: Grows each time that an upload ends too late.
        self._caution = 1.5
        self._busy_until = -math.inf
        self.fence = FenceKeeper(board, say)
        self._warn_once = functools.cache(warn)

    @property
    def is_connected(self) -> bool:
        return self._channel.now - self._vehicle.heard_at <= SILENCE

    @property
    def is_ours(self) -> bool:
        """Whether the autopilot's reports are of our items."""
        return self.owner is Owner.US and not self._is_in_doubt

    @property
    def is_linked(self) -> bool:
        return self.is_connected and not self._was_cut_off

    @property
    def has_news(self) -> bool:
        """Whether the vehicle flies something else than the planner believes."""
        is_astray = self.progress.has_jumped or (self.is_out_of_step and self.offered is None)
        return is_astray and self.in_command and self.is_ours and not self._vehicle.on_ground

    @property
    def in_command(self) -> bool:
        return self.is_linked and self.owner is Owner.US and self._vehicle.flies_mission

    @property
    def is_idle(self) -> bool:
        """On the ground with nothing left to do."""
        is_busy = self._is_in_doubt or self._is_closing or self._is_unfit_to_start()
        return self.owner is not Owner.US or not is_busy

    def on_silence(self) -> None:
        self._is_in_doubt = self._was_cut_off = self.owner is Owner.US

    def on_message(self, message: Any) -> None:
        kind, mark = message.get_type(), self._vehicle.mission_mark
        is_echo = self._channel.now - self.board.transfers.written_at < _ECHO_TIME
        if kind == "MISSION_CURRENT":
            self._is_in_doubt |= not is_echo and self._mark not in (None, mark)
            self._mark = None if is_echo else mark
            # The progress is up to date again only with a report that follows the audit.
            self._was_cut_off &= self._is_in_doubt
        elif kind == "STATUSTEXT":
            self._is_in_doubt |= not is_echo and message.text.startswith(_NEWS_OF_UPLOADS)
        elif kind == "HEARTBEAT":
            # A pilot who has taken over may have moved a waypoint, of which there is no news.
            if self._vehicle.flies_mission and self._was_taken_over:
                self.on_silence()
            self._was_taken_over = not (self._vehicle.flies_mission or self._vehicle.on_ground)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._is_in_doubt |= not is_for_us(message) and message.mission_type == MISSION

    def state(self) -> Autopilot:
        """What the planner must know. The plan on board is in it once, when that is news."""
        vehicle, memory, board = self._vehicle, self._memory, self.board
        if self._has_flown and not vehicle.armed:
            self.fence.on_landed()
        self._has_flown = vehicle.armed and (self._has_flown or not vehicle.on_ground)
        self.is_ready &= vehicle.on_ground
        if vehicle.on_ground or not self.in_command:
            self.is_out_of_step |= not vehicle.on_ground
            self.offered = self.offered if vehicle.on_ground else None
            return Autopilot(
                self.in_command, vehicle.on_ground, mode=vehicle.mode, fence=self.fence.beyond
            )
        aboard = None
        live = ahead(memory.steps, memory.current)
        steps, speed = memory.steps[live.start : live.stop], self.site.config.vehicle.cruise_speed
        if memory.limits[2:] == (math.inf,):
            # A budget from the ground runs from the take-off.
            memory.limits = (*memory.limits[:2], self._channel.clock.uptime)
            memory.save()
        if self.has_news:
            self.is_out_of_step = self.progress.has_jumped = False
            aboard, self.offered = as_plan(steps, self._position(), speed), None
            aboard = self._with_saved_limits(aboard)
        per_point = len(steps) / max(sum(step.point is not None for step in steps), 1)
        fixed, count = board.upload_time(_PREAMBLE), max(len(steps), 10)
        waiting = max(self._busy_until - self._channel.now, 0.0)
        room = board.room()
        return Autopilot(
            in_command=True,
            on_ground=False,
            upload_time=waiting + self._caution * (fixed + 4 * self._channel.patience),
            upload_time_per_point=self._caution
            * per_point
            * (board.upload_time(count + _PREAMBLE) - fixed)
            / count,
            switch_time=board.switch_time,
            most_points=0 if room is None else max(int((room - _PREAMBLE) / per_point), 1),
            aboard=aboard,
            mode=vehicle.mode,
            fence=self.fence.beyond,
        )

    def work(self) -> Exchange[None]:
        while True:
            try:
                yield from self._next_task()
            except TransferError:
                self._is_in_doubt = True
                yield from self._channel.pause(_RETRY_TIME)
            yield

    def _next_task(self) -> Exchange[None]:
        vehicle, plan = self._vehicle, self.offered
        if self.owner is Owner.NOBODY:
            self._is_in_doubt = False
        # Once it is armed the pilot may start at any moment, so a change waits for the air.
        may_start = vehicle.armed and (vehicle.flies_mission or self.is_ready)
        if self.owner is Owner.THEM or not self.is_connected:
            return
        if self._is_in_doubt:
            yield from self._audit()
        elif plan is not None and vehicle.on_ground and not may_start:
            yield from self._install(plan)
        elif plan is not None and self.in_command and not vehicle.on_ground:
            yield from self._switch(plan)
        elif self.owner is Owner.US and self._is_unfit_to_start():
            self._is_closing = True
            yield from self.board.withdraw()
            self._is_closing = False
        elif self.owner is Owner.US:
            yield from during(self._has_nothing_to_do(plan), self._spot_check())

    def _has_nothing_to_do(self, plan: Plan | None) -> Callable[[], bool]:
        on_ground = self._vehicle.on_ground
        return lambda: (
            self.offered is plan and self.is_ours and self._vehicle.on_ground == on_ground
        )

    def _spot_check(self) -> Exchange[None]:
        yield from self._channel.pause(_SPOT_TIME)
        if self._memory.steps and not (yield from self.board.spot_check()):
            self._is_in_doubt = True

    def _is_unfit_to_start(self) -> bool:
        """After a switch, the take-off leads into a route that was left, or begins in the air."""
        steps = self._memory.steps
        has_switched = any(step.route for step in steps)
        return has_switched and not self._vehicle.armed and not steps[self.board.first].lands

    def _audit(self) -> Exchange[None]:
        memory, self._mark = self._memory, None
        found = yield from self.board.recognise([memory.steps, memory.other])
        self._is_in_doubt = self._is_closing = False
        if found is None:
            self.owner, self.offered, self.is_ready = Owner.THEM, None, False
            self._warn("Another station has changed the mission. It is theirs: standing down.")
        elif found:
            memory.steps, memory.other = memory.other, memory.steps

    def _install(self, plan: Plan) -> Exchange[None]:
        board, memory, flight = self.board, self._memory, self._flight(plan)
        was_ours, self.is_ready = self.owner is Owner.US, False
        if (distance := math.dist(plan.path[0], self._position())) > DRIFT:
            self._refuse(plan, f"The plan begins {distance:.0f} m from the vehicle: not uploaded.")
            return
        if not plan.waypoints:
            if was_ours and memory.steps:
                yield from board.withdraw()
            self._refuse(plan, preflight.nothing_fits(plan))
            return
        route = steps_of(plan, items_of(flight, self._warn_of_items))
        before = self.fence.beyond
        yield from self.fence.install(flight)
        if self.fence.beyond != before and self.site.config.mission.replan:
            # The planner is about to answer the narrower airspace with another plan.
            self.offered = None if self.offered is plan else self.offered
            return
        if not was_ours:
            yield from self._keep_copy()
            memory.steps = []
        # Should this be cut short, what is on board is neither the old mission nor the new.
        self.owner = Owner.NOBODY
        try:
            yield from board.install(route)
        except RefusedError as error:
            self._refuse(plan, preflight.not_taken(error, len(route)))
            return
        memory.current, memory.alias = board.first, {}
        memory.limits = (plan.t_safe, plan.t_max, math.inf)
        memory.save()
        self.owner, self.is_ready, self.refusal = Owner.US, True, None
        self._is_in_doubt = self._was_cut_off = self.is_out_of_step = False
        self.offered = None if self.offered is plan else self.offered
        self._say(preflight.report(flight, self._vehicle, len(route), board.room(), self.fence))

    def _refuse(self, plan: Plan, message: str) -> None:
        self.refusal = NoRouteError(message, ErrorCode.NO_PATH)
        self.offered = None if self.offered is plan else self.offered

    def _keep_copy(self) -> Exchange[None]:
        stored = yield from self.board.transfers.download(MISSION)
        # Nothing but landings up to the first item is an upload of ours that was cut short.
        if stored[self.board.first :] and stored[self.board.first].command != Command.NAV_LAND:
            path = self._memory.keep_copy("mission", stored, has_home=self.board.first > 0)
            self._say(f"The mission that was on board is kept in {path}")

    def _switch(self, plan: Plan) -> Exchange[None]:
        lead = self.board.upload_time(len(plan.path))
        self._busy_until = self._channel.now + lead
        try:
            is_aboard = yield from during(
                lambda: self.in_command and self.is_ours, self._join(plan)
            )
        except RefusedError as error:
            self._warn(f"The autopilot refused the new route ({error}), and flies the old one.")
            is_aboard = False
            yield from self._channel.pause(3 * _RETRY_TIME)
        finally:
            self._busy_until = -math.inf
        if is_aboard is None:
            # Cut short, perhaps just as the autopilot took it.
            self._is_in_doubt = True
            return
        self.is_out_of_step = not is_aboard
        self.offered = None if self.offered is plan else self.offered
        if is_aboard:
            self._memory.limits = (plan.t_safe, plan.t_max, self._channel.clock.uptime - lead)
            self._memory.save()
        else:
            self._caution = min(self._caution * 1.3, 5.0)

    def _join(self, plan: Plan) -> Exchange[bool]:
        memory = self._memory
        if (joint := join(memory.steps, memory.current, plan)) is None:
            return True
        while memory.current < joint.cut and self.progress.is_holding(self._position()):
            if self.offered is not plan:
                return False
            yield
        # A leg that is begun again within braking distance of its end is overshot.
        braking = 2 * self.site.config.vehicle.acceleration or math.inf
        yield from during(
            lambda: (
                self.board.switch_time
                and memory.current < joint.cut
                and self.progress.distance_left(self._position())
                < math.hypot(*self._vehicle.velocity) ** 2 / braking
            ),
            self._channel.pause(_CORNER_TIME),
        )
        earlier = self.site.waypoints or plan.waypoints
        flight = self._flight(joint.tail)
        tail = steps_of(
            joint.tail, items_of(flight, lambda _: None, airborne=True, earlier=earlier)
        )
        if self._window(joint) is Window.PAST:
            return False
        return (yield from self.board.switch(joint.cut, tail, lambda: self._window(joint)))

    def _window(self, joint: Join) -> Window:
        vehicle, now = self._vehicle, self._channel.now
        age = now - min(vehicle.position_at, vehicle.current_at)
        state = self.progress.window(
            joint, self._position(), vehicle.velocity, age + self._channel.patience
        )
        is_fresh = age <= _FRESH + self._channel.patience and now - vehicle.beat_at <= _FRESH_MODE
        return state if is_fresh or state is Window.PAST else Window.WAIT

    def _warn_of_items(self, message: str) -> None:
        # What holds for a file that is exported, but not with us watching and the autopilot asked.
        if not message.startswith(("The mission lands", "The mission has")):
            self._warn_once(message)

    def _flight(self, plan: Plan) -> Flight:
        flight = self.site.flight(plan)
        if flight.setup.after:
            self._warn_once("The file's commands after the landing are not uploaded.")
        firmware = PX4 if self._vehicle.is_px4 else ARDUPILOT
        return replace(flight, setup=replace(flight.setup, firmware=firmware, after=()))

    def _position(self) -> Point:
        return self.site.local(self._vehicle.position)

    def _with_saved_limits(self, plan: Plan) -> Plan:
        if len(self._memory.limits) != 3:
            return plan
        t_safe, t_max, then = self._memory.limits
        gone = max(self._channel.clock.uptime - then, 0.0) * self.site.config.vehicle.load
        return replace(plan, t_safe=max(t_safe - gone, 0.0), t_max=max(t_max - gone, 0.0))
