"""Feeds a bag through the mission logic, as the node would have lived it."""

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from typing import NamedTuple

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.flight.events import Waypoints
from uav_op_planner.flight.job import Job, Outcome, Reason
from uav_op_planner.flight.loop import Loop, at_once
from uav_op_planner.flight.mission import Mission
from uav_op_planner.formats.logs.bag import BagReader
from uav_op_planner.formats.messages import INPUT_TYPES, event_from
from uav_op_planner.formats.parsing.text import Warn, quoted
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.settings import updated

#: A time limit would make the plans depend on the computer, so each solve gets this many.
ITERATIONS = 20
_POLL_PERIOD = 0.2
#: A longer silence is a jump of the clock, and is not lived through.
_LONGEST_SILENCE = 3600.0
_MOST_WARNINGS = 20
#: Our names and MAVROS's. Its vision_pose/pose and mocap/pose are inputs to the autopilot.
_USUAL_NAMES = {
    "waypoints": "/waypoints$",
    "battery_state": "/battery(_state)?$",
    "pose": "(?<!/vision_pose)(?<!/mocap)/pose$",
    "wind": "/wind(_estimation)?$",
    "visited": "/visited$",
}
#: Nothing else has these inputs' types, so any topic name will do. A PoseStamped may be a setpoint.
_KNOWN_BY_TYPE = ("waypoints", "battery_state")


class TimedPlan(NamedTuple):
    #: Seconds since the first replayed message.
    time: float
    reason: Reason
    plan: Plan


def choose_topics(bag: BagReader, remaps: Mapping[str, str], namespace: str) -> dict[str, str]:
    """The bag's topic for each of the planner's inputs that it has."""
    prefix = "/" + "".join(f"{part}/" for part in namespace.split("/") if part)
    chosen = {}
    for name, type_name in INPUT_TYPES.items():
        offered = {"/" + topic.lstrip("/"): topic for topic in bag.topics_of(type_name)}
        if name in remaps:
            wanted = remaps[name] if remaps[name].startswith("/") else prefix + remaps[name]
            if wanted not in offered:
                raise InputError(
                    f"{bag.path}: no {type_name} messages on {quoted(wanted)}. {bag.contents()}"
                )
            found = [wanted]
        else:
            found = _candidates(name, [t for t in offered if t.startswith(prefix)], prefix)
        if len(found) > 1:
            raise InputError(
                f"{bag.path}: several topics could be {name}. Pick one with --namespace or "
                f"--remap {name}:=TOPIC. {bag.contents()}"
            )
        if found:
            chosen[name] = offered[found[0]]
    return chosen


def _candidates(name: str, topics: Sequence[str], prefix: str) -> list[str]:
    if prefix + name in topics:
        return [prefix + name]
    named = [topic for topic in topics if re.search(_USUAL_NAMES[name], topic)]
    return named or (list(topics) if name in _KNOWN_BY_TYPE else [])


class Replay:
    """Solves take no time on the bag's clock, and the first plan is made as soon as it can be."""

    def __init__(self, config: Config, zones: Sequence[Zone], warn: Warn) -> None:
        repeatable = {
            "mission.auto_plan": True,
            "solver.iterations": config.solver.iterations or ITERATIONS,
            "solver.threads": config.solver.threads or 1,
        }
        self._mission = Mission(updated(config, repeatable), zones)
        self._loop = Loop(self._mission, self._keep, self._warn, self._solve)
        self._print_warning = warn
        self._warned: set[str] = set()
        self.plans: list[TimedPlan] = []
        #: Seconds on the bag's clock, and those spent solving on the wall's.
        self.duration = self.solve_time = 0.0

    def run(
        self, bag: BagReader, topics: Mapping[str, str], waypoints: Sequence[Waypoint] | None
    ) -> None:
        """`waypoints` stand in for the topic. Raises InputError if no plan can be made."""
        inputs = {topic: name for name, topic in topics.items()}
        if waypoints is not None:
            self._loop.send(0.0, Waypoints(waypoints))
        # A first plan from home would be wrong if a pose is about to say otherwise.
        wait = self._mission.config.mission.pose_timeout if "pose" in topics else 0.0
        start, polls, now = None, 0, 0.0
        for recorded, topic, message in bag.messages(inputs):
            start = recorded if start is None else start
            before, now = now, round(recorded - start, 6)
            if not 0 <= now - before <= _LONGEST_SILENCE:
                polls = int(now / _POLL_PERIOD)
            while (due := round(polls * _POLL_PERIOD, 6)) < now:
                polls += 1
                if due >= wait:
                    self._step(due)
            self.duration = now
            try:
                self._loop.send(now, event_from(inputs[topic], message))
            except PlannerError as error:
                self._warn(f"{topic}: {error}")
            wait = 0.0 if inputs[topic] == "pose" else wait
        self._step(now)
        if not self.plans:
            status = self._mission.status(now)
            causes = " ".join((*status.errors, *status.warnings)) or "There are no waypoints."
            raise InputError(f"{bag.path}: no plan could be made. {causes}")

    def _step(self, now: float) -> None:
        self.duration = now
        self._loop.step(now)

    def _solve(self, job: Job) -> Future[Outcome]:
        future = at_once(job)
        self.solve_time += future.result().solve_time
        return future

    def _keep(self, reason: Reason, plan: Plan) -> None:
        self.plans.append(TimedPlan(self.duration, reason, plan))

    def _warn(self, message: str) -> None:
        if message in self._warned or len(self._warned) > _MOST_WARNINGS:
            return
        self._warned.add(message)
        is_last = len(self._warned) > _MOST_WARNINGS
        self._print_warning(
            "Further warnings are left out." if is_last else f"{self.duration:.1f} s: {message}"
        )
