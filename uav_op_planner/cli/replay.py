"""`uav-op replay`: a log or a bag in; the plans that the node would have made, out."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from uav_op_planner.cli._common import json_option, print_fields, print_json, warn
from uav_op_planner.cli._logs import load_logs, vehicle_option
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.flight.events import TimedPlan
from uav_op_planner.formats import bag_extras
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.logs.bag import BagReader, is_bag
from uav_op_planner.formats.messages import INPUT_TYPES, LISTS
from uav_op_planner.formats.parsing.text import printable, quoted
from uav_op_planner.model.config import Config
from uav_op_planner.replay import from_log
from uav_op_planner.replay.from_bag import bag_stretch, choose_topics
from uav_op_planner.replay.playback import Replay
from uav_op_planner.replay.saved_plans import as_record, first_difference, read_saved_plans
from uav_op_planner.settings import updated

_PATH = click.Path(path_type=Path)
_MOST_IDS = 6


@click.command("replay", short_help="Run a flight log or a bag through the mission logic.")
@click.argument("path", metavar="LOG", type=_PATH)
@click.option("--namespace", default="", help="The vehicle's namespace, in a bag of several.")
@click.option(
    "--remap",
    "remaps",
    multiple=True,
    metavar="INPUT:=TOPIC",
    help=f"Read an input from this topic: {', '.join(INPUT_TYPES)}. Repeatable.",
)
@click.option("--waypoints", type=_PATH, help="A waypoint file to use instead of the log's own.")
@click.option("--expect", type=_PATH, help="Exit 1 unless the plans equal this saved --json.")
@click.option("--keep-out", type=_PATH, help="No-fly zones or a fence. Overrides keep_out.file.")
@vehicle_option
@click.option(
    "--config", "config_path", type=_PATH, help="Settings. By default those that `fly` recorded."
)
@json_option
def command(
    path: Path,
    namespace: str,
    remaps: tuple[str, ...],
    waypoints: Path | None,
    expect: Path | None,
    vehicle: int | None,
    keep_out: Path | None,
    config_path: Path | None,
    as_json: bool,
) -> None:
    """Print each plan that the planner makes from the messages in LOG, with its time and reason.

    LOG is a .tlog, .bin, .ulg or CSV file, or a bag. The same input gives the same plans.
    """
    saved = read_saved_plans(expect) if expect else None
    remapped = dict(map(_remap, remaps))
    config = read_config(config_path) if config_path else Config()
    if config_path is None and is_bag(path) and (recorded := bag_extras.config_of(path)):
        config = recorded
        click.echo("Using the settings and zones that were recorded with the bag.", err=True)
    if keep_out:
        config = updated(config, {"keep_out.file": str(keep_out)})
    if waypoints:
        config = updated(config, {"waypoints_file": str(waypoints)})
    if is_bag(path) or not path.is_file():
        replay, sources = _replay_bag(path, remapped, namespace, bool(waypoints), config)
    elif remaps or namespace:
        raise InputError(f"{path}: --remap and --namespace are for bags, and this is none.")
    else:
        replay, sources = _replay_log(path, vehicle, config)
    records = [as_record(plan) for plan in replay.plans]
    if as_json:
        print_json({"plans": records})
    else:
        print_fields({name: printable(source, 100) for name, source in sources.items()})
        _print_plans(replay.plans)
    if saved is not None and (difference := first_difference(records, saved)):
        raise PlannerError(f"The plans differ from {expect}. {difference}")


def _replay_bag(
    path: Path, remapped: Mapping[str, str], namespace: str, overruled: bool, config: Config
) -> tuple[Replay, Mapping[str, str]]:
    """The replay, and where each input came from. A file may have `overruled` the waypoints."""
    with BagReader(path) as bag:
        topics = choose_topics(bag, remapped, namespace)
        if overruled:
            topics = {name: topic for name, topic in topics.items() if name not in LISTS}
        job = load_job(config, warn)
        listed = None if topics.keys() & LISTS else job.waypoints or None
        _check_inputs(bag, topics, listed is not None)
        replay = Replay(job, warn)
        replay.run(path, [bag_stretch(bag, topics)], listed)
    return replay, topics


def _replay_log(
    path: Path, vehicle: int | None, config: Config
) -> tuple[Replay, Mapping[str, str]]:
    [log] = load_logs([path], None, vehicle)
    if not log.runs:
        raise InputError(f"{path}: there are no battery readings in it.")
    if not len(log.track):
        warn("The log has no positions, so the vehicle seems to stay at home.")
    config = from_log.placed(config, log, warn)
    job = load_job(config, warn)
    listed, replay = job.waypoints or None, Replay(job, warn)
    stretches = from_log.stretches(log, config, flies_own_mission=listed is None)
    replay.run(path, stretches, from_log.mission(log, config) if listed is None else listed)
    sources = {"waypoints": config.waypoints_file or "the log's mission"}
    if config.origin:
        sources["origin"] = "{:.7f}, {:.7f}".format(*config.origin)
    return replay, {**sources, "flights": str(len(log.flights))}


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
    if not topics.keys() & LISTS and not has_file:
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
