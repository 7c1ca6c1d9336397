"""What passes cost, well enough to choose their direction."""

import numpy as np

from uav_op_planner.vehicle.legs import CALM, Array, Wind, leg_times, motion
from uav_op_planner.vehicle.settings import VehicleSettings

#: Metres of a leg that is mostly flown at full speed.
_LONG = 10_000.0
#: Seconds that stand for a metre against which there is no headway.
_NO_HEADWAY = 1e3


class PassTimer:
    def __init__(self, vehicle: VehicleSettings, wind: Wind, spacing: float) -> None:
        self._vehicle, self._wind = vehicle, wind
        east, none = np.array([_LONG, 2 * _LONG, spacing]), np.zeros(3)
        once, twice, step = leg_times(vehicle, east, none, none, CALM).tolist()
        #: Seconds for speeding up, slowing down and stepping across to the next pass.
        self.turn = 2 * once - twice + step

    def per_metre(self, angles: Array) -> Array:
        """Seconds, as the mean of both ways along each direction."""
        paces = np.zeros(len(angles))
        for length in (_LONG, -_LONG):
            east, north = length * np.cos(angles), length * np.sin(angles)
            with np.errstate(invalid="ignore"):
                times, ramps, _ = motion(self._vehicle, east, north, 0 * east, self._wind)
                paces += np.fmin((times - ramps) / _LONG, _NO_HEADWAY) / 2
        return paces

    def total(self, passes: Array) -> float:
        """Of straight passes, each a pair of places."""
        east, north = (passes[:, 1] - passes[:, 0]).T
        flown = np.hypot(east, north) @ self.per_metre(np.arctan2(north, east))
        return float(flown) + self.turn * len(passes)
