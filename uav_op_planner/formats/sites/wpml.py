"""DJI's WPML, the .kmz missions of Pilot 2, FlightHub 2 and DJI Fly."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import at_line, blaming, quoted
from uav_op_planner.formats.parsing.tree import Section
from uav_op_planner.formats.parsing.xml_tree import Element
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import Kind
from uav_op_planner.formats.sites.mission import home_at
from uav_op_planner.formats.sites.model import DjiSetup, MissionSetup, Spot, WaypointFile
from uav_op_planner.formats.sites.stops import Stop, fold_waits, noted, spots_of, without_speed
from uav_op_planner.formats.sites.wpml_actions import Actions, number_in
from uav_op_planner.formats.zones.wpml import NOTES

PILOT, FLY = "http://www.dji.com/wpmz/1.0.2", "http://www.uav.com/wpmz/1.0.2"
_NAMESPACE = re.compile(r"http://www\.(dji|uav)\.com/wpmz/[\d.]+")
_DATUMS = {"relativeToStartPoint": Datum.HOME, "EGM96": Datum.SEA, "WGS84": Datum.SEA}
_DATUMS |= dict.fromkeys(("aboveGroundLevel", "realTimeFollowSurface"), Datum.GROUND)
_ENDINGS = {"goHome": "return", "autoLand": "land"}
STOPS = "toPointAndStopWithDiscontinuityCurvature"


def recognises(source: Source) -> bool:
    if source.members(".wpml"):
        return True
    return source.root_tag == "kml" and any(source.xml.find("missionConfig"))


def waypoints(source: Source) -> WaypointFile:
    """From the waylines, which the aircraft flies, or without them from the template."""
    lines = source.member(".wpml") if source.members(".wpml") else source
    template = source.member(".kml") if source.members(".kml") else lines
    config = {each.tag: each for part in (lines, template) for each in _config(part)}
    actions, stops = Actions(lines), []
    for folder in lines.xml.find("Folder"):
        stops += _stops(folder, lines, actions)
    if not stops:
        raise InputError(
            f"{source.path}: this DJI mission has no waypoints. If it is a template.kml, give the "
            "whole .kmz, whose waylines.wpml has them.",
            ErrorCode.NO_WAYPOINTS,
        )
    with blaming(source.path):
        reference = config.get("takeOffRefPoint")
        home = home_at(*_numbers(reference.text, "takeOffRefPoint")) if reference else ()
    if any(each.text == "WGS84" for each in lines.xml.find("executeHeightMode")):
        home = _from_ellipsoid(stops, home, template, source)
    else:
        home = home[:2]
    setup, fenced = _setup(stops, config, source), False
    for stop in stops:
        fold_waits(stop)
    if source.members(NOTES):
        notes = source.member(NOTES).tree
        if isinstance(notes, Section) and notes.text("waylines") == checksum(lines.text):
            with blaming(notes.place):
                home = home_at(*_numbers(notes.text("home"), "home"))
            stops = list(map(noted, stops, notes.sections("points")))
            fenced = bool(notes.values_of("features"))
    spots = spots_of(stops, actions.opening, source)
    actions.report()
    namespace = _NAMESPACE.search(lines.head)
    dji = DjiSetup(
        namespace[0] if namespace else PILOT,
        list(config.values()),
        list(template.xml.find("payloadParam"))[:1],
        actions.originals,
        actions.lenses,
        list(lines.xml.find("startActionGroup"))[:1],
    )
    cruise = next(filter(None, map(_folder_speed, lines.xml.find("Folder"))), 0.0)
    spots = [without_speed(spot, cruise) for spot in spots]
    setup = replace(setup, dji=dji, speeds={"cruise_speed": cruise} if cruise else {})
    return WaypointFile(source.path, spots, home, fenced, setup)


def checksum(waylines: str) -> str:
    """Our notes hold for the very waylines that we wrote."""
    return f"{zlib.crc32(waylines.encode()):08x}"


def _config(source: Source) -> list[Element]:
    return [each for config in source.xml.find("missionConfig") for each in config.children]


def _numbers(text: str, name: str) -> list[float]:
    numbers = [parse_number(part, name, "") for part in text.split(",", 3)]
    if len(numbers) not in (2, 3):
        raise InputError(f"{name} {quoted(text)} is not two or three numbers.")
    return numbers


def _folder_speed(folder: Element) -> float:
    return max(number_in(folder, "autoFlightSpeed", 0.0), 0.0)


def _stops(folder: Element, source: Source, actions: Actions) -> list[Stop]:
    place = at_line(source.path, folder.line)
    if (kind := folder.text_of("templateType")) not in ("", "waypoint"):
        raise InputError(
            f"{place}: this {quoted(kind)} template has an area but no route. Give the whole .kmz "
            "as the DJI app saved it, with its waylines.wpml."
        )
    marks = list(folder.find("Placemark"))
    mode = next((each.text for each in folder.find("executeHeightMode", "heightMode")), "")
    if marks and mode not in _DATUMS:
        raise InputError(
            f"{place}: the height mode {quoted(mode)} is none of {', '.join(_DATUMS)}."
        )
    stops: dict[float, Stop] = {}
    for count, mark in enumerate(marks):
        where = at_line(source.path, mark.line)
        with blaming(where):
            index = number_in(mark, "index", count)
            if index in stops:
                raise InputError(f"two waypoints have the index {index:g}.")
            stops[index] = _stop(mark, folder, where, f"{index:g}", _DATUMS[mode], actions)
    stops = dict(sorted(stops.items(), key=lambda pair: pair[0]))
    actions.assign(folder, stops)
    return list(stops.values())


def _stop(
    mark: Element, folder: Element, place: str, name: str, datum: Datum, actions: Actions
) -> Stop:
    def own(what: str) -> bool:
        return mark.text_of(f"useGlobal{what}") != "1"

    text = next((each.text for each in mark.find("coordinates")), "")
    longitude, latitude, *_ = _numbers(text, "the coordinates")
    if mark.text_of("executeHeight"):
        height = number_in(mark, "executeHeight")
    else:
        height = number_in(mark, "height") if own("Height") else number_in(folder, "globalHeight")
    stop = Stop(Spot(place, name, (latitude, longitude), True, height, datum, id_may_repeat=True))
    speed = number_in(mark, "waypointSpeed", 0.0) if own("Speed") else 0.0
    stop.onward_speed = speed or _folder_speed(folder)
    if folder.text_of("gimbalPitchMode") == "usePointSetting":
        stop.arrival[Kind.GIMBAL] = commands.gimbal(number_in(mark, "gimbalPitchAngle", 0.0))
    headings = mark.find("waypointHeadingParam") if own("HeadingParam") else iter(())
    for heading in [*headings, *folder.children_called("globalWaypointHeadingParam")][:1]:
        mode = heading.text_of("waypointHeadingMode")
        if mode == "smoothTransition":
            angle = number_in(heading, "waypointHeadingAngle", 0.0)
            stop.arrival[Kind.HEADING] = commands.heading(angle)
        elif mode == "towardPOI":
            target = _numbers(heading.text_of("waypointPoiPoint"), "waypointPoiPoint")
            stop.arrival[Kind.ROI] = commands.look_at(*[*target, 0.0][:3])
        elif mode not in ("", "followWayline"):
            actions.remark(f"the heading mode {quoted(mode)} becomes following the route", name)
    turn = next((each.text for each in mark.find("waypointTurnMode")), STOPS)
    if turn != STOPS and mark.text_of("useStraightLine") != "1":
        actions.remark("curves become straight legs", name)
    return stop


def _from_ellipsoid(
    stops: Sequence[Stop], home: tuple[float, ...], template: Source, source: Source
) -> tuple[float, ...]:
    """Convert heights above the ellipsoid, which can be 100 m from sea level. Returns home."""
    geoid = _geoid(template)
    if geoid is None and not home[2:]:
        source.warn(
            f"{source.path}: its heights are above the WGS84 ellipsoid, which can be 100 m from "
            "sea level. Home's altitude must be above the ellipsoid too."
        )
        return home
    zero, datum = (home[2], Datum.HOME) if geoid is None else (geoid, Datum.SEA)
    for stop in stops:
        stop.spot = replace(stop.spot, altitude=(stop.spot.altitude or 0) - zero, datum=datum)
    return home[:2] if geoid is None else (*home[:2], *(each - geoid for each in home[2:]))


def _geoid(template: Source) -> float | None:
    """Sea level above the ellipsoid, where the template gives a height in both."""
    if any(each.text == "EGM96" for each in template.xml.find("heightMode")):
        for mark in template.xml.find("Placemark"):
            if mark.text_of("ellipsoidHeight") and mark.text_of("height"):
                with blaming(at_line(template.path, mark.line)):
                    return number_in(mark, "ellipsoidHeight") - number_in(mark, "height") or None
    return None


def _setup(stops: Sequence[Stop], config: dict[str, Element], source: Source) -> MissionSetup:
    settings, first, last = Element("", 1, children=list(config.values())), stops[0], stops[-1]
    with blaming(source.path):
        height = number_in(settings, "takeOffSecurityHeight", 0.0)
    takeoff = replace(first.spot, altitude=height, datum=Datum.HOME)
    finish = settings.text_of("finishAction")
    if finish not in _ENDINGS:
        source.warn(
            f"{source.path}: it ends with {quoted(finish)}, but a plan ends with a landing."
        )
    landing = Spot(last.spot.place, "", last.spot.position, True) if finish == "autoLand" else None
    return MissionSetup(
        app="dji",
        takeoff=takeoff if height else None,
        ending=_ENDINGS.get(finish, ""),
        landing=landing,
        needs_terrain=first.spot.datum is Datum.GROUND,
    )
