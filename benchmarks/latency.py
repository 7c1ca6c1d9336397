"""How long after its time limit a `plan_route` call is answered, beside the same plan without ROS.

scripts/run python benchmarks/latency.py [--quick]. Exits 1 if an answer is over 100 ms late.
"""

import argparse
import statistics
import sys
import time

from asking import task
from common import hardware, print_table
from ros_rig import Rig, field
from tqdm import tqdm

from uav_op_planner.formats.messages import waypoints_from
from uav_op_planner.model.config import Config
from uav_op_planner.planning.planner import Planner
from uav_op_planner.ros.processes import executable

ALLOWANCE = 0.1
#: Waypoints, and the seconds of flight; the longer flight's answer holds nearly all of them.
CASES = [(100, 900.0), (1000, 900.0), (1000, 10000.0)]


def in_process(waypoints, budget, time_limit):
    home, began = (0.0, 0.0, 0.0), time.perf_counter()
    asked = task(waypoints_from(waypoints), budget, home, home, time_limit=time_limit)
    Planner(Config()).plan(*asked)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 calls a case instead of 20")
    calls = 3 if parser.parse_args().quick else 20
    cases = [(*case, time_limit) for case in CASES for time_limit in (0.2, 1.0)]
    rows, worst = [], 0.0
    with Rig() as rig, rig.running([executable("planner")]):
        rig.idle(1.0)
        for count, budget, time_limit in tqdm(cases, disable=None):
            waypoints, took = field(count), []
            terms = {"use_budget": True, "t_safe": budget, "t_max": budget}
            for _ in range(calls):
                response, seconds = rig.call(waypoints=waypoints, time_limit=time_limit, **terms)
                if response is None or response.error_code:
                    sys.exit(response.error_msg if response else "An answer was lost.")
                took.append(seconds)
            worst = max(worst, max(took) - time_limit)
            bare = statistics.median(in_process(waypoints, budget, time_limit) for _ in range(3))
            times = (time_limit, statistics.median(took), max(took), bare)
            rows.append([count, len(response.plan.waypoint_ids), *(round(1e3 * t) for t in times)])
    print(f"{hardware()}; {calls} calls a row\n")
    times = ["Time limit (ms)", "Median (ms)", "Slowest (ms)", "Without ROS (ms)"]
    print_table(["Waypoints", "On the route", *times], rows)
    return int(worst > ALLOWANCE)


if __name__ == "__main__":
    sys.exit(main())
