"""What `uav-op plan` prints, for people and as JSON."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from uav_op_planner.airspace.inspection import return_height
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.cli._common import print_fields
from uav_op_planner.formats.parsing.text import Warn, listed, minutes, printable
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.planning.headwind import headwind_survived
from uav_op_planner.planning.model import Plan
from uav_op_planner.vehicle.battery.endurance import ASSUMED

_MOST_ROWS = 40
_MOST_SKIPPED = 20


def as_object(flight: PlacedPlan) -> dict[str, Any]:
    plan, frame = flight.plan, flight.frame
    origin = (frame.latitude, frame.longitude, frame.altitude) if frame else ()
    return {
        "waypoint_ids": plan.waypoint_ids,
        "path": plan.path,
        "arrival_times": plan.arrival_times,
        "pose_indices": plan.pose_indices,
        "score": plan.score,
        "penalty": plan.penalty,
        "net_score": plan.net_score,
        "flight_time": plan.flight_time,
        "cost": plan.cost,
        "t_safe": plan.t_safe,
        "t_max": plan.t_max,
        "headwind": headwind_survived(flight.config, plan),
        "skipped": [{"id": waypoint.id, "reason": why.value} for waypoint, why in plan.skipped],
        "warnings": list(flight.warnings),
        "origin": [value for value in origin if value is not None],
        **({"return_height": _return_height(flight)} if flight.airspace.terrain else {}),
    }


def warn_of_terrain(flight: PlacedPlan, warn: Warn) -> None:
    """What the ground asks of a return to launch, and which setting a skipped waypoint breaks."""
    if (height := _return_height(flight)) is None:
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


def _return_height(flight: PlacedPlan) -> float | None:
    return return_height(flight.airspace, flight.config.rules, flight.plan.path, flight.home)


def print_summary(flight: PlacedPlan, written: Sequence[Path], more: Mapping[str, str]) -> None:
    plan = flight.plan
    _print_route(flight)
    offered = plan.score + sum(waypoint.score for waypoint, _ in plan.skipped)
    score = f"{plan.score:g} of {offered:g}"
    if plan.penalty:
        score += (
            f", less a penalty of {plan.penalty:g} for {plan.cost - plan.t_safe:.0f} s "
            f"beyond T_safe: {plan.net_score:g}"
        )
    fields = {
        **more,
        "Waypoints": f"{len(plan.waypoints)} of {len(plan.waypoints) + len(plan.skipped)}",
        "Score": score,
        "Flight": f"{minutes(plan.flight_time)} min, {flight.distance / 1000:.2f} km",
        "Budget": f"T_safe {minutes(plan.t_safe)}, T_max {minutes(plan.t_max)}",
    }
    if ASSUMED in flight.warnings:
        fields["Budget"] += " (a guess, from the default endurance)"
    if minutes(plan.cost) != minutes(plan.flight_time):
        fields["Budget"] += f"; with payload and climbs the flight costs {minutes(plan.cost)}"
    if plan.waypoints:
        fields["Wind"] = wind_in_words(flight)
    if flight.zones:
        fields["Zones"] = (
            f"{len(flight.zones)}, with a buffer of {flight.config.keep_out.buffer:g} m"
        )
    if written:
        fields["Written"] = ", ".join(map(str, written))
    print_fields(fields)
    print_skipped(plan)


def wind_in_words(flight: PlacedPlan) -> str:
    if not (wind := headwind_survived(flight.config, flight.plan)):
        return "flown to its end, it survives no headwind"
    return f"flown to its end, it survives a headwind of {wind:g} m/s from any side"


def print_skipped(plan: Plan) -> None:
    for reason in SkipReason:
        if names := [printable(w.id, 40) for w, why in plan.skipped if why is reason]:
            click.echo(f"\nSkipped, {reason.value} ({len(names)}):")
            click.echo(textwrap.indent(_wrapped(names), "  "))


def _wrapped(names: Sequence[str]) -> str:
    """Lines that break between names only: textwrap keeps no-break spaces together."""
    text = listed([name.replace(" ", "\xa0") for name in names], _MOST_SKIPPED)
    lines = textwrap.fill(text, 78, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\xa0", " ")


def _print_route(flight: PlacedPlan) -> None:
    plan = flight.plan
    shown = plan.waypoints[:_MOST_ROWS]
    if not shown:
        return
    names = [printable(waypoint.id, 40) for waypoint in shown]
    width, stays = max(map(len, ["Waypoint", *names])), plan.stays
    title, clearances = "Height", [""] * len(shown)
    if terrain := flight.airspace.terrain:
        points = np.array([waypoint.position for waypoint in shown])
        title = "Above home  Above ground"
        clearances = [f"{up:>10.0f} m  " for up in points[:, 2] - terrain.heights(points[:, :2])]
    click.echo(f" #  {'Waypoint':<{width}}  Arrival   Score  {title}    Hold")
    for number, (name, waypoint) in enumerate(zip(names, shown, strict=True)):
        arrival = minutes(plan.departure + plan.arrival_times[plan.pose_indices[number]])
        click.echo(
            f"{number + 1:>2}  {name:<{width}}  {arrival:>7}  {waypoint.score:>6g}  "
            f"{flight.height(waypoint.position):>{8 if terrain else 4}.0f} m  "
            f"{clearances[number]}{stays[number]:>4.0f} s"
            + "  line" * bool(waypoint.line)
            + "  required" * waypoint.required
        )
    if rest := len(plan.waypoints) - len(shown):
        click.echo(f"    and {rest} more, which --json and --export list")
    click.echo()
