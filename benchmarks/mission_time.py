"""Planned against flown time of exported missions, from the autopilot's parameters alone.

UAV_OP_SITL=path/to/arducopter python benchmarks/mission_time.py [--quick] [--only NAME] [--legs]
UAV_OP_PX4=path/to/px4_sitl_default python benchmarks/mission_time.py --px4

Without UAV_OP_SITL our own simulator flies, which proves nothing about ArduPilot. A flight lasts
from the mission's start to the disarming, or until 5 s after the touchdown.
Exits 1 if one is planned over 3% too short, or, on ArduPilot in calm air, over 3% too long.
"""

import argparse
import math
import sys
from dataclasses import dataclass, field

import numpy as np
from asking import task
from common import print_table

from uav_op_planner.airspace.model import Zone
from uav_op_planner.autopilot.performance import (
    ARDUPILOT_PARAMETERS,
    PX4_PARAMETERS,
    vehicle_settings,
)
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.sites.mavlink import items_of
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated
from uav_op_planner.sim.autopilot import Rig, Setup
from uav_op_planner.sim.autopilot.items import Item

MOST_ERROR = 0.03
HOME = (0.0, 0.0, 0.0)
BRISK = {
    "ANGLE_MAX": 4500,
    "WPNAV_SPEED": 1300,
    "WPNAV_ACCEL": 400,
    "WPNAV_JERK": 4,
    "WPNAV_RADIUS": 500,
}
GENTLE = {"WPNAV_SPEED": 500, "WPNAV_ACCEL": 100, "WPNAV_SPEED_UP": 150, "WPNAV_RADIUS": 50}
LANDING = {"LAND_SPEED": 80, "LAND_SPEED_HIGH": 250, "LAND_ALT_LOW": 500}


@dataclass(frozen=True)
class Case:
    #: Half the width of the square that the waypoints are scattered over, and their number.
    reach: float
    count: int
    holds: tuple[float, ...] = (0,)
    heights: tuple[float, float] = (20, 20)
    zones: int = 0
    #: The waypoints lie on a circle instead.
    is_ring: bool = False
    clearance: float = 10
    wind: tuple[float, float] = (0, 0)
    parameters: dict = field(default_factory=dict)


CASES = {
    "Short legs": Case(30, 14),
    "Short legs, holds": Case(30, 10, (2, 5)),
    "Long legs": Case(300, 6),
    "Long legs, some holds": Case(250, 7, (0, 2.5, 4)),
    "Shallow corners": Case(120, 18, is_ring=True),
    "Climbs": Case(90, 8, (0, 0, 3), (10, 60)),
    "Detours": Case(160, 5, zones=9),
    "Wind of 5 m/s": Case(180, 8, (0, 3), wind=(4, -3)),
    "Wind of 8 m/s": Case(180, 8, (0, 3), wind=(0, 8)),
    "Brisk parameters": Case(150, 12, (0, 0, 2), (20, 30), parameters=BRISK),
    "Gentle parameters": Case(60, 8, (0, 0, 2), (15, 25), parameters=GENTLE),
    "From 40 m, other landing": Case(80, 4, (0,), (40, 40), clearance=40, parameters=LANDING),
}
PX4_CASES = {name: case for name, case in CASES.items() if not (any(case.wind) or case.parameters)}
PX4_CASES["10 m/s"] = Case(150, 10, (0, 0, 2), (20, 30), parameters={"MPC_XY_CRUISE": 10})


def site(case, seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(-case.reach, case.reach, (case.count, 2))
    if case.is_ring:
        angles = np.linspace(0, 2 * math.pi, case.count, endpoint=False)
        places = case.reach * np.column_stack([np.cos(angles), np.sin(angles)])
    waypoints = [
        Waypoint(str(i), (x, y, rng.uniform(*case.heights)), 1.0, float(rng.choice(case.holds)))
        for i, (x, y) in enumerate(places.tolist())
    ]
    centres = rng.uniform(-case.reach, case.reach, (200, 2))
    is_clear = np.linalg.norm(centres[:, None] - [(0, 0), *places], axis=2).min(axis=1) > 45
    return waypoints, [
        Zone("", (tuple(c),), 30.0) for c in centres[is_clear][: case.zones].tolist()
    ]


def parameters_of(rig, names):
    found = {}
    for name in names:
        try:
            found[name] = rig.pilot.parameter(name)
        except TimeoutError:
            continue
    return found


def as_uploaded(item):
    *params, latitude, longitude, height = item.params
    degrees = (round(np.nan_to_num(angle) * 1e7) for angle in (latitude, longitude))
    return Item(item.command, *params, *degrees, height, item.frame)


def flown(case, seed, options):
    """Seconds by the default settings, by the autopilot's parameters, and in flight."""
    waypoints, zones = site(case, seed)
    setup = Setup(
        speedup=10 if options.px4 else 100,
        parameters=case.parameters,
        wind=case.wind,
        endurance=3000,
        seed=seed,
    )
    with Rig.with_px4(setup) if options.px4 else Rig.from_environment(setup) as rig:
        rig.pilot.wait_ready()
        default = updated(
            Config(), {"mission.clearance_altitude": case.clearance, "solver.iterations": 5}
        )
        config = updated(
            default,
            vehicle_settings(
                parameters_of(rig, PX4_PARAMETERS if options.px4 else ARDUPILOT_PARAMETERS)
            ),
        )
        asked = task(waypoints, 1e4, wind=case.wind)
        plan = Planner(config, zones).plan(*asked).plan
        items = items_of(PlacedPlan(plan, config, zones, LocalFrame(*setup.home)), print)
        home = [] if options.px4 else [rig.pilot.waypoint(0, 0, 0)]
        rig.pilot.upload([*home, *map(as_uploaded, items)], current=0 if options.px4 else -1)
        rig.pilot.launch()
        began = rig.time
        rig.wait(lambda: rig.pilot.position[2] > 5)
        # In a strong wind ArduPilot does not notice that it is down.
        rig.wait(lambda: rig.pilot.position[2] < 0.3 or not rig.pilot.armed, 1800)
        rig.passes(lambda: not rig.pilot.armed, 5)
        if options.legs:
            reached = {seq: time for time, seq in reversed(rig.pilot.reached)}
            print("Planned", np.diff(np.add(plan.arrival_times, plan.holds)).round(1))
            print("Flown  ", np.diff([began, *sorted(reached.values()), rig.time]).round(1))
        by_default = Planner(default, zones).follow(asked.vehicle, plan.waypoints).flight_time
        return by_default, plan.flight_time, rig.time - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="the first mission only")
    parser.add_argument("--only", default="", help="the missions whose name holds this")
    parser.add_argument("--legs", action="store_true", help="print every leg's seconds")
    parser.add_argument("--px4", action="store_true", help="fly PX4, whose simulator has no wind")
    parser.add_argument("--seed", type=int, default=0)
    options, rows, worst = parser.parse_args(), [], 0.0
    cases = PX4_CASES if options.px4 else CASES
    chosen = [name for name in cases if options.only in name]
    for name in chosen[:1] if options.quick else chosen:
        seed = 100 * options.seed + list(cases).index(name)
        by_default, planned, real = flown(cases[name], seed, options)
        print(f"{name}: {planned:.1f} s planned, {real:.1f} s flown", file=sys.stderr)
        # PX4 is matched only roughly, and so is the airspeed: there, too long is good enough.
        is_rough = options.px4 or any(cases[name].wind)
        worst = max(worst, 1 - planned / real, 0 if is_rough else planned / real - 1)
        default = "" if cases[name].parameters or options.px4 else f"{by_default / real - 1:+.1%}"
        rows.append((name, f"{real:.0f} s", f"{planned / real - 1:+.1%}", default))
    print_table(("Mission", "Flown", "Planned from its parameters", "From our defaults"), rows)
    return int(worst > MOST_ERROR)


if __name__ == "__main__":
    sys.exit(main())
