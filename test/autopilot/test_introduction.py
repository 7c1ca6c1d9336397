"""Which vehicle on a link is ours, and whose time it is."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.autopilot.channel import Channel
from uav_op_planner.autopilot.clock import AutopilotClock
from uav_op_planner.autopilot.introduction import find_vehicle
from uav_op_planner.errors import InputError

PLANE, QUAD, STATION, ROVER, HEXA, GIMBAL = 1, 2, 6, 10, 13, 26
ARDUPILOT, NONE, PX4 = 3, 8, 12


def chosen(systems, wanted=0):
    channel = Channel(lambda _: None)
    search = find_vehicle(channel, wanted)
    for second in range(30):
        for system, kind, autopilot in systems:
            sender = mavlink.MAVLink(None, system, 1)
            beat = sender.heartbeat_encode(kind, autopilot, 0, 0, 3).pack(sender)
            list(channel.receive(second, b"noise\xfe" * (second == 0) + beat))
            if next(search, "done") == "done":
                return channel.target[0]
    return None


@pytest.mark.parametrize(
    ("systems", "wanted", "system"),
    [
        ([(255, STATION, NONE), (7, HEXA, PX4)], 0, 7),
        ([(9, QUAD, ARDUPILOT), (1, PLANE, ARDUPILOT), (4, QUAD, PX4), (2, GIMBAL, NONE)], 0, 4),
        ([(1, QUAD, ARDUPILOT), (9, QUAD, ARDUPILOT)], 9, 9),
        ([(1, QUAD, ARDUPILOT)], 9, None),
    ],
)
def test_the_lowest_multirotor_is_ours_unless_another_is_named(systems, wanted, system):
    assert chosen(systems, wanted) == system


@pytest.mark.parametrize(
    ("kind", "autopilot", "cause"),
    [(PLANE, PX4, "not a multirotor but fixed wing"), (ROVER, 3, "rover"), (QUAD, 9, "neither")],
)
def test_another_kind_of_vehicle_is_refused_by_name(kind, autopilot, cause):
    with pytest.raises(InputError, match=cause):
        chosen([(1, kind, autopilot)])


def test_time_is_the_autopilots_and_runs_on_through_a_reboot():
    clock = AutopilotClock()
    for step in range(200):
        clock.on_stamp(step / 100, 50 + step / 5)
    assert clock.now == pytest.approx(89.8)
    clock.tick(2.0)
    assert clock.now == pytest.approx(90.0)
    # A simulator that stalls for a second has not been silent for twenty.
    clock.tick(3.0)
    assert clock.now == pytest.approx(91.1, abs=0.05)
    clock.on_stamp(3.0, 0.5)
    clock.on_stamp(3.1, 2.5)
    assert (clock.now, clock.reboots) == (pytest.approx(93.1, abs=0.05), 1)
