"""Starts the installed nodes as processes, where they cannot reach a real vehicle."""

import os
import random
import signal
import socket
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from ament_index_python import get_package_prefix

from uav_op_planner.errors import PlannerError

_PACKAGE = "uav_op_planner"
#: Above the domains that people pick, and below those whose ports Linux hands out at random.
_DOMAINS = range(50, 102)
#: Settings that would take discovery beyond this machine.
_REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def isolate(home: Path) -> None:
    """Confine this process and its children to an unused domain on this machine.

    Their logs and saved state go to `home`. Call it before rclpy.init.
    """
    for name in _REACHING_OUT:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        # Humble knows no discovery range.
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(_unused_domain())
    os.environ["ROS_HOME"] = str(home)


def _unused_domain() -> int:
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                # By the RTPS standard, this is the port of a domain's first participant.
                probe.bind(("127.0.0.1", 7410 + 250 * domain))
            except OSError:
                continue
        return domain
    raise PlannerError(f"ROS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all in use.")


def shared_file(name: str) -> Path:
    """An installed file such as config/planner.yaml."""
    return Path(get_package_prefix(_PACKAGE), "share", _PACKAGE, name)


def saved_flight_file(domain: int, node: str) -> Path:
    """Where the planner of that full name keeps a mission that is under way."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / _PACKAGE / f"{domain}{node.replace('/', '.')}.json"


def executable(name: str) -> Path:
    return Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE, name)


class NodeProcess(subprocess.Popen[bytes]):
    """`command` with ROS arguments, and its output in the file `log`."""

    def __init__(
        self,
        command: Sequence[str | Path],
        log: Path,
        parameters: Mapping[str, object] | None = None,
        ros_arguments: Sequence[str | Path] = (),
    ) -> None:
        self.log = log
        options = list(ros_arguments)
        for name, value in (parameters or {}).items():
            options += ["-p", f"{name}:={value}"]
        arguments = [*command, *(["--ros-args", *options] if options else [])]
        with log.open("wb") as output:
            super().__init__(
                arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT
            )

    @property
    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def stop(self, patience: float = 10.0) -> int:
        """Press Ctrl-C, and return the exit status."""
        self.send_signal(signal.SIGINT)
        try:
            return self.wait(patience)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()
