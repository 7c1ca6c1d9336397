"""The wind that a route survives when it is flown to its end, with nothing to turn it."""

import numpy as np

from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import ROSE, slowness
from uav_op_planner.model.plan import Plan
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.vehicle.legs import Array
from uav_op_planner.vehicle.power import PowerCurve

#: The answer is a multiple of this, in m/s.
_STEP = 0.5


def headwind_survived(config: Config, plan: Plan) -> float | None:
    """The strongest steady wind in which it lands within T_max, whichever side that blows from.

    None if it does not even fit in calm air.
    """
    vehicle, airspeed = config.vehicle, config.vehicle.max_airspeed
    legs = np.diff([complex(x, y) for x, y, _ in plan.path])
    own = path_speeds(plan.path, plan.waypoints, plan.pose_indices, vehicle.cruise_speed)
    speeds = np.broadcast_to(vehicle.cruise_speed if own is None else own, legs.shape)[legs != 0]
    lengths, tracks = np.abs(legs[legs != 0]), np.exp(1j * np.angle(legs[legs != 0]))
    power = PowerCurve.before_flight(vehicle.cruise_speed / airspeed)

    def costs(winds: np.ndarray) -> Array:
        paces = slowness(winds, tracks, speeds[:, None] * vehicle.speed_factor, airspeed, power)
        return lengths @ paces * vehicle.load

    spare = plan.t_max - plan.cost + costs(np.array([complex(*config.mission.wind[:2])]))[0]
    survived = None
    for wind in np.arange(0, airspeed, _STEP).tolist():
        if costs(wind * ROSE).max() > spare + 1e-6:
            break
        survived = wind
    return survived
