"""Where PX4 differs from ArduCopter. These fly PX4's own simulator, named by UAV_OP_PX4."""

import pytest

from uav_op_planner.sim.autopilot.items import FENCE, MISSION
from uav_op_planner.sim.autopilot.station import AUTOPILOT
from uav_op_planner.sim.autopilot.wire import mav


@pytest.fixture
def flying(start_px4):
    """120 m into a mission eastwards at 10 m/s, with item n at 200 n metres."""
    rig = start_px4(speedup=10, endurance=400, draw=1.25, parameters={"MPC_XY_CRUISE": 10})
    pilot = rig.pilot
    pilot.wait_ready()
    route = [pilot.waypoint(200 * n, 0, 10) for n in range(1, 5)]
    pilot.upload([pilot.takeoff(10), *route, pilot.land(800, 0)], current=0)
    pilot.launch()
    rig.wait(lambda: pilot.position[0] > 120)
    return rig, pilot


def test_a_mission_is_replaced_in_the_air_whole_and_without_slowing(flying):
    rig, pilot = flying
    before, start = pilot.download(), rig.time
    pilot.ask(mav.MAVLink_mission_count_message(*AUTOPILOT, 2, MISSION), "MISSION_REQUEST_INT")
    pilot.ask(pilot.waypoint(0, 500, 10).message(AUTOPILOT, 0, MISSION, 1), "MISSION_REQUEST_INT")
    rig.run(6)
    assert [item.y for item in pilot.download()] == [item.y for item in before]

    pilot.upload([pilot.waypoint(330, 0, 10), pilot.land(330, 0)], current=0)
    rig.wait(lambda: pilot.position[0] > 280)
    assert min(fix.speed for fix in pilot.track if fix.time > start) > 8
    pilot.wait_landed()
    assert pilot.mode == "AUTO"
    assert pilot.position == pytest.approx((330, 0, 0), abs=2)
    armed_for = rig.time - next(fix.time for fix in pilot.track if fix.mode == "AUTO")
    assert pilot.lowest_level == pytest.approx(1 - armed_for * 1.25 / 400, abs=0.04)


def test_a_mission_that_enters_the_fence_is_accepted_and_then_not_flown(flying):
    rig, pilot = flying
    zone = pilot.at(mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, 500, 300, p1=50)
    pilot.upload([zone], FENCE)
    pilot.upload([pilot.waypoint(500, 300, 10), pilot.land()], current=0)
    rig.run(20)
    assert any("No valid mission available, loitering" in text for _, text in pilot.texts)
    assert pilot.speed < 1 and pilot.armed


def test_the_pilot_holds_resumes_and_returns(flying):
    rig, pilot = flying
    pilot.set_mode("LOITER")
    rig.run(15)
    assert pilot.speed < 1
    pilot.set_mode("AUTO")
    pilot.set_current(2)
    rig.wait(lambda: pilot.position[0] > 220)
    assert 1 not in [seq for _, seq in pilot.reached]
    pilot.set_mode("RTL")
    pilot.wait_landed()
    assert pilot.position == pytest.approx((0, 0, 0), abs=2)


def test_an_integer_travels_as_its_bytes_and_the_mission_outlives_a_reboot(start_px4):
    pilot = start_px4(speedup=10).pilot
    pilot.wait_ready()
    pilot.set_parameter("GF_ACTION", 3)
    pilot.upload([pilot.takeoff(10), pilot.land()])
    assert pilot.parameter("GF_ACTION") == 3
    assert pilot.latest["PARAM_VALUE"].param_value < 1e-40
    pilot.reboot()
    pilot.wait_ready()
    assert [item.command for item in pilot.download()] == [22, 21]
