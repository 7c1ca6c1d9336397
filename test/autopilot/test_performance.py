import math

import pytest

from uav_op_planner.autopilot.performance import (
    ARDUPILOT_PARAMETERS,
    PX4_PARAMETERS,
    vehicle_settings,
)
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

IN_CENTIMETRES = {"WPNAV_SPEED": 750, "WPNAV_ACCEL": 0, "WPNAV_JERK": 2, "LAND_ALT_LOW": 600}
IN_METRES = {"WP_SPD": 7.5, "WP_ACC": 0, "WP_JERK": 2, "LAND_ALT_LOW_M": 6}


@pytest.mark.parametrize("values", [IN_CENTIMETRES, IN_METRES])
def test_ardupilots_old_and_new_names_say_the_same(values):
    assert set(values) <= set(ARDUPILOT_PARAMETERS)
    vehicle = updated(Config(), vehicle_settings(values)).vehicle
    found = vehicle.cruise_speed, vehicle.acceleration, vehicle.jerk, vehicle.land_slow_height
    assert found == pytest.approx((7.5, 2.5, 2.5 / (2.5 / 2 + 0.45), 6), abs=1e-3)


@pytest.mark.parametrize("lean", [{"ANGLE_MAX": 3000}, {"ATC_ANGLE_MAX": 30}])
def test_the_lean_limit_gives_the_airspeed_that_ardupilots_simulator_reaches(lean):
    assert vehicle_settings(lean) == pytest.approx(
        {"vehicle.max_airspeed": 10.4, "vehicle.max_lean": 30}, abs=0.05
    )


def test_px4s_limits_cap_its_mission_speeds():
    values = {"MPC_XY_CRUISE": 15, "MPC_XY_VEL_MAX": 12, "MPC_Z_VEL_MAX_UP": 2.5}
    assert set(values) <= set(PX4_PARAMETERS)
    assert vehicle_settings(values) == {"vehicle.cruise_speed": 12, "vehicle.climb_speed": 2.5}


@pytest.mark.parametrize("value", [0, math.nan, math.inf, 1e30])
def test_a_value_that_nothing_could_fly_by_settles_nothing(value):
    assert vehicle_settings({"WPNAV_SPEED": value, "MPC_ACC_HOR": value, "OTHER": 5}) == {}
