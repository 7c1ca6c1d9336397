"""The `vehicle` settings, learnt from logged flights. Loads scipy."""

from uav_op_planner.vehicle.fitting.calibration import Comparison, VehicleFit, fit_vehicle
from uav_op_planner.vehicle.fitting.track import FlownTrack

__all__ = ["Comparison", "FlownTrack", "VehicleFit", "fit_vehicle"]
