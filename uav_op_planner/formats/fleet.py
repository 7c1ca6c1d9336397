"""A fleet file: vehicles with their own homes, packs and settings, in YAML or JSON."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.parsing.tree import Section, as_text, yaml_tree
from uav_op_planner.model.config import Config
from uav_op_planner.settings import flatten

_NUMBERS = ("t_safe", "t_max", "payload", "turnaround")
_KEYS = ("name", "home", "goal", "battery", "batteries", "config", *_NUMBERS)
_SYNONYMS = {"id": "name", "goals": "goal", "packs": "batteries"}
#: The sections that are a vehicle's own. The others describe the site.
_OWN = ("vehicle", "battery", "penalty")


@dataclass(frozen=True)
class VehicleEntry:
    """One vehicle, in the words of `plan`'s options. None is left to those."""

    name: str = ""
    #: Where the file says this.
    place: str = ""
    home: str | None = None
    goals: Sequence[str] = ()
    battery: str | None = None
    batteries: str | None = None
    t_safe: float | None = None
    t_max: float | None = None
    payload: float | None = None
    turnaround: float | None = None
    config: Path | None = None


def read_fleet(path: Path, warn: Warn, content: bytes | None = None) -> list[VehicleEntry]:
    source = Source(path, warn, "", content)
    if source.tree is None:
        source.tree = yaml_tree(source.text, path)
    if strange := [quoted(key) for key in source.keys if key != "vehicles"]:
        raise InputError(f"{path}: expected only `vehicles:`, not {listed(strange)}.")
    entries: dict[str, VehicleEntry] = {}
    for number, section in enumerate(source.entries("vehicles"), 1):
        with blaming(section.place):
            entry = _entry(section, str(number), path.parent)
            if entries.setdefault(entry.name, entry) is not entry:
                raise InputError(f"two vehicles are named {quoted(entry.name)}.")
    if not entries:
        raise InputError(f"{path}: it lists no vehicle.")
    return list(entries.values())


def config_of(entry: VehicleEntry, site: Config, warn: Warn) -> Config:
    """The site's settings, with the vehicle's own in place of its."""
    if entry.config is None:
        return site
    with blaming(entry.place):
        own = read_config(entry.config)
    config = replace(site, **{name: getattr(own, name) for name in _OWN})
    used, usual = flatten(config), flatten(Config())
    if unused := [n for n, value in flatten(own).items() if value not in (used[n], usual[n])]:
        warn(
            f"{entry.config}: only {', '.join(_OWN)} are a vehicle's own, so these are not used: "
            f"{listed(unused)}. Put them in --config."
        )
    return config


def _entry(section: Section, number: str, folder: Path) -> VehicleEntry:
    values: dict[str, Any] = {}
    for given, value in section.items():
        key = given.strip().casefold().replace("-", "_")
        key = _SYNONYMS.get(key, key)
        if key not in _KEYS:
            close = difflib.get_close_matches(key[:100], _KEYS, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"It has {', '.join(_KEYS)}."
            raise InputError(f"a vehicle has no {quoted(given)}. {hint}")
        key = "battery" if key == "batteries" and isinstance(value, list) else key
        if key in values:
            raise InputError(f"{key} is given twice.")
        values[key] = value
    values = {key: value for key, value in values.items() if value is not None}
    texts = {key: _joined(value, key) for key, value in values.items() if key != "goal"}
    numbers = {key: parse_number(texts[key], key) for key in _NUMBERS if key in texts}
    return VehicleEntry(
        texts.get("name") or number,
        section.place,
        texts.get("home"),
        _places(values.get("goal", [])),
        texts.get("battery"),
        texts.get("batteries"),
        config=folder / Path(texts["config"]).expanduser() if "config" in texts else None,
        **numbers,
    )


def _joined(value: Any, key: str) -> str:
    """A list as an option would have it."""
    return ",".join(as_text(part, key) for part in (value if isinstance(value, list) else [value]))


def _places(value: Any) -> list[str]:
    """One position or a list of them, each a list or a text."""
    is_many = isinstance(value, list) and all(isinstance(v, list) or "," in str(v) for v in value)
    return [_joined(each, "goal") for each in (value if is_many else [value])]
