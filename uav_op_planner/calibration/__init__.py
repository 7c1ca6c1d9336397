"""Flight logs to profiles and settings. Nothing in flight imports it. Loads scipy."""

from uav_op_planner.calibration.logs import Calibration, LogSource, calibrate

__all__ = ["Calibration", "LogSource", "calibrate"]
