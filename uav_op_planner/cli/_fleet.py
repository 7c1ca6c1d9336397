"""The vehicles and packs that `plan`'s options and a fleet file describe, and their flights."""

import math
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import NamedTuple

from uav_op_planner.cli._flight_options import FlightBudget, budget_from
from uav_op_planner.errors import InputError
from uav_op_planner.formats.ends import moved_setup
from uav_op_planner.formats.field import Field
from uav_op_planner.formats.fleet import VehicleEntry, config_of
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.sites.heights import SAME_HOME, with_targets_lifted
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.planner import Planner
from uav_op_planner.planning.sorties import TURNAROUND, Campaign, Vehicle
from uav_op_planner.settings import updated
from uav_op_planner.solver.team.problem import MAX_SORTIES

ALL = "all"
#: One level, such as 0,8. As two they would make no sense.
_DECIMAL_COMMA = re.compile(r"0?,\d+|1,0+|\d+,\d ?%")
_FULL = "No level is given, so every pack is taken to be full. --battery gives their levels."


class Member(NamedTuple):
    vehicle: Vehicle
    #: What its budgets rest on.
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    """A campaign, with what files, maps and tables say around it."""

    campaign: Campaign
    members: Sequence[Member]
    #: One for each of the campaign's sorties.
    flights: Sequence[PlacedPlan]
    done: Sequence[str]

    @property
    def is_split(self) -> bool:
        """Whether more than one pack was on offer, or there is more than one flight."""
        return (
            len(self.flights) > 1 or sum(len(member.vehicle.budgets) for member in self.members) > 1
        )

    @property
    def has_windows(self) -> bool:
        return any(w.has_window for flight in self.flights for w in flight.plan.waypoints)

    def name_of(self, number: int) -> str:
        """The vehicle's, that flies this sortie."""
        return self.members[self.campaign.sorties[number].vehicle].vehicle.name


def with_options(entry: VehicleEntry, options: VehicleEntry) -> VehicleEntry:
    """What the fleet file leaves out of a vehicle is as the command line has it."""
    has_budget = (entry.battery, entry.t_safe, entry.t_max) != (None, None, None)
    has_count = entry.batteries is not None or len(_split(entry.battery)) > 1
    budget = entry if has_budget else options
    return replace(
        entry,
        goals=entry.goals or options.goals,
        battery=budget.battery,
        t_safe=budget.t_safe,
        t_max=budget.t_max,
        batteries=entry.batteries if has_count and not is_open(options) else options.batteries,
        payload=options.payload if entry.payload is None else entry.payload,
        turnaround=options.turnaround if entry.turnaround is None else entry.turnaround,
    )


def is_open(entry: VehicleEntry) -> bool:
    """Whether it is for the planner to say how many packs it takes."""
    return (entry.batteries or "").casefold() == ALL


def members_of(
    entries: Sequence[VehicleEntry], field: Field, site: Config, warn: Warn
) -> list[Member]:
    if len(entries) > MAX_SORTIES:
        raise InputError(f"{len(entries)} vehicles are over the limit of {MAX_SORTIES}.")
    fixed = sum(len(_levels(entry, 0)) for entry in entries)
    open_ended = sum(not _levels(entry, 0) for entry in entries)
    most = max((MAX_SORTIES - fixed) // max(open_ended, 1), 1)
    return [_member(entry, field, config_of(entry, site, warn), most, warn) for entry in entries]


def job_of(campaign: Campaign, members: Sequence[Member], field: Field, done: Sequence[str]) -> Job:
    flights = []
    for number, _, plan in campaign.sorties:
        (vehicle, warnings), setup = members[number], field.setup
        # A mission's heights count from where its own vehicle takes off.
        if lift := field.home[2] - vehicle.start[2]:
            waypoints = tuple(with_targets_lifted(waypoint, lift) for waypoint in plan.waypoints)
            plan, setup = replace(plan, waypoints=waypoints), moved_setup(setup, lift)
        config = vehicle.planner.config
        flights.append(
            PlacedPlan(plan, config, field.airspace, field.frame, setup, warnings=warnings)
        )
    return Job(campaign, members, flights, done)


def _member(entry: VehicleEntry, field: Field, config: Config, most: int, warn: Warn) -> Member:
    home = _home(entry, field, warn)
    goals = [field.locate(text, entry.place or "--goal") for text in entry.goals]
    config = replace(field, home=home).configured(config)
    with blaming(entry.place) if entry.place else nullcontext():
        if entry.payload is not None:
            config = updated(config, {"vehicle.payload": entry.payload})
        budgets = _budgets(entry, config, most, warn)
        given = TURNAROUND.default if entry.turnaround is None else entry.turnaround
        turnaround = TURNAROUND.check("turnaround", given)
    vehicle = Vehicle(
        entry.name,
        Planner(config, field.airspace),
        home,
        goals or [home if field.goal == field.home else field.goal],
        [(budget.t_safe, budget.t_max) for budget in budgets],
        turnaround,
        (config.mission.wind[0], config.mission.wind[1]),
        [budget.envelope for budget in budgets],
    )
    return Member(vehicle, tuple(dict.fromkeys(w for budget in budgets for w in budget.warnings)))


def _home(entry: VehicleEntry, field: Field, warn: Warn) -> Point:
    if entry.home is None:
        return field.home
    home = field.locate(entry.home, entry.place)
    is_guess = field.frame and not field.airspace.terrain and entry.home.count(",") < 2
    if is_guess and math.dist(home[:2], field.home[:2]) >= SAME_HOME:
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


def _budgets(entry: VehicleEntry, config: Config, most: int, warn: Warn) -> list[FlightBudget]:
    levels = _levels(entry, most)
    if entry.batteries and (entry.battery, entry.t_safe, entry.t_max) == (None, None, None):
        warn(_FULL)
        full = budget_from("1", None, None, config, warn)
        return [full._replace(warnings=(_FULL, *full.warnings))] * len(levels)
    budgets = {
        level: budget_from(level, entry.t_safe, entry.t_max, config, warn)
        for level in dict.fromkeys(levels)
    }
    return [budgets[level] for level in levels]
