"""DJI flights as Airdata exports them, and what other CSV logs say of their units."""

import math

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.done import read_done
from uav_op_planner.formats.job import JobFiles, load_job
from uav_op_planner.formats.logs.flight_log import load_log
from uav_op_planner.formats.logs.records import Control
from uav_op_planner.model.config import Config


def flight(folder, unit="feet", per_metre=1 / 0.3048):
    """From 500 m above the sea, 30 m up and 333 m north, and down there."""
    lines = [
        f"time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff({unit}),"
        f"height_above_ground_at_drone_location({unit}),altitude_above_seaLevel({unit}),voltage(v),"
        " xSpeed(mph),battery_percent,voltageCell1,voltageCell2,voltageCell3,current(A),"
        f"altitude({unit}),flycState,message",
        f"0,,0,0,0,Available with a subscription,{500 * per_metre},0,0,0,0,0,0,0,0,Motors_Started,",
    ]
    for second in range(1, 121):
        height, north = min(3 * second, 30, 120 - second), min(max(second - 20, 0), 60) * 5e-5
        state = "AutoTakeoff" if second < 10 else "Waypoint" if second < 90 else "AutoLanding"
        lines.append(
            f"{second * 1000},,{47 + north},8,{height * per_metre},,{(500 + height) * per_metre},"
            f'8.0, 0,{90 - second // 10},4.0,4.0,0,6,{height * per_metre},{state},"Wind, gusts"'
        )
    (folder / "flight.csv").write_text("\n".join(lines))
    return folder / "flight.csv"


@pytest.mark.parametrize("units", [(), ("meters", 1)])
def test_an_airdata_log_gives_battery_track_and_modes(tmp_path, units):
    log = load_log(flight(tmp_path, *units), pytest.fail)
    (_, silent), *_, (time, last) = log.runs[0]
    assert math.isnan(silent.percentage)
    assert (time, last.percentage, last.current, last.cell_voltage) == (120, 78, 6, (4, 4))
    assert (log.home.latitude, log.home.altitude) == pytest.approx((47, 500))
    assert log.track[79] == pytest.approx((80, 0, 333.5, 30), abs=0.1)
    assert [s.mode for s in log.states] == [
        Control.PILOT,
        Control.TAKEOFF,
        Control.MISSION,
        Control.LAND,
    ]
    assert log.flights == [(1, 120)]


def test_an_airdata_log_tells_what_is_done_though_it_has_a_title(tmp_path):
    site, log = tmp_path / "site.csv", flight(tmp_path)
    site.write_text("id,lat,lon,alt,score\nA,47.002,8,30,1\nhigh,47.002,8,98,1\nfar,47.01,8,30,1")
    log.write_text("Monday's flight\n" + log.read_text())
    field = load_job(Config(), pytest.fail, JobFiles(site, home="47,8"))
    assert read_done([log], field, 2, pytest.fail) == ["A"]


def test_a_unit_at_the_end_of_a_heading_counts(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "time_ms,voltage_mv,Current_mA,x,y,alt_ft\n1500,16000,2500,0,0,100"
    )
    log = load_log(path, pytest.fail)
    ((time, sample),) = log.runs[0]
    assert (time, sample.voltage, sample.current, log.poses[0, 3]) == (1.5, 16, 2.5, 30.48)


@pytest.mark.parametrize("heading", ["unit", "time_unit", "altRef", "SoC", "Batt. left (%)"])
def test_an_unused_column_that_may_change_the_result_is_named(tmp_path, heading):
    (path := tmp_path / "a.csv").write_text(f"time,voltage,opportunity,{heading}\n0,16,1,1")
    load_log(path, (said := []).append)
    assert [repr(heading) in text and "opportunity" not in text for text in said] == [True]


def test_radians_and_djis_own_record_are_refused_by_name(tmp_path):
    (path := tmp_path / "a.csv").write_text("time,voltage,lat (rad),lon (rad),alt\n0,16,0.8,0.1,9")
    with pytest.raises(InputError, match="latitude is in 'rad'"):
        load_log(path)
    (path := tmp_path / "DJIFlightRecord_2024-05-04.txt").write_bytes(
        b"\x91\x02\0\0\0\0\0\0\xb4\x01"
    )
    with pytest.raises(InputError, match="Export it from Airdata"):
        load_log(path)
