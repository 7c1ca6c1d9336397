"""What programs written against a release rely on. Add to these lists; never change them."""

import dataclasses
import inspect
import math
import runpy

import pytest

import uav_op_planner as api
from uav_op_planner.cli.main import main

SIGNATURES = {
    api.Problem: "times, scores, t_max, *, t_safe=None, start=0, end=None, dwell_times=None, "
    f"required=(), penalty={api.Penalty('ceil', 3, 60, 2, (), ())}",
    api.Problem.evaluate: "self, nodes",
    api.Penalty: "type='ceil', rate=3.0, time_unit=60.0, exponent=2.0, table_times=(), "
    "table_values=()",
    api.solve: "problem, *, preset='fast', time_limit=None, iterations=None, seed=0, threads=0, "
    "top=1, warm_start=None, cancel=None, on_best=None",
    api.Sortie: f"times, t_max, *, t_safe=None, penalty={api.Penalty()}, start=0, end=None, "
    "dwell_times=None, optional=False, clock_times=None, clock_dwell_times=None, wait_cost=1.0, "
    "earliest_departure=0.0, latest_departure=inf, latest_landing=inf, after=None, turnaround=0.0",
    api.TeamProblem: "sorties, scores, *, earliest=None, latest=None, groups=(), required=()",
    api.TeamProblem.evaluate: "self, routes",
    api.solve_team: "problem, *, time_limit=None, iterations=None, seed=0, threads=0, "
    "warm_start=None, cancel=None, on_best=None",
    api.Job: "waypoints, *, home=None, goal=None, zones=(), origin=None, config=None, fleet=None, "
    "warn=None",
    api.Job.load: "file, *more, home=None, goal=None, keep_out=(), terrain=None, config=None, "
    "fleet=None, done=(), crs='', columns=None, default_altitude=30.0, start_time=None, "
    "duration=None, as_flown=False, warn=None, spacing=None, camera=None, gsd=None, "
    "overlap=None, cross=False, all_or_nothing=False, cut_lines=False",
    api.Job.plan: "self, *, battery=None, batteries=None, t_max=None, t_safe=None, wind=None, "
    "payload=None, turnaround=None, clear_return=False, start=None, for_export=(), "
    "time_limit=None, cancel=None, on_progress=None",
    api.Job.check: "self, *, battery=None, t_max=None, t_safe=None, wind=None, payload=None, "
    "return_height=None",
    api.Schedule.export: "self, *files, plot=None",
    api.Waypoint: "id, position, score, dwell_time=0.0, required=False, line=(), earliest=0.0, "
    "latest=inf, actions=(), speed=0.0, onward_speed=0.0",
    api.Action: f"command, params={(0.0,) * 7}, frame=2, first=0, last=0, seconds=0.0",
    api.Zone: f"name, corners, radius=0.0, keep_in=False, holes=(), floor={api.Limit(-math.inf)}, "
    f"ceiling={api.Limit(math.inf)}",
    api.Limit: "height, above_ground=False",
}
#: Besides namespace, params_file and waypoints_file.
LAUNCH_ARGUMENTS = {
    "planner": "use_sim_time auto_plan follower",
    "sim": "auto_plan speed publish_clock vehicles rviz record",
    "autopilot": "connect auto_plan",
    "mavros": "use_sim_time auto_plan mavros_namespace follower",
    "replay": "bag rate loop follower waypoints_topic battery_state_topic pose_topic wind_topic",
}
SURVEY = "--spacing --camera --gsd --overlap --cross --all-or-nothing --cut-lines"
FLAGS = {
    "fly": "--connect --system --keep-out --terrain --payload --crs --afresh --record --plot "
    "--config --json --done --start-time --wind --clear-return --column --source-system "
    f"--signing-key {SURVEY}",
    "simulate": "--home --port --speed --endurance",
    "solve": "--time-limit --iterations --preset --seed --threads --round-times --t-safe --top "
    "--config --json --vehicles",
    "plan": "--home --battery --t-safe --t-max --keep-out --export --plot --default-altitude "
    "--time-limit --config --json --goal --crs --start-time --payload --terrain --batteries "
    f"--fleet --turnaround --done --column --wind --clear-return {SURVEY}",
    "check": "--home --goal --crs --start-time --battery --t-safe --t-max --payload --keep-out "
    "--terrain --plot --default-altitude --config --return-height --json --column --wind " + SURVEY,
    "calibrate": "-o --output --config --payload --plot --topic --vehicle --json",
    "battery fit": "-o --output --plot --config --topic --json --vehicle",
    "battery estimate": "--config --topic --vehicle",
    "replay": "--namespace --remap --waypoints --expect --config --json --vehicle --keep-out",
}


def test_the_package_exports_the_released_names():
    names = "ErrorCode InputError NoRouteError Penalty PlannerError Problem Result Route solve"
    added = "Sortie TeamProblem TeamResult TimedRoute solve_team"
    jobs = "Action CheckResult Job Limit Plan Schedule Waypoint Zone"
    assert sorted(api.__all__) == sorted(f"{names} {added} {jobs}".split())
    assert all(hasattr(api, name) for name in api.__all__)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_released_arguments_keep_their_names_order_and_defaults(function):
    bare = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    assert str(inspect.Signature(bare)).startswith(f"({SIGNATURES[function]}")


def test_results_keep_their_fields():
    result = api.solve(api.Problem([[0, 1], [1, 0]], [0, 4], 2), iterations=1)
    route = {"nodes": (0, 1, 0), "score": 4, "penalty": 0, "net_score": 4, "time": 2}
    assert dataclasses.asdict(result.best).items() >= route.items()
    assert (result.routes, result.iterations, result.cancelled) == ((result.best,), 1, False)
    assert result.runtime > 0


def test_errors_keep_their_family_and_codes():
    assert issubclass(api.InputError, ValueError)
    assert all(issubclass(error, api.PlannerError) for error in (api.InputError, api.NoRouteError))
    names = (
        "NONE INVALID_REQUEST NO_WAYPOINTS NO_BATTERY STALE_BATTERY STALE_POSE FRAME_MISMATCH "
        "INSUFFICIENT_BATTERY REQUIRED_UNREACHABLE NO_PATH TOO_MANY_WAYPOINTS BUSY CANCELLED "
        "INTERNAL_ERROR"
    )
    assert [api.ErrorCode[name] for name in names.split()] == list(range(14))


@pytest.mark.parametrize("words", FLAGS)
def test_commands_keep_their_flags(words):
    command = main
    for word in words.split():
        command = command.get_command(None, word)
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert flags >= set(FLAGS[words].split())


@pytest.mark.parametrize("name", LAUNCH_ARGUMENTS)
def test_launch_files_keep_their_arguments(root, name):
    pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels; source ROS 2")
    file = runpy.run_path(str(root / "launch" / f"{name}.launch.py"))
    declared = {each.name for each in file["generate_launch_description"]().get_launch_arguments()}
    assert declared >= {
        "namespace",
        "params_file",
        "waypoints_file",
        *LAUNCH_ARGUMENTS[name].split(),
    }
