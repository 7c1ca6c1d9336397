"""A mission in its own order, cut into waypoints and lines that each stand alone.

Whatever state the commands before a waypoint leave in force becomes an action of that waypoint, so
it stays right whichever others are skipped or come first.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Any

from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.records import Record
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming, listed
from uav_op_planner.formats.parsing.tree import as_number
from uav_op_planner.formats.sites import commands, transects
from uav_op_planner.formats.sites.commands import WORK, Kind, States, kind_of
from uav_op_planner.formats.sites.model import MissionSetup, Scale, Spot
from uav_op_planner.formats.sites.records import SYNONYMS, spot_of
from uav_op_planner.geometry import Place
from uav_op_planner.model.waypoint import ON_THE_WAY, Action

#: A landing within this many metres of home is at home; in a check, where the ground may differ.
_AT_HOME, _ON_THE_SPOT = 5.0, 0.5


@dataclass
class Stop:
    """A point of a mission. Its spot's dwell time is the hold on arrival."""

    spot: Spot
    #: What is done after the hold, in order.
    commands: list[Action] = field(default_factory=list)
    #: States on the leg to it. A reader gives those that hold for this point alone.
    arrival: States = field(default_factory=dict)
    speed: float = 0.0
    onward_speed: float = 0.0
    #: What the file says it is: "start" of a waypoint or line, "line" for a further point of one,
    #: "via" for no part of any; empty if it does not say.
    part: str = ""


def is_near(spot: Spot, degrees: Sequence[float], as_flown: bool) -> bool:
    offset = transects.flat([spot.position, (degrees[0], degrees[1])], geodetic=True)[1]
    return math.hypot(*offset) <= (_ON_THE_SPOT if as_flown else _AT_HOME)


def setup_of_route(route: Sequence[Spot], lands: bool = True) -> MissionSetup:
    """The take-off and the landing of a path that we exported."""
    start, end = route[0], route[-1]
    climbs = route[1:] and route[1].position == start.position
    is_away = lands and end.position != start.position
    return MissionSetup(
        takeoff=route[1] if climbs else None, ending="land", landing=end if is_away else None
    )


def noted(stop: Stop, notes: Mapping[str, Any]) -> Stop:
    """With what our own export noted about it."""
    spot = stop.spot
    if "added_hold" in notes:
        with blaming(spot.place):
            hold = spot.dwell_time - as_number(notes["added_hold"], "added_hold")
        spot = replace(spot, dwell_time=max(round(hold, 6), 0.0))
    if "id" in notes:
        given = spot_of(Record.of(spot.place, notes, SYNONYMS), spot.position)
        spot = replace(spot, id=given.id, score=given.score, required=given.required)
        spot = replace(spot, earliest=given.earliest, latest=given.latest)
    part = "start" if "id" in notes else str(notes.get("route_point", ""))
    return replace(stop, spot=spot, part=part)


def without_speed(spot: Spot, cruise: float) -> Spot:
    """With the speed that the whole mission has left unset."""
    speed, onward = (0.0 if each == cruise else each for each in (spot.speed, spot.onward_speed))
    return replace(spot, speed=speed, onward_speed=onward)


def fold_waits(stop: Stop) -> None:
    """Make a hold of the waits that have nothing but turns before them, or photos."""
    actions, is_filming = stop.commands, False
    kept: list[Action] = []
    for at, action in enumerate(actions):
        is_filming |= kind_of(action) in (Kind.VIDEO, *WORK)
        is_first = commands.leading_aims(kept) == len(kept)
        is_last = all(each.command == Command.NAV_DELAY for each in actions[at:])
        if action.command == Command.NAV_DELAY and not is_filming and (is_first or is_last):
            stop.spot = replace(stop.spot, dwell_time=stop.spot.dwell_time + action.seconds)
        else:
            kept.append(action)
    stop.commands = kept


def spots_of(stops: Sequence[Stop], opening: Sequence[Action], source: Source) -> list[Spot]:
    """`opening` are the commands that set states before the first stop."""
    _settle(stops, opening)
    if source.as_flown:
        return [_joined([stop]) for stop in stops]
    groups = list(_groups([stop for stop in stops if stop.part != "via"]))
    _report_video(stops, groups, source)
    uneven = [group[0].spot.id for group in groups if len(set(_line_speeds(group))) > 1]
    if uneven:
        source.warn(
            f"{source.path}: a line whose speed changes is flown at its lowest: {listed(uneven)}."
        )
    return list(map(_joined, groups))


def _report_video(stops: Sequence[Stop], groups: Sequence[Sequence[Stop]], source: Source) -> None:
    if _is_all_filmed(stops) and len(groups) > 1:
        source.warn(
            f"{source.path}: the video runs from the take-off to the end, and films the new route, "
            "not the file's legs. To keep those, start it at a waypoint."
        )
    elif clips := [g[0].spot.id for g in groups if any(Kind.VIDEO in s.arrival for s in g[1:])]:
        source.warn(
            f"{source.path}: a stretch on video is one line, flown whole or not at all: from "
            f"{listed(clips)}."
        )


def _is_all_filmed(stops: Sequence[Stop]) -> bool:
    """Whether the video is a record of the flight, and marks no stretch of it."""
    return all(Kind.VIDEO in stop.arrival for stop in stops)


def _settle(stops: Sequence[Stop], opening: Sequence[Action]) -> None:
    """Give each stop the states on the leg to it, and keep of its commands what is done there."""
    states: States = {}
    for action in opening:
        commands.apply(states, action)
    for stop in stops:
        stop.arrival = states | stop.arrival
        # ArduPilot turns back to its course on each new leg.
        states.pop(Kind.HEADING, None)
        kept, started, paired, is_cut = 0, set(), set(), False
        for number, action in enumerate(stop.commands, 1):
            kind, is_off = kind_of(action), commands.is_off(action)
            commands.apply(states, action)
            if action.seconds:
                states.pop(Kind.HEADING, None)
            # No leg follows the last stop, to which its states could belong.
            is_final = stop is stops[-1] and not is_off
            if is_off and kind in started:
                paired.add(kind)
            is_new_clip = is_cut and kind is Kind.VIDEO
            if (
                not kind
                or action.seconds
                or (is_off and kind in started)
                or is_final
                or is_new_clip
            ):
                kept = number
            is_cut |= is_off and kind is Kind.VIDEO and kind in stop.arrival
            started |= set() if is_off else {kind}
        done = stop.commands[:kept]
        # What is only switched on or off here belongs to a leg, whichever way that is flown.
        lone = {k for k in WORK if stop is not stops[-1] or k not in started} - paired
        stop.commands = [action for action in done if kind_of(action) not in lone]
        if not stop.arrival.keys() & {Kind.VIDEO, *WORK}:
            for action in stop.commands[: commands.leading_aims(stop.commands)]:
                if kind := kind_of(action):
                    stop.arrival.pop(kind, None)


def _groups(stops: list[Stop]) -> Iterator[list[Stop]]:
    """The stops of each waypoint or line."""
    if not stops:
        return
    places = transects.flat([stop.spot.position for stop in stops], stops[0].spot.geodetic)
    _mark_lines(stops, places)
    group: list[Stop] = []
    for stop in stops:
        if stop.part != "line" and group:
            yield group
            group = []
        group += [stop] if stop.part != "via" else []
    yield from [group] if group else []


def _mark_lines(stops: list[Stop], places: Sequence[Place]) -> None:
    """Where the file does not say, a line is a stretch with the camera or the sprayer on."""

    def is_worked(at: int) -> bool:
        return not stops[at].part and bool(stops[at].arrival.keys() & WORK)

    lines, clips = [], _clips(stops)
    for worked, run in groupby(range(1, len(stops)), is_worked):
        first, *rest = run
        if worked:
            start, end = first - 1, [first, *rest][-1]
            passes, turns = transects.passes(places[start : end + 1])
            # On from the take-off to the last waypoint, it is no mark of a line.
            if turns or not (start == 0 and end == len(stops) - 1 and is_worked(0)):
                lines += [(start + a, start + b) for a, b in passes]
                for at in (start + at for a, b in turns for at in range(a + 1, b)):
                    stops[at].part = "" if stops[at].commands else "via"
    for start, end in (*lines, *clips):
        stops[start].part = "line" if stops[start].part == "line" else "start"
        for stop in stops[start + 1 : end + 1]:
            stop.part = "line"
    for start, end in lines:
        if (
            start
            and _is_bare(stops[start - 1])
            and transects.leads_in(*places[start - 1 : start + 2])
        ):
            stops[start - 1].part, stops[start].part = "start", "line"
            stops[start].arrival = _without_work(stops[start].arrival)
        after = stops[end + 1 : end + 2]
        if after and _is_bare(after[0]) and transects.leads_in(*places[end - 1 : end + 2][::-1]):
            after[0].part = "line"


def _clips(stops: Sequence[Stop]) -> list[transects.Transect]:
    """The stretches on video. Their turns are filmed too, so they are not cut into passes."""

    def is_filmed(at: int) -> bool:
        return not stops[at].part and Kind.VIDEO in stops[at].arrival

    runs = (list(run) for filmed, run in groupby(range(1, len(stops)), is_filmed) if filmed)
    return [] if _is_all_filmed(stops) else [(run[0] - 1, run[-1]) for run in runs]


def _is_bare(stop: Stop) -> bool:
    return not (stop.part or stop.commands or stop.spot.dwell_time)


def _without_work(states: States) -> States:
    return {kind: action for kind, action in states.items() if kind not in WORK}


def _line_speeds(group: Sequence[Stop]) -> list[float]:
    return [b.speed or a.onward_speed for a, b in pairwise(group)]


def _joined(group: Sequence[Stop]) -> Spot:
    first, *rest = group
    legs = [_without_work(first.arrival) if rest else first.arrival]
    legs += [stop.arrival for stop in rest]
    actions = []
    for kind in Kind:
        start = ON_THE_WAY
        for action, run in groupby(leg.get(kind) for leg in legs):
            end = start + len(list(run))
            actions += [replace(action, first=start, last=end)] if action else []
            start = end
    for vertex, stop in enumerate(group):
        hold = [commands.wait(stop.spot.dwell_time)] if vertex and stop.spot.dwell_time else []
        actions += (replace(each, first=vertex, last=vertex) for each in hold + stop.commands)
    scores = [stop.spot.score for stop in group if stop.spot.score is not None]
    score = None if not scores else min(scores) if first.spot.scale is Scale.RANK else sum(scores)
    return replace(
        first.spot,
        score=score,
        required=any(stop.spot.required for stop in group),
        line=tuple(stop.spot for stop in rest),
        dwell_time=first.spot.dwell_time + sum(action.seconds for action in actions),
        actions=tuple(actions),
        speed=min(filter(None, _line_speeds(group)), default=0.0) if rest else first.speed,
        onward_speed=0.0 if rest else first.onward_speed,
    )
