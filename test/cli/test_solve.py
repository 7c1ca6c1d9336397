import csv
import json
import math
from itertools import pairwise

import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main

#: Home to home along a line: 10 points at 3 s, and 5 more at 5 s.
LINE = "10\t1\n0 0 0\n0 0 0\n3 0 10\n5 0 5\n"


def run(*arguments):
    return CliRunner().invoke(main, ["solve", *map(str, arguments)])


def solved(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.txt").write_text(LINE)
    return tmp_path / "line.txt"


def test_json_has_the_promised_keys(line):
    answer = solved(line, "--top", 2)
    assert answer.keys() >= {"route", "score", "penalty", "net_score", "time", "runtime"}
    assert answer["route"] in ([0, 2, 3, 1], [0, 3, 2, 1])
    assert (answer["score"], answer["time"]) == (15, 10)
    assert [other["route"] for other in answer["alternatives"]] == [[0, 2, 1]]


def test_people_get_a_table(line):
    assert "Time       10 of 10" in run(line).stdout


@pytest.mark.parametrize("rounding", [(), ("--round-times", 0.1)])
@pytest.mark.parametrize(("rate", "expected"), [(1, (15, 4, 11, 10)), (2, (10, 0, 10, 6))])
def test_the_configs_penalty_applies_beyond_t_safe(line, tmp_path, rounding, rate, expected):
    config = tmp_path / "config.yaml"
    config.write_text(f"/**:\n  ros__parameters:\n    penalty: {{rate: {rate}, time_unit: 1}}\n")
    answer = solved(line, "--t-safe", 6, "--config", config, *rounding)
    assert (answer["score"], answer["penalty"], answer["net_score"], answer["time"]) == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--time-limit", 1, "--iterations", 5), "not both"),
        (("--time-limit", "nan"), "time_limit"),
        (("--t-safe", 11), "must not exceed"),
        (("--round-times", 0), "--round-times"),
        (("--seed", -1), "seed"),
    ],
)
def test_a_bad_option_exits_2(line, options, cause):
    result = run(line, *options)
    assert result.exit_code == 2
    assert cause in result.output


def test_no_flyable_route_exits_3(line):
    line.write_text("1 1\n0 0 0\n5 0 0\n")
    result = run(line)
    assert result.exit_code == 3
    assert "takes 5, but t_max is 1" in result.output


#: Two nodes on opposite sides, 4 away. Each route has time for one.
TEAM = "n;4\nm;2\ntmax;8\n0;0;0\n4;0;5\n-4;0;7\n0;0;0\n"
#: The legs of 2.83 are cut to 2.8, so the first node is just in time. The second comes too soon.
WINDOWS = "4 1 2 1\n0 200\n0 0 0 0 0 0 0 0 30\n1 2 2 9 5 1 1 1 0 2.8\n2 -2 -2 9 7 1 1 1 10 12\n"


@pytest.mark.parametrize(
    ("text", "options", "routes", "score"),
    [
        (TEAM, (), [[0, 1, 3], [0, 2, 3]], 12),
        (TEAM, ("--vehicles", 1), [[0, 2, 3]], 7),
        (TEAM, ("--vehicles", 3), [[0, 1, 3], [0, 2, 3], [0, 3]], 12),
        (WINDOWS, (), [[0, 2, 0]], 7),
        (WINDOWS, ("--vehicles", 2), [[0, 1, 0], [0, 2, 0]], 12),
    ],
    ids=range(5),
)
def test_team_and_window_files_give_one_route_per_vehicle(line, text, options, routes, score):
    line.write_text(text)
    answer = solved(line, *options)
    assert (sorted(answer["routes"]), answer["score"]) == (routes, score)


def test_times_are_given_in_the_files_units(line):
    line.write_text(WINDOWS)
    (sortie,) = solved(line)["sorties"]
    assert (sortie["time"], sortie["start_times"]) == (14.6, [7.2, 10, 21.8])
    assert "Net score of all routes: 7" in run(line).stdout


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TEAM, ("--vehicles", 65), "1<=x<=64"),
        (TEAM.replace("m;2", "m;1e12"), (), "over the limit of 64"),
        (TEAM, ("--top", 2), "for one route without windows"),
        (WINDOWS, ("--round-times", 1), "a rounding of its own"),
    ],
    ids=range(4),
)
def test_what_several_routes_cannot_do_exits_2(line, text, options, cause):
    line.write_text(text)
    result = run(line, *options)
    assert result.exit_code == 2
    assert cause in result.output


@pytest.mark.parametrize(
    ("file", "vehicles", "best"),
    [("team/p4.2.a.txt", 2, 206), ("windows/r101.txt", 1, 198), ("windows/pr01.txt", 1, 308)],
)
def test_published_scores_of_several_routes_are_reached(data, file, vehicles, best):
    assert solved(data / file, "--vehicles", vehicles, "--iterations", 15)["score"] == best


def best_of_seeds(wanted, *arguments):
    """Stops at the first of 10 seeds that reaches `wanted`, which is a proven optimum."""
    for seed in range(10):
        answer = solved(*arguments, "--seed", seed, "--threads", 1)
        if answer["score"] >= wanted:
            break
    return answer


@pytest.mark.parametrize(
    ("t_max", "rounded", "exact"),
    [
        (15, 120, 120),
        (20, 200, 200),
        (25, 230, 230),
        (30, 275, 265),
        (35, 320, 320),
        (40, 400, 395),
        (45, 450, 450),
    ],
)
def test_the_paper_preset_reproduces_table_1(data, t_max, rounded, exact):
    file = data / "classic" / f"tsiligirides_problem_2_budget_{t_max}.txt"
    options = (file, "--preset", "paper", "--iterations", 50)
    assert best_of_seeds(rounded, *options, "--round-times", 0.1)["score"] == rounded
    answer = best_of_seeds(exact, *options)
    assert answer["score"] == exact
    points = [tuple(map(float, row.split()[:2])) for row in file.read_text().splitlines()[1:]]
    assert sum(math.dist(points[a], points[b]) for a, b in pairwise(answer["route"])) <= t_max


@pytest.mark.parametrize(
    "name", ["gr48-gen2-50", "brazil58-gen2-50", "gr96-gen2-50", "eil51-gen2-50"]
)
def test_each_distance_type_gives_the_published_optimum(data, name):
    rows = csv.DictReader((data / "oplib_best.csv").read_text().splitlines())
    known = next(float(row["best_known"]) for row in rows if row["instance"] == name)
    answer = best_of_seeds(known, data / "oplib" / f"{name}.oplib", "--iterations", 40)
    assert answer["score"] == known
    assert answer["route"][0] == answer["route"][-1] == 0
