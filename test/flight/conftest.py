import math

import pytest

from uav_op_planner.flight import events
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Request
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated
from uav_op_planner.vehicle.battery import BatterySample

# Figures that can be worked by hand: 10 m/s at once, and T_max = 1000 s x level.
PLAIN = {
    "mission.home": (0, 0, 20),
    "mission.clearance_altitude": 0,
    "vehicle.acceleration": 0,
    "battery.endurance": 1000,
    "battery.safe_level": 0,
    "battery.min_level": 0,
    "battery.margin": 0,
    "battery.least_capacity": 1,
    "envelope.wind": 0,
    "solver.iterations": 2,
    "solver.threads": 1,
}
# The whole ring takes 180 s: 40 s to a, 30 s to b, 50 s to c and 60 s home.
RING = (
    Waypoint("a", (400.0, 0.0, 20.0), 10.0),
    Waypoint("b", (400.0, 300.0, 20.0), 3.0),
    Waypoint("c", (0.0, 600.0, 20.0), 1.0),
)


class Rig:
    """A Mission fed by hand at 2 Hz. A `level` or `position` of None is a silent topic."""

    def __init__(self, waypoints=RING, level=0.5, zones=(), **settings):
        named = {name.replace("__", "."): value for name, value in settings.items()}
        self.config = updated(Config(), PLAIN | named)
        self.mission = Mission(self.config, zones)
        self.now, self.level, self.position = 1000.0, level, self.config.mission.home
        self.waypoints = waypoints
        self.published, self.warnings = [], []
        self.polls = True
        self.send(events.Waypoints(waypoints))
        self.wait(1)

    @property
    def status(self):
        return self.mission.status(self.now)

    @property
    def plan(self):
        return self.published[-1][1]

    @property
    def reasons(self):
        return [str(reason) for reason, _ in self.published]

    def send(self, event, later=0.0):
        """Returns the task or the answer that it led to, if any."""
        decisions = self.mission.handle(self.now + later, event)
        self.published += [d for d in decisions if isinstance(d, events.Publish)]
        self.warnings += [
            d.message for d in decisions if isinstance(d, events.Notice | events.Alarm)
        ]
        return next((d[0] for d in decisions if isinstance(d, events.Solve | events.Answer)), None)

    def poll(self):
        return self.send(events.Tick())

    def call(self, **fields):
        return self.finish(self.send(Request(**fields)))

    def finish(self, task, outcome=None):
        return self.send(events.Solved(task, outcome or task.run()))

    def step(self):
        self.now += 0.5
        if self.position is not None:
            self.send(events.Pose(self.position))
        if self.level is not None:
            self.send(BatterySample(percentage=self.level))
        if self.polls and (task := self.poll()):
            self.finish(task)

    def wait(self, seconds):
        for _ in range(round(seconds * 2)):
            self.step()

    def fly_to(self, target):
        origin = self.position
        count = math.ceil(math.dist(origin, target) / 5)
        for k in range(1, count + 1):
            self.position = tuple(
                a + (b - a) * k / count for a, b in zip(origin, target, strict=True)
            )
            self.step()

    def fly_plan(self):
        for point in self.plan.path[1:]:
            self.fly_to(point)

    def set_off(self):
        """Plan, and fly 100 m of the first leg."""
        self.call()
        first, here = self.plan.path[1], self.position
        share = 100 / math.dist(here, first)
        self.fly_to(tuple(a + (b - a) * share for a, b in zip(here, first, strict=True)))
        return self

    def next_job(self):
        """Stop solving, and run on until the mission offers a task."""
        self.polls = False
        for _ in range(60):
            if task := self.poll():
                return task
            self.step()
        raise AssertionError("no task within 30 s")

    def configure(self, zones=(), **settings):
        named = {name.replace("__", "."): value for name, value in settings.items()}
        self.config = updated(self.config, named)
        self.send(events.Configure(self.config, zones))


@pytest.fixture
def rig():
    return Rig


@pytest.fixture
def flying():
    """The ring, planned whole with 500 s of battery, 100 m into its first leg."""
    return Rig().set_off()
