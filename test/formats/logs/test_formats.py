"""Every format tells the same flight, and the real files what their sources say of them."""

import csv
import random
import struct

import numpy as np
import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs import tape
from uav_op_planner.formats.logs.battery_log import read_battery_log
from uav_op_planner.formats.logs.flight_log import load_log
from uav_op_planner.formats.logs.reading import log_kind, logs_in, read_log
from uav_op_planner.formats.logs.records import Control


def readings(samples):
    start = samples[0][0]
    return np.array([(now - start, s.voltage, s.current, s.percentage) for now, s in samples])


def test_each_format_is_found_by_its_content_and_tells_the_same_flight(logs, kind):
    warnings, rows = [], logs.moments()
    path = logs.save(logs.written(kind), "flight.csv")
    log = load_log(path, warnings.append)
    [run] = log.runs
    start = run[0][0]
    wanted = np.array([(r.time, r.volts, r.amperes, r.percent / 100) for r in rows])
    assert readings(run) == pytest.approx(wanted, abs=0.0101)
    assert np.array(log.flights) - start == pytest.approx(np.array([[10, 90]]))
    assert (log.home.latitude, log.home.longitude, log.home.altitude) == pytest.approx(logs.HOME)
    # A degree of latitude is 111,178 m there.
    assert log.track[50, 1:] == pytest.approx([0, 40 * 5e-5 * 111_178, 20], abs=0.05)
    assert "3.1" in kind or log.states[-1].mode is Control.MISSION
    assert warnings == [] and "log" in log_kind(path)


@pytest.mark.parametrize("kind", ["mavlink 2", "px4 mavlink", "copter 4", "copter 4 text", "ulog"])
def test_two_packs_stay_apart_and_their_currents_add_up(logs, kind):
    log = load_log(logs.save(logs.written(kind, packs=2)))
    for name, volts, level in (("id0", 16.68, 0.99), ("id1", 24.68, 0.79)):
        pack = [sample for _, sample in log.runs[0] if sample.location == name]
        assert len(pack) == 101
        assert (pack[0].voltage, pack[0].percentage) == pytest.approx((volts, level), abs=0.011)
    assert len(log.runs[0]) == 202 and log.draw[50, 1] == pytest.approx(36)


@pytest.mark.parametrize("kind", ["copter 4", "copter 4 text", "ulog"])
def test_an_autopilots_own_log_gives_wind_capacity_and_items_reached(logs, kind):
    log = load_log(logs.save(logs.written(kind)))
    [(time, seq, item)] = log.reached
    assert (time, seq) == (90, 1) and log.wind[0, 1:].tolist() == [3, -1]
    assert log.runs[0][0][1].design_capacity == 5
    if kind == "ulog":
        assert log.parameters == {"MPC_XY_CRUISE": 7}
    else:
        assert (item.latitude, item.altitude, item.params[0]) == pytest.approx((47.402, 20, 3))


def test_the_writers_of_these_tests_are_read_by_pymavlink_and_pyulog(logs):
    reader, pyulog = pytest.importorskip("pymavlink.DFReader"), pytest.importorskip("pyulog")
    volts = pytest.approx([row.volts for row in logs.moments()])
    theirs = reader.DFReader_binary(str(logs.save(logs.written("copter 4"), "a.bin")))
    assert [m.Volt for m in iter(lambda: theirs.recv_match(type="BAT"), None)] == volts
    theirs = pyulog.ULog(str(logs.save(logs.written("ulog"), "a.ulg")))
    assert theirs.get_dataset("battery_status").data["voltage_v"] == volts


def test_an_old_log_without_a_current_sensor_has_no_level(logs):
    rows = [row._replace(amperes=0, drawn=0) for row in logs.moments()]
    log = load_log(logs.save(logs.written("copter 3.1", rows)))
    assert np.isnan(readings(log.runs[0])[:, 3]).all() and log.flights == [(50, 130)]


def test_a_log_cut_anywhere_is_read_as_far_as_it_goes(logs, kind):
    data = logs.written(kind)
    whole, said = readings(read_battery_log(logs.save(data))), 0
    for size in range(len(data) * 3 // 4, len(data) * 3 // 4 + 60, 7):
        warnings = []
        part = readings(read_battery_log(logs.save(data[:size]), warn=warnings.append))
        assert 60 < len(part) < 80 and part[:-1].tolist() == whole[: len(part) - 1].tolist()
        said += bool(warnings)
    assert said or "text" in kind


@pytest.mark.parametrize("filling", [b"\0", b"\xff", None])
def test_reading_goes_on_after_damage(logs, kind, filling):
    data, warnings = logs.written(kind), []
    whole = readings(read_battery_log(logs.save(data)))
    middle = len(data) // 2
    data[middle : middle + 300] = filling * 333 if filling else random.Random(1).randbytes(333)
    rest = readings(read_battery_log(logs.save(data), warn=warnings.append))
    kept = {tuple(row) for row in rest.tolist()} & {tuple(row) for row in whole.tolist()}
    assert len(kept) >= max(len(rest) - 2, 92) and rest[-1].tolist() == whole[-1].tolist()
    assert "text" in kind or "damaged bytes" in warnings[0]


def test_spoilt_bytes_raise_only_our_error_and_time_never_goes_back(logs, kind):
    rng, clean, read = random.Random(0), logs.written(kind, logs.moments(24)), 0
    for _ in range(12):
        data = clean.copy()
        for _ in range(12):
            data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            times = [record.time for record in read_log(logs.save(data))]
            load_log(logs.save(data)).track.sum()
        except InputError:
            continue
        read += 1
        assert times == sorted(times)
    assert read > 5


def test_small_pieces_give_the_same_records_and_add_up_to_the_file(logs, kind, monkeypatch):
    path, sizes = logs.save(logs.written(kind, logs.moments(300))), []
    whole = repr(list(read_log(path)))
    monkeypatch.setattr(tape, "PIECE", 1001)
    monkeypatch.setattr(tape, "_MARGIN", 600)
    assert repr(list(read_log(path, progress=sizes.append))) == whole
    assert sum(sizes) == path.stat().st_size and len(sizes) > 2


def test_damage_among_a_ulogs_definitions_costs_only_those(logs):
    data = logs.written("ulog")
    at = data.index(b"vehicle_status:") - 3
    data[at : at + 20] = bytes(20)
    log = load_log(logs.save(data))
    assert len(log.runs[0]) == len(log.fixes) == 101


def test_a_ulog_passes_over_unknown_messages_but_not_unknown_flags(logs):
    log, rows = logs.ULog(), logs.moments()
    log.flight(rows[:50]).message("X", b"from a later version")
    assert len(read_battery_log(logs.save(log.flight(rows[50:]).data))) == 101
    with pytest.raises(InputError, match="newer kind of ULog"):
        read_battery_log(logs.save(logs.ULog(flags=2).flight(rows).data))


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.tlog", b"", "empty"),
        ("a.tlog", bytes(range(256)) * 9, "not a MAVLink telemetry log"),
        ("a.BIN", b"firmware\0", "not an ArduPilot log"),
        ("a.png", b"\x89PNG\0\0\0\1", r"not a bag or a log \(.ulg, .bin"),
        ("a.ulg", b"ULog\x01\x12\x35\x01" + struct.pack("<Q", 0), "no battery readings"),
    ],
)
def test_other_files_are_refused_for_what_they_are(logs, name, data, cause):
    with pytest.raises(InputError, match=cause):
        read_battery_log(logs.save(data, name))


def test_a_folder_gives_its_logs_and_names_what_it_leaves_out(logs, tmp_path):
    (tmp_path / "day").mkdir()
    found = [logs.save(logs.written("ulog"), "a"), logs.save(logs.written("copter 4"), "day/1.BIN")]
    logs.save(b"name,price\n", "packs.csv"), logs.save(b"notes", "notes.txt")
    warnings = []
    assert logs_in(tmp_path, warnings.append) == found
    assert len(warnings) == 1 and "packs.csv: left out" in warnings[0]


def test_real_logs_give_the_flight_time_and_charge_of_their_sources(data):
    pytest.importorskip("pymavlink")
    with open(data / "logs" / "sources.csv") as file:
        sources = [row for row in csv.DictReader(file) if row["flight_s"]]
    assert sources
    for source in sources:
        log = load_log(data / "logs" / source["file"])
        seconds = np.minimum(np.diff(log.draw[:, 0]), 5)
        amperes, watts = seconds @ log.draw[1:, 1:]
        ours = (sum(end - start for start, end in log.flights), amperes / 3.6, watts / 3600)
        theirs = [float(source[name]) for name in ("flight_s", "mah", "wh")]
        assert ours == pytest.approx(theirs, rel=0.02), source["file"]


def test_a_real_ulog_gives_what_pyulog_reads(data):
    path = data / "logs" / "px4_sample_small.ulg"
    theirs = pytest.importorskip("pyulog").ULog(str(path), ["battery_status"])
    samples = read_battery_log(path)
    for pack in (0, 1):
        ours = [(s.voltage, s.percentage) for _, s in samples if s.location == f"id{pack}"]
        topic = theirs.get_dataset("battery_status", pack).data
        assert ours == list(zip(topic["voltage_v"], topic["remaining"], strict=True))
    assert load_log(path).parameters == theirs.initial_parameters
