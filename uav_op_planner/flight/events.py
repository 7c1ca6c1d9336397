"""What a Mission is told, and what it decides."""

from collections.abc import Sequence
from typing import NamedTuple

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.flight.snapshot import Snapshot
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.flight.telemetry import Autopilot
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner.vehicle.wind import Lean


class Waypoints(NamedTuple):
    waypoints: Sequence[Waypoint]
    frame_id: str = ""
    #: The time from which their windows count. None: from the mission's first take-off.
    start: float | None = None
    #: They came in a message that has no place for lines, windows, commands and speeds.
    is_brief: bool = False


class Pose(NamedTuple):
    position: Point
    frame_id: str = ""
    #: None if the source gives no more than a heading.
    lean: Lean | None = None
    #: When it was measured, on the source's clock.
    stamp: float | None = None


class WindReport(NamedTuple):
    east: float
    north: float


class Visited(NamedTuple):
    id: str


class Configure(NamedTuple):
    config: Config
    zones: Airspace | Sequence[Zone] = ()
    #: Where a request without a goal ends, if not at home.
    landing: Point | None = None


class Restore(NamedTuple):
    """A saved flight, which is taken up if the next pose shows it still under way."""

    snapshot: Snapshot | None


class Reset(NamedTuple):
    """Forget the progress and the plan. The topic's waypoints and the telemetry stay."""


class Tick(NamedTuple):
    """Time to check the plan. Due about five times a second."""


class Solved(NamedTuple):
    task: Task
    outcome: Outcome


class Solve(NamedTuple):
    """Run the task, on any thread, and hand back a Solved."""

    task: Task


class Publish(NamedTuple):
    """This plan is now in force."""

    reason: Reason
    plan: Plan


class TimedPlan(NamedTuple):
    """What a Publish said, and when on its listener's clock."""

    time: float
    reason: Reason
    plan: Plan


class Answer(NamedTuple):
    """What came of a Solved, for whoever asked."""

    outcome: Outcome


class Notice(NamedTuple):
    message: str


class Alarm(NamedTuple):
    """What the pilot must hear at once, wherever they are looking."""

    message: str


Report = Waypoints | BatterySample | Pose | WindReport | Visited | Autopilot
Event = Report | Configure | Restore | Reset | Request | Tick | Solved
Decision = Solve | Publish | Answer | Notice | Alarm
