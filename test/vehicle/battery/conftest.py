import pytest

from uav_op_planner.vehicle.battery import BatteryEstimator, BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings


class Source:
    """An estimator with a publisher and a clock."""

    def __init__(self, **settings):
        self.estimator = BatteryEstimator(BatterySettings(**settings))
        self.now = 0.0

    def send(self, seconds=1, rate=1, **fields):
        """Publish for so long. A field may be a function of the seconds since this call."""
        for step in range(1, round(seconds * rate) + 1):
            self.now += 1 / rate
            values = {name: v(step / rate) if callable(v) else v for name, v in fields.items()}
            self.estimator.update(self.now, BatterySample(**values))
        return self

    @property
    def budget(self):
        return self.estimator.budget(self.now)


@pytest.fixture
def source():
    return Source
