"""The autopilot from one boot to the next: home, arming, modes and failsafes."""

from collections.abc import Callable

from uav_op_planner.sim.autopilot.copter import fence, manoeuvres
from uav_op_planner.sim.autopilot.copter.airframe import Airframe, Demand, Globe, Vector
from uav_op_planner.sim.autopilot.copter.auto import Auto
from uav_op_planner.sim.autopilot.copter.manoeuvres import Manoeuvre
from uav_op_planner.sim.autopilot.copter.memory import SimStorage
from uav_op_planner.sim.autopilot.copter.modes import Mode
from uav_op_planner.sim.autopilot.copter.monitor import Monitor
from uav_op_planner.sim.autopilot.copter.navigator import CLIMB, DESCENT, HORIZONTAL, Navigator
from uav_op_planner.sim.autopilot.copter.reports import heartbeat, home_position, origin
from uav_op_planner.sim.autopilot.items import Item
from uav_op_planner.sim.autopilot.vehicle import TICK, Setup
from uav_op_planner.sim.autopilot.wire import Message, mav

#: Seconds from boot until it knows where it is. The real one takes about 40.
_FIX_TIME = 5.0
_FAILSAFE_PAUSE = 4.0
_FENCE_TICKS = 4
_CONTINUE_IF_LANDING = 3
_ARM_IN_AUTO, _TAKE_OFF_WITHOUT_THROTTLE = 0, 1
#: By BATT_FS_*_ACT and FENCE_ACTION. Where a smart return is asked for, the plain one is flown.
_BATTERY_ACTIONS = {0: None, 1: Mode.LAND, 4: Mode.LAND, 7: Mode.BRAKE}
_FENCE_ACTIONS = {0: None, 2: Mode.LAND, 4: Mode.BRAKE, 5: Mode.LAND}
_PILOTED = (Mode.STABILIZE, Mode.ALT_HOLD, Mode.LOITER, Mode.POSHOLD)


class SimFlight:
    def __init__(
        self, setup: Setup, memory: SimStorage, broadcast: Callable[[Message], None]
    ) -> None:
        self.memory, self.parameters, self.broadcast = memory, memory.parameters, broadcast
        self.globe = Globe(setup.home)
        self.airframe = Airframe(setup, self.parameters["ANGLE_MAX"] / 100)
        self.navigator = Navigator(self.airframe, self.parameters)
        self.monitor = Monitor(self.airframe, self.parameters)
        self.auto = Auto(self)
        self._ticks = 0
        self.time = self._armed_at = self._idle_since = 0.0
        self.mode = Mode.STABILIZE
        self.home = Vector()
        self.has_fix = self.armed = self.is_cleared_to_take_off = False
        self.landed = True
        #: MAV_LANDED_STATE while it is not landed.
        self.phase: int = mav.MAV_LANDED_STATE_IN_AIR
        #: The stick, from -1 to 1.
        self.throttle = -1.0
        self.breach = ""
        self._manoeuvre: Manoeuvre = iter(())

    def say(self, text: str, severity: int = mav.MAV_SEVERITY_INFO) -> None:
        self.broadcast(mav.MAVLink_statustext_message(severity, text.encode()[:50]))

    def locate(self, item: Item, default: Vector) -> Vector:
        """A place of 0, 0 and a height of 0 mean those of `default`. The ground is level."""
        flat = self.globe.place(item.x, item.y) if item.x or item.y else default.flat
        base = -self.globe.altitude if item.frame == mav.MAV_FRAME_GLOBAL else self.home.up
        return Vector(flat, base + item.z if item.z else default.up)

    def home_item(self) -> Item:
        x, y = self.globe.degrees(self.home.flat) if self.has_fix else (0, 0)
        z = self.globe.altitude + self.home.up if self.has_fix else 0.0
        return Item(mav.MAV_CMD_NAV_WAYPOINT, x=x, y=y, z=z, frame=mav.MAV_FRAME_GLOBAL)

    def step(self) -> None:
        self._ticks += 1
        self.time = self._ticks * TICK
        if not self.has_fix and self.time >= _FIX_TIME:
            self.has_fix = True
            self._set_home()
        target = next(self._manoeuvre, None) or self.navigator.advance()
        if self.landed:
            target = Demand(self.airframe.position)
        braking = self.parameters.metres("WPNAV_ACCEL") or 2.5
        self.airframe.step(target if self.armed else None, braking)
        if failsafe := self.monitor.step(self.armed):
            self._on_battery_failsafe(*failsafe)
        if self._ticks % _FENCE_TICKS == 0:
            self._check_fence()
        self._disarm_if_idle()

    def _set_home(self) -> None:
        self.home = self.airframe.position
        self.broadcast(home_position(self))
        self.broadcast(origin(self))

    def objection(self) -> str:
        """What the checks before arming find."""
        if not self.has_fix:
            return "Need Position Estimate"
        return "Vehicle outside fence" if self.breach else self.monitor.objection()

    def arm(self) -> bool:
        if self.armed:
            return True
        objection = self.objection()
        in_auto = self.mode == Mode.AUTO and self.parameters.has_bit("AUTO_OPTIONS", _ARM_IN_AUTO)
        if not (self.mode in (*_PILOTED, Mode.GUIDED) or in_auto):
            objection = objection or f"{self.mode.name} mode not armable"
        if objection:
            self.say(f"Arm: {objection}", mav.MAV_SEVERITY_CRITICAL)
            return False
        self.armed, self._armed_at, self._idle_since = True, self.time, self.time
        self.say("Arming motors")
        if self.parameters["FENCE_AUTOENABLE"]:
            self.parameters.set("FENCE_ENABLE", 1)
        self._set_home()
        return True

    def disarm(self) -> None:
        if self.armed:
            self.armed = self.is_cleared_to_take_off = False
            self.landed = True
            self.say("Disarming motors")
            self.auto.reset()

    @property
    def may_take_off(self) -> bool:
        unasked = self.parameters.has_bit("AUTO_OPTIONS", _TAKE_OFF_WITHOUT_THROTTLE)
        is_cleared = self.is_cleared_to_take_off or self.throttle > -1 or unasked
        return self.armed and is_cleared and self.time - self._armed_at >= manoeuvres.ARMING_DELAY

    def _disarm_if_idle(self) -> None:
        """One that has fallen with an empty pack does not know that it is down."""
        if not self.landed:
            self._idle_since = self.time
        elif 0 < self.parameters["DISARM_DELAY"] <= self.time - self._idle_since:
            self.disarm()

    def set_mode(self, mode: Mode, pause: float = 0.0) -> bool:
        if mode == self.mode:
            return True
        if mode == Mode.AUTO and self.armed and not self._may_start_mission():
            self.say("Mode change to AUTO failed: init failed", mav.MAV_SEVERITY_WARNING)
            return False
        self.auto.pause()
        self.mode, self.phase, self.navigator.commanded = mode, mav.MAV_LANDED_STATE_IN_AIR, {}
        self.navigator.stop()
        self._manoeuvre = self._fly(mode, pause)
        self.broadcast(heartbeat(self))
        return True

    def _may_start_mission(self) -> bool:
        if self.auto.state == mav.MISSION_STATE_NO_MISSION:
            return False
        if self.landed and not self.auto.takes_off_next():
            self.say("Auto: Missing Takeoff Cmd", mav.MAV_SEVERITY_CRITICAL)
            return False
        return True

    def _fly(self, mode: Mode, pause: float) -> Manoeuvre:
        if mode == Mode.AUTO:
            yield from self.auto.fly()
        elif mode in _PILOTED:
            yield from manoeuvres.follow_stick(self)
        elif mode == Mode.RTL:
            yield from manoeuvres.return_to_launch(self)
            self.disarm()
        elif mode == Mode.LAND:
            yield from manoeuvres.land(self, pause)
            self.disarm()

    def take_off(self, height: float) -> bool:
        """In Guided."""
        if not (self.mode == Mode.GUIDED and self.armed and self.landed and height > 0):
            return False
        self.is_cleared_to_take_off = True
        self._manoeuvre = manoeuvres.take_off(self, self.home.up + height)
        return True

    def change_speed(self, kind: float, speed: float) -> None:
        """As DO_CHANGE_SPEED. It lasts until the mode changes."""
        if speed > 0:
            self.navigator.commanded[{2: CLIMB, 3: DESCENT}.get(int(kind), HORIZONTAL)] = speed

    def _on_battery_failsafe(self, text: str, action: int) -> None:
        self.say(text, mav.MAV_SEVERITY_WARNING)
        self.say("Battery Failsafe", mav.MAV_SEVERITY_WARNING)
        mode = _BATTERY_ACTIONS.get(action, Mode.RTL)
        is_landing = self.phase == mav.MAV_LANDED_STATE_LANDING
        if self.landed:
            self.disarm()
        elif mode and is_landing and self.parameters.has_bit("FS_OPTIONS", _CONTINUE_IF_LANDING):
            self.set_mode(Mode.LAND)
        elif mode:
            self.set_mode(mode, _FAILSAFE_PAUSE)

    def _check_fence(self) -> None:
        before = self.breach
        self.breach = fence.breach(self.memory, self.globe, self.airframe.position, self.home)
        if self.breach and self.breach != before and not self.landed:
            self.say(f"{self.breach} fence breached", mav.MAV_SEVERITY_NOTICE)
            if mode := _FENCE_ACTIONS.get(int(self.parameters["FENCE_ACTION"]), Mode.RTL):
                self.set_mode(mode)
