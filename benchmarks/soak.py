"""The planner's start-up, idle load and memory, beside a bare rclpy node; then a soak of calls.

scripts/run python benchmarks/soak.py [--quick]. Battery and pose arrive at 50 Hz throughout.
Exits 1 if an answer is lost or wrong, or if memory grows by more than 5% after the first tenth.
"""

import argparse
import statistics
import sys

from common import hardware, print_table
from ros_rig import Rig, cpu_seconds, field, resident_megabytes
from tqdm import tqdm

from uav_op_planner.ros.processes import executable

MOST_GROWTH = 0.05
BARE_NODE = """
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from uav_op_planner_interfaces.srv import PlanRoute

rclpy.init()
node = rclpy.create_node("bare")
for kind, topic in ((BatteryState, "battery_state"), (PoseStamped, "pose")):
    node.create_subscription(kind, topic, lambda message: None, qos_profile_sensor_data)
node.create_service(PlanRoute, "plan_route", lambda request, response: response)
rclpy.spin(node)
"""


def at_rest(rig, command, starts, seconds):
    start_ups = []
    for _ in range(starts - 1):
        with rig.running(command) as (_, start_up):
            start_ups.append(start_up)
    with rig.running(command) as (process, start_up):
        rig.idle(1.0)
        rig.call(waypoints=field(100), time_limit=0.05)
        before = cpu_seconds(process)
        rig.idle(seconds)
        load = (cpu_seconds(process) - before) / seconds
        start_ups.append(start_up)
        start = f"{statistics.median(start_ups):.2f}, at worst {max(start_ups):.2f}"
        return [start, f"{100 * load:.1f}", f"{resident_megabytes(process):.0f}"]


def soak(rig, calls):
    """Counts of lost and wrong answers, and the memory after each tenth of the calls."""
    lists = [field(count) for count in range(10, 30)]
    lost, wrong, memory = 0, 0, []
    with rig.running([executable("planner")]) as (process, _):
        rig.idle(1.0)
        for number in tqdm(range(1, calls + 1), disable=None):
            # The budget tells each answer from the others.
            t_max = 400.0 + number / calls
            terms = {"use_budget": True, "t_safe": 300.0, "t_max": t_max, "time_limit": 0.002}
            response, _ = rig.call(waypoints=lists[number % len(lists)], **terms)
            if response is None:
                lost += 1
            elif (
                response.error_code or not response.plan.flight_time <= t_max == response.plan.t_max
            ):
                wrong += 1
            if number % (calls // 10) == 0:
                memory.append(resident_megabytes(process))
    return lost, wrong, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="500 calls instead of 10,000")
    calls, starts, seconds = (500, 1, 3.0) if parser.parse_args().quick else (10_000, 9, 8.0)
    print(hardware(), end="\n\n")
    nodes = {"planner": [executable("planner")], "bare node": [sys.executable, "-c", BARE_NODE]}
    with Rig() as rig:
        print_table(
            ["Node", "Start to first answer (s)", "Idle (% of a core)", "Memory (MB)"],
            [[name, *at_rest(rig, command, starts, seconds)] for name, command in nodes.items()],
        )
        lost, wrong, memory = soak(rig, calls)
    growth = max(memory) / memory[0] - 1
    print_table(
        ["Calls", "Lost", "Wrong", "Memory after a tenth (MB)", "At the end (MB)", "Most growth"],
        [[calls, lost, wrong, f"{memory[0]:.1f}", f"{memory[-1]:.1f}", f"{growth:.1%}"]],
    )
    return int(lost > 0 or wrong > 0 or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
