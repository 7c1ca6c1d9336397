"""Decides what to do next with the mission on board, and tells the planner how things stand."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from uav_op_planner.autopilot import installation, preflight, stranded
from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Exchange, during
from uav_op_planner.autopilot.fence import FenceKeeper
from uav_op_planner.autopilot.ownership import Owner, Ownership
from uav_op_planner.autopilot.progress import ItemProgress
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.switching import Switching
from uav_op_planner.autopilot.transfer import MISSION, RefusedError, TransferError
from uav_op_planner.autopilot.turning import Turning
from uav_op_planner.autopilot.ways_home import length
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.flight.events import Autopilot
from uav_op_planner.model.plan import Plan
from uav_op_planner.vehicle.pose import DRIFT

#: Seconds before another try after an exchange that failed, and after a route that was refused.
_RETRY_TIME, _REFUSED_TIME = 1.0, 3.0


class Uploader:
    def __init__(
        self,
        board: OnboardMission,
        site: FlyingSite,
        say: Callable[[str], None],
        warn: Callable[[str], None],
        alarm: Callable[[str], None],
    ) -> None:
        self._alarm = alarm
        self.board, self.site, self._say, self._warn = board, site, say, functools.cache(warn)
        self._channel, self._vehicle, self._memory = board.channel, board.vehicle, board.memory
        self.ownership, self.progress = Ownership(board, alarm), ItemProgress(board.memory)
        self.fence, self._switching = FenceKeeper(board, say), Switching(board, self.progress)
        self._turning = Turning(board, self.progress)
        #: The last plan that got on board, and one for which no way home was in sight.
        self.aboard: Plan | None = None
        self._out_of_sight: Plan | None = None
        #: The plan that has yet to get on board, and why the last one on the ground could not.
        self.offered: Plan | None = None
        self._settled: Plan | None = None
        self.refusal: PlannerError | None = None
        #: Whether the mission has been uploaded and read back since the last flight.
        self.is_ready = False
        #: The planner has to be told what the vehicle really flies.
        self.is_out_of_step = True
        self._has_flown = self._is_closing = False

    @property
    def has_news(self) -> bool:
        """Whether the vehicle flies something else than the planner believes."""
        is_astray = self.progress.has_jumped or (self.is_out_of_step and self.offered is None)
        return is_astray and self._may_switch()

    @property
    def is_in_step(self) -> bool:
        """Whether the last plan that was offered got on board."""
        return self.offered is None and self.aboard is self._settled

    @property
    def is_idle(self) -> bool:
        """On the ground with nothing left to do."""
        is_busy = self.ownership.needs_audit or self._is_closing or self._is_unfit_to_start()
        return self.ownership.owner is not Owner.US or not is_busy

    def state(self) -> Autopilot:
        """What the planner must know. The plan on board is in it once, when that is news."""
        vehicle, memory = self._vehicle, self._memory
        if self._has_flown and not vehicle.armed:
            self.fence.on_landed()
        self._has_flown = vehicle.armed and (self._has_flown or not vehicle.on_ground)
        state = Autopilot(self.ownership.in_command, vehicle.on_ground)
        if not vehicle.on_ground and memory.limits[2:] == (math.inf,):
            # A budget from the ground runs from the take-off.
            memory.limits = (*memory.limits[:2], self._channel.clock.uptime)
            memory.save()
        if (
            self.ownership.owner is Owner.US
            and self.ownership.is_linked
            and self._has_flown != memory.in_air
        ):
            memory.in_air = self._has_flown
            memory.save()
        if not vehicle.on_ground:
            self.is_ready = False
            if state.in_command:
                state = self._switching.terms()
            else:
                self.is_out_of_step, self.offered = True, None
        if self.has_news:
            self.is_out_of_step = self.progress.has_jumped = False
            state, self.offered = state._replace(aboard=self._switching.aboard(self.site)), None
        return state._replace(mode=vehicle.mode, fence=self.fence.beyond)

    def work(self) -> Exchange[None]:
        ownership, may_be_stranded = self.ownership, not self._vehicle.is_px4
        while True:
            try:
                if self._must_turn():
                    yield from self._turn()
                elif ownership.is_connected and ownership.owner is not Owner.THEM:
                    yield from during(lambda: not self._must_turn(), self._next_task())
                elif ownership.is_connected and may_be_stranded and self._memory.steps:
                    yield from stranded.rescue(self.board, self._alarm)
                    may_be_stranded = False
            except TransferError:
                self.ownership.is_in_doubt = True
                yield from self._channel.pause(_RETRY_TIME)
            yield

    def _must_turn(self) -> bool:
        """A plan without waypoints is the order to go home. That comes before any upload."""
        ownership, plan = self.ownership, self.offered
        if ownership.has_resumed:
            return True
        if plan is None or plan.waypoints or not ownership.in_command or self._vehicle.on_ground:
            return False
        return plan is not self._out_of_sight and not self._turning.is_bound_for(plan.path)

    def _turn(self) -> Exchange[None]:
        ownership, site, fence, plan = self.ownership, self.site, self.fence.beyond, self.offered

        def may_turn() -> bool:
            return (
                ownership.is_connected
                and self._vehicle.flies_mission
                and ownership.owner is Owner.US
            )

        if ownership.has_resumed:
            ownership.has_resumed = False
            if self._turning.heads_into_danger(site, fence):
                self._warn(
                    "The way to the next item is not clear from here: turning for home first."
                )
                yield from during(may_turn, self._turning.turn(site, fence, site.goal))
        elif plan is not None:
            if self._vehicle.is_px4:
                # It hears nothing else while an upload is open.
                self.board.transfers.cancel(MISSION)
            turn = self._turning.turn(site, fence, plan.path[-1], length(plan.path))
            if (yield from during(may_turn, turn)):
                self.is_out_of_step, self.aboard = True, plan
                self._settle(plan)
            else:
                self._out_of_sight = plan

    def _next_task(self) -> Exchange[None]:
        ownership, plan, on_ground = self.ownership, self.offered, self._vehicle.on_ground
        # Once it is armed the pilot may start at any moment, so a change waits for the air.
        is_due = self._vehicle.armed and self.is_ready
        if ownership.needs_audit:
            self._is_closing = False
            yield from ownership.audit()
        elif plan is not None and not (self._is_started() or is_due):
            yield from self._install(plan)
        elif plan is not None and self._may_switch():
            yield from self._switch(plan)
        elif ownership.is_ours and self._is_unfit_to_start():
            self._is_closing = True
            yield from self.board.withdraw()
            self._is_closing = False
        elif ownership.is_ours:
            same = (plan, True, on_ground)
            yield from during(
                lambda: (self.offered, ownership.is_ours, self._vehicle.on_ground) == same,
                ownership.spot_check(),
            )

    def _is_started(self) -> bool:
        vehicle = self._vehicle
        return not vehicle.on_ground or (vehicle.armed and vehicle.flies_mission)

    def _may_switch(self) -> bool:
        ownership = self.ownership
        return ownership.in_command and ownership.is_ours and not self._vehicle.on_ground

    def _is_unfit_to_start(self) -> bool:
        """After a switch, the take-off leads into a route that was left, or begins in the air."""
        steps = self._memory.steps
        has_switched = any(step.route > 0 for step in steps)
        return has_switched and not self._vehicle.armed and not steps[self.board.first].lands

    def _install(self, plan: Plan) -> Exchange[None]:
        was_ours, self.is_ready = self.ownership.owner is Owner.US, False
        distance = math.dist(plan.path[0], self.site.local(self._vehicle.position))
        if distance > DRIFT:
            self._refuse(plan, f"The plan begins {distance:.0f} m from the vehicle: not uploaded.")
        elif not plan.waypoints:
            if was_ours:
                yield from self.board.withdraw()
                self.ownership.owner = Owner.US if self._memory.steps else Owner.NOBODY
            self._refuse(plan, preflight.nothing_fits(plan))
        else:
            try:
                # The pilot's own mission is theirs once started. Ours is better finished.
                yield from during(
                    lambda: was_ours or not self._is_started(), self._upload(plan, was_ours)
                )
            except RefusedError as error:
                self._refuse(plan, preflight.not_taken(error, len(plan.path)))

    def _upload(self, plan: Plan, was_ours: bool) -> Exchange[None]:
        board, memory = self.board, self._memory
        flight, before = self.site.upload(plan, self._vehicle.is_px4), self.fence.beyond
        if self.site.setup.after:
            self._warn("The file's commands after the landing are not uploaded.")
        yield from self.fence.install(flight, self.site)
        if self.fence.beyond != before and self.site.config.mission.replan:
            # The planner is about to answer the narrower airspace with another plan.
            self._settle(plan)
            return
        if not was_ours:
            yield from installation.keep_copy(board, self._say)
            memory.steps = []
        memory.current, memory.alias = board.first, {}
        memory.limits = (plan.t_safe, plan.t_max, math.inf)
        # Should this be cut short, what is on board is neither the old mission nor the new.
        self.ownership.owner = Owner.NOBODY
        check = yield from installation.install(board, self.site, self.fence, plan, self._warn)
        self.ownership.on_installed()
        self.is_ready, self.is_out_of_step, self.refusal = True, False, None
        self.aboard = plan
        self._settle(plan)
        self._say(check)

    def _switch(self, plan: Plan) -> Exchange[None]:
        switch = self._switching.switch(self.site, plan, lambda: self.offered is plan)
        self.progress.expect_jump(())

        def may_go_on() -> bool:
            return self._may_switch() and not self._switching.is_late(self.site)

        try:
            is_aboard = yield from during(may_go_on, switch)
        except GeneratorExit:
            # Given up for a turn, perhaps just as PX4 took it.
            self.ownership.is_in_doubt |= self._vehicle.is_px4
            raise
        except RefusedError as error:
            self._warn(f"The autopilot refused the new route ({error}), and flies the old one.")
            is_aboard = False
            yield from self._channel.pause(_REFUSED_TIME)
        if is_aboard is None and not self._may_switch():
            # Cut short, perhaps just as the autopilot took it.
            self.ownership.is_in_doubt = True
        else:
            self.is_out_of_step, self.aboard = not is_aboard, plan if is_aboard else self.aboard
            self._settle(plan)

    def _refuse(self, plan: Plan, message: str) -> None:
        self.refusal = NoRouteError(message, ErrorCode.NO_PATH)
        self._settle(plan)

    def _settle(self, plan: Plan) -> None:
        self._settled = plan
        if self.offered is plan:
            self.offered = None
