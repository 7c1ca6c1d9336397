"""Seeded missions through selection, reordering and every writer, flown by a small interpreter."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from uav_op_planner.airspace.model import Zone
from uav_op_planner.formats.job import JobFiles, load_job
from uav_op_planner.formats.sites.table import writer_for
from uav_op_planner.model.config import Config
from uav_op_planner.model.lines import turned_round

SEEDS = range(12)
HOME = (47.5, 8.5, 400)
ZONES = (Zone("pond", ((-900.0, 0.0), (-800.0, 0.0), (-800.0, 90.0))),)


def mission(rng, for_apps=False, filming=False):
    """Items, each a command and its parameters. Every waypoint has a height of its own."""
    heights = iter(rng.sample(range(20, 120), 40))

    def go():
        place = (47.5 + rng.uniform(0.001, 0.01), 8.5 + rng.uniform(0.001, 0.01))
        return (16, rng.choice([0, 0, 4]), 0, 0, None, *place, next(heights))

    items = [(178, 1, 10, -1), (205, -10, 0, 0, 0, 0, 0, 2)]
    for _ in range(rng.randint(2, 5)):
        states = [(178, 1, rng.choice([4, 7]), -1), (205, -rng.randint(20, 90), 0, 0, 0, 0, 0, 2)]
        items += rng.sample(states[for_apps:], rng.randint(0, 1))
        aims = [(2500,), (2501,), (195, 0, 0, 0, 0, 47.51, 8.51, 5), (197,)]
        items += rng.sample(aims, 2 * filming)
        items.append(go())
        if rng.random() < 0.4:
            items += [(206, rng.randint(5, 30), 0, 1), *(go() for _ in range(rng.randint(1, 2)))]
            items.append((206, 0, 0, 1))
        else:
            deeds = [(2000, 0, 0, 1), *([] if for_apps else [(93, 6, -1, -1, -1), (211, 1, 0)])]
            items += rng.sample(deeds, rng.randint(0, len(deeds)))
    return [(command, [*params, *[0] * (7 - len(params))]) for command, *params in items]


def as_plan(items):
    entries = [{"command": c, "frame": 3 if c in (16, 195) else 2, "params": p} for c, p in items]
    return json.dumps({"fileType": "Plan", "mission": {"items": entries}})


def flown(items):
    """By height: the speed, gimbal and trigger on the way there, the stay, and what is done."""
    state, points, here = {178: None, 205: None, 206: 0, 2500: False, 195: False}, {}, None
    for command, params in items:
        if command == 16:
            here = points[round(params[6])] = {"way": dict(state), "stay": params[0], "done": []}
        elif command in (2500, 2501, 195, 197):
            state[195 if command < 200 else 2500] = command in (2500, 195)
        elif command in state:
            state[command] = params[1 if command == 178 else 0]
        elif command == 93:
            here["stay"] += params[0]
        elif command not in (21, 22):
            here["done"].append(command)
    return {height: point for height, point in points.items() if height >= 20}


def shuffled(waypoints, rng):
    chosen = rng.sample(waypoints, rng.randint(1, len(waypoints)))
    return [turned_round(waypoint) if rng.random() < 0.5 else waypoint for waypoint in chosen]


def exported(flight, name):
    return writer_for(Path(name), on_earth=True)(flight, lambda _: None)


def items_in(flight):
    items = json.loads(exported(flight, "m.plan"))["mission"]["items"]
    return [(item["command"], item["params"]) for item in items]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_waypoint_meets_the_states_that_it_had_whichever_others_are_flown(files, fly, seed):
    rng = random.Random(seed)
    items = mission(rng)
    before = flown(items)
    job = files.job(files.save("m.plan", as_plan(items)), HOME)
    chosen = shuffled(job.waypoints, rng)
    after = flown(items_in(replace(fly(chosen, origin=HOME, config=job.config), setup=job.setup)))
    for waypoint in chosen:
        first, *rest = (round(point[2]) for point in (waypoint.position, *waypoint.line))
        assert after[first]["way"][206] == 0
        if not rest:
            # The first waypoint of a file has the mission's speed, which the node starts without.
            assert (after[first]["way"][205], after[first]["done"]) == (
                before[first]["way"][205],
                before[first]["done"],
            )
            assert waypoint.speed in (0, before[first]["way"][178])
            assert after[first]["stay"] == before[first]["stay"]
            continue
        original = [height for height in before if height in (first, *rest)]
        assert [after[height]["way"] for height in rest] == [before[original[-1]]["way"]] * len(
            rest
        )
        assert sum(after[height]["stay"] for height in original) == waypoint.dwell_time


@pytest.mark.parametrize(
    "name",
    ["m.plan", "m.waypoints", "m.geojson", "m.kml", "m.kmz", "m.csv", "dji.kmz", "litchi.csv"],
)
def test_every_export_reads_back_as_the_same_flight(files, fly, name):
    is_app, has_notes = not name.startswith("m."), name not in ("m.waypoints", "litchi.csv")
    for seed in SEEDS:
        rng = random.Random(seed)
        waypoints = files.waypoints("m.plan", as_plan(mission(rng, is_app, has_notes)), HOME)
        chosen = [
            replace(each, id=f"w{n}", score=n + 0.5, required=n == 1, latest=5000.0 + n)
            for n, each in enumerate(shuffled(waypoints, rng))
        ]
        flight = fly(chosen, ZONES, HOME)
        path = files.save(name, exported(flight, name))
        field = load_job(Config(), lambda _: None, JobFiles(path, home="47.5,8.5,400"))
        read = [each for each in field.waypoints if each.position[2] >= 20]
        again = fly(read, field.airspace.zones, HOME, field.configured(Config()))
        assert flown(items_in(again)) == flown(items_in(flight)), seed
        assert [len(each.line) for each in read] == [len(each.line) for each in chosen], seed
        if has_notes:
            notes = [[(w.id, w.score, w.required, w.latest) for w in ws] for ws in (read, chosen)]
            assert notes[0] == notes[1], seed
        if has_notes and name != "m.csv":
            (zone,) = field.airspace.zones
            assert sorted(tuple(map(round, c)) for c in zone.corners) == sorted(ZONES[0].corners)
