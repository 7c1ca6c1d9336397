"""A schedule as a short table for people."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.api.briefing import Briefing
from uav_op_planner.formats.parsing.text import aligned, listed, minutes, printable
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.plan import Plan
from uav_op_planner.planning.headwind import headwind_survived
from uav_op_planner.planning.separation import closest_approach, in_words
from uav_op_planner.vehicle.battery.endurance import ASSUMED

_MOST_ROWS = 40
_MOST_SKIPPED = 20


def of_schedule(briefing: Briefing, written: Sequence[Path]) -> str:
    done, first = briefing.job.done, briefing.listed[0]
    fields = {"Done before": f"{len(done)} waypoints"} if done else {}
    if briefing.is_split:
        tables = [*_table(_sorties(briefing)), *_table(_yields(briefing))]
        fields |= _totals(briefing)
    else:
        tables = list(_route(first))
        fields |= (
            {"Take-off": briefing.moment(first.plan.departure)} if briefing.has_windows else {}
        )
        fields |= _figures(first)
    if covered := briefing.covered:
        shares = [f"{s:.1%} of {printable(n, 40)}" for n, s in covered.items()]
        fields["Covered"] = listed(shares)
    if written:
        fields["Written"] = ", ".join(map(str, written))
    return "\n".join([*tables, aligned(fields), *_skipped(first.plan)])


def wind_in_words(flight: PlacedPlan) -> str:
    if not (wind := headwind_survived(flight.config, flight.plan)):
        return "flown to its end, it survives no headwind"
    return f"flown to its end, it survives a headwind of {wind:g} m/s from any side"


def _figures(flight: PlacedPlan) -> dict[str, str]:
    plan = flight.plan
    offered = plan.score + sum(waypoint.score for waypoint, _ in plan.skipped)
    score = f"{plan.score:g} of {offered:g}"
    if plan.penalty:
        score += (
            f", less a penalty of {plan.penalty:g} for {plan.cost - plan.t_safe:.0f} s "
            f"beyond T_safe: {plan.net_score:g}"
        )
    fields = {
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
    return fields


def _totals(briefing: Briefing) -> dict[str, str]:
    plans, skipped, fields = briefing.schedule.sorties, briefing.schedule.skipped, {}
    count, score = sum(len(plan.collected) for plan in plans), sum(plan.score for plan in plans)
    fields["Waypoints"] = f"{count} of {count + len(skipped)}"
    fields["Score"] = f"{score:g} of {score + sum(waypoint.score for waypoint, _ in skipped):g}"
    if penalty := sum(plan.penalty for plan in plans):
        fields["Score"] += f", less a penalty of {penalty:g} beyond T_safe: {score - penalty:g}"
    if len(briefing.vehicles) > 1:
        fields["Separation"] = in_words(closest_approach(plans))
    return fields


def _skipped(plan: Plan) -> Iterator[str]:
    for reason in SkipReason:
        if names := [printable(w.id, 40) for w, why in plan.skipped if why is reason]:
            yield (f"\nSkipped, {reason.value} ({len(names)}):")
            yield (textwrap.indent(_wrapped(names), "  "))


def _wrapped(names: Sequence[str]) -> str:
    """Lines that break between names only: textwrap keeps no-break spaces together."""
    text = listed([name.replace(" ", "\xa0") for name in names], _MOST_SKIPPED)
    lines = textwrap.fill(text, 78, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\xa0", " ")


def _route(flight: PlacedPlan) -> Iterator[str]:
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
    yield (f" #  {'Waypoint':<{width}}  Arrival   Score  {title}    Hold")
    for number, (name, waypoint) in enumerate(zip(names, shown, strict=True)):
        arrival = minutes(plan.departure + plan.arrival_times[plan.pose_indices[number]])
        yield (
            f"{number + 1:>2}  {name:<{width}}  {arrival:>7}  {waypoint.score:>6g}  "
            f"{flight.height(waypoint.position):>{8 if terrain else 4}.0f} m  "
            f"{clearances[number]}{stays[number]:>4.0f} s"
            + "  line" * bool(waypoint.line)
            + "  required" * waypoint.required
        )
    if rest := len(plan.waypoints) - len(shown):
        yield (f"    and {rest} more, which --json and --export list")
    yield ""


def _sorties(briefing: Briefing) -> list[dict[str, str]]:
    rows = []
    for number, flight in enumerate(briefing.listed):
        plan, row = flight.plan, {"Sortie": str(number + 1)}
        if len(briefing.vehicles) > 1:
            row["Vehicle"] = printable(briefing.vehicles[plan.vehicle].name, 20)
        row["Pack"] = str(plan.pack + 1)
        if briefing.has_windows or len(briefing.vehicles) > 1:
            row["Take-off"] = minutes(plan.departure)
        row |= {"Flight": minutes(plan.flight_time), "T_safe": minutes(plan.t_safe)}
        row |= {"T_max": minutes(plan.t_max), "Score": f"{plan.score:g}"}
        row["Headwind"] = f"{headwind_survived(flight.config, plan) or 0:g} m/s"
        row["Waypoints"] = listed([printable(name, 12) for name in plan.waypoint_ids], 5)
        rows.append(row)
    return rows


def _yields(briefing: Briefing) -> list[dict[str, str]]:
    rows, before = [], 0.0
    for packs, waypoints, net_score, has_required in briefing.schedule.yields:
        row = {"Packs": str(packs), "Waypoints": str(waypoints), "Net score": f"{net_score:g}"}
        row["Adds"] = f"{net_score - before:+g}"
        rows.append(row | {"": "" if has_required else "without some that are required"})
        before = net_score
    return rows


def _table(rows: Sequence[dict[str, str]]) -> Iterator[str]:
    """The last column is text."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield ("  ".join([*map(str.rjust, line[:-1], widths), line[-1]]).rstrip())
    yield ""
