"""One vehicle's link: bytes in; events for the planner, and bytes, out. It reads no clock."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from uav_op_planner.autopilot import fence, introduction, memory, settings
from uav_op_planner.autopilot.ardupilot import ArduPilotMission
from uav_op_planner.autopilot.board import OnboardMission
from uav_op_planner.autopilot.channel import Channel, Exchange, T
from uav_op_planner.autopilot.ownership import Owner
from uav_op_planner.autopilot.parameters import Parameters
from uav_op_planner.autopilot.px4 import Px4Mission
from uav_op_planner.autopilot.reported import SILENCE, Reported
from uav_op_planner.autopilot.signing import Credentials
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.transfer import TransferError, Transfers
from uav_op_planner.autopilot.uploader import Uploader
from uav_op_planner.errors import InputError
from uav_op_planner.flight import events
from uav_op_planner.formats.parsing.text import printable
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan

#: The planner hears of the link at least this often, and the settings are compared as often.
_REPORT_TIME = 1.0
#: A home that has moved this far is a new one.
_HOME_STEP = 2.0
#: MAV_SEVERITY_WARNING.
_WARNING = 4
#: Seconds after which a wait is explained, and after which an autopilot is deaf to us.
_LONG_WAIT, _DEAF_TIME = 45.0, 30.0
#: A plan that is not on board after this many seconds, beyond what was foreseen, is late.
_LATE_TIME = 8.0
#: A failsafe that was announced this many seconds before or after a change of mode caused it.
_CAUSE_TIME = 5.0
_FAILSAFE = re.compile("failsafe|fence|battery|flight time", re.IGNORECASE)
#: What the link may wait for, and why that may take long.
_WAITS = {
    "the autopilot to find its home position": "It needs a GPS fix: is the vehicle outdoors?",
    "the mission on board": "Is the link poor, or is another station reading or writing it?",
    "the upload": "Is the link poor, or is another station reading or writing the mission?",
}


class Outlet(NamedTuple):
    """Where the link's output goes. `emit` and `settle` get the autopilot's time first."""

    write: Callable[[bytes], None]
    emit: Callable[[float, events.Report], None]
    #: The site as the autopilot has it: before any event, and again when that changes.
    settle: Callable[[float, FlyingSite], None]
    say: Callable[[str], None]
    warn: Callable[[str], None]
    #: For what has been sent to the pilot's station too, if that is not `warn`.
    alarm: Callable[[str], None] | None = None


class Link:
    def __init__(
        self,
        config: Config,
        load: Callable[[Config], FlyingSite],
        outlet: Outlet,
        *,
        folder: Path | None = None,
        system: int = 0,
        afresh: bool = False,
        credentials: Credentials | None = None,
    ) -> None:
        """`folder` keeps what a later run needs. With `afresh`, earlier sorties do not count."""
        self._config, self._load, self._outlet = config, load, outlet
        self._folder, self._system, self._afresh = folder or memory.usual_folder(), system, afresh
        self._warn_once = functools.cache(outlet.warn)
        self.channel = Channel(outlet.write, credentials)
        self.vehicle: Reported | None = None
        self.uploader: Uploader | None = None
        #: What the link is waiting for, until the mission is on board, and since when.
        self.waits_for, self._waited, self._minded_at = "a heartbeat", 0.0, 0.0
        #: What the autopilot last said of a failsafe, and when.
        self._failsafe = ("", -math.inf)
        #: Why it left our mission, if it said.
        self.cause = ""
        self._left_at = -math.inf
        self._late_at = math.inf
        self._rally: list[Point] | None = []
        self._parameters: Parameters | None = None
        self._streams: introduction.Streams | None = None
        self._adopted: Config | None = None
        self._home: Point | None = None
        self._seen: object = None
        self._state: events.Autopilot | None = None
        self._report_at, self._reboots = -math.inf, 0
        self._task = self._run()
        next(self._task)

    @property
    def now(self) -> float:
        return self.channel.now

    def step(self, wall: float, data: bytes) -> None:
        """Take what has arrived by `wall`. Raises PlannerError if this vehicle cannot be flown."""
        # The exchanges act only once all is read, so that a backlog cannot mislead them.
        messages = [self._observe(message) for message in self.channel.receive(wall, data)]
        if self._streams is not None:
            self._streams.update()
        if self._parameters is not None:
            self._parameters.refresh()
        if self.uploader is not None:
            self._report(self.uploader)
        self._mind_the_time()
        for message in (*messages, None):
            self._task.send(message)

    def offer(self, plan: Plan) -> None:
        if self.uploader is not None:
            self.uploader.offered, self.uploader.refusal = plan, None
            foreseen = self._state.lead(len(plan.path)) if self._state and plan.waypoints else 0.0
            self._late_at = min(self._late_at, self.now + foreseen + _LATE_TIME)
            self._wait("the upload")

    def alarm(self, text: str) -> None:
        """For the pilot's ground station."""
        if self.vehicle is not None:
            self.channel.announce(text)

    def _raise_alarm(self, text: str) -> None:
        self.alarm(text)
        (self._outlet.alarm or self._outlet.warn)(text)

    def _wait(self, what: str) -> None:
        self.waits_for, self._waited = what, 0.0

    def _mind_the_time(self) -> None:
        # The clock leaps to the autopilot's uptime when that is first heard.
        self._waited += min(self.now - self._minded_at, _REPORT_TIME)
        vehicle, uploader, waited, self._minded_at = (
            self.vehicle,
            self.uploader,
            self._waited,
            self.now,
        )
        if vehicle is None:
            return
        if not (vehicle.parameters or self.channel.is_timed) and waited > _DEAF_TIME:
            raise InputError(introduction.why_deaf(self.channel))
        is_waiting = uploader is None or (uploader.offered is not None and vehicle.on_ground)
        is_long = waited > _LONG_WAIT * max(self.channel.round_trip, 1.0)
        if is_waiting and is_long and self.waits_for in _WAITS:
            self._warn_once(f"Still waiting for {self.waits_for}. {_WAITS[self.waits_for]}")
        is_flying = uploader and uploader.ownership.in_command and not vehicle.on_ground
        if not (uploader and is_flying) or uploader.is_in_step:
            self._late_at = math.inf
        elif self.now > self._late_at:
            self._late_at = self.now + 3 * _LATE_TIME
            self._raise_alarm("The new plan is NOT on board yet: the old route is still flown.")

    def repeat(self) -> None:
        """Say again what is only said once, for a planner that has not heard it."""
        if self.uploader is not None:
            for name in self.uploader.board.memory.visited:
                self._outlet.emit(self.now, events.Visited(name))
            self.uploader.is_out_of_step = True

    def _run(self) -> Exchange[None]:
        channel = self.channel
        vehicle = self.vehicle = yield from introduction.find_vehicle(channel, self._system)
        self._streams = introduction.Streams(channel, vehicle.is_px4)
        self._wait(f"the autopilot's answers to system {channel.credentials.system}")
        self._parameters = parameters = Parameters(channel, vehicle)
        yield from parameters.read(asked := settings.parameter_names(vehicle))
        settings.check_is_copter(vehicle)
        self._outlet.say(introduction.greeting(channel, vehicle))
        self._wait("the autopilot to find its home position")
        yield from introduction.ask_for_home(channel, vehicle)
        # By now every pack has been heard of.
        yield from parameters.read([n for n in settings.parameter_names(vehicle) if n not in asked])
        self._wait("the mission on board")
        board = yield from self._recall(vehicle)
        self._rally = yield from self._persistently(lambda: fence.rally_points(board))
        say, warn = self._outlet.say, self._outlet.warn
        uploader = Uploader(board, self._settle(board, None), say, warn, self._raise_alarm)
        yield from self._persistently(lambda: uploader.fence.survey(uploader.site))
        self._take_up(uploader)
        self.uploader = uploader
        yield from uploader.work()

    def _persistently(self, make: Callable[[], Exchange[T]]) -> Exchange[T]:
        while True:
            try:
                return (yield from make())
            except TransferError:
                yield from self.channel.pause(1.0)

    def _recall(self, vehicle: Reported) -> Exchange[OnboardMission]:
        """The board, with the record of an earlier run if the autopilot still has that mission."""
        assert vehicle.home is not None
        transfers, warn = Transfers(self.channel, vehicle.is_px4), self._outlet.warn
        fresh = memory.LinkRecord.new(self._folder, warn)
        fresh.origin = (vehicle.origin or vehicle.home)[:2]
        board = (Px4Mission if vehicle.is_px4 else ArduPilotMission)(
            self.channel, vehicle, transfers, fresh
        )
        records = memory.records(self._folder, warn)
        missions = [steps for record in records for steps in (record.steps, record.other)]
        while vehicle.current_at == -math.inf and not vehicle.on_ground:
            yield
        if (
            missions
            and (found := (yield from self._persistently(lambda: board.recognise(missions))))
            is not None
        ):
            board.memory = record = records[found // 2]
            record.steps, record.other = missions[found], missions[found ^ 1]
        if vehicle.on_ground and (self._afresh or not board.memory.visited):
            board.memory.origin, board.memory.visited = fresh.origin, {}
        return board

    def _settle(self, board: OnboardMission, site: FlyingSite | None) -> FlyingSite:
        """`site` as the autopilot now has it. A home that only jitters has not moved."""
        vehicle, home, old = board.vehicle, board.vehicle.home, self._home
        if site is not None and old is not None:
            places = [(*site.frame.to_local(*p[:2]), p[2]) for p in (old, home or old)]
            home = home if math.dist(*places) > _HOME_STEP else old
        assert home is not None
        config = settings.adopted(self._config, vehicle, board.memory.origin, home, self._warn_once)
        if site is None or config != self._adopted:
            site = replace(self._load(config), is_simulated=vehicle.is_simulated)
            self._home, self._adopted, site = home, config, site.with_rally(self._rally)
            self._outlet.settle(self.now, site)
        return site

    def _take_up(self, uploader: Uploader) -> None:
        record, site, vehicle = uploader.board.memory, uploader.site, uploader.board.vehicle
        if site.waypoints:
            record.visited = site.among(record.visited)
            if vehicle.on_ground and site.waypoints and len(record.visited) == len(site.waypoints):
                self._outlet.say("The last sortie finished these waypoints. Starting afresh.")
                record.visited = {}
        if record.visited:
            self._outlet.say(f"Carrying on: {len(record.visited)} waypoints are done already.")
        if record.in_air and vehicle.on_ground and not self._afresh:
            self._outlet.warn(
                "The record of the last flight ends in the air, so more may have been flown than "
                "it shows. Give the autopilot's log with --done LOG to leave that out."
            )
        for name in record.visited:
            self._outlet.emit(self.now, events.Visited(name))

    def _observe(self, message: Any) -> Any:
        vehicle, uploader, now = self.vehicle, self.uploader, self.now
        if vehicle is None or self._streams is None:
            return message
        self._streams.count(message)
        has_rebooted, self._reboots = (
            self.channel.clock.reboots > self._reboots,
            self.channel.clock.reboots,
        )
        if has_rebooted:
            vehicle.home = None
            self._outlet.warn("The autopilot has restarted.")
        if uploader is not None and (has_rebooted or now - vehicle.heard_at > SILENCE):
            uploader.ownership.on_silence()
        reading = vehicle.update(now, message)
        if self._parameters is not None:
            self._parameters.on_message(message)
        if message.get_type() == "STATUSTEXT" and _is_news(message):
            self._warn_once(f"The autopilot says: {message.text.strip()!r}")
            if _FAILSAFE.search(message.text) and now > self._failsafe[1] + _CAUSE_TIME:
                self._failsafe = (printable(message.text.strip(), 50), now)
        if uploader is not None:
            uploader.ownership.on_message(message)
            for event in filter(None, (reading, *self._events(uploader, message))):
                self._outlet.emit(now, event)
        return message

    def _events(self, uploader: Uploader, message: Any) -> list[events.Report]:
        vehicle, kind, done = uploader.board.vehicle, message.get_type(), []
        if vehicle.position is None or vehicle.home is None:
            return []
        if kind == "GLOBAL_POSITION_INT":
            return [events.Pose(uploader.site.local(vehicle.position), lean=vehicle.lean)]
        if uploader.ownership.is_ours and not vehicle.on_ground:
            board = uploader.board
            if kind == "MISSION_ITEM_REACHED" and message.seq <= vehicle.current:
                if message.seq < board.unsure_from:
                    position = uploader.site.local(vehicle.position)
                    done = uploader.progress.on_reached(message.seq, position)
            elif kind == "MISSION_CURRENT" and board.first <= message.seq <= board.unsure_from:
                position = uploader.site.local(vehicle.position)
                done = uploader.progress.on_current(self.now, message.seq, position)
        if done:
            uploader.board.memory.save()
        return [events.Visited(name) for name in done]

    def _report(self, uploader: Uploader) -> None:
        vehicle, last = uploader.board.vehicle, self._state
        is_same = last is not None and last[:2] == (
            uploader.ownership.in_command,
            vehicle.on_ground,
        )
        if is_same and self.now < self._report_at and not uploader.has_news:
            return
        self._report_at = self.now + _REPORT_TIME
        if (seen := (vehicle.home, dict(vehicle.parameters))) != self._seen:
            self._seen, uploader.site = seen, self._settle(uploader.board, uploader.site)
        self._state = state = uploader.state()
        self._left_at = self.now if state.in_command else self._left_at
        is_cause = not state.in_command and abs(self._failsafe[1] - self._left_at) <= _CAUSE_TIME
        self.cause = self._failsafe[0] * is_cause
        self._outlet.emit(self.now, state)
        if not state.on_ground and not is_same and uploader.ownership.owner is Owner.US:
            if not state.in_command:
                cause = (
                    f"The mode is {vehicle.mode}" + f" ({self.cause})" * bool(self.cause)
                    if uploader.ownership.is_linked
                    else "The link is lost"
                )
                self._outlet.warn(f"{cause}: nothing is uploaded or replanned until that ends.")
            elif last is not None and not last.on_ground:
                self._outlet.say("The vehicle flies our mission again.")


def _is_news(text: Any) -> bool:
    """What it says of a mission, a fence or a failsafe, and not of the replans that we cause."""
    said = text.text.lower()
    is_ours = "restarted command" in said
    is_grave = text.severity <= _WARNING or "breach" in said
    return is_grave and bool("mission" in said or _FAILSAFE.search(said)) and not is_ours
