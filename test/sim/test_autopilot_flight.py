"""How it flies a mission. The figures were measured on ArduCopter 4.7.0-dev SITL, which must pass
these tests too when UAV_OP_SITL is set."""

import math

import pytest

from uav_op_planner.sim.autopilot.items import FENCE, MISSION, Item, change_speed, jump
from uav_op_planner.sim.autopilot.station import AUTOPILOT, StationRefusedError
from uav_op_planner.sim.autopilot.wire import Codec, mav

RESTARTED = "Auto mission changed, restarted command"


@pytest.fixture
def launch(start_rig):
    """Takes off to 10 m, with `items(pilot)` from item 2 on."""

    def launch(items, **setup):
        rig = start_rig(speedup=100, **setup)
        pilot = rig.pilot
        pilot.wait_ready()
        pilot.upload([pilot.waypoint(0, 0, 0), pilot.takeoff(10), *items(pilot)])
        pilot.launch()
        return rig, pilot

    return launch


def eastwards(pilot):
    """Item n lies 100 (n - 1) m east, and item 8 lands."""
    return [*(pilot.waypoint(100 * n, 0, 10) for n in range(1, 7)), pilot.land(600, 0)]


def fly_until_east(rig, metres):
    rig.wait(lambda: rig.pilot.position[0] > metres, 120)


def since(pilot, time):
    return [fix for fix in pilot.track if fix.time > time]


def said(pilot):
    return [text for _, text in pilot.texts]


def reached(pilot):
    return [seq for _, seq in pilot.reached]


def seconds_lost(rig, act, seconds=12):
    """Against flying on eastwards at 10 m/s. The vehicle must not turn back."""
    start = rig.pilot.track[-1]
    act()
    rig.run(seconds)
    easts = [fix.east for fix in since(rig.pilot, start.time)]
    assert easts == sorted(easts)
    return rig.pilot.track[-1].time - start.time - (easts[-1] - start.east) / 10


def test_a_mission_takes_the_real_times_and_ends_disarmed_at_its_first_item(start_rig):
    rig = start_rig(speedup=100, endurance=600)
    pilot, at = rig.pilot, rig.pilot.waypoint
    pilot.wait_ready()
    square = [at(200, 0, 20), at(200, 150, 20, hold=3), change_speed(6)]
    zigzag = [at(180, 150, 30), at(160, 170, 30), at(100, 100, 20), at(0, 0, 20)]
    pilot.upload([at(0, 0, 0), pilot.takeoff(20), *square, *zigzag, pilot.land()])
    states = []
    pilot.listen(lambda m: m.get_type() == "EXTENDED_SYS_STATE" and states.append(m.landed_state))
    pilot.launch()
    start = rig.time
    pilot.wait_landed()

    # The command that follows item 3 hides its report, and a landing has none.
    expected = {1: 14.3, 2: 39.3, 4: 62.0, 5: 69.4, 6: 75.0, 7: 90.9, 8: 117.0}
    times = {seq: time - start for time, seq in pilot.reached if seq != 3}
    assert times == pytest.approx(expected, abs=1.5)
    assert rig.time - start == pytest.approx(148.7, abs=2)
    corner = min(pilot.track, key=lambda fix: math.hypot(fix.east - 200, fix.north))
    assert 0.8 < math.hypot(corner.east - 200, corner.north) < 2.2
    assert corner.speed == pytest.approx(3, abs=0.5)
    assert max(fix.speed for fix in since(pilot, start + 63)) == pytest.approx(6, abs=0.3)
    assert pilot.position == pytest.approx((0, 0, 0), abs=0.5)
    assert list(dict.fromkeys(states)) == [1, 3, 2, 4]
    rig.run(1)
    assert (pilot.mode, pilot.current, pilot.airborne) == ("AUTO", 1, False)
    assert pilot.level == pytest.approx(0.77, abs=0.02)


def test_any_write_restarts_the_leg_which_costs_three_seconds(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 105)
    assert seconds_lost(rig, lambda: pilot.write(8, [pilot.land(600, 0)])) == pytest.approx(
        3, abs=0.5
    )
    assert said(pilot).count(RESTARTED) == 1
    assert min(fix.speed for fix in since(pilot, rig.time - 12)) == pytest.approx(3, abs=0.6)


def test_a_restart_nearer_to_the_waypoint_than_it_can_stop_turns_it_back(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 192)
    pilot.set_current(3)
    rig.wait(lambda: 3 in reached(pilot))
    assert max(fix.east for fix in pilot.track) == pytest.approx(212, abs=4)
    assert pilot.position[0] == pytest.approx(201, abs=2)


def test_a_burst_of_items_over_a_radio_costs_little_more_than_one(launch):
    rig, pilot = launch(lambda p: [*eastwards(p), *[p.land()] * 30])
    radio, codec = rig.radio(baud=57600), Codec(200, 191)
    opening = mav.MAVLink_mission_write_partial_list_message(*AUTOPILOT, 9, 38, MISSION)
    burst = [
        opening,
        *(pilot.waypoint(0, 9, 9).message(AUTOPILOT, n, MISSION) for n in range(9, 39)),
    ]
    fly_until_east(rig, 105)
    lost = seconds_lost(rig, lambda: radio.write(b"".join(map(codec.encode, burst))))
    assert lost == pytest.approx(3.2, abs=0.5)
    assert [item.z for item in pilot.download()[9:]] == [9] * 30


def test_an_upload_that_drips_on_stalls_the_vehicle(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 105)
    for _ in range(20):
        pilot.write(8, [pilot.land(600, 0)])
        rig.run(0.5)
    assert pilot.speed < 1


def test_a_write_during_the_take_off_restarts_nothing_and_in_a_hold_restarts_the_hold(launch):
    rig, pilot = launch(lambda p: [p.waypoint(20, 0, 10, hold=10), p.land()])
    pilot.write(3, [pilot.land()])
    rig.wait(lambda: pilot.position[0] > 19.5)
    assert RESTARTED not in said(pilot)
    rig.run(6)
    pilot.write(3, [pilot.land()])
    start = rig.time
    rig.wait(lambda: 2 in reached(pilot))
    assert rig.time - start == pytest.approx(10.3, abs=0.8)


def test_a_route_behind_the_landing_is_flown_only_once_it_is_made_current(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 105)
    for seq, item in enumerate([pilot.waypoint(350, 0, 10), pilot.land(350, 0)], 9):
        pilot.write(seq, [item])
    fly_until_east(rig, 215)
    assert seconds_lost(rig, lambda: pilot.set_current(9), 10) == pytest.approx(3, abs=0.5)
    pilot.wait_landed()
    assert reached(pilot) == [1, 2, 3, 9]
    assert pilot.position == pytest.approx((350, 0, 0), abs=0.5)


def test_a_landing_ends_the_flight_whatever_follows_it(launch):
    _, pilot = launch(lambda p: [p.land(20, 0), p.waypoint(90, 0, 10), p.land()])
    pilot.wait_landed()
    assert max(fix.east for fix in pilot.track) == pytest.approx(20, abs=1)
    # Arming moves home to where the vehicle stands.
    pilot.arm()
    home, place = pilot.request("HOME_POSITION"), pilot.land(20, 0)
    assert (home.latitude, home.longitude) == pytest.approx((place.x, place.y), abs=60)
    assert pilot.request("GPS_GLOBAL_ORIGIN").longitude == pytest.approx(pilot.land().y, abs=60)


def test_a_mission_cut_short_of_the_current_item_ends_in_a_hover_one_waypoint_further(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 220)
    pilot.upload([pilot.waypoint(0, 0, 0), pilot.takeoff(10), pilot.land()])
    rig.run(40)
    assert "Auto mission changed but failed to restart command" in said(pilot)
    assert pilot.latest["MISSION_CURRENT"].mission_state == mav.MISSION_STATE_COMPLETE
    assert (pilot.mode, pilot.armed) == ("AUTO", True)
    assert pilot.position == pytest.approx((400, 0, 10), abs=1)
    assert pilot.speed < 0.2


def test_jumps_delays_and_a_return_at_the_end_are_obeyed(launch):
    def items(p):
        delay = Item(mav.MAV_CMD_NAV_DELAY, 5, -1, -1, -1)
        back = Item(mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
        return [p.waypoint(20, 0, 0), p.waypoint(20, 20, 0), jump(2, 1), delay, back]

    rig, pilot = launch(items)
    rig.wait(lambda: pilot.current == 6, 90)
    assert reached(pilot) == [1, 2, 3, 2, 3, 5]
    assert pilot.reached[-1][0] - pilot.reached[-2][0] == pytest.approx(5, abs=0.3)
    # A height of 0 means "as it is".
    assert pilot.position == pytest.approx((20, 20, 10), abs=0.5)
    pilot.wait_landed()
    assert max(fix.up for fix in pilot.track) == pytest.approx(15, abs=0.5)
    assert pilot.position == pytest.approx((0, 0, 0), abs=0.5)


@pytest.mark.parametrize("mode", ["LOITER", "BRAKE", "GUIDED"])
def test_a_pilot_stops_the_mission_and_it_resumes_without_its_commanded_speed(launch, mode):
    rig, pilot = launch(lambda p: [change_speed(5), p.waypoint(400, 0, 10), p.land()])
    fly_until_east(rig, 50)
    assert pilot.speed == pytest.approx(5, abs=0.2)
    clear = mav.MAVLink_mission_clear_all_message(*AUTOPILOT, MISSION)
    assert pilot.ask(clear, "MISSION_ACK").type == mav.MAV_MISSION_ERROR
    pilot.set_mode(mode)
    rig.run(10)
    assert pilot.speed < 0.3 and pilot.position == pytest.approx((58, 0, 10), abs=6)
    current = pilot.latest["MISSION_CURRENT"]
    assert (current.seq, current.mission_state) == (3, mav.MISSION_STATE_NOT_STARTED)
    pilot.set_mode("AUTO")
    rig.run(12)
    assert pilot.speed == pytest.approx(10, abs=0.3)


def test_a_return_to_launch_climbs_flies_straight_home_waits_and_lands(launch):
    rig, pilot = launch(eastwards)
    fly_until_east(rig, 150)
    pilot.set_mode("RTL")
    start = rig.time
    pilot.wait_landed()
    assert rig.time - start == pytest.approx(60.5, abs=2)
    assert max(fix.up for fix in pilot.track) == pytest.approx(15, abs=0.5)
    assert pilot.position == pytest.approx((0, 0, 0), abs=0.5)


def test_it_needs_a_take_off_item_and_disarms_if_left_standing(start_rig):
    rig = start_rig(speedup=100)
    pilot = rig.pilot
    pilot.wait_ready()
    pilot.upload([pilot.waypoint(0, 0, 0), pilot.waypoint(50, 0, 10), pilot.land()])
    pilot.set_mode("AUTO")
    assert pilot.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1) == mav.MAV_RESULT_FAILED
    pilot.arm()
    start = rig.time
    with pytest.raises(StationRefusedError):
        pilot.start_mission()
    pilot.wait_landed(30)
    assert "Auto: Missing Takeoff Cmd" in said(pilot)
    assert rig.time - start == pytest.approx(10, abs=1.5)


def test_the_low_failsafe_returns_and_the_critical_one_lands_on_the_way(launch):
    rig, pilot = launch(eastwards, endurance=300, parameters={"BATT_LOW_VOLT": 0})
    capacity = pilot.parameter("BATT_CAPACITY")
    wanted = {
        "LOW_MAH": 0.85 * capacity,
        "FS_LOW_ACT": 2,
        "CRT_MAH": 0.78 * capacity,
        "FS_CRT_ACT": 1,
    }
    for name, value in wanted.items():
        pilot.set_parameter(f"BATT_{name}", value)
    for mode, percentage, state in (("RTL", 84.5, "LOW"), ("LAND", 77.5, "CRITICAL")):
        rig.wait(lambda mode=mode: pilot.mode == mode)
        battery = pilot.request("BATTERY_STATUS")
        assert battery.battery_remaining == pytest.approx(percentage, abs=0.6)
        assert battery.charge_state == getattr(mav, f"MAV_BATTERY_CHARGE_STATE_{state}")
        assert pilot.latest["HEARTBEAT"].system_status == mav.MAV_STATE_CRITICAL
    pilot.wait_landed()
    assert pilot.position[0] > 100


@pytest.mark.parametrize("draw", [1.0, 1.25])
def test_a_hover_drains_the_pack_in_its_endurance_and_then_it_falls(launch, draw):
    rig, pilot = launch(lambda p: [p.waypoint(0, 0, 10, hold=999)], endurance=120, draw=draw)
    rig.wait(lambda: pilot.level <= 0.9)
    start, before = rig.time, pilot.request("BATTERY_STATUS")
    rig.wait(lambda: pilot.level <= 0.2, 120)
    assert rig.time - start == pytest.approx(0.7 * 120 / draw, rel=0.04)
    after = pilot.request("BATTERY_STATUS")
    assert after.voltages[0] < 0.93 * before.voltages[0] and after.voltages[1] == 65535
    used = after.current_consumed / pilot.parameter("BATT_CAPACITY")
    assert used == pytest.approx(0.8, abs=0.02)
    rig.run(35)
    assert pilot.position[2] < 1.5 and pilot.armed and pilot.airborne


def test_a_pack_with_a_steady_voltage_flies_on_at_nothing(launch):
    rig, pilot = launch(eastwards, endurance=20, steady_voltage=True)
    voltage = pilot.request("SYS_STATUS").voltage_battery
    rig.run(40)
    assert pilot.level == 0 and pilot.speed > 9
    assert pilot.latest["SYS_STATUS"].voltage_battery == pytest.approx(voltage, abs=5)


def test_a_half_empty_pack_reads_full_and_only_its_voltage_tells(start_rig):
    pilots = [start_rig(speedup=100, charge=charge).pilot for charge in (1.0, 0.5)]
    for pilot in pilots:
        pilot.wait_ready()
    full, half = (pilot.request("BATTERY_STATUS") for pilot in pilots)
    assert full.battery_remaining == half.battery_remaining == 100
    assert half.voltages[0] / full.voltages[0] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("enabled", [0, 1])
def test_a_fence_acts_only_when_it_is_enabled(launch, enabled):
    rig, pilot = launch(eastwards, parameters={"FENCE_ENABLE": enabled})
    command = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
    corners = [(120, -30), (180, -30), (180, 30), (120, 30)]
    pilot.upload([pilot.at(command, *corner, p1=4) for corner in corners], FENCE)
    rig.wait(lambda: pilot.mode != "AUTO" or pilot.position[0] > 200)
    assert pilot.mode == ("RTL" if enabled else "AUTO")
    assert pilot.position[0] == pytest.approx(123 if enabled else 201, abs=8)


@pytest.mark.parametrize(
    ("wind", "lean", "speed"), [((3, 2), 3000, 10), ((-3, 2), 3000, 7.2), ((-3, 2), 4500, 10)]
)
def test_a_headwind_slows_it_unless_it_may_lean_more_and_it_reports_a_calm(
    launch, wind, lean, speed
):
    rig, pilot = launch(eastwards, wind=wind, parameters={"ANGLE_MAX": lean})
    pilot.stream("WIND", 1)
    fly_until_east(rig, 100)
    assert 10 - seconds_lost(rig, lambda: None, 20) / 2 == pytest.approx(speed, abs=0.3)
    assert max(abs(fix.north) for fix in pilot.track) < 2
    assert pilot.latest["WIND"].speed == 0


def test_told_its_drag_it_reports_where_the_wind_comes_from(launch):
    drag = {"EK3_DRAG_BCOEF_X": 17.2, "EK3_DRAG_BCOEF_Y": 17.2, "EK3_DRAG_MCOEF": 0.209}
    rig, pilot = launch(eastwards, wind=(-3, 2), parameters=drag)
    fly_until_east(rig, 20)
    wind = pilot.request("WIND")
    assert wind.direction == pytest.approx(123.7, abs=10)
    assert wind.speed == pytest.approx(3.6, abs=0.9)


def test_a_reboot_keeps_what_is_stored_and_restarts_the_clock_and_the_percentage(launch):
    rig, pilot = launch(eastwards, endurance=200)
    pilot.set_parameter("RTL_ALT", 3000)
    fly_until_east(rig, 150)
    mission, clock, time = pilot.download(), pilot.request("SYSTEM_TIME"), rig.time
    assert pilot.level < 0.9
    assert pilot.command(mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1) == mav.MAV_RESULT_FAILED
    pilot.reboot()
    assert pilot.request("SYSTEM_TIME").time_boot_ms < clock.time_boot_ms / 2
    assert rig.time > time and "GLOBAL_POSITION_INT" not in pilot.latest
    pilot.wait_ready()
    assert (pilot.armed, pilot.level, pilot.current) == (False, 1, 0)
    assert pilot.download()[1:] == mission[1:]
    assert pilot.parameter("RTL_ALT") == 3000
