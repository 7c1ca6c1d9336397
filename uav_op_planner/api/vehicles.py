"""The vehicles and packs that `plan`'s options and a fleet describe."""

import functools
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_op_planner.api import options
from uav_op_planner.errors import InputError
from uav_op_planner.formats.fleet import VehicleEntry, config_of, read_fleet
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.sites.heights import SAME_HOME
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import TURNAROUND, Vehicle
from uav_op_planner.settings import updated
from uav_op_planner.solver.team.problem import MAX_SORTIES

ALL = "all"
#: One level, such as 0,8. As two they would make no sense.
_DECIMAL_COMMA = re.compile(r"0?,\d+|1,0+|\d+,\d ?%")
_FULL = "No level is given, so every pack is taken to be full. --battery gives their levels."


def fleet_of(
    given: options.File | Sequence[Mapping[str, Any]] | None, warn: Warn
) -> list[VehicleEntry]:
    """A fleet file, or its list of vehicles."""
    if given is None:
        return []
    if isinstance(given, str | os.PathLike):
        return read_fleet(options.path_of(given), warn)
    content = json.dumps({"vehicles": given}, default=options.text_of)
    return read_fleet(Path("fleet"), warn, content.encode())


def entry_of(
    goals: Sequence[str],
    battery: float | str | Sequence[float | str] | None,
    batteries: int | str | None,
    t_safe: float | None,
    t_max: float | None,
    payload: float | None,
    turnaround: float | None,
) -> VehicleEntry:
    levels = None if battery is None else options.text_of(battery)
    count = None if batteries is None else str(batteries)
    return VehicleEntry("1", "", None, goals, levels, count, t_safe, t_max, payload, turnaround)


def with_options(entry: VehicleEntry, usual: VehicleEntry) -> VehicleEntry:
    """What the fleet file leaves out of a vehicle is as the command line has it."""
    has_budget = (entry.battery, entry.t_safe, entry.t_max) != (None, None, None)
    has_count = entry.batteries is not None or len(_split(entry.battery)) > 1
    budget = entry if has_budget else usual
    return replace(
        entry,
        goals=entry.goals or usual.goals,
        battery=budget.battery,
        t_safe=budget.t_safe,
        t_max=budget.t_max,
        batteries=entry.batteries if has_count and not is_open(usual) else usual.batteries,
        payload=usual.payload if entry.payload is None else entry.payload,
        turnaround=usual.turnaround if entry.turnaround is None else entry.turnaround,
    )


def is_open(entry: VehicleEntry) -> bool:
    """Whether it is for the planner to say how many packs it takes."""
    return (entry.batteries or "").casefold() == ALL


def vehicles_of(
    entries: Sequence[VehicleEntry],
    job: PlacedJob,
    site: Config,
    changes: Mapping[str, Any],
    warn: Warn,
) -> list[Vehicle]:
    """`site` are the settings as they were given, and `changes` outrank a vehicle's own."""
    if len(entries) > MAX_SORTIES:
        raise InputError(f"{len(entries)} vehicles are over the limit of {MAX_SORTIES}.")
    fixed = sum(len(_levels(entry, 0)) for entry in entries)
    open_ended = sum(not _levels(entry, 0) for entry in entries)
    most, warn = max((MAX_SORTIES - fixed) // max(open_ended, 1), 1), functools.cache(warn)
    configs = (updated(config_of(entry, site, warn), changes) for entry in entries)
    return [
        _vehicle(e, job, config, most, warn) for e, config in zip(entries, configs, strict=True)
    ]


def battery_level(battery: str) -> float:
    level = parse_number(battery.removesuffix("%"), "--battery", "")
    level /= 100 if battery.endswith("%") else 1
    if not 0 <= level <= 1:
        raise InputError(f"--battery must be 0 to 1, or 0% to 100%, not {battery}.")
    return level


def budget_of(battery: str | None, entry: VehicleEntry, config: Config, warn: Warn) -> Budget:
    """Of one pack at this level, or else of the entry's seconds."""
    t_safe, t_max = entry.t_safe, entry.t_max
    if battery is None:
        if t_max is None:
            raise InputError(
                "Say how long the vehicle can fly: --battery LEVEL, or --t-max SECONDS with or "
                "without --t-safe. A full battery is never assumed."
            )
        return Budget(t_max if t_safe is None else t_safe, t_max)
    if t_safe is not None or t_max is not None:
        raise InputError("Give either --battery, or --t-safe and --t-max, but not both.")
    budget = Budget.at_level(battery_level(battery), config, config.mission.usual_wind)
    for warning in budget.warnings:
        warn(warning)
    return budget


def _vehicle(entry: VehicleEntry, job: PlacedJob, config: Config, most: int, warn: Warn) -> Vehicle:
    assert job.locate is not None
    home = _home(entry, job, warn)
    goals = [job.locate(text, entry.place or "--goal") for text in entry.goals]
    config = job.configured(config, home)
    with blaming(entry.place) if entry.place else nullcontext():
        config = options.with_payload(config, entry.payload)
        return Vehicle(
            home,
            goals or [job.landing or home],
            _budgets(entry, config, most, warn),
            config.mission.usual_wind,
            may_delay=True,
            turnaround=TURNAROUND.default if entry.turnaround is None else entry.turnaround,
            name=entry.name,
            config=config,
        )


def _home(entry: VehicleEntry, job: PlacedJob, warn: Warn) -> Point:
    if entry.home is None or job.locate is None:
        return job.home
    home = job.locate(entry.home, entry.place)
    is_guess = job.frame and not job.airspace.terrain and entry.home.count(",") < 2
    if is_guess and math.dist(home[:2], job.home[:2]) >= SAME_HOME:
        warn(
            f"{entry.place}: the home of {quoted(entry.name)} is taken to be as high as the first. "
            "Give both their altitudes, or --terrain."
        )
    return home


def _split(levels: str | None) -> list[str | None]:
    if levels is None or _DECIMAL_COMMA.fullmatch(levels.strip()):
        return [levels]
    return [level.strip() for level in levels.split(";" if ";" in levels else ",")]


def _levels(entry: VehicleEntry, most: int) -> list[str | None]:
    """Of each pack; None where the budget is in seconds. `most` is how many `all` may take."""
    levels, text = _split(entry.battery), entry.batteries
    if text is None or (is_open(entry) and len(levels) > 1):
        return levels
    with blaming(f"{entry.place}: batteries" if entry.place else "--batteries"):
        if not (is_open(entry) or (text.isdecimal() and 1 <= float(text) <= MAX_SORTIES)):
            raise InputError(f"expected 1 to {MAX_SORTIES}, or {ALL}, not {quoted(text)}.")
        count = most if is_open(entry) else int(text)
        if len(levels) not in (1, count):
            raise InputError(f"there are {count} packs, but {len(levels)} levels.")
    return levels * count if len(levels) == 1 else levels


def _budgets(entry: VehicleEntry, config: Config, most: int, warn: Warn) -> list[Budget]:
    levels = _levels(entry, most)
    if entry.batteries and (entry.battery, entry.t_safe, entry.t_max) == (None, None, None):
        warn(_FULL)
        full = budget_of("1", entry, config, warn)
        return [replace(full, warnings=(_FULL, *full.warnings))] * len(levels)
    budgets = {level: budget_of(level, entry, config, warn) for level in dict.fromkeys(levels)}
    return [budgets[level] for level in levels]
