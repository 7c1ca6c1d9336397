"""The action groups of a DJI mission, as commands at its stops."""

from collections.abc import Mapping, Sequence

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import at_line, blaming, listed, quoted
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import TILT_SECONDS, TURN_SECONDS, command
from uav_op_planner.formats.sites.stops import Stop
from uav_op_planner.model.waypoint import Action

MAX_ACTIONS = 100_000
#: Allowed for a panorama, for which DJI states no time.
_PANORAMA_SECONDS = 60.0
_INTERVALS = ("startTimeLapse", "startContinuousShooting")
#: They end or accompany pictures at intervals, which are written anew for each line.
_IMPLIED = ("stopTimeLapse", "stopContinuousShooting", "gimbalAngleLock", "gimbalAngleUnlock")
_IN_ORDER_ONLY = {"startSmartOblique": "smart oblique", "recordPointCloud": "point cloud"}
_TRIGGERS = ("reachPoint", "betweenAdjacentPoints", "multipleTiming", "multipleDistance")


def number_in(parent: Element, tag: str, default: float | None = None) -> float:
    text = parent.text_of(tag)
    return default if default is not None and not text else parse_number(text, tag, "")


class Actions:
    """Collects, beside the commands, what a DJI export needs to say the same again."""

    def __init__(self, source: Source) -> None:
        self.originals: list[Element] = []
        self.opening: list[Action] = []
        self.lenses = ""
        self._source, self._count = source, 0
        self._remarks: dict[str, dict[str, None]] = {}

    def remark(self, finding: str, waypoint: str) -> None:
        self._remarks.setdefault(finding, {})[waypoint] = None

    def report(self) -> None:
        for finding, names in self._remarks.items():
            self._source.warn(f"{self._source.path}: {finding}: waypoint {listed(list(names))}.")

    def assign(self, folder: Element, stops: Mapping[float, Stop]) -> None:
        """`stops` are the folder's, by index and in order."""
        for action in (
            a for group in folder.find("startActionGroup") for a in group.find("action")
        ):
            with blaming(at_line(self._source.path, action.line)):
                self.opening += filter(commands.kind_of, _meaning(action)[0])
        order, places = list(stops.values()), {index: at for at, index in enumerate(stops)}
        #: What belongs to the leg that leaves a stop comes after all that is done at it.
        leaving: list[tuple[Stop, Action]] = []
        for group in folder.find("actionGroup"):
            with blaming(at_line(self._source.path, group.line)):
                first = places.get(number_in(group, "actionGroupStartIndex"))
                if first is None:
                    raise InputError("the action group starts at an index that no waypoint has.")
                last = places.get(number_in(group, "actionGroupEndIndex"), len(order) - 1)
                leaving += self._take(group, order[first : max(first, last) + 1])
        for stop in order:
            _free_last_tilts(stop.commands)
        for stop, change in sorted(leaving, key=lambda pair: not commands.is_off(pair[1])):
            stop.commands.append(change)
        self._repeat_zoom(order)

    def _take(self, group: Element, stops: Sequence[Stop]) -> list[tuple[Stop, Action]]:
        trigger = next(group.find("actionTrigger"), Element("", group.line))
        kind = trigger.text_of("actionTriggerType") or _TRIGGERS[0]
        if kind not in _TRIGGERS:
            raise InputError(f"the trigger {quoted(kind)} is none of {', '.join(_TRIGGERS)}.")
        leaving = []
        for action in group.find("action"):
            self._count += len(stops)
            if self._count > MAX_ACTIONS:
                raise InputError(f"more than the limit of {MAX_ACTIONS} actions.")
            name, params = action.text_of("actionActuatorFunc"), _params(action)
            if name in _IN_ORDER_ONLY:
                raise InputError(
                    f"{_IN_ORDER_ONLY[name]} recording ({name}) works only in the order that the "
                    "DJI app planned, so it cannot be planned anew."
                )
            if name in _INTERVALS or (name == "takePhoto" and kind.startswith("multiple")):
                every = number_in(trigger, "actionTriggerParam", 0.0)
                if kind == "multipleDistance":
                    on = commands.photos_every(metres=every)
                else:
                    on = commands.photos_every(seconds=number_in(params, "minShootInterval", every))
                if not commands.kind_of(on) or commands.is_off(on):
                    raise InputError(f"{name} is to repeat, but has no interval.")
                self.lenses = self.lenses or params.text_of("payloadLensIndex")
                ending = commands.off(on) if stops[1:] or name not in _INTERVALS else None
                leaving += [(stops[0], on), *([(stops[-1], ending)] if ending else [])]
            elif name in _IMPLIED[:2]:
                leaving.append((stops[0], command(Command.IMAGE_STOP_CAPTURE)))
            elif name in _IMPLIED:
                continue
            elif kind != "reachPoint" or (name == "gimbalEvenlyRotate" and stops[1:]):
                said = _meaning(action)[0]
                if not said or not all(map(commands.kind_of, said)):
                    self.remark(f"{quoted(name)} between waypoints is left out", stops[0].spot.id)
                leaving += ((stops[0], commands.bare(a)) for a in said if commands.kind_of(a))
            else:
                for stop in stops:
                    stop.commands += self._kept(action, stop)
        return leaving

    def _kept(self, action: Element, stop: Stop) -> list[Action]:
        name = action.text_of("actionActuatorFunc")
        said, is_whole = _meaning(action)
        if name in ("hover", "startRecord", "stopRecord", "gimbalEvenlyRotate"):
            self.lenses = self.lenses or _params(action).text_of("payloadLensIndex")
            return said
        if name == "panoShot":
            self.remark(f"{_PANORAMA_SECONDS:g} s are allowed for a panorama", stop.spot.id)
        elif not said and name not in ("zoom", "focus", "gimbalRotate", "customDirName"):
            self.remark(f"{quoted(name)} is kept, and its time is not counted", stop.spot.id)
        self.originals.append(action)
        seconds = _PANORAMA_SECONDS * (name == "panoShot")
        marks = (len(self.originals) - 1, len(said), not is_whole)
        return [command(commands.DJI_ACTION, *marks, seconds=seconds), *said]

    def _repeat_zoom(self, stops: Sequence[Stop]) -> None:
        """A zoom lasts, so each later picture gets the one that it had."""
        zoom = None
        for stop in stops:
            inherited, is_needed = zoom, False
            for action in stop.commands:
                if action.command == commands.DJI_ACTION:
                    original = self.originals[int(commands.value(action, 1))]
                    zoom = action if original.text_of("actionActuatorFunc") == "zoom" else zoom
                is_needed |= commands.is_photo(action) and zoom is inherited
            if inherited and is_needed:
                stop.commands.insert(0, inherited)


def _free_last_tilts(actions: list[Action]) -> None:
    """A tilt after which nothing is done is there for the next waypoint, not for this one."""
    for at in reversed(range(len(actions))):
        action, marker = actions[at], actions[at - 1]
        kind = commands.kind_of(action)
        if kind is commands.Kind.GIMBAL and action.seconds == TILT_SECONDS:
            if marker.command != commands.DJI_ACTION or commands.value(marker, 3):
                return
            actions[at - 1 : at + 1] = [commands.bare(action)]
        elif not kind or action.seconds:
            return


def _params(action: Element) -> Element:
    return next(action.find("actionActuatorFuncParam"), Element("", action.line))


def _meaning(action: Element) -> tuple[list[Action], bool]:
    """In MAVLink's terms, and whether those say all of it."""
    name, params = action.text_of("actionActuatorFunc"), _params(action)

    def turn() -> Action:
        return commands.heading(number_in(params, "aircraftHeading"), TURN_SECONDS)

    def tilt(seconds: float = TILT_SECONDS) -> Action:
        return commands.gimbal(number_in(params, "gimbalPitchRotateAngle"), seconds)

    def is_on(what: str) -> bool:
        return params.text_of(f"gimbal{what}Enable") == "1"

    if name == "takePhoto":
        return [commands.photo()], True
    if name == "hover":
        seconds = number_in(params, "hoverTime")
        return [commands.wait(seconds)] if seconds > 0 else [], True
    if name == "startRecord":
        return [command(Command.VIDEO_START_CAPTURE)], True
    if name == "stopRecord":
        return [command(Command.VIDEO_STOP_CAPTURE)], True
    if name == "rotateYaw":
        return [turn()], True
    if name == "gimbalEvenlyRotate":
        return [tilt(0)], True
    if name == "gimbalRotate":
        seconds = number_in(params, "gimbalRotateTime", 0.0) * is_on("RotateTime")
        said = [tilt(max(seconds, TILT_SECONDS))] if is_on("PitchRotate") else []
        return said, not (is_on("YawRotate") or is_on("RollRotate"))
    if name in ("orientedShoot", "accurateShoot"):
        return [turn(), tilt(), commands.photo()], False
    return [], False
