"""Auto mode: which item is next, and what each one does."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from uav_op_planner.sim.autopilot.copter import manoeuvres
from uav_op_planner.sim.autopilot.copter.airframe import Demand, Vector
from uav_op_planner.sim.autopilot.copter.manoeuvres import Manoeuvre
from uav_op_planner.sim.autopilot.items import Item
from uav_op_planner.sim.autopilot.wire import mav

if TYPE_CHECKING:
    from uav_op_planner.sim.autopilot.copter.flight import SimFlight

_STOPPED, _RUNNING, _COMPLETE = (
    mav.MISSION_STATE_NOT_STARTED,
    mav.MISSION_STATE_ACTIVE,
    mav.MISSION_STATE_COMPLETE,
)
_MOST_JUMPS = 64
#: Splines are flown as straight legs.
_WAYPOINTS = (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_SPLINE_WAYPOINT)
_LEGS = (*_WAYPOINTS, mav.MAV_CMD_NAV_LOITER_TIME, mav.MAV_CMD_NAV_LOITER_UNLIM)
#: Of the other commands, these are reported as reached.
_REPORTED = (
    mav.MAV_CMD_CONDITION_DELAY,
    mav.MAV_CMD_CONDITION_DISTANCE,
    mav.MAV_CMD_CONDITION_YAW,
    mav.MAV_CMD_DO_CHANGE_SPEED,
    mav.MAV_CMD_DO_LAND_START,
    mav.MAV_CMD_DO_MOUNT_CONTROL,
    mav.MAV_CMD_DO_SET_ROI,
    mav.MAV_CMD_DO_SET_ROI_LOCATION,
    mav.MAV_CMD_DO_SET_ROI_NONE,
    mav.MAV_CMD_DO_WINCH,
)
_NAMES = {
    mav.MAV_CMD_NAV_WAYPOINT: "WP",
    mav.MAV_CMD_NAV_SPLINE_WAYPOINT: "SplineWP",
    mav.MAV_CMD_NAV_LOITER_UNLIM: "LoitUnlim",
    mav.MAV_CMD_NAV_LOITER_TIME: "LoitTime",
    mav.MAV_CMD_NAV_RETURN_TO_LAUNCH: "RTL",
    mav.MAV_CMD_NAV_LAND: "Land",
    mav.MAV_CMD_NAV_TAKEOFF: "Takeoff",
    mav.MAV_CMD_NAV_DELAY: "Delay",
    mav.MAV_CMD_DO_CHANGE_SPEED: "ChangeSpeed",
}


class _Step(NamedTuple):
    seq: int
    item: Item

    @property
    def navigates(self) -> bool:
        return bool(self.item.command <= mav.MAV_CMD_NAV_LAST)


class Auto:
    def __init__(self, flight: "SimFlight") -> None:
        self._flight, self._items = flight, flight.memory.mission.items
        self._state = _STOPPED
        self._changes_seen, self._had_item = 0, False
        #: Whether the vehicle is on a leg or at its end. Only then does a change restart an item.
        self._is_on_leg = False
        #: Of items that end together, such as a waypoint and a command, only the last is reported.
        self._reached = 0
        self.reset()

    def reset(self) -> None:
        #: The current navigation item, and where the commands that go with it begin.
        self.current = self._resume_at = 0
        self._jumps: Counter[int] = Counter()
        self._manoeuvre: Manoeuvre | None = None
        self._duties: Iterator[None] = iter(())

    @property
    def state(self) -> int:
        return int(self._state if len(self._items) > 1 else mav.MISSION_STATE_NO_MISSION)

    def forget(self) -> bool:
        """Before the mission is cleared; False if it is being flown."""
        if self._flight.armed and self._state == _RUNNING:
            return False
        self._state = _STOPPED
        self.reset()
        return True

    def takes_off_next(self, seq: int | None = None) -> bool:
        if seq is None:
            seq = 1 if self._flight.parameters["MIS_RESTART"] else self.current or 1
        while (step := self._peek(seq)) and step.item.command == mav.MAV_CMD_NAV_DELAY:
            if step.seq < seq:
                return False
            seq = step.seq + 1
        return step is not None and step.item.command == mav.MAV_CMD_NAV_TAKEOFF

    def pause(self) -> None:
        if self._state == _RUNNING:
            self._state = _STOPPED

    def set_current(self, seq: int, restarts: bool = False) -> bool:
        if seq >= len(self._items) or len(self._items) == 1:
            return False
        if seq == 0 or self._state == _COMPLETE:
            self._jumps.clear()
        seq = max(seq, 1)
        if restarts and self._state == _COMPLETE:
            self._state = _RUNNING
        if self._state == _RUNNING:
            return self._advance(seq)
        step = self._peek(seq)
        self.current, self._resume_at, self._state = step.seq if step else 0, seq, _STOPPED
        return step is not None

    def fly(self) -> Manoeuvre:
        flight = self._flight
        if self._state == _COMPLETE or flight.parameters["MIS_RESTART"]:
            self.reset()
        if self.current >= len(self._items):
            self.reset()
        self._state, self._is_on_leg = _RUNNING, False
        self._advance(self._resume_at or 1)
        while True:
            self._notice_changes()
            target = self._run() if self._state == _RUNNING else None
            if self._reached:
                flight.broadcast(mav.MAVLink_mission_item_reached_message(self._reached))
                self._reached = 0
            yield target or flight.navigator.advance()

    def _run(self) -> Demand | None:
        if self._manoeuvre is None:
            self._advance(1)
        elif (target := next(self._manoeuvre, None)) is not None:
            next(self._duties, None)
            return target
        elif self._items and self.current:
            self._reached = self.current
            self._advance(self.current + 1)
        return next(self._manoeuvre, None) if self._manoeuvre else None

    def _walk(self, seq: int, counts_jumps: bool) -> Iterator[_Step]:
        """The items from `seq` up to the next navigation item, with jumps followed."""
        jumps = 0
        while seq < len(self._items) and jumps < _MOST_JUMPS:
            item = self._items[seq]
            if item.command != mav.MAV_CMD_DO_JUMP:
                yield (step := _Step(seq, item))
                if step.navigates:
                    return
                seq += 1
            elif item.p2 == -1 or self._jumps[seq] < item.p2:
                self._jumps[seq] += counts_jumps
                seq, jumps = int(item.p1), jumps + 1
            else:
                if counts_jumps:
                    del self._jumps[seq]
                seq += 1

    def _peek(self, seq: int) -> _Step | None:
        return next((step for step in self._walk(seq, False) if step.navigates), None)

    def _advance(self, seq: int) -> bool:
        steps = list(self._walk(seq, True))
        is_last = not steps or not steps[-1].navigates
        self._duties = self._do([step for step in steps if not step.navigates])
        next(self._duties, None)
        if is_last:
            self._complete()
            return False
        self.current = self._resume_at = steps[-1].seq
        self._announce(steps[-1])
        self._manoeuvre = self._navigate(*steps[-1])
        self._changes_seen, self._had_item = self._flight.memory.mission.changes, True
        return True

    def _complete(self) -> None:
        """A mission that ends in the air leaves the vehicle hovering there."""
        self._state, self._manoeuvre, self._is_on_leg = _COMPLETE, None, False
        if self._flight.landed:
            self._flight.disarm()
        else:
            self._flight.navigator.go(self._flight.navigator.stopping_point())

    def _notice_changes(self) -> None:
        """Any write restarts the leg, even of an item that is far ahead or stays the same.

        ArduCopter means to watch only the next three items. It compares them with the padding
        between their fields, though, and so in its simulator it always finds a difference.
        """
        changes = self._flight.memory.mission.changes
        if changes == self._changes_seen:
            return
        had_item = self._had_item
        self._changes_seen, self._had_item = changes, self._peek(self.current) is not None
        if self._state == _RUNNING and self._is_on_leg and (had_item or self._had_item):
            restarted = self.set_current(self.current)
            outcome = ", restarted command" if restarted else " but failed to restart command"
            self._flight.say(f"Auto mission changed{outcome}", mav.MAV_SEVERITY_CRITICAL)

    def _announce(self, step: _Step) -> None:
        command = step.item.command
        name = _NAMES.get(command) or mav.enums["MAV_CMD"][command].name.removeprefix("MAV_CMD_")
        self._flight.say(f"Mission: {step.seq} {name}")

    def _do(self, steps: list[_Step]) -> Iterator[None]:
        """The commands that run beside a navigation item. Those left when it ends are skipped."""
        flight = self._flight
        for step in steps:
            self._announce(step)
            item, start = step.item, flight.time
            if item.command == mav.MAV_CMD_DO_CHANGE_SPEED:
                flight.change_speed(item.p1, item.p2)
            while item.command == mav.MAV_CMD_CONDITION_DELAY and flight.time - start <= item.p1:
                yield
            while item.command == mav.MAV_CMD_CONDITION_DISTANCE:
                yield
                if abs((flight.navigator.destination - flight.airframe.position).flat) < item.p1:
                    break
            if item.command in _REPORTED:
                self._reached = step.seq

    def _navigate(self, seq: int, item: Item) -> Manoeuvre:
        flight = self._flight
        flight.phase = mav.MAV_LANDED_STATE_IN_AIR
        if item.command == mav.MAV_CMD_NAV_DELAY:
            yield from manoeuvres.wait(flight, item.p1)
            return
        self._is_on_leg = item.command in _LEGS
        if item.command in _LEGS:
            yield from self._visit(seq, item)
        elif item.command == mav.MAV_CMD_NAV_TAKEOFF:
            yield from manoeuvres.take_off(flight, flight.locate(item, flight.home).up)
        elif item.command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            yield from manoeuvres.return_to_launch(flight)
        else:
            yield from self._land(seq, item)

    def _visit(self, seq: int, item: Item) -> Manoeuvre:
        flight, navigator = self._flight, self._flight.navigator
        here = navigator.destination if navigator.reached else flight.airframe.position
        place, following = flight.locate(item, here), self._peek(seq + 1)
        then = None
        if following and following.item.command in _LEGS and item.command in _WAYPOINTS:
            then = None if item.p1 else flight.locate(following.item, place)
        yield from manoeuvres.fly_to(flight, place, then)
        is_for_ever = item.command == mav.MAV_CMD_NAV_LOITER_UNLIM
        yield from manoeuvres.wait(flight, math.inf if is_for_ever else item.p1)
        flight.say(f"Reached command #{seq}")

    def _land(self, seq: int, item: Item) -> Manoeuvre:
        flight = self._flight
        if item.x or item.y:
            here, self._is_on_leg = flight.airframe.position, True
            yield from manoeuvres.fly_to(flight, Vector(flight.locate(item, here).flat, here.up))
            self._is_on_leg = False
        yield from manoeuvres.land(flight)
        if not (flight.parameters.has_bit("MIS_OPTIONS", 2) and self.takes_off_next(seq + 1)):
            # That sets the mission back to its start, so the landing is never reported as reached.
            flight.disarm()
