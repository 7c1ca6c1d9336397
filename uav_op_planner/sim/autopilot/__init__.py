"""A simulated autopilot that speaks MAVLink, and a rig that flies it or a real one's simulator."""

from uav_op_planner.sim.autopilot.rig import Rig
from uav_op_planner.sim.autopilot.vehicle import Setup

__all__ = ["Rig", "Setup"]
