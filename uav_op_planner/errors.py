"""One exception family. Each error carries the code that the ROS service answers with."""

from enum import IntEnum


class ErrorCode(IntEnum):
    """The `error_code` constants of PlanRoute and ComputeRoute."""

    NONE = 0
    INVALID_REQUEST = 1
    NO_WAYPOINTS = 2
    NO_BATTERY = 3
    STALE_BATTERY = 4
    STALE_POSE = 5
    FRAME_MISMATCH = 6
    INSUFFICIENT_BATTERY = 7
    REQUIRED_UNREACHABLE = 8
    NO_PATH = 9
    TOO_MANY_WAYPOINTS = 10
    BUSY = 11
    CANCELLED = 12
    INTERNAL_ERROR = 13


class PlannerError(Exception):
    """Base of every error this package raises on purpose."""

    code = ErrorCode.INTERNAL_ERROR

    def __init__(self, message: str, code: ErrorCode | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class InputError(PlannerError, ValueError):
    """A file, setting or argument is wrong. `uav-op` exits 2."""

    code = ErrorCode.INVALID_REQUEST

    def reworded(self, message: str) -> "InputError":
        """Of the same kind, and with the same code."""
        return type(self)(message, self.code)


class OtherContentError(InputError):
    """A file's syntax is sound, but it holds something else than was looked for."""


class NoHeaderError(OtherContentError):
    """No row of a table names the columns that are needed."""


class NoRouteError(PlannerError):
    """The input is sound, but no route can be flown. `uav-op` exits 3."""

    code = ErrorCode.INSUFFICIENT_BATTERY
