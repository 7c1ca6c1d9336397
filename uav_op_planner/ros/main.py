"""The executables: start a node, spin it on one thread, and leave cleanly on a signal."""

import gc
import importlib
import signal
import sys
import tempfile
import traceback
from pathlib import Path
from types import FrameType
from typing import Any

from uav_op_planner.errors import InputError, PlannerError

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
#: Python handles a signal only between callbacks, so one must come at least this often.
_WAKE_PERIOD = 0.25
_CURES = {
    "rclpy": "This needs ROS 2. Source your installation's setup.bash, or use scripts/run.",
    "uav_op_planner_interfaces": (
        "The package uav_op_planner_interfaces is not built or not sourced. colcon does not look "
        "inside another package, so in your workspace run\n"
        "  ln -s uav_op_planner/uav_op_planner_interfaces src/\n"
        "  colcon build && source install/setup.bash"
    ),
}


def planner() -> int:
    return _run("planner")


def follower() -> int:
    return _run("follower")


def simulator() -> int:
    return _run("simulator")


def autopilot() -> int:
    return _run("autopilot")


def dispatcher() -> int:
    return _run("dispatcher")


def missing_package() -> str:
    """What to do about the first ROS package that cannot be imported; empty if all can."""
    # The checkout's own interfaces folder imports as an empty package, but has no such class.
    for module, name in (("rclpy", "init"), ("uav_op_planner_interfaces.msg", "RoutePlan")):
        try:
            getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError) as error:
            return f"{_CURES[module.split('.')[0]]}\n({error})"
    return ""


def _run(name: str) -> int:
    # rclpy's own handler would shut the context down under a callback that is still publishing.
    caught: list[int] = []

    def catch(number: int, _frame: FrameType | None) -> None:
        caught.append(number)

    for number in _SIGNALS:
        signal.signal(number, catch)
    if cure := missing_package():
        print(f"{name}: {cure}", file=sys.stderr)
        return 1
    import rclpy

    try:
        _init(name)
        module = importlib.import_module(f"uav_op_planner.ros.{name}")
        _spin(getattr(module, f"{name.title()}Node")(), caught)
    except PlannerError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        # `ros2 launch` passes Ctrl-C on, so a second one arrives while Python is shutting down.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def _init(name: str) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from uav_op_planner.ros.parameter_files import resolved

    def warn(message: str) -> None:
        print(f"{name}: WARNING: {message}", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder:
        arguments = resolved(sys.argv, name, Path(folder), warn)
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except Exception as error:
            # What rclpy raises for a bad argument has no public name.
            raise InputError(str(error)) from None


def _spin(node: Any, caught: list[int]) -> None:
    from rclpy.executors import SingleThreadedExecutor

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    node.create_wall_timer(_WAKE_PERIOD, lambda: None)

    def spin_once() -> None:
        try:
            executor.spin_once()
        except Exception:
            # A vehicle in the air is better off with a node that carries on.
            node.get_logger().error(traceback.format_exc(), throttle_duration_sec=1.0)

    # Otherwise each full collection walks every imported module, for tens of milliseconds.
    gc.freeze()
    while not caught:
        spin_once()
    node.wind_down(spin_once)
    executor.shutdown()
    node.destroy_node()
