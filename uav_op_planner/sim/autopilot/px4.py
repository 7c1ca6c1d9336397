"""PX4's own simulator with its built-in physics (SIH), and a pilot who speaks PX4's dialect."""

import os
import struct
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.sim.autopilot.endpoints import Serial
from uav_op_planner.sim.autopilot.pilot import Pilot
from uav_op_planner.sim.autopilot.process import Process
from uav_op_planner.sim.autopilot.station import AUTOPILOT
from uav_op_planner.sim.autopilot.vehicle import Setup
from uav_op_planner.sim.autopilot.wire import Message, mav

#: The clock's and the pilot's links stream only what is asked for. The others are set up like the
#: first telemetry port of a new flight controller, which spreads 1,200 bytes a second over many.
_LINKS = ["-m custom -r 40000", "-m custom -r 40000 -f", *["-r 1200 -f"] * 2]
_FIXED = {
    "MAV_SYS_ID": AUTOPILOT[0],
    "SDLOG_MODE": -1,
    "SIM_BAT_MIN_PCT": 0,
    # The start-up script multiplies these by the speed-up.
    "COM_DL_LOSS_T": 10,
    "COM_RC_LOSS_T": 0.5,
}
#: The DDS bridge would call on a fixed port. A build may lack `replay`, whose call ends the script.
_UNUSED_MODULES = ["alias uxrce_dds_client=true", "alias replay='test trystart ='"]
#: Main mode and submode, under the names of ArduCopter's nearest modes.
_MODES = {"TAKEOFF": (4, 2), "LOITER": (4, 3), "AUTO": (4, 4), "RTL": (4, 5), "LAND": (4, 6)}


class Px4Sitl(Process):
    """Its pack drains by the clock while it is armed, has no current, and refills on disarming."""

    def __init__(self, build: Path, setup: Setup) -> None:
        """`build` is the folder that `make px4_sitl` fills, with bin/ and etc/ in it."""
        build = build.resolve()
        if not (build / "bin" / "px4").is_file():
            raise FileNotFoundError(f"{build} holds no bin/px4.")
        if any(setup.wind) or setup.charge != 1 or setup.steady_voltage:
            raise InputError("PX4's simulator has no wind, and only one kind of pack.")
        # Serial links, because its UDP links listen on every interface.
        links = [Serial() for _ in _LINKS]
        super().__init__(links)
        parameters = {**_FIXED, "SIM_BAT_DRAIN": setup.endurance / setup.draw, **setup.parameters}
        settings = [f"param set {name} {value}" for name, value in parameters.items()]
        starts = [
            f"mavlink start -d {link.url} -b 921600 {options}"
            for link, options in zip(links, _LINKS, strict=True)
        ]
        # The start-up script looks for these two on the PATH.
        self._write("px4-rc.params", [*settings, *_UNUSED_MODULES])
        # The clock last, so that the rig's time begins when all links are up.
        self._write("px4-rc.mavlink", starts[::-1])
        # The instance names a lock and a socket that all simulators on the machine can see.
        instance = 100 + int(Path(links[0].url).name)
        self._command = [str(build / "bin" / "px4"), "-d", "-i", str(instance), str(build / "etc")]
        self._environment = {
            "PATH": f"{self.folder}{os.pathsep}{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIM_SPEED_FACTOR": str(setup.speedup),
            **{
                f"PX4_HOME_{n}": str(v)
                for n, v in zip(("LAT", "LON", "ALT"), setup.home, strict=True)
            },
        }
        self.power_cycle()

    def _write(self, name: str, lines: list[str]) -> None:
        (self.folder / name).write_text("".join(f"{line}\n" for line in lines))

    def power_cycle(self) -> None:
        self.kill()
        self.start(self._command, self._environment)


class Px4Pilot(Pilot):
    #: The current item comes unasked, and cannot be asked for.
    _EXTRA_STREAM = ("HOME_POSITION", 1)

    @property
    def mode(self) -> str:
        number = self._field("HEARTBEAT", "custom_mode")
        pair = (number >> 16 & 255, number >> 24)
        return next((name for name, mode in _MODES.items() if mode == pair), str(pair))

    def set_mode(self, name: str) -> None:
        self.order(mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *_MODES[name])
        self._rig.wait(lambda: self.mode == name, 5)

    def _choose_ground_mode(self) -> None:
        self._rig.wait(lambda: "HOME_POSITION" in self.latest)
        self.set_mode("LOITER")

    def start_mission(self) -> None:
        # -1 leaves the current item as it is.
        self._insist(mav.MAV_CMD_MISSION_START, -1)
        self._rig.wait(lambda: self.mode == "AUTO", 5)

    def parameter(self, name: str) -> float:
        value = super().parameter(name)
        # An integer travels as its own four bytes, in the place of a float's.
        return float(struct.unpack("i", struct.pack("f", value))[0]) if self._is_int() else value

    def set_parameter(self, name: str, value: float) -> None:
        self.parameter(name)
        kind = self.latest["PARAM_VALUE"].param_type
        if self._is_int():
            (value,) = struct.unpack("f", struct.pack("i", int(value)))
        message: Message = mav.MAVLink_param_set_message(*AUTOPILOT, name.encode(), value, kind)
        self._ask_value(name, message)

    def _is_int(self) -> bool:
        return self._field("PARAM_VALUE", "param_type") == mav.MAV_PARAM_TYPE_INT32

    def set_current(self, seq: int) -> None:
        message = mav.MAVLink_mission_set_current_message(*AUTOPILOT, seq)
        self.ask(message, "MISSION_CURRENT", where=lambda answer: answer.seq >= seq)

    def reboot(self) -> None:
        """Its simulator refuses the command."""
        assert isinstance(self._rig.vehicle, Px4Sitl)
        self._rig.vehicle.power_cycle()
        self._forget_boot()
