"""Battery samples in, T_safe and T_max out."""

from uav_op_planner.vehicle.battery.budget import Budget
from uav_op_planner.vehicle.battery.estimator import BatteryEstimator
from uav_op_planner.vehicle.battery.sample import BatterySample

__all__ = ["BatteryEstimator", "BatterySample", "Budget"]
