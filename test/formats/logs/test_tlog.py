"""What only a ground station's log has: other senders, and a clock that is not the vehicle's."""

import numpy as np
import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.battery_log import read_battery_log
from uav_op_planner.formats.logs.flight_log import load_log


def times(log):
    return np.array([now - log.runs[0][0][0] for run in log.runs for now, _ in run])


@pytest.mark.parametrize("jump", [-1e8, -168, -7, 9, 3369, 1e8])
def test_a_jump_of_the_stations_clock_changes_nothing(logs, jump):
    station, warnings = logs.Station(), []
    station.flight(logs.moments(), clock=lambda time: logs.EPOCH + time + jump * (time > 40))
    log = load_log(logs.save(station.data), warnings.append)
    assert times(log) == pytest.approx(range(101)) and len(log.runs) == len(log.flights) == 1
    assert f"jumps by {jump:+.0f} s" in warnings[0]


def test_a_silence_keeps_its_length(logs):
    rows = [row for row in logs.moments() if not 30 < row.time < 60]
    log = load_log(logs.save(logs.written("mavlink 2", rows)))
    assert times(log) == pytest.approx([row.time for row in rows]) and len(log.flights) == 1


def test_a_simulator_at_speed_is_timed_by_its_own_clock(logs):
    station = logs.Station().flight(logs.moments(), clock=lambda time: logs.EPOCH + time / 20)
    assert times(load_log(logs.save(station.data))) == pytest.approx(range(101))


def test_without_the_vehicles_clock_steps_back_are_still_taken_out(logs):
    station = logs.Station()
    for stamp in (50, 51, 52, 10, 11):
        station.hear(logs.EPOCH + stamp, "sys_status", 0, 0, 0, 0, 16000, -1, -1, *[0] * 6)
    samples = read_battery_log(logs.save(station.data))
    assert [now - logs.EPOCH for now, _ in samples] == [50, 51, 52, 52, 53]
    assert np.isnan([samples[0][1].current, samples[0][1].percentage]).all()


@pytest.mark.parametrize("later", [600, -600])
def test_each_power_up_is_a_run_of_its_own(logs, later):
    station = logs.Station().flight(logs.moments())
    station.flight(logs.moments(), clock=lambda time: logs.EPOCH + later + time)
    log = load_log(logs.save(station.data))
    assert [len(run) for run in log.runs] == [101, 101] and (np.diff(times(log)) > 0).all()
    assert [end - start for start, end in log.flights] == pytest.approx([80, 80])


def test_a_reboot_in_a_long_silence_is_seen_though_the_uptime_has_grown(logs):
    rows = logs.moments()
    station = logs.Station().flight(rows[:5])
    station.flight(rows[30:], clock=lambda time: logs.EPOCH + 900 + time)
    assert [len(run) for run in load_log(logs.save(station.data)).runs] == [5, 71]


def crowd(logs, other_flies):
    station = logs.Station()
    for row in logs.moments():
        now = logs.EPOCH + row.time
        station.hear(now, "heartbeat", 6, 0, 192, 0, 4, sender=(255, 190))
        station.hear(now, "heartbeat", 26, 8, 0, 0, 4, sender=(7, 154))
        station.hear(now, "battery_status", 0, 0, 0, 0, [7400] * 10, 1, 0, 0, 5, sender=(7, 154))
        station.flight([row._replace(armed=row.armed and other_flies, volts=12)], sender=(2, 1))
        station.flight([row], sender=(7, 1))
    return logs.save(station.data)


def test_the_vehicle_that_flies_is_told_from_stations_payloads_and_parked_ones(logs):
    warnings = []
    samples = read_battery_log(crowd(logs, other_flies=False), warn=warnings.append)
    assert [sample.voltage for _, sample in samples] == [row.volts for row in logs.moments()]
    assert "only 7 flies" in warnings[0]


def test_one_of_two_flying_vehicles_must_be_picked(logs):
    path = crowd(logs, other_flies=True)
    with pytest.raises(InputError, match=r"vehicles 2, 7\. Pick one with --vehicle"):
        load_log(path)
    with pytest.raises(InputError, match="no vehicle 3; it holds 2, 7"):
        load_log(path, vehicle=3)
    assert {sample.voltage for _, sample in load_log(path, vehicle=2).runs[0]} == {12}


def test_signed_messages_are_read(logs):
    station = logs.Station()
    signing = station.link((1, 1)).signing
    signing.secret_key, signing.sign_outgoing = bytes(32), True
    assert len(read_battery_log(logs.save(station.flight(logs.moments()).data))) == 101


def test_cells_and_packs_over_65_volts_come_from_battery_status(logs):
    station = logs.Station().flight(logs.moments()[:1])
    for second, parts in ((1, [4100] * 6), (2, [65534, 9466])):
        millivolts = parts + [65535] * (10 - len(parts))
        station.hear(logs.EPOCH + second, "battery_status", 0, 0, 0, 0, millivolts, 900, 0, 0, 80)
        station.hear(logs.EPOCH + second, "sys_status", 0, 0, 0, 0, 9464, 900, 80, *[0] * 6)
    _, six, high = (sample for _, sample in read_battery_log(logs.save(station.data)))
    assert (six.voltage, len(six.cell_voltage)) == (pytest.approx(24.6), 6)
    assert (high.voltage, high.cell_voltage) == (pytest.approx(75), ())


def test_uploads_wind_home_and_parameters(logs):
    rows, now, ground = logs.moments(), logs.EPOCH + 4, (255, 190)
    station = logs.Station().flight(rows[:5])
    for count, latitude in ((3, 471_000_000), (2, 474_010_000)):
        station.hear(now, "mission_count", 1, 1, count, sender=ground)
        for seq in range(count):
            item = (1, 1, seq, 3, 16, 0, 1, 0, 0, 0, 0, latitude, 85_000_000, 20)
            station.hear(now, "mission_item_int", *item, sender=ground)
    station.hear(now, "mission_count", 1, 1, 0, mission_type=1, sender=ground)
    station.hear(now, "mission_count", 9, 1, 0, sender=ground)
    station.hear(now, "wind", 90, 4, 0)
    station.hear(now, "home_position", 474_000_100, 85_000_000, 490_000, 0, 0, 0, [0] * 4, 0, 0, 0)
    station.hear(now, "param_value", b"BATT_CAPACITY", 4200, 6, 1, 0)
    station.hear(now, "mission_item_reached", 1)
    station.hear(now, "statustext", 6, b"Reached command #1")
    log = load_log(logs.save(station.flight(rows[5:]).data))
    assert list(log.items) == [0, 1]
    assert [reached.item.latitude for reached in log.reached] == [pytest.approx(47.401)]
    # Wind from the east blows west.
    assert log.wind[0, 1:] == pytest.approx([-4, 0])
    assert log.home.altitude == 490 and log.runs[0][-1][1].design_capacity == 4.2
