"""How much faster than real time a bag replays, apart from solving, and whether plans repeat.

python benchmarks/replay.py [--quick]

Records a simulated mission with a weak pack, in each storage format and at two message rates.
The baseline is reading and decoding the same messages with no mission logic. Exits 1 under 100x.
"""

import argparse
import random
import sys
import tempfile
import time
from pathlib import Path

from common import hardware, print_table
from tqdm import tqdm

from uav_op_planner.flight.events import Waypoints
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.logs.bag import BagReader, BagWriter, make_message
from uav_op_planner.formats.messages import Messages
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.replay.from_bag import bag_stretch, choose_topics
from uav_op_planner.replay.playback import Replay
from uav_op_planner.settings import updated
from uav_op_planner.sim.closed_loop import ClosedLoop
from uav_op_planner.sim.settings import SimSettings

CONFIG = updated(Config(), {"solver.iterations": 3, "solver.threads": 1})
WANTED_SPEED = 100


def flight(pose_rate, battery_rate, seconds):
    """Time, topic and message of everything that the planner would hear."""
    rng, messages = random.Random(0), Messages(make_message)
    waypoints = [
        Waypoint(str(n), (rng.uniform(-900, 900), rng.uniform(-900, 900), 30.0), rng.randint(1, 10))
        for n in range(100)
    ]
    loop = ClosedLoop(CONFIG, SimSettings(pose_rate=pose_rate, pack_strength=0.8, wind=(3, 1)))
    simulator = loop.simulator
    loop.send(Waypoints(waypoints))
    loop.step()
    loop.call(Request())
    yield 0.0, "/waypoints", messages.waypoints(0.0, waypoints)
    for step in range(round(seconds * pose_rate)):
        loop.step()
        yield loop.now, "/pose", messages.pose(loop.now, simulator.pose())
        if step % (pose_rate // battery_rate) == 0:
            yield loop.now, "/battery_state", messages.battery(loop.now, simulator.battery())
            yield loop.now, "/wind", messages.wind(loop.now, simulator.wind())


def replayed(path):
    """The replay, and the seconds that it took apart from solving."""
    began = time.perf_counter()
    with BagReader(path) as bag:
        replay = Replay(CONFIG, (), warn=lambda _: None)
        replay.run(path, [bag_stretch(bag, choose_topics(bag, {}, ""))], None)
    return replay, time.perf_counter() - began - replay.solve_time


def decoding_time(path):
    began = time.perf_counter()
    with BagReader(path) as bag:
        for _ in bag.messages(bag.topics):
            pass
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="two minutes of flight")
    seconds = 120 if parser.parse_args().quick else 700
    rows, is_met = [], True
    for pose_rate, battery_rate in tqdm([(20, 2), (50, 50)], "Rates"):
        recording = list(flight(pose_rate, battery_rate, seconds))
        for storage in ("mcap", "sqlite3"):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "bag")
                with BagWriter(path, storage) as bag:
                    for entry in recording:
                        bag.write(*entry)
                (first, once), (second, again) = replayed(path), replayed(path)
                speed, repeats = first.duration / min(once, again), first.plans == second.plans
                is_met &= repeats and speed >= WANTED_SPEED
                rows.append(
                    [
                        storage,
                        f"{pose_rate} Hz, {battery_rate} Hz",
                        len(recording),
                        f"{speed:.0f}x",
                        f"{first.duration / decoding_time(path):.0f}x",
                        len(first.plans),
                        "yes" if repeats else "NO",
                    ]
                )
    print(f"{seconds} s of flight, 100 waypoints. {hardware()}\n")
    header = ["Storage", "Pose; battery and wind", "Messages", "Replay", "Decoding alone"]
    print_table([*header, "Plans", "Same twice"], rows)
    if not is_met:
        sys.exit("A target is missed.")


if __name__ == "__main__":
    main()
