"""A vehicle, its pilot and its radios, stepped together by whoever waits for them."""

import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from uav_op_planner.sim.autopilot.copter import Copter
from uav_op_planner.sim.autopilot.endpoints import ENDPOINTS, Endpoint
from uav_op_planner.sim.autopilot.items import Item
from uav_op_planner.sim.autopilot.pilot import Pilot
from uav_op_planner.sim.autopilot.px4 import Px4Pilot, Px4Sitl
from uav_op_planner.sim.autopilot.radio import Radio
from uav_op_planner.sim.autopilot.sitl import Sitl, wind_parameters
from uav_op_planner.sim.autopilot.vehicle import TICK, Port, Setup, SimVehicle

#: Seconds of the vehicle's time that a rig which has fallen behind may make up at once.
_CATCH_UP = 0.25


class Rig:
    """The vehicle's time stands still between steps. All times are the vehicle's."""

    def __init__(self, setup: Setup | None = None, vehicle: SimVehicle | None = None) -> None:
        self.setup = setup or Setup()
        self.vehicle = vehicle or Copter(self.setup)
        self._open = ExitStack()
        self._open.callback(self.vehicle.close)
        self._radios: list[Radio] = []
        self._served: list[tuple[Port, Endpoint]] = []
        self._hooks: list[Callable[[], object]] = []
        self._due = 0.0
        pilot = Px4Pilot if isinstance(self.vehicle, Px4Sitl) else Pilot
        self.pilot = pilot(self, self.vehicle.port(), self.setup.home)

    @classmethod
    def from_environment(cls, setup: Setup) -> "Rig":
        """With the `arducopter` that UAV_OP_SITL names, or else with our own simulator."""
        binary = os.environ.get("UAV_OP_SITL")
        return cls(setup, Sitl(Path(binary), setup) if binary else None)

    @classmethod
    def with_px4(cls, setup: Setup) -> "Rig":
        """With the build of PX4 that UAV_OP_PX4 names."""
        return cls(setup, Px4Sitl(Path(os.environ["UAV_OP_PX4"]), setup))

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._open.close()

    @property
    def time(self) -> float:
        return self.vehicle.time

    def mission(self) -> list[Item]:
        """What is on board. Only our own simulator can tell in the middle of an upload."""
        return self.vehicle.mission() if isinstance(self.vehicle, Copter) else self.pilot.download()

    @property
    def charge(self) -> float:
        """The share of its true charge that a pack which began full has left, rounded down."""
        return 1 - (1 - self.pilot.lowest_level) / self.setup.capacity

    def change_wind(self, wind: tuple[float, float]) -> None:
        """The air takes some seconds to follow."""
        if isinstance(self.vehicle, Copter):
            self.vehicle.change_wind(wind)
        else:
            for name, value in wind_parameters(wind, self.setup.gusts).items():
                self.pilot.set_parameter(name, value)

    def radio(
        self,
        baud: float | None = None,
        loss: float = 0.0,
        seed: int = 0,
        strangers: bool = False,
        round_trip: float = 0.0,
    ) -> Radio:
        """A new link to the vehicle; by default a perfect one."""
        self._radios.append(Radio(self.vehicle, baud, loss, seed, strangers, round_trip))
        return self._radios[-1]

    def serve(self, link: Port, kind: str = "tcp", port: int = 0) -> str:
        """Offer `link` to other programs, and return its URL. From here on, steps are paced."""
        endpoint = ENDPOINTS[kind](port)
        self._open.callback(endpoint.close)
        self._served.append((link, endpoint))
        return endpoint.url

    def every_step(self, hook: Callable[[], object]) -> None:
        """Call `hook` after each step. It must not itself wait for the rig."""
        self._hooks.append(hook)

    def step(self) -> None:
        before = self.time
        self.vehicle.step(TICK)
        for radio in self._radios:
            radio.relay()
        for link, endpoint in self._served:
            if data := link.read():
                endpoint.write(data)
        if self._served:
            self._pace(self.time - before)
        for link, endpoint in self._served:
            if data := endpoint.read():
                link.write(data)
        for hook in self._hooks:
            hook()
        for radio in self._radios:
            radio.relay()

    def _pace(self, seconds: float) -> None:
        now, speedup = time.monotonic(), self.setup.speedup
        self._due = max(self._due + seconds / speedup, now - _CATCH_UP / speedup)
        time.sleep(max(self._due - now, 0.0))

    def run(self, seconds: float) -> None:
        self.passes(lambda: False, seconds)

    def passes(self, condition: Callable[[], object], seconds: float) -> bool:
        """Step until `condition` holds, and tell whether it did in time."""
        end = self.time + seconds
        while not condition():
            if self.time >= end:
                return False
            self.step()
        return True

    def wait(self, condition: Callable[[], object], timeout: float = 60.0) -> None:
        if not self.passes(condition, timeout):
            raise TimeoutError(f"Still waiting after {timeout:g} s. {self.pilot.report()}")
