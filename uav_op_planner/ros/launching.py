"""What the launch files share.

A launch file names its arguments, and gives `describe` a function that makes its actions from a
`Launch`. All of them are made before any is started: `ros2 launch` leaves a process running if an
error comes just after its start.
"""

import copy
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, ExecuteProcess, GroupAction, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_full_topic_name import validate_full_topic_name

from launch import LaunchDescription  # type: ignore[attr-defined]
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.formats.config import ConfigSection, read_sections
from uav_op_planner.ros import parameter_files
from uav_op_planner.ros.processes import saved_flight_file, shared_file

PACKAGE = "uav_op_planner"
#: A name, its default (None if it must be given), and its meaning.
Argument = tuple[str, str | None, str]

_COMMON: tuple[Argument, ...] = (
    ("namespace", "", "The vehicle's namespace"),
    ("params_file", "", "The configuration of every node"),
    ("waypoints_file", "", "A waypoint file, in place of the one in params_file"),
)
USE_SIM_TIME: Argument = ("use_sim_time", "", "true or false, in place of params_file's")
AUTO_PLAN: Argument = ("auto_plan", "", "true or false, in place of params_file's")
_FLAGS = {"true": True, "1": True, "yes": True, "on": True}
_FLAGS |= {"false": False, "0": False, "no": False, "off": False}
#: The exit statuses with which a node refuses to start, and the seconds before a restart.
_REFUSALS, _RESTART_DELAY = (1, 2), 1.0


def describe(actions: Callable[["Launch"], list[Any]], *arguments: Argument) -> Any:
    """A launch description with the common arguments and these."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in (*_COMMON, *arguments)
    ]
    start = OpaqueFunction(function=lambda context: actions(Launch(context.launch_configurations)))
    # In a group, so that our empty defaults do not reach a launch file that includes this one.
    return LaunchDescription([GroupAction([*declared, start])])


class Launch:
    """One launch's arguments, and the nodes made from them. Bad ones raise InputError."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = dict(given)
        self.namespace = _joined(given.get("ros_namespace") or "/", self.text("namespace"))
        self.params_file = self.path("params_file") or str(shared_file("config/planner.yaml"))
        self.waypoints_file = self.path("waypoints_file")

    def text(self, name: str) -> str:
        return str(self._given.get(name, "")).strip()

    def path(self, name: str) -> str:
        # A shell leaves the ~ in name:=~/file alone.
        return os.path.expanduser(self.text(name))

    def flag(self, name: str) -> bool | None:
        """None if the argument is empty."""
        text = self.text(name)
        if text and text.lower() not in _FLAGS:
            raise InputError(f"{name} must be true or false, not {text!r}.")
        return _FLAGS.get(text.lower())

    def number(self, name: str) -> float | None:
        """None if the argument is empty."""
        if not (text := self.text(name)):
            return None
        try:
            if 0 < float(text) < math.inf:
                return float(text)
        except ValueError:
            pass
        raise InputError(f"{name} must be a number above 0, not {text!r}.")

    def topic(self, *parts: str) -> str:
        """A full name; inside the namespace unless a part starts with /."""
        return _joined(self.namespace, *parts)

    def inside(self, namespace: str) -> "Launch":
        """The same arguments, for one vehicle among several."""
        inner = copy.copy(self)
        inner.namespace = self.topic(namespace)
        return inner

    def setting(self, node: str, name: str, default: Any) -> Any:
        """What params_file says to a node."""
        given = parameter_files.parameters_for(self._sections(), self.namespace, node)
        return given[name].value if name in given else default

    def planner(
        self, parameters: Mapping[str, Any] | None = None, remaps: Mapping[str, str] | None = None
    ) -> Any:
        arguments = {
            "waypoints_file": self.waypoints_file or None,
            "mission.auto_plan": self.flag("auto_plan"),
        }
        return self.node("planner", arguments | dict(parameters or {}), remaps)

    def node(
        self,
        name: str,
        parameters: Mapping[str, Any] | None = None,
        remaps: Mapping[str, str] | None = None,
    ) -> Any:
        """One of our nodes. `parameters` that are not None outrank params_file."""
        sections = self._sections()
        parameter_files.check_addressed(Path(self.params_file), sections, self.namespace, name)
        if name == "follower":
            parameter_files.check_agreement(sections, self.namespace)
        given = {"use_sim_time": self.flag("use_sim_time"), **(parameters or {})}
        # Typed, or launch would take the file name 2024 for a number.
        typed = {
            key: value if isinstance(value, list) else ParameterValue(value, value_type=type(value))
            for key, value in given.items()
            if value is not None
        }
        return Node(
            package=PACKAGE,
            executable=name,
            name=name,
            namespace=self.namespace,
            parameters=[self.params_file, typed] if typed else [self.params_file],
            remappings=list((remaps or {}).items()),
            output="screen",
            respawn=True,
            respawn_delay=_RESTART_DELAY,
            on_exit=self._on_exit(name),
        )

    def rviz(self) -> Any:
        try:
            get_package_prefix("rviz2")
        except PackageNotFoundError:
            raise InputError("rviz:=true needs RViz: apt install ros-$ROS_DISTRO-rviz2") from None
        return Node(
            package="rviz2",
            executable="rviz2",
            namespace=self.namespace,
            arguments=["--display-config", str(shared_file("config/mission.rviz"))],
            parameters=[{"use_sim_time": True}],
        )

    def bag(self, verb: str, *arguments: str) -> Any:
        """`ros2 bag`, whose failure ends the launch."""

        def on_exit(event: Any, context: Any) -> None:
            if event.returncode and not context.is_shutdown:
                raise PlannerError(f"ros2 bag {verb} failed. Is ros-$ROS_DISTRO-rosbag2 installed?")

        command = ["ros2", "bag", verb, *arguments]
        return ExecuteProcess(cmd=command, output="screen", on_exit=on_exit)

    def _sections(self) -> list[ConfigSection]:
        # launch_ros only warns about a missing file, and the vehicle would fly on the defaults.
        sections = read_sections(self.params_file)
        if not any("*" in name[-1] or name[-1] in parameter_files.NODES for name, _ in sections):
            names = ", ".join("/".join(name) for name, _ in sections[:10])
            raise InputError(f"{self.params_file}: no section for /** or planner, only {names}.")
        return sections

    def _on_exit(self, name: str) -> Callable[[Any, Any], None]:
        """A node's end ends the launch, unless that would abandon a flight; then it restarts."""
        domain = int(os.environ.get("ROS_DOMAIN_ID") or 0)
        flight = saved_flight_file(domain, self.topic("planner"))
        restarts: list[int] = []

        def on_exit(event: Any, context: Any) -> None:
            if context.is_shutdown:
                return
            never_ran = event.returncode in _REFUSALS and not restarts
            if never_ran or name == "simulator" or not flight.exists():
                # Only an exception makes `ros2 launch` exit with a failure.
                raise PlannerError(f"The {name} has exited with status {event.returncode}.")
            restarts.append(event.returncode)

        return on_exit


def _joined(*parts: str) -> str:
    """An absolute ROS name. A part that starts with / begins it anew."""
    name = "/" + "/".join(filter(None, os.path.join("/", *parts).split("/")))
    if name != "/":
        try:
            validate_full_topic_name(name)
        except InvalidTopicNameException:
            raise InputError(
                f"{name!r} is not a ROS name. Use letters, digits and _, and no digit after a /."
            ) from None
    return name
