"""What a station meets on the ground. With UAV_OP_SITL set, the real ArduCopter must pass too."""

import math

import pytest

from uav_op_planner.sim.autopilot.items import FENCE, MISSION, RALLY, Item, change_speed, jump
from uav_op_planner.sim.autopilot.station import AUTOPILOT, Station, StationRefusedError
from uav_op_planner.sim.autopilot.wire import Codec, mav

REPLIES = ("MISSION_REQUEST", "MISSION_ACK")


@pytest.fixture
def rig(start_rig):
    rig = start_rig(speedup=100)
    rig.wait(lambda: "HEARTBEAT" in rig.pilot.latest)
    # The real one answers before it has set up its lists.
    rig.run(6)
    return rig


@pytest.fixture
def pilot(rig):
    return rig.pilot


@pytest.fixture
def other(rig):
    """A second station on a link of its own. It keeps what it hears."""
    station = Station(rig, rig.radio(), (200, 191))
    station.heard = []
    station.listen(station.heard.append)
    station.parameter("RTL_ALT")
    return station


def route(pilot, count, up=20):
    return [pilot.waypoint(10 * n, 0, up) for n in range(count)]


def heights(pilot):
    return [item.z for item in pilot.download()[1:]]


def announce(station, count, kind=MISSION):
    return station.ask(mav.MAVLink_mission_count_message(*AUTOPILOT, count, kind), *REPLIES)


def offer(station, seq, item, kind=MISSION):
    return station.ask(item.message(AUTOPILOT, seq, kind), *REPLIES)


def refusal(call, *arguments):
    with pytest.raises(StationRefusedError) as caught:
        call(*arguments)
    return caught.value.code


def polygon(pilot, count):
    turns = [2 * math.pi * n / count for n in range(count)]
    command = mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
    return [pilot.at(command, 500 + 50 * math.cos(a), 50 * math.sin(a), p1=count) for a in turns]


def test_it_is_a_disarmed_copter_of_version_4_7(pilot):
    heartbeat = pilot.latest["HEARTBEAT"]
    assert heartbeat.type == mav.MAV_TYPE_QUADROTOR
    assert heartbeat.autopilot == mav.MAV_AUTOPILOT_ARDUPILOTMEGA
    assert (pilot.mode, pilot.armed) == ("STABILIZE", False)
    version = pilot.request("AUTOPILOT_VERSION")
    assert version.flight_sw_version >> 16 == 0x0407
    assert version.capabilities & mav.MAV_PROTOCOL_CAPABILITY_MISSION_FENCE


def test_telemetry_comes_only_on_the_link_that_asked_and_at_its_rate(rig, pilot, other):
    def count(name):
        other.heard.clear()
        rig.run(5)
        return sum(message.get_type() == name for message in other.heard)

    pilot.stream("SYS_STATUS", 5)
    assert count("SYS_STATUS") == 0
    assert count("HEARTBEAT") == pytest.approx(5, abs=1)
    other.stream("SYS_STATUS", 4)
    assert count("SYS_STATUS") == pytest.approx(20, abs=2)
    other.stream("SYS_STATUS", 0)
    assert count("SYS_STATUS") == 0

    other.send(mav.MAVLink_request_data_stream_message(*AUTOPILOT, mav.MAV_DATA_STREAM_ALL, 2, 1))
    assert count("BATTERY_STATUS") == pytest.approx(10, abs=2)
    names = {message.get_type() for message in other.heard}
    assert {"GLOBAL_POSITION_INT", "MISSION_CURRENT", "SYSTEM_TIME", "SYS_STATUS"} <= names
    assert not {"EXTENDED_SYS_STATE", "HOME_POSITION"} & names


def test_home_is_unknown_at_first_and_then_announced(start_rig):
    rig = start_rig(speedup=100, home=(-35.3632621, 149.1652374, 584.0))
    pilot = rig.pilot
    assert pilot.request("GLOBAL_POSITION_INT").lat == 0
    assert "HOME_POSITION" not in pilot.latest
    pilot.wait_ready()
    for name in ("HOME_POSITION", "GPS_GLOBAL_ORIGIN"):
        place = pilot.request(name)
        assert place.latitude == pytest.approx(-353632621, abs=20)
        assert place.longitude == pytest.approx(1491652374, abs=20)
        assert place.altitude == pytest.approx(584_000, abs=300)


def test_parameters_have_their_types_and_an_unknown_one_gets_no_answer(rig, pilot, other):
    expected = {"WPNAV_SPEED": 1000, "WPNAV_ACCEL": 250, "LAND_SPEED": 50, "FENCE_ENABLE": 0}
    assert {name: pilot.parameter(name) for name in expected} == expected
    pilot.set_parameter("RTL_ALT", 2500.7)
    pilot.set_parameter("WPNAV_SPEED", 512.5)
    assert (other.parameter("RTL_ALT"), other.parameter("WPNAV_SPEED")) == (2500, 512.5)
    with pytest.raises(TimeoutError):
        pilot.parameter("MPC_XY_CRUISE")


def test_a_stored_item_loses_what_the_copter_has_no_use_for(pilot):
    place = pilot.waypoint(100, 50, 20.256)
    camera = Item(mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST, 12.5, 3, 1, 4)
    sent = [
        pilot.waypoint(500, 500, 99),
        place._replace(p1=2.9, p2=5, p3=6, p4=90, frame=mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT),
        change_speed(7.5),
        camera,
        jump(1, 2),
        pilot.land(),
    ]
    pilot.upload(sent)
    home, waypoint, speed, stored_camera, loop, landing = pilot.download()
    assert home.frame == mav.MAV_FRAME_GLOBAL and home.x != sent[0].x
    assert waypoint == place._replace(p1=2, p4=0, z=20.25)
    assert speed == change_speed(7.5)._replace(frame=0)
    assert stored_camera == camera._replace(p2=0, p4=0, frame=0)
    assert loop == jump(1, 2)._replace(frame=0)
    assert landing == pilot.land()._replace(p4=1)


def test_a_bad_item_ends_the_upload_and_what_came_before_it_stays(pilot):
    good = pilot.waypoint(10, 0, 20)
    bad = {
        good._replace(p1=math.nan): mav.MAV_MISSION_INVALID_PARAM1,
        change_speed(5)._replace(p4=math.nan): mav.MAV_MISSION_INVALID_PARAM4,
        good._replace(x=910_000_000): mav.MAV_MISSION_INVALID_PARAM5_X,
        good._replace(z=math.nan): mav.MAV_MISSION_INVALID_PARAM7,
        good._replace(frame=mav.MAV_FRAME_LOCAL_NED): mav.MAV_MISSION_UNSUPPORTED_FRAME,
        Item(mav.MAV_CMD_DO_SET_MODE): mav.MAV_MISSION_UNSUPPORTED,
        jump(4): mav.MAV_MISSION_ERROR,
        jump(0): mav.MAV_MISSION_ERROR,
    }
    for item, code in bad.items():
        assert refusal(pilot.upload, [good, good, item, good]) == code
        assert heights(pilot) == [20]


def test_a_half_finished_upload_is_a_mix_of_two_missions(rig, pilot):
    pilot.upload(route(pilot, 7, up=20))
    assert announce(pilot, 5).seq == 0
    for seq, item in enumerate(route(pilot, 3, up=30)):
        assert offer(pilot, seq, item).seq == seq + 1
    heard, start = [], rig.time
    pilot.listen(lambda message: message.get_type() in REPLIES and heard.append(message))
    rig.wait(lambda: heard and heard[-1].get_type() == "MISSION_ACK")
    assert rig.time - start == pytest.approx(8, abs=0.5)
    assert [request.seq for request in heard[:-1]] == [3] * 7
    assert heard[-1].type == mav.MAV_MISSION_OPERATION_CANCELLED
    assert heights(pilot) == [30, 30, 20, 20]


def test_a_longer_upload_leaves_the_end_alone_until_it_gets_there(rig, pilot):
    pilot.upload(route(pilot, 4, up=20))
    announce(pilot, 9)
    for seq, item in enumerate(route(pilot, 2, up=30)):
        offer(pilot, seq, item)
    rig.run(9)
    assert heights(pilot) == [30, 20, 20]


def test_items_need_not_wait_for_their_requests_and_may_come_twice(rig, pilot, other):
    other.send(mav.MAVLink_mission_count_message(*AUTOPILOT, 4, MISSION))
    for seq, item in enumerate(route(pilot, 4)):
        for _ in range(2):
            other.send(item.message(AUTOPILOT, seq, MISSION))
    rig.run(1)
    codes = [message.type for message in other.heard if message.get_type() == "MISSION_ACK"]
    repeated = [mav.MAV_MISSION_INVALID_SEQUENCE] * 3
    assert codes == [*repeated, mav.MAV_MISSION_ACCEPTED, mav.MAV_MISSION_ERROR]
    assert heights(pilot) == [20, 20, 20]


def test_a_partial_write_replaces_items_and_appends_at_most_one(pilot):
    pilot.upload(route(pilot, 4, up=20))
    pilot.write(2, route(pilot, 1, up=30))
    pilot.write(3, route(pilot, 2, up=40))
    pilot.write(5, route(pilot, 1, up=50))
    assert refusal(pilot.write, 6, route(pilot, 2)) == mav.MAV_MISSION_ERROR
    assert heights(pilot) == [20, 30, 40, 40, 50]


def test_while_one_station_uploads_everything_else_is_denied(pilot, other):
    pilot.upload(route(pilot, 3))
    announce(pilot, 3)
    assert refusal(other.upload, route(pilot, 2)) == mav.MAV_MISSION_DENIED
    for station in (pilot, other):
        assert refusal(station.download) == mav.MAV_MISSION_DENIED
        assert refusal(station.write, 1, route(pilot, 1)) == mav.MAV_MISSION_DENIED
    other.upload(polygon(pilot, 3), FENCE)
    pilot.upload(route(pilot, 2, up=30))
    assert heights(other) == [30]


def test_another_station_learns_of_an_upload_only_by_the_total(rig, pilot, other):
    pilot.upload(route(pilot, 6))
    rig.run(1)
    assert not [message for message in other.heard if message.get_type() in REPLIES]
    texts = [message.text for message in other.heard if message.get_type() == "STATUSTEXT"]
    assert "Flight plan received" in {text for _, text in pilot.texts} - set(texts)
    assert other.request("MISSION_CURRENT").total == 5


def test_another_stations_heartbeat_is_passed_on(rig):
    radio, codec = rig.radio(), Codec(200, 191)
    radio.write(codec.encode(mav.MAVLink_heartbeat_message(mav.MAV_TYPE_GCS, 8, 0, 0, 0, 3)))
    rig.run(3)
    assert {1, 255} <= {message.get_srcSystem() for message in codec.decode(radio.read())}


def test_each_list_has_its_capacity(pilot):
    for kind, most in {MISSION: 650, FENCE: 70, RALLY: 46}.items():
        assert announce(pilot, most + 1, kind).type == mav.MAV_MISSION_NO_SPACE
        assert announce(pilot, most, kind).get_type() == "MISSION_REQUEST"


def test_a_fence_is_replaced_whole_or_not_at_all(rig, pilot):
    circle = pilot.at(mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, 0, 0, p1=900.5)
    fence = [*polygon(pilot, 4), circle]
    pilot.upload(fence, FENCE)
    for bad in (polygon(pilot, 4)[:3], polygon(pilot, 2), polygon(pilot, 70)):
        assert refusal(pilot.upload, bad, FENCE) == mav.MAV_MISSION_ERROR
    announce(pilot, 3, FENCE)
    offer(pilot, 0, polygon(pilot, 3)[0], FENCE)
    rig.run(9)
    assert pilot.download(FENCE) == [item._replace(frame=0) for item in fence]
    pilot.upload(polygon(pilot, 69), FENCE)
    pilot.upload([], FENCE)
    assert pilot.download(FENCE) == []


def test_a_rally_point_keeps_whole_metres(pilot):
    point = pilot.at(mav.MAV_CMD_NAV_RALLY_POINT, 30, 40, 25.8)
    pilot.upload([point], RALLY)
    assert pilot.download(RALLY) == [point._replace(z=25)]


def test_the_current_item_can_be_set_within_the_mission_and_clearing_ends_it(pilot):
    pilot.upload([*route(pilot, 3), change_speed(5), pilot.land()])
    assert refusal(pilot.set_current, 5) == mav.MAV_RESULT_DENIED
    pilot.set_current(3)
    assert pilot.request("MISSION_CURRENT").seq == 4
    legacy = mav.MAVLink_mission_set_current_message(*AUTOPILOT, 2)
    assert pilot.ask(legacy, "MISSION_CURRENT", where=lambda message: message.seq != 4).seq == 2
    clear = mav.MAVLink_mission_clear_all_message(*AUTOPILOT, MISSION)
    assert pilot.ask(clear, "MISSION_ACK").type == mav.MAV_MISSION_ACCEPTED
    current = pilot.request("MISSION_CURRENT")
    assert (current.seq, current.mission_state) == (0, mav.MISSION_STATE_NO_MISSION)
    assert pilot.download() == []
