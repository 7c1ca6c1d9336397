"""What the camera does at a waypoint, along a line or round an orbit, as commands."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.ends import parse_position
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import TILT_SECONDS, TURN_SECONDS
from uav_op_planner.formats.sites.heights import Heights
from uav_op_planner.formats.sites.loading import horizontal
from uav_op_planner.formats.sites.model import Drawing, Spot
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Waypoint

#: Seconds for which the vehicle stands before a photo.
_STEADYING = 1.0


def looking_at(target: Point, frame: LocalFrame | None, home: Point) -> list[Action]:
    """The command that keeps the camera on a point, if the frame has a place on Earth."""
    if frame is None:
        return []
    action = commands.look_at(*frame.to_geodetic(*target[:2]), round(target[2] - home[2], 3))
    return [replace(action, first=ON_THE_WAY)]


def inspected(
    spots: Sequence[Spot], waypoints: Sequence[Waypoint], heights: Heights, home: Point, crs: str
) -> list[Waypoint]:
    """With the commands that their fields ask for. An orbit gets its own as it is laid out."""
    known, found = {w.id: w.position for w in waypoints}, []
    for spot, waypoint in zip(spots, waypoints, strict=True):
        if (drawing := spot.drawing) is None or (drawing.orbit and not spot.line):
            found.append(waypoint)
            continue
        with blaming(spot.place):
            target = None
            if drawing.look_at:
                target = known.get(drawing.look_at) or _on_the_ground(spot, heights, home, crs)
                if drawing.look_at_height is not None:
                    target = (target[0], target[1], home[2] + drawing.look_at_height)
            lasting = looking_at(target, heights.frame, home) if target else []
            found.append(_with_commands(waypoint, drawing, target, lasting))
    return found


def _on_the_ground(spot: Spot, heights: Heights, home: Point, crs: str) -> Point:
    """Or at the height above home that is its third number."""
    assert spot.drawing is not None
    try:
        a, b, *height = parse_position(spot.drawing.look_at, spot.geodetic, crs)
    except InputError as error:
        raise InputError(f"look_at is no id in the file, and no position: {error}") from None
    x, y = horizontal(Spot(spot.place, "", (a, b), spot.geodetic), heights.frame)
    ground = float(heights.terrain.heights(np.array([[x, y]]))[0]) if heights.terrain else math.nan
    return x, y, home[2] + sum(height) if height or math.isnan(ground) else ground


def _with_commands(
    waypoint: Waypoint, drawing: Drawing, target: Point | None, lasting: list[Action]
) -> Waypoint:
    heading, pitch, end = drawing.heading, drawing.gimbal, len(waypoint.line)
    if target and (heading is not None or pitch is not None):
        raise InputError("give either look_at, or a heading and a gimbal angle.")
    if target and not lasting:
        if end or waypoint.reach:
            raise InputError(f"to look at {quoted(drawing.look_at)} on the move, set `origin`.")
        east, north, up = np.subtract(target, waypoint.position).tolist()
        heading = math.degrees(math.atan2(east, north))
        pitch = math.degrees(math.atan2(up, math.hypot(east, north)))
    aims = [] if heading is None else [commands.heading(heading, 0 if end else TURN_SECONDS)]
    aims += [] if pitch is None else [commands.gimbal(pitch, 0 if end else TILT_SECONDS)]
    actions = [replace(each, first=ON_THE_WAY, last=end) for each in lasting + aims * bool(end)]
    if end:
        if drawing.photo_distance:
            actions.append(replace(commands.photos_every(drawing.photo_distance), last=end))
        elif drawing.photo and not (drawing.rings or drawing.width):
            raise InputError("photos along a line need a photo_distance.")
        return replace(waypoint, actions=(*waypoint.actions, *actions))
    actions += [*aims, *[commands.photo()] * bool(drawing.photo)]
    busy = sum(action.seconds for action in (*waypoint.actions, *actions))
    stay = max(waypoint.dwell_time, busy + _STEADYING * bool(drawing.photo))
    return replace(waypoint, actions=(*actions, *waypoint.actions), dwell_time=stay)
