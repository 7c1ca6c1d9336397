"""The demo's second flight: the same mission and pack, by `uav-op fly` over MAVLink."""

import os
import subprocess
import sys
from pathlib import Path

from uav_op_planner.errors import PlannerError
from uav_op_planner.model.config import Config

_COMMAND = (sys.executable, "-m", "uav_op_planner.cli")
#: For a site in metres, which may be anywhere.
_SOMEWHERE = (52.731, 12.214)
#: The share of the configured endurance that the pack really has.
_STRENGTH = 0.75


def fly_over_mavlink(
    config: Config, config_path: Path, waypoints: Path, speed: float, folder: Path
) -> None:
    home = ",".join(map(str, config.origin or _SOMEWHERE))
    endurance = max(_STRENGTH * config.battery.endurance, 30)
    options = [
        f"--home={home}",
        "--port=0",
        f"--speed={min(speed, 100)}",
        f"--endurance={endurance}",
    ]
    with subprocess.Popen(
        [*_COMMAND, "simulate", *options], stdout=subprocess.PIPE, text=True
    ) as copter:
        try:
            assert copter.stdout is not None
            url = copter.stdout.readline().rpartition(" ")[2].strip()
            print(
                f"\nThe same over MAVLink: uav-op fly {waypoints.name} --connect {url}", flush=True
            )
            arguments = ["fly", str(waypoints), f"--connect={url}", f"--config={config_path}"]
            environment = os.environ | {"XDG_STATE_HOME": str(folder)}
            with subprocess.Popen([*_COMMAND, *arguments], env=environment) as link:
                try:
                    # Without its vehicle, `fly` would wait for the link to come back.
                    if copter.wait() or link.wait(30):
                        raise PlannerError("The flight over MAVLink did not end well.")
                except subprocess.TimeoutExpired:
                    raise PlannerError("`uav-op fly` did not end after the landing.") from None
                finally:
                    link.kill()
        finally:
            copter.kill()
