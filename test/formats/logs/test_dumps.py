"""The CSV of mavlogdump and ulog2csv, and tables too long for memory."""

from pathlib import Path

import numpy as np
import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs import tape
from uav_op_planner.formats.logs.battery_log import read_battery_log
from uav_op_planner.formats.logs.flight_log import load_log

DUMPS = Path(__file__).with_name("dumps")


def readings(path, warn=None):
    samples = read_battery_log(path, warn=warn)
    return np.array(
        [(now - samples[0][0], s.voltage, s.current, s.percentage) for now, s in samples]
    )


@pytest.mark.parametrize(
    ("dump", "plain"),
    [("BAT.csv", "BAT_plain.csv"), ("flight_battery_status_0.csv", "flight_plain.csv")],
)
def test_a_dump_reads_like_the_same_flight_under_our_headings(logs, dump, plain):
    warnings, text, wanted = [], (DUMPS / dump).read_text(), readings(DUMPS / plain)
    assert readings(DUMPS / dump, warnings.append) == pytest.approx(wanted) and not warnings
    spreadsheet = text.replace(",", ";").replace(".", ",").encode("utf-16")
    assert readings(logs.save(spreadsheet)) == pytest.approx(wanted)
    assert readings(logs.save(text[:-25].encode()), warnings.append) == pytest.approx(wanted[:-1])
    assert "cut short" in warnings[0]


def test_px4s_capacity_is_in_milliampere_hours():
    assert read_battery_log(DUMPS / "flight_battery_status_0.csv")[0][1].full_charge == 5


def test_old_firmwares_dump_is_in_hundredths(logs):
    text = "timestamp,TimeMS,ThrOut,ThrInt,Volt,Curr,Vcc,CurrTot\n9.5,500,0,0,1631,225,5225,118.4\n"
    assert readings(logs.save(text.encode()))[0, 1:3] == pytest.approx([16.31, 2.25])


def test_a_dump_of_a_telemetry_log_has_lists_and_rows_of_several_messages(logs):
    status = ("id", "voltages", "current_battery", "battery_remaining")
    system = ("voltage_battery", "current_battery", "battery_remaining")
    header = [f"BATTERY_STATUS.{name}" for name in status] + [f"SYS_STATUS.{n}" for n in system]
    rows = ["10.0,,,,,16600,150,99", "11.0,1,[4100, 4000, 65535],200,80,,,", "12.0,,,,,16500,-1,-1"]
    path = logs.save("\n".join([",".join(["timestamp", *header]), *rows, ""]).encode())
    wanted = [[0, 16.6, 1.5, 0.99], [1, 8.1, 2, 0.8], [2, 16.5, np.nan, np.nan]]
    assert readings(path) == pytest.approx(np.array(wanted), nan_ok=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_long_table_is_read_in_pieces_and_a_fault_keeps_its_line(logs, monkeypatch, encoding):
    text = "Flight 7\n" + (DUMPS / "BAT_plain.csv").read_text()
    wanted = readings(DUMPS / "BAT_plain.csv")
    monkeypatch.setattr(tape, "PIECE", 700)
    assert (
        readings(logs.save(text.replace("\n", "\r\n").encode(encoding))).tolist() == wanted.tolist()
    )
    with pytest.raises(InputError, match="line 303: voltage 'low'"):
        readings(logs.save(f"{text}600,low,1,1\n".encode(encoding)))


@pytest.mark.parametrize(
    ("header", "rows", "last"),
    [
        ("x,y,z (ft)", ("1,2,0", "3,4,100"), [3, 4, 30.48]),
        ("lat,lon,alt", ("47.4,8.5,488", "47.401,8.5,508"), [0, 111.18, 20]),
    ],
)
def test_our_csv_may_hold_positions(logs, header, rows, last):
    text = f"time,percentage,{header}\n0,1,{rows[0]}\n1,1,,,\n2,1,{rows[1]}\n"
    track = load_log(logs.save(text.encode())).track
    assert len(track) == 2 and track[-1, 1:] == pytest.approx(last, abs=0.01)
