"""A pilot who flies whatever mission arrives."""

import math
from collections.abc import Callable

from uav_op_planner.sim.autopilot.rig import Rig
from uav_op_planner.sim.autopilot.wire import mav

#: Real seconds for which the pilot reads the check, and for which the link stays up afterwards.
_READING_TIME, _LINGERING_TIME = 1.5, 2.0


def fly_first_mission(rig: Rig, say: Callable[[str], None]) -> float:
    """Returns the seconds from its start until the vehicle is down, or its pack is empty."""
    pilot, speedup = rig.pilot, rig.setup.speedup
    pilot.wait_ready()
    while not any(item.command == mav.MAV_CMD_NAV_TAKEOFF for item in rig.mission()):
        rig.run(1.0)
    rig.run(_READING_TIME * speedup)
    say("The pilot arms, and starts the mission.")
    pilot.launch()
    began = rig.time
    rig.wait(lambda: not pilot.armed or pilot.level <= 0, math.inf)
    seconds = rig.time - began
    rig.run(_LINGERING_TIME * speedup)
    return seconds
