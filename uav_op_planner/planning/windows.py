"""When to take off and where to wait, so that no visit begins before its window opens."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.model.plan import ON_TIME
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import Array

#: A take-off that is put off leaves this many seconds in hand before any window closes.
_IN_HAND = 5.0


def waiting(
    waypoints: Sequence[Waypoint], arrivals: Array, clock: float, may_delay: bool
) -> tuple[float, Array]:
    """The departure on the mission's clock, and the seconds to wait before each visit.

    `arrivals` count from the departure. The waits are whole seconds, as an autopilot's holds are.
    """
    moments = clock + arrivals
    earliest, latest = np.array([(w.opens, w.latest) for w in waypoints]).T
    waited = np.maximum.accumulate(np.maximum(earliest - moments, 0.0))
    delay = 0.0
    if may_delay:
        delay = max(min(float(waited[-1]), float((latest - moments).min()) - _IN_HAND), 0.0)
    in_the_air = np.ceil(np.maximum(waited - delay - ON_TIME, 0.0))
    return clock + delay, np.diff(in_the_air, prepend=0.0)
