import pytest

from uav_op_planner.planning.config import Config
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated


@pytest.fixture
def planner():
    """Makes a planner that flies 10 m/s at once, and from the ground."""

    def make(zones, buffer=5, acceleration=0, clearance=0):
        settings = {
            "keep_out.buffer": buffer,
            "vehicle.acceleration": acceleration,
            "mission.clearance_altitude": clearance,
            "solver.iterations": 10,
            "solver.threads": 1,
        }
        return Planner(updated(Config(), settings), zones)

    return make
