"""The API's arguments, as the settings, paths and texts that `uav-op`'s options would give."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.coverage.cameras import camera_of
from uav_op_planner.errors import InputError
from uav_op_planner.formats.config import no_such_setting, read_config
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.wind import parse_wind
from uav_op_planner.formats.sites.drawings import GSD_SPEC, METRES_SPEC, percentage
from uav_op_planner.formats.sites.heights import DEFAULT_ALTITUDE
from uav_op_planner.formats.sites.windows import parse_start_time
from uav_op_planner.model.config import Config
from uav_op_planner.settings import Spec, specs, updated

File = str | os.PathLike[str]
#: Two or three numbers, or the text that --home takes.
Coordinates = str | Sequence[float]
#: By their dotted names, or nested as in a config file.
NamedSettings = Mapping[str, Any]
ALTITUDE = Spec(DEFAULT_ALTITUDE, "", "m", low=0.1, high=1e4)


def config_of(given: File | NamedSettings | None, terrain: File | None = None) -> Config:
    if isinstance(given, Mapping):
        changes, known = dict(_dotted(given)), specs(Config())
        for name in changes.keys() - known.keys():
            raise InputError(no_such_setting(name, known))
        config = updated(Config(), changes)
    else:
        config = Config() if given is None else read_config(path_of(given))
    return config if terrain is None else updated(config, {"terrain.file": str(path_of(terrain))})


def conditions(wind: str | Sequence[float] | None, clear_return: bool = False) -> dict[str, Any]:
    """The settings that these change."""
    changes: dict[str, Any] = {"mission.clear_return": True} if clear_return else {}
    if wind is not None:
        changes["mission.wind"] = parse_wind(text_of(wind))
        with blaming("--wind"):
            updated(Config(), changes)
    return changes


def with_survey(config: Config, **given: Any) -> Config:
    """Those of the `survey` section that are given, checked as options."""
    changes = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    for name, spec in ("spacing", METRES_SPEC), ("gsd", GSD_SPEC):
        if name in changes:
            spec.check(f"--{name}", changes[name])
    if "camera" in changes:
        changes["camera"] = text_of(changes["camera"])
        with blaming("--camera"):
            camera_of(changes["camera"])
    if "overlap" in changes:
        shares = text_of(changes["overlap"]).replace("/", ",").split(",")
        changes["overlap"] = [percentage(share, "--overlap") for share in shares]
    return updated(config, {f"survey.{name}": value for name, value in changes.items()})


def with_payload(config: Config, payload: float | None) -> Config:
    with blaming("--payload"):
        return config if payload is None else updated(config, {"vehicle.payload": payload})


def path_of(file: File) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"Expected the name of a file, not {file!r:.60}.")
    return Path(file).expanduser()


def paths_of(files: File | Iterable[File]) -> list[Path]:
    is_many = isinstance(files, Iterable) and not isinstance(files, str)
    return [path_of(file) for file in (files if is_many else [files])]  # type: ignore[union-attr, arg-type]


def files_among(*given: object) -> list[Path]:
    return [path_of(each) for each in given if isinstance(each, str | os.PathLike)]


def text_of(value: object) -> str:
    """A number, or a list of them, as an option would have it."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(text_of, value))
    return repr(float(value)) if isinstance(value, Real) else str(value)


def places_of(given: Coordinates | Sequence[Coordinates] | None) -> list[str]:
    """One place, or a list of them."""
    if given is None:
        return []
    is_one = not isinstance(given, Iterable) or isinstance(given, str)
    return (
        [text_of(given)]
        if is_one or any(isinstance(each, Real) for each in given)
        else [*map(text_of, given)]
    )


def start_time_of(given: datetime | str | None) -> datetime | None:
    if isinstance(given, datetime):
        return given if given.tzinfo else given.astimezone()
    return parse_start_time(str(given)) if given else None


def checked_zones(zones: Iterable[Zone]) -> Iterator[Zone]:
    """With their corners as the tuples that the airspace compares. It checks their shapes."""

    def ring(corners: Iterable[Sequence[float]]) -> tuple[tuple[float, float], ...]:
        return tuple((float(x), float(y)) for x, y in corners)

    for zone in zones:
        try:
            rest = (zone.keep_in, tuple(map(ring, zone.holes)), zone.floor, zone.ceiling)
            yield Zone(zone.name, ring(zone.corners), float(zone.radius), *rest)
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"Expected a Zone with corners of x and y, not {zone!r:.80}."
            ) from None


def as_json(found: Mapping[str, Any]) -> dict[str, Any]:
    """As it reads back from JSON: lists for tuples, and nothing shared with its source."""
    copy: dict[str, Any] = json.loads(json.dumps(found, allow_nan=False))
    return copy


def _dotted(settings: NamedSettings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", os.fspath(value) if isinstance(value, os.PathLike) else value
