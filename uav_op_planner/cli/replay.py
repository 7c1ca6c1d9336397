"""`uav-op replay`: a bag in; the plans that the node would have made, out."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from uav_op_planner.cli._common import config_option, json_option, print_fields, print_json, warn
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.formats import site_files
from uav_op_planner.formats.logs.bag import BagReader
from uav_op_planner.formats.messages import INPUT_TYPES
from uav_op_planner.formats.parsing.text import printable, quoted
from uav_op_planner.planning.config import Config
from uav_op_planner.replay.playback import Replay, TimedPlan, choose_topics
from uav_op_planner.replay.saved_plans import as_record, first_difference, read_saved_plans
from uav_op_planner.settings import updated

_PATH = click.Path(path_type=Path)
_MOST_IDS = 6


@click.command("replay", short_help="Run a rosbag2 recording through the mission logic.")
@click.argument("path", metavar="BAG", type=_PATH)
@click.option("--namespace", default="", help="The vehicle's namespace, in a bag of several.")
@click.option(
    "--remap",
    "remaps",
    multiple=True,
    metavar="INPUT:=TOPIC",
    help=f"Read an input from this topic: {', '.join(INPUT_TYPES)}. Repeatable.",
)
@click.option("--waypoints", type=_PATH, help="A waypoint file to use instead of the topic.")
@click.option("--expect", type=_PATH, help="Exit 1 unless the plans equal this saved --json.")
@config_option
@json_option
def command(
    path: Path,
    namespace: str,
    remaps: tuple[str, ...],
    waypoints: Path | None,
    expect: Path | None,
    config: Config,
    as_json: bool,
) -> None:
    """Print each plan that the planner makes from the messages in BAG, with its time and reason.

    BAG is a rosbag2 folder, or an .mcap or .db3 file. The same input gives the same plans.
    """
    saved = read_saved_plans(expect) if expect else None
    remapped = dict(map(_remap, remaps))
    with BagReader(path) as bag:
        topics = choose_topics(bag, remapped, namespace)
        if waypoints:
            config = updated(config, {"waypoints_file": str(waypoints)})
            topics.pop("waypoints", None)
        listed = None if "waypoints" in topics else site_files.waypoints(config, warn)
        _check_inputs(bag, topics, listed is not None)
        replay = Replay(config, site_files.zones(config, warn), warn)
        replay.run(bag, topics, listed)
    records = [as_record(plan) for plan in replay.plans]
    if as_json:
        print_json({"plans": records})
    else:
        print_fields({name: printable(topic, 100) for name, topic in topics.items()})
        _print_plans(replay.plans)
    if saved is not None and (difference := first_difference(records, saved)):
        raise PlannerError(f"The plans differ from {expect}. {difference}")


def _remap(text: str) -> tuple[str, str]:
    """A node's remapping names the input first and `ros2 bag play`'s the topic: take either."""
    left, _, right = text.replace(":=", "=").partition("=")
    for name, topic in ((left, right), (right, left), (left[1:], right), (right[1:], left)):
        if name in INPUT_TYPES and topic:
            return name, topic
    raise InputError(
        f"--remap {quoted(text)} must be INPUT:=TOPIC, with one of {', '.join(INPUT_TYPES)}."
    )


def _check_inputs(bag: BagReader, topics: Mapping[str, str], has_file: bool) -> None:
    missing = []
    if "battery_state" not in topics:
        missing.append(f"no battery_state ({INPUT_TYPES['battery_state']})")
    if "waypoints" not in topics and not has_file:
        missing.append(f"no waypoints ({INPUT_TYPES['waypoints']}; --waypoints FILE stands in)")
    if missing:
        raise InputError(f"{bag.path}: found {' and '.join(missing)}. {bag.contents()}")
    if "pose" not in topics:
        warn(
            "The bag has no pose, so the vehicle seems to stay at home. "
            "If it is under another name, add --remap pose:=TOPIC."
        )


def _print_plans(plans: Sequence[TimedPlan]) -> None:
    click.echo("\n  Time  Reason             Net score  Flight  T_safe   T_max  Waypoints")
    for time, reason, plan in plans:
        ids = [printable(name, 20) for name in plan.waypoint_ids[:_MOST_IDS]]
        ids += ["..."] * (len(plan.waypoints) > _MOST_IDS)
        click.echo(
            f"{time:6.1f}  {reason.value:<17}  {plan.net_score:9g}  {plan.flight_time:6.0f}  "
            f"{plan.t_safe:6.0f}  {plan.t_max:6.0f}  {len(plan.waypoints)}"
            + (f": {' '.join(ids)}" if ids else "")
        )
