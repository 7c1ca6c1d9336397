"""Battery samples in, T_safe and T_max out."""

from uav_op_planner.vehicle.battery.estimate import BatteryEstimate
from uav_op_planner.vehicle.battery.estimator import BatteryEstimator
from uav_op_planner.vehicle.battery.sample import BatterySample

__all__ = ["BatteryEstimate", "BatteryEstimator", "BatterySample"]
