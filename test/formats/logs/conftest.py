"""One flight, and writers that log it in each format: with pymavlink, or by the format's spec."""

import struct
from types import SimpleNamespace
from typing import NamedTuple

import pytest

HOME = (47.4, 8.5, 488.0)
BOOT, EPOCH, CAPACITY = 40.0, 1.7e9, 5000


class Moment(NamedTuple):
    time: float
    volts: float
    amperes: float
    drawn: float
    percent: int
    latitude: float
    height: float
    armed: bool
    airborne: bool


def moments(seconds=100):
    """Once a second. In the air at 18 A from 10 s until 10 s before the end, going north."""
    rows, drawn = [], 1.0
    for time in range(seconds + 1):
        airborne = 10 <= time <= seconds - 10
        amperes = 18.0 if airborne else 0.5
        volts = round(16.7 - drawn / 2500 - 0.03 * amperes, 2)
        north = 5e-5 * min(max(time - 10, 0), seconds - 20)
        height = min(2.0 * (time - 10), 20.0, 2.0 * (seconds - 10 - time)) if airborne else 0.0
        percent, armed = int(100 - 100 * drawn / CAPACITY), 7 <= time <= seconds - 7
        place = (round(HOME[0] + north, 7), height)
        rows.append(Moment(time, volts, amperes, drawn, percent, *place, armed, airborne))
        drawn += amperes / 3.6
    return rows


class Station:
    """Records MAVLink as a ground station does."""

    def __init__(self, version=2):
        self.dialect = pytest.importorskip(f"pymavlink.dialects.v{version}0.ardupilotmega")
        self.data, self._links = bytearray(), {}

    def link(self, sender):
        return self._links.setdefault(sender, self.dialect.MAVLink(None, *sender))

    def hear(self, stamp, name, *values, sender=(1, 1), **more):
        link = self.link(sender)
        message = getattr(link, f"{name}_encode")(*values, **more)
        self.data += struct.pack(">Q", round(stamp * 1e6)) + message.pack(link)
        link.seq = (link.seq + 1) % 256

    def flight(self, rows, sender=(1, 1), clock=lambda time: EPOCH + time, packs=0, px4=False):
        for row in rows:
            now, uptime = clock(row.time), round((BOOT + row.time) * 1e3)

            def say(*message, now=now):
                self.hear(now, *message, sender=sender)

            mode, status = (4 << 16 | 4 << 24) if px4 else 3, 4 if row.airborne else 3
            say("heartbeat", 2, 12 if px4 else 3, 89 + 128 * row.armed, mode, status)
            if px4:
                say("extended_sys_state", 0, 2 if row.airborne else 1)
            say("attitude", uptime, 0, 0, 0, 0, 0, 0)
            place = (round(row.latitude * 1e7), round(HOME[1] * 1e7))
            heights = (round((HOME[2] + row.height) * 1e3), round(row.height * 1e3))
            say("global_position_int", uptime, *place, *heights, 0, 0, 0, 0)
            millivolts, centiamperes = round(row.volts * 1e3), round(row.amperes * 100)
            say("sys_status", 0, 0, 0, 0, millivolts, centiamperes, row.percent, *[0] * 6)
            for pack in range(packs):
                cells = [millivolts + 8000 * pack, *[65535] * 9]
                readings = (centiamperes, round(row.drawn), -1, row.percent - 20 * pack)
                say("battery_status", pack, 0, 0, 0, cells, *readings)
        return self


_LETTERS = {"c": ("h", 100), "e": ("i", 100), "L": ("i", 1e7), "M": ("B", 1)}
_TEXTS = {"n": "4s", "N": "16s", "Z": "64s"}


class Dataflash:
    """Writes ArduPilot's log, as `data` and as Mission Planner's `text`."""

    def __init__(self):
        self.data, self.text, self._kinds = bytearray(), "", {"FMT": (128, "BBnNZ")}
        self.write("FMT", 128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")

    def define(self, name, letters, columns):
        self._kinds[name] = (128 + len(self._kinds), letters)
        size = 3 + struct.calcsize(self._codes(letters))
        self.write("FMT", self._kinds[name][0], size, name, letters, columns)

    def write(self, name, *values):
        number, letters = self._kinds[name]
        self.text += ", ".join(map(str, (name, *values))) + "\n"
        raw = [
            round(value * _LETTERS[letter][1])
            if letter in _LETTERS
            else (value.encode() if letter in _TEXTS else value)
            for letter, value in zip(letters, values, strict=True)
        ]
        self.data += bytes([0xA3, 0x95, number]) + struct.pack(self._codes(letters), *raw)

    @staticmethod
    def _codes(letters):
        return "<" + "".join(_TEXTS.get(x) or _LETTERS.get(x, x)[0] for x in letters)

    def copter_4(self, rows, packs=1):
        self.define("PARM", "QNf", "TimeUS,Name,Value")
        self.define("MSG", "QZ", "TimeUS,Message")
        self.define("MODE", "QMBB", "TimeUS,Mode,ModeNum,Rsn")
        self.define("EV", "QB", "TimeUS,Id")
        self.define("IMU", "Qffffff", "TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ")
        self.define("BAT", "QBfffB", "TimeUS,Inst,Volt,Curr,CurrTot,RemPct")
        self.define("POS", "QLLff", "TimeUS,Lat,Lng,Alt,RelHomeAlt")
        self.define("ORGN", "QBLLe", "TimeUS,Type,Lat,Lng,Alt")
        self.define(
            "CMD", "QHHHffffLLfB", "TimeUS,CTot,CNum,CId,Prm1,Prm2,Prm3,Prm4,Lat,Lng,Alt,Frame"
        )
        self.define("XKF2", "QBcc", "TimeUS,C,VWN,VWE")
        now = round(BOOT * 1e6)
        self.write("PARM", now, "BATT_CAPACITY", CAPACITY)
        self.write("MSG", now, "ArduCopter V4.5.7 (2a3dc4b7)")
        self.write("MODE", now, 3, 3, 1)
        self.write("ORGN", now, 0, HOME[0] + 1, *HOME[1:])
        self.write("ORGN", now, 1, *HOME)
        self.write("CMD", now, 2, 0, 16, 0, 0, 0, 0, *HOME, 0)
        self.write("CMD", now, 2, 1, 16, 3, 0, 0, 0, HOME[0] + 0.002, HOME[1], 20, 3)
        for row, events in zip(rows, _events(rows), strict=True):
            now = round((BOOT + row.time) * 1e6)
            for event in events:
                self.write("EV", now, event)
            self.write("IMU", now, 0, 0, 0, 0, 0, -9.8)
            self.write("XKF2", now, 0, -1.0, 3.0)
            self.write("POS", now, row.latitude, HOME[1], HOME[2] + row.height, row.height)
            for pack in range(packs):
                readings = (row.volts + 8 * pack, row.amperes, row.drawn, row.percent - 20 * pack)
                self.write("BAT", now, pack, *readings)
            if row.time == 50:
                self.write("MSG", now, "Reached command #1")
        return self

    def copter_3_1(self, rows):
        """Only GPS has a time; the battery is in hundredths, and has no level."""
        self.define("PARM", "Nf", "Name,Value")
        self.define("EV", "B", "Id")
        self.define("GPS", "BIHLLeeI", "Status,TimeMS,Week,Lat,Lng,RelAlt,Alt,T")
        self.define("CURR", "hIhhhf", "ThrOut,ThrInt,Volt,Curr,Vcc,CurrTot")
        self.write("PARM", "BATT_CAPACITY", CAPACITY)
        for row, events in zip(rows, _events(rows), strict=True):
            place = (row.latitude, HOME[1], row.height, HOME[2] + row.height)
            self.write("GPS", 3, 82_000_000, 1797, *place, round((BOOT + row.time) * 1e3))
            for event in events:
                self.write("EV", event)
            hundredths = (round(row.volts * 100), round(row.amperes * 100))
            self.write("CURR", 0, 0, *hundredths, 5000, row.drawn)
        return self


def _events(rows):
    armed = airborne = False
    for row in rows:
        yield [10 + armed] * (row.armed != armed) + [28 - 10 * airborne] * (
            row.airborne != airborne
        )
        armed, airborne = row.armed, row.airborne


class ULog:
    """Writes PX4's log."""

    _TOPICS = (
        ("sensor", "Qfff", "uint64_t timestamp;vector value;"),
        ("vehicle_status", "QBB", "uint64_t timestamp;uint8_t arming_state;uint8_t nav_state;"),
        ("vehicle_land_detected", "Q?", "uint64_t timestamp;bool landed;uint8_t[7] _padding0;"),
        ("vehicle_global_position", "Qddf", "uint64_t timestamp;double lat;double lon;float alt;"),
        ("home_position", "Qddf", "uint64_t timestamp;double lat;double lon;float alt;"),
        ("mission_result", "Qi", "uint64_t timestamp;int32_t seq_reached;"),
        ("wind", "Qff", "uint64_t timestamp;float windspeed_north;float windspeed_east;"),
        (
            "battery_status",
            "Q3f5fH?",
            "uint64_t timestamp;vector spare;float voltage_v;float current_a;float remaining;"
            "float[2] voltage_cell_v;uint16_t capacity;bool connected;uint8_t[1] _padding0;",
        ),
    )

    def __init__(self, flags=0):
        self.data = bytearray(b"ULog\x01\x12\x35\x01" + struct.pack("<Q", round(BOOT * 1e6)))
        self._numbers = {}
        self.message("B", struct.pack("<QQ24x", 0, flags))
        self.message("F", b"vector:float x;float y;float z;")
        for name, _, fields in self._TOPICS:
            self.message("F", f"{name}:{fields}".encode())
        self.message("P", b"\x13float MPC_XY_CRUISE" + struct.pack("<f", 7.0))

    def message(self, letter, body):
        self.data += struct.pack("<Hc", len(body), letter.encode()) + body

    def publish(self, name, *values, instance=0):
        if (name, instance) not in self._numbers:
            number = self._numbers[name, instance] = len(self._numbers)
            self.message("A", struct.pack("<BH", instance, number) + name.encode())
        codes = next(codes for topic, codes, _ in self._TOPICS if topic == name)
        self.message("D", struct.pack("<H" + codes, self._numbers[name, instance], *values))

    def flight(self, rows, packs=1):
        # A topic's first message is as old as its last change.
        self.publish("home_position", 3_000_000, *HOME)
        for row in rows:
            now = round((BOOT + row.time) * 1e6)
            self.publish("sensor", now, 1, 2, 3)
            self.publish("vehicle_status", now, 1 + row.armed, 3)
            self.publish("vehicle_land_detected", now, not row.airborne)
            self.publish(
                "vehicle_global_position", now, row.latitude, HOME[1], HOME[2] + row.height
            )
            self.publish("mission_result", now, 1 if 50 <= row.time < 60 else -1)
            self.publish("wind", now, -1, 3)
            for pack in range(packs):
                readings = (row.volts + 8 * pack, row.amperes, (row.percent - 20 * pack) / 100)
                values = (now, 0, 0, 0, *readings, 0, 0, CAPACITY, True)
                self.publish("battery_status", *values, instance=pack)
            self.publish("battery_status", now, *[0] * 9, False, instance=3)
        return self


_WRITERS = {
    "mavlink 1": lambda rows: Station(1).flight(rows).data,
    "mavlink 2": lambda rows, packs=1: Station().flight(rows, packs=packs).data,
    "px4 mavlink": lambda rows, packs=1: Station().flight(rows, packs=packs, px4=True).data,
    "copter 4": lambda rows, packs=1: Dataflash().copter_4(rows, packs).data,
    "copter 4 text": lambda rows, packs=1: Dataflash().copter_4(rows, packs).text.encode(),
    "copter 3.1": lambda rows: Dataflash().copter_3_1(rows).data,
    "copter 3.1 text": lambda rows: Dataflash().copter_3_1(rows).text.encode(),
    "ulog": lambda rows, packs=1: ULog().flight(rows, packs).data,
}


@pytest.fixture
def logs(tmp_path):
    """The writers. `save` gives bytes a name that says nothing of their format."""

    def save(data, name="flight"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    def written(kind, rows=None, **options):
        return bytearray(_WRITERS[kind](rows or moments(), **options))

    names = {"Station": Station, "Dataflash": Dataflash, "ULog": ULog, "HOME": HOME}
    return SimpleNamespace(save=save, written=written, moments=moments, EPOCH=EPOCH, **names)


@pytest.fixture(params=_WRITERS)
def kind(request):
    return request.param
