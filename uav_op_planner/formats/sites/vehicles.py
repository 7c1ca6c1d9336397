"""What shows that a mission is not for a multirotor."""

from collections.abc import Sequence

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import GLOBAL_RELATIVE_ALT, Command, MissionItem
from uav_op_planner.formats.parsing.source import Source

_OTHER_VEHICLES: dict[int, str] = {
    Command.NAV_VTOL_TAKEOFF: "a VTOL aircraft",
    Command.NAV_VTOL_LAND: "a VTOL aircraft",
    Command.DO_VTOL_TRANSITION: "a VTOL aircraft",
    Command.NAV_CONTINUE_AND_CHANGE_ALT: "a fixed-wing aircraft",
    Command.NAV_ALTITUDE_WAIT: "a fixed-wing aircraft",
    Command.DO_SET_REVERSE: "a rover",
}
#: A take-off's least pitch that only wings need, in degrees.
_PITCH = 1.0


def other_vehicle(place: str, vehicle: str, evidence: str) -> InputError:
    return InputError(
        f"{place}: the mission is for {vehicle} ({evidence}), and only multirotors are planned."
    )


def refuse_other_commands(items: Sequence[MissionItem]) -> None:
    for item in items:
        if item.command in _OTHER_VEHICLES:
            raise other_vehicle(item.place, _OTHER_VEHICLES[item.command], item.name)


def question_vehicle(items: Sequence[MissionItem], source: Source) -> None:
    """For a file that does not name its vehicle. One sign is a warning, and two are a refusal."""
    takeoff = next((item for item in items if item.command == Command.NAV_TAKEOFF), None)
    waypoints = [item for item in items if item.command == Command.NAV_WAYPOINT]
    if takeoff and takeoff.params[0] >= _PITCH:
        sign = f"its take-off has a pitch of {takeoff.params[0]:g} degrees"
        if any(item.command == Command.DO_LAND_START for item in items):
            evidence = f"{sign}, and it has a landing approach"
            raise other_vehicle(takeoff.place, "a fixed-wing aircraft", evidence)
        source.warn(
            f"{takeoff.place}: {sign}, as a fixed-wing aircraft's has. It is planned for a "
            "multirotor, and no other vehicle may fly the result."
        )
    elif waypoints and not takeoff:
        if all(w.frame == GLOBAL_RELATIVE_ALT and w.params[6] == 0 for w in waypoints):
            evidence = "it has no take-off, and every altitude is 0"
            raise other_vehicle(waypoints[0].place, "a rover or a boat", evidence)
        source.warn(
            f"{source.path}: it has no take-off and does not name its vehicle. It is planned for a "
            "multirotor, with a take-off and a landing."
        )
