"""The person at the other ground station, who arms, takes over, and sees what really happens."""

import math
from typing import TYPE_CHECKING, NamedTuple

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.geometry import Point
from uav_op_planner.sim.autopilot.copter.modes import Mode
from uav_op_planner.sim.autopilot.items import Item
from uav_op_planner.sim.autopilot.station import AUTOPILOT, Station
from uav_op_planner.sim.autopilot.vehicle import Port
from uav_op_planner.sim.autopilot.wire import Message, mav

if TYPE_CHECKING:
    from uav_op_planner.sim.autopilot.rig import Rig

_RATES = {"GLOBAL_POSITION_INT": 5, "SYS_STATUS": 1, "EXTENDED_SYS_STATE": 2}
_BOOT_TIME, _INSISTENCE = 120.0, 30
_STICK_LOW, _STICK_CENTRED = 1000, 1500
#: Given as the sixth parameter, it makes ArduPilot reboot even when it is armed.
_EVEN_IF_ARMED = 20190226


class Fix(NamedTuple):
    time: float
    #: Metres from the setup's home, in the planner's own frame.
    east: float
    north: float
    up: float
    #: Over the ground.
    speed: float
    mode: str


class Pilot(Station):
    """It sees the vehicle's position and progress from `wait_ready` on."""

    _EXTRA_STREAM = ("MISSION_CURRENT", 5)

    def __init__(self, rig: "Rig", port: Port, home: tuple[float, float, float]) -> None:
        super().__init__(rig, port)
        self._frame, self._ground = LocalFrame(*home), home[2]
        self._heartbeat_due = 0.0
        self._is_ready = False
        self.track: list[Fix] = []
        self.reached: list[tuple[float, int]] = []
        self.texts: list[tuple[float, str]] = []
        self.level = self.lowest_level = 1.0
        self.listen(self._note)
        rig.every_step(self._beat)

    def _beat(self) -> None:
        if self._rig.time >= self._heartbeat_due:
            self._heartbeat_due = self._rig.time + 1.0
            kind = (mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID)
            self.send(mav.MAVLink_heartbeat_message(*kind, 0, 0, mav.MAV_STATE_ACTIVE, 3))

    def _note(self, m: Message) -> None:
        now, name = self._rig.time, m.get_type()
        if name == "GLOBAL_POSITION_INT" and (m.lat or m.lon):
            east, north = self._frame.to_local(m.lat / 1e7, m.lon / 1e7)
            up, speed = m.alt / 1000 - self._ground, math.hypot(m.vx, m.vy) / 100
            self.track.append(Fix(now, east, north, up, speed, self.mode))
        elif name == "SYS_STATUS" and m.battery_remaining >= 0:
            self.level = m.battery_remaining / 100
            self.lowest_level = min(self.lowest_level, self.level)
        elif name == "MISSION_ITEM_REACHED":
            self.reached.append((now, m.seq))
        elif name == "STATUSTEXT":
            self.texts.append((now, m.text))

    def _field(self, message: str, name: str) -> int:
        return int(getattr(self.latest.get(message), name, 0))

    @property
    def mode(self) -> str:
        number = self._field("HEARTBEAT", "custom_mode")
        return next((mode.name for mode in Mode if mode == number), str(number))

    @property
    def armed(self) -> bool:
        return bool(self._field("HEARTBEAT", "base_mode") & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def airborne(self) -> bool:
        return self._field("EXTENDED_SYS_STATE", "landed_state") > mav.MAV_LANDED_STATE_ON_GROUND

    @property
    def current(self) -> int:
        return self._field("MISSION_CURRENT", "seq")

    @property
    def position(self) -> Point:
        return self.track[-1][1:4]

    @property
    def speed(self) -> float:
        return self.track[-1].speed

    def report(self) -> str:
        state = "armed" if self.armed else "disarmed"
        said = [text for _, text in self.texts[-6:]]
        return f"It is {state} in {self.mode} at item {self.current}, {self.track[-1:]}: {said}"

    def at(self, command: int, east: float, north: float, up: float = 0.0, p1: float = 0.0) -> Item:
        """An item with a place."""
        x, y = (round(degrees * 1e7) for degrees in self._frame.to_geodetic(east, north))
        return Item(command, p1, x=x, y=y, z=up)

    def takeoff(self, up: float) -> Item:
        return self.at(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, up)._replace(p4=math.nan)

    def waypoint(self, east: float, north: float, up: float, hold: float = 0.0) -> Item:
        return self.at(mav.MAV_CMD_NAV_WAYPOINT, east, north, up, hold)._replace(p4=math.nan)

    def land(self, east: float = 0.0, north: float = 0.0) -> Item:
        return self.at(mav.MAV_CMD_NAV_LAND, east, north)._replace(p4=math.nan)

    def wait_ready(self) -> None:
        """Until it knows where it is and could be armed."""
        if self._is_ready:
            return
        self._rig.wait(lambda: "SYS_STATUS" in self.latest or self._start_streams(), _BOOT_TIME)
        self._rig.wait(self._could_arm, _BOOT_TIME)
        self._is_ready = True

    def _start_streams(self) -> bool:
        try:
            for name, rate in (*_RATES.items(), self._EXTRA_STREAM):
                self.stream(name, rate)
        except TimeoutError:
            return False
        self._choose_ground_mode()
        return True

    def _choose_ground_mode(self) -> None:
        """In Guided the checks before arming include the position."""
        self.set_mode("GUIDED")
        self.latest.pop("SYS_STATUS", None)

    def _could_arm(self) -> bool:
        health = self._field("SYS_STATUS", "onboard_control_sensors_health")
        checked = health & mav.MAV_SYS_STATUS_PREARM_CHECK
        return bool(checked and self.track and "HOME_POSITION" in self.latest)

    def set_mode(self, name: str) -> None:
        # Loiter climbs and sinks with the throttle stick, and arming wants it low.
        self.set_throttle(_STICK_CENTRED if self.airborne else _STICK_LOW)
        self.order(mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, Mode[name])
        self._rig.wait(lambda: self.mode == name, 5)

    def set_throttle(self, pulse: int) -> None:
        sticks = (_STICK_CENTRED, _STICK_CENTRED, pulse, _STICK_CENTRED)
        self.send(mav.MAVLink_rc_channels_override_message(*AUTOPILOT, *sticks, 0, 0, 0, 0))

    def arm(self) -> None:
        self._choose_ground_mode()
        self._insist(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self._rig.wait(lambda: self.armed, 5)

    def _insist(self, command: int, *parameters: float) -> None:
        """For what is refused until the autopilot has finished some check."""
        for _ in range(_INSISTENCE):
            if self.command(command, *parameters) == mav.MAV_RESULT_ACCEPTED:
                return
            self._rig.run(1.0)
        raise TimeoutError(f"{mav.enums['MAV_CMD'][command].name} is refused. {self.report()}")

    def start_mission(self) -> None:
        self.order(mav.MAV_CMD_MISSION_START)
        self._rig.wait(lambda: self.mode == "AUTO", 5)

    def launch(self) -> None:
        self.wait_ready()
        self.arm()
        self.start_mission()

    def set_current(self, seq: int) -> None:
        self.order(mav.MAV_CMD_DO_SET_MISSION_CURRENT, seq)

    def wait_landed(self, timeout: float = 1800.0) -> None:
        self._rig.wait(lambda: not self.armed, timeout)

    def reboot(self) -> None:
        """Even in flight. The vehicle is then back on the ground at home, with a fresh pack."""
        self.order(mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1, 0, 0, 0, 0, _EVEN_IF_ARMED)
        self._forget_boot()

    def _forget_boot(self) -> None:
        self._rig.run(1.0)
        self.latest.clear()
        self._is_ready = False
