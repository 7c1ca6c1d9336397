import math
from itertools import pairwise

import pytest

from uav_op_planner.follower.follower import Follower, FollowerConfig, FollowerState
from uav_op_planner.settings import updated
from uav_op_planner.sim.settings import SimSettings
from uav_op_planner.sim.simulator import Simulator

STEP = 0.1


class Pair:
    """A follower and the simulated vehicle that obeys it, by `trajectory` or by `setpoint`."""

    def __init__(self, path, holds=None, settings=None, topic="trajectory", guided=False, **sim):
        self.follower = Follower(updated(FollowerConfig(), settings or {}))
        self.vehicle = Simulator(SimSettings(**sim), guided)
        self.topic, self.sent, self.positions = topic, [], []
        self.obeys = self.reports = True
        self.clock_offset = self.height_error = 0.0
        self.pose_every = 1
        self.follower.on_plan(0.0, path, holds or [0] * len(path))

    @property
    def now(self):
        return self.vehicle.time + self.clock_offset

    @property
    def setpoints(self):
        return [s.position if self.topic == "trajectory" else s.lead for s in self.sent]

    @property
    def is_silent(self):
        return self.follower.setpoint(self.now) is None

    def step(self):
        self.vehicle.step(STEP)
        x, y, z = self.vehicle.pose()
        if self.reports and len(self.positions) % self.pose_every == 0:
            self.follower.on_pose(self.now, (x, y, z + self.height_error))
        self.positions.append(self.vehicle.position)
        if (sent := self.follower.setpoint(self.now)) is None:
            return
        self.sent.append(sent)
        if self.obeys and self.topic == "trajectory":
            x, y, z = sent.position
            place = (x, y, z - self.height_error)
            self.vehicle.command(place, sent.yaw, sent.velocity, sent.acceleration)
        elif self.obeys:
            self.vehicle.command(sent.lead, sent.yaw)

    def run(self, seconds=300, until=None):
        for _ in range(round(seconds / STEP)):
            self.step()
            if until() if until else self.follower.finished:
                break
        return self

    def land(self):
        return self.run(until=lambda: self.follower.state is FollowerState.IDLE)

    def wait(self, seconds):
        return self.run(seconds, until=lambda: False)

    def seconds_at(self, point):
        return STEP * sum(math.dist(position, point) <= 2 for position in self.positions)

    def longest_setpoint_step(self):
        return max(math.dist(a, b) for a, b in pairwise(self.setpoints))


@pytest.fixture
def new_pair():
    return Pair
