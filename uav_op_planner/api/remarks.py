"""What a pilot should hear about a schedule before flying it."""

from __future__ import annotations

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.api.briefing import Briefing, return_height_of
from uav_op_planner.formats.parsing.text import Warn, listed, printable
from uav_op_planner.formats.sites.hazards import circle_problems, refuge_problems
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.envelope import HOW_TO_NARROW
from uav_op_planner.model.schedule import Schedule
from uav_op_planner.planning.separation import closest_approach, in_words


class SortieWarnings:
    """Collects what there is to say of each sortie, and at its end says each thing once."""

    def __init__(self, count: int, warn: Warn) -> None:
        self._count, self._warn = count, warn
        self._sorties: dict[str, dict[str, None]] = {}

    def of(self, number: int) -> Warn:
        """`number` counts from 1."""
        return lambda message: self._sorties.setdefault(message, {}).update({str(number): None})

    def __enter__(self) -> SortieWarnings:
        return self

    def __exit__(self, *_: object) -> None:
        for message, numbers in self._sorties.items():
            named = f"Sortie{'s' * (len(numbers) > 1)} {', '.join(numbers)}: "
            self._warn(message if len(numbers) == self._count else named + message)


def on_schedule(briefing: Briefing, warn: Warn) -> None:
    schedule = briefing.schedule
    for message in schedule.warnings:
        warn(message)
    if briefing.job.done and not briefing.job.left:
        warn("Every waypoint is done.")
    elif not schedule.plan.waypoints:
        warn("No waypoint is on the route. Check the home position and the budget.")
    if any(why is SkipReason.NO_WAY_HOME for _, why in schedule.skipped):
        warn(f"Some waypoints are {SkipReason.NO_WAY_HOME.value}. {HOW_TO_NARROW}")
    # No exported mission can see to the timing, so it is left to the crew.
    for number, plan in enumerate(schedule.sorties, 1):
        if briefing.has_windows and plan.departure >= 1:
            subject = f"Sortie {number}" if briefing.is_split else "The flight"
            when = briefing.moment(plan.departure)
            warn(f"{subject} meets its windows only if it takes off at {when}.")
    if len(briefing.vehicles) > 1:
        warn(in_words(closest_approach(schedule.sorties)))
    with SortieWarnings(len(briefing.flights), warn) as warnings:
        for number, flight in enumerate(briefing.flights, 1):
            _on_terrain(flight, warnings.of(number))
            for problem in (*circle_problems(flight), *refuge_problems(flight)):
                warnings.of(number)(problem)


def on_split(whole: Schedule, split: Schedule, warn: Warn) -> None:
    lost = len(split.skipped) - len(whole.skipped)
    if len(split.sorties) > len(whole.sorties) or lost:
        shared = len({(plan.vehicle, plan.pack) for plan in split.sorties}) < len(split.sorties)
        warn(
            f"The route has more points than the app takes, so it is split into "
            f"{len(split.sorties)} flights."
            + " Those with the same pack share its charge." * shared
            + f" That leaves no time for {lost} waypoints; --batteries offers more packs."
            * bool(lost)
        )


def _on_terrain(flight: PlacedPlan, warn: Warn) -> None:
    """What the ground asks of a return to launch, and which setting a skipped waypoint breaks."""
    if (height := return_height_of(flight)) is None:
        return
    terrain = flight.config.terrain
    for reason, rule in (
        (SkipReason.TOO_LOW, f"terrain.clearance is {terrain.clearance:g} m"),
        (SkipReason.TOO_HIGH, f"terrain.max_height is {terrain.max_height:g} m"),
        (SkipReason.UNKNOWN_GROUND, "in a hole of the model, or beyond its edge"),
    ):
        if names := [printable(w.id, 40) for w, why in flight.plan.skipped if why is reason]:
            warn(f"Skipped as {reason.value} ({rule}): {listed(names)}.")
    warn(
        f"A return to launch flies straight home, and needs {height:.0f} m above home to clear the "
        f"ground by {terrain.clearance:g} m. Set the autopilot's return height to that or more."
    )
