"""The order in which a mission with jumps is flown."""

from collections.abc import Iterator, Sequence

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import Command, MissionItem
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.wpl import MAX_ITEMS

ENDINGS = (Command.NAV_LAND, Command.NAV_RETURN_TO_LAUNCH)


def unrolled(items: Sequence[MissionItem], source: Source) -> Iterator[MissionItem]:
    """In the order flown, with jumps carried out."""
    numbers = {item.number: at for at, item in enumerate(items)}
    tags = {item.params[0]: at for at, item in enumerate(items) if item.command == Command.JUMP_TAG}
    taken: dict[int, int] = {}
    at, reached, has_ended = 0, set(), False
    for _ in range(MAX_ITEMS + 1):
        if at == len(items):
            break
        item = items[at]
        reached.add(at)
        at += 1
        target, repeats = item.params[:2]
        if item.command not in (Command.DO_JUMP, Command.DO_JUMP_TAG) or has_ended:
            if item.command in (*ENDINGS, Command.NAV_TAKEOFF):
                has_ended = item.command in ENDINGS
            yield from [item] if item.command != Command.JUMP_TAG else []
        elif repeats < 0 or taken.get(at, 0) < repeats:
            to = numbers.get(f"{target:g}") if item.command == Command.DO_JUMP else tags.get(target)
            if to is None:
                raise InputError(
                    f"{item.place}: {item.name} leads to {target:g}, which is missing."
                )
            if repeats < 0 and to < at:
                raise InputError(
                    f"{item.place}: {item.name} repeats the mission for ever, so it has no end to "
                    "plan for. Remove the jump, or give it a count."
                )
            if at not in taken and to < at:
                source.warn(
                    f"{item.place}: {item.name} is unrolled. Each pass gives waypoints of its "
                    "own, which a plan may visit in any order."
                )
            taken[at], at = taken.get(at, 0) + 1, to
    else:
        raise InputError(f"{source.path}: its jumps make more than the limit of {MAX_ITEMS} items.")
    passed = (item.name for at, item in enumerate(items) if at not in reached)
    source.report_skipped(passed, "a jump passes over them")
