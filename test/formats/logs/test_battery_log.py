import math
import random
from pathlib import Path

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.battery_log import read_battery_log

CLEAN = "time,voltage,current,percentage,x\n0,16.5,0.5,1.0,7\n1.5,15.25,18,0.85,7\n"


@pytest.fixture
def read(tmp_path):
    def read(content, warn=None):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_battery_log(path, warn=warn)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        "Flight 7\n\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Level,Time (ms),Voltage [mV],Current (mA)\n100%,0,16500,500\n85 %,1500,15250,18000\n",
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(read, content):
    rows = [x for now, s in read(content) for x in (now, s.voltage, s.current, s.percentage)]
    assert rows == pytest.approx([0, 16.5, 0.5, 1, 1.5, 15.25, 18, 0.85])


def test_empty_cells_and_absent_columns_are_unknown(read):
    [(_, sample)] = read("time,voltage,percentage\n0,16.5,\n")
    assert math.isnan(sample.percentage) and math.isnan(sample.current)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time,current\n0,1\n", "time, percentage"),
        ("time,percentage\n", "no samples"),
        ("time,percentage\n0,full\n", "line 2: percentage 'full'"),
        ("time,percentage\n,0.5\n", "line 2: time is empty"),
        ("time (days),percentage\n0,0.5\n", "line 1: the time is in 'days'"),
        ("time (min),percentage\n1e308,0.5\n", "line 2: time"),
    ],
)
def test_a_bad_log_is_refused_with_its_line(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("times", "cause"), [((9, 10, 2), "line 4: the time goes back"), ((0, 1000, 2000), "(ms)")]
)
def test_suspicious_times_get_a_warning(read, times, cause):
    warnings = []
    read("time,percentage\n" + "".join(f"{time},0.5\n" for time in times), warnings.append)
    assert cause in warnings[0]


def test_spoilt_bytes_raise_only_our_error(read):
    rng, refused = random.Random(0), 0
    for _ in range(300):
        spoilt = bytearray(CLEAN.encode())
        for _ in range(3):
            spoilt[rng.randrange(len(spoilt))] = rng.choice(b'\0\xff\n\r",;%e-.9 (')
        try:
            read(bytes(spoilt), lambda _: None)
        except InputError:
            refused += 1
    assert 0 < refused < 300


def test_a_bag_gives_its_battery_topic():
    pytest.importorskip("rosbags")
    bag = Path(__file__).with_name("bag_v1") / "sqlite3"
    assert [(now, s.percentage) for now, s in read_battery_log(bag)] == [(10, 0.75)]
    with pytest.raises(InputError, match=r"(?s)no BatteryState messages on '/pose'.*/waypoints"):
        read_battery_log(bag, "/pose")
