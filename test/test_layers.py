"""Imports point one way, and the node starts without the heavy libraries."""

import ast
import subprocess
import sys
from collections import Counter

PACKAGE = "uav_op_planner"
#: A module may import from its own part of the package and from the parts in earlier rows.
LAYERS = [
    {"errors"},
    {"settings", "geometry", "clock"},
    {"solver", "vehicle"},
    {"airspace"},
    {"model"},
    {"coverage", "planning"},
    {"flight", "follower"},
    {"formats"},
    {"autopilot", "replay", "sim"},
    {"calibration"},
    {"plots"},
    {"api"},
    {"__init__"},
    {"cli", "ros"},
]
HEAVY = {"pyproj", "shapely", "scipy", "matplotlib", "click", "tqdm", "rosbags"}


def test_imports_point_one_way(imports):
    rank = {part: level for level, parts in enumerate(LAYERS) for part in parts}
    wrong = []
    for file, part, name in imports:
        assert part in rank, f"{file} is in no layer"
        package, imported, *_ = [*name.split("."), "__init__"]
        level = rank.get(imported, rank["__init__"])
        if package == PACKAGE and imported != part and level >= rank[part]:
            wrong.append((file, name))
    assert wrong == []


def test_only_the_ros_layer_imports_ros(imports):
    def is_ros(package):
        starts = package.startswith(("rcl", "rosidl", "ament", "launch"))
        return starts or package.endswith(("_msgs", "_srvs", "_interfaces"))

    assert {part for _, part, name in imports if is_ros(name.split(".")[0])} == {"ros"}


def test_nothing_in_flight_imports_the_calibration(imports):
    users = {part for _, part, name in imports if name.startswith(f"{PACKAGE}.calibration")}
    assert users == {"calibration", "plots", "cli"}


def test_the_simulator_shares_no_formula_with_the_planner(imports):
    models = (f"{PACKAGE}.vehicle.legs", f"{PACKAGE}.vehicle.battery")
    shared = {name for _, part, name in imports if part == "sim" and name.startswith(models)}
    # The sample is only what a battery message holds.
    assert {name for name in shared if not name.endswith(".BatterySample")} == set()


def test_planning_without_zones_loads_no_heavy_library(root):
    program = """
import sys
import uav_op_planner.formats.config, uav_op_planner.formats.job, uav_op_planner.flight.mission
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner, Vehicle

vehicle = Vehicle((0, 0, 0), [(0, 0, 0)])
assert Planner(Config()).plan([Waypoint("a", (9, 0, 20), 1)], vehicle).plan.score == 1
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=root)
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()) & (HEAVY | {"rclpy"}) == set()


def nodes_of(root, pattern):
    for path in sorted((root / PACKAGE).glob(pattern)):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_a_class_name_means_one_thing(root):
    """The API's Job and Schedule are the public faces of the model's."""
    names = Counter(n.name for _, n in nodes_of(root, "**/*.py") if isinstance(n, ast.ClassDef))
    twice = {name: count for name, count in names.items() if count > 1 and name[0] != "_"}
    assert twice == {"Job": 2, "Schedule": 2}


def test_only_one_module_assigns_to_the_state_of_a_flight(root):
    owners = {"situation", "_situation", "sortie", "track", "telemetry", "progress"}
    modules = {
        path.name
        for path, node in nodes_of(root, "flight/*.py")
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and owners & set(ast.unparse(node.value).split("."))
    }
    assert modules == {"state.py"}
