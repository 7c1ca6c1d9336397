"""The MAVLink link: telemetry to events, plans to missions. No ROS."""

from importlib.util import find_spec

from uav_op_planner.errors import InputError


def require_pymavlink() -> None:
    if find_spec("pymavlink") is None or find_spec("serial") is None:
        raise InputError("The link needs two more libraries: pip install pymavlink pyserial")
