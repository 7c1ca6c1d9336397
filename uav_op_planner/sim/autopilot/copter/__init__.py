"""ArduCopter 4.7 as a ground station meets it. It does no input or output, and reads no clock."""

from uav_op_planner.sim.autopilot.copter.copter import Copter

__all__ = ["Copter"]
