import random

import pytest

from uav_op_planner import InputError
from uav_op_planner.formats.benchmarks.detection import read_instance

CLASSIC = "12.5\t1\n0\t0\t0\n3\t4\t0\n1.5\t2\t7\n"
TEAM = "n 3\nm 2\ntmax 12.5\n0 0 0\n1.5 2 7\n3 4 0\n"
WINDOWS = """4 1 2 1
0 200
  0 0.00 0.00 0.00 0.00 0 0 0 100
  1 2.00 2.00 10.00 7.00 1 1 1 15 40.5
  2 3.00 4.00 0.50 9.00 1 2 1 2 0 60
"""
OPLIB = """NAME : three
COMMENT : made up: by hand
DIMENSION: 3
COST_LIMIT : 20
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 1.5 2
3 1e1 1
NODE_SCORE_SECTION
1 4
2 5
3 6
DEPOT_SECTION
1
-1
EOF
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "instance").write_bytes(text.encode(encoding))
        return read_instance(tmp_path / "instance")

    return read


def explicit(layout, weights):
    section = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}"
    return OPLIB.replace("EUC_2D", section)


def test_classic_starts_at_the_first_node_and_ends_at_the_second(read):
    instance = read(CLASSIC)
    assert (instance.t_max, instance.start, instance.end) == (12.5, 0, 1)
    assert instance.times[0].tolist() == [0, 5, 2.5]
    assert instance.scores.tolist() == [0, 0, 7]


@pytest.mark.parametrize(
    ("kind", "row"), [("EUC_2D", [0, 3, 10]), ("CEIL_2D", [0, 3, 11]), ("ATT", [0, 1, 4])]
)
def test_oplib_rounds_as_tsplib_does(read, kind, row):
    instance = read(OPLIB.replace("EUC_2D", kind))
    assert instance.times[0].tolist() == row
    assert (instance.t_max, instance.start, instance.end) == (20, 0, 0)
    assert instance.scores.tolist() == [4, 5, 6]


def test_geo_matches_the_tour_length_that_tsplib_gives_as_a_check(data):
    times = read_instance(data / "oplib" / "gr666-gen1-50.oplib").times
    assert sum(times[node - 1, node] for node in range(666)) == 423710


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2\n1 0 3\n2 3 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2\n3 0"),
        ("LOWER_ROW", "1 2 3"),
        ("UPPER_DIAG_ROW", "0 1 2 0 3 0"),
        ("UPPER_ROW", "1 2\n3"),
    ],
)
def test_every_matrix_layout_reads_alike(read, layout, weights):
    assert read(explicit(layout, weights)).times.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("text", [CLASSIC, OPLIB], ids=["classic", "oplib"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_like_the_clean_one(read, text, encoding):
    saved = read("\r\n" + text.replace("\n", " \r\n\r\n").replace(".5", ",5"), encoding)
    assert saved.times.tolist() == read(text).times.tolist()


@pytest.mark.parametrize("separator", [" ", "\t", ";", ","])
def test_a_team_file_starts_at_its_first_node_and_ends_at_its_last(read, separator):
    instance = read(TEAM.replace(" ", separator).replace("\n", "\r\n"), "utf-8-sig")
    assert (instance.start, instance.end, instance.vehicles, instance.t_max) == (0, 2, 2, 12.5)
    assert (instance.times[0].tolist(), instance.scores.tolist()) == ([0, 2.5, 5], [0, 7, 0])


def test_legs_of_a_windows_file_are_cut_to_tenths_or_with_fractional_points_to_hundredths(read):
    instance = read(WINDOWS)
    windows = instance.windows
    assert [instance.in_units(time) for time in instance.times[0]] == [0, 2.8, 5]
    assert [instance.in_units(time) for time in windows.earliest] == [0, 15, 0]
    assert [instance.in_units(time) for time in windows.latest] == [100, 40.5, 60]
    assert [instance.in_units(time) for time in windows.service_times] == [0, 10, 0.5]
    assert (instance.in_units(instance.t_max), instance.scores.tolist()) == (100, [0, 7, 9])
    finer = read(WINDOWS.replace("3.00 4.00", "3.00 4.01"))
    assert [finer.in_units(time) for time in finer.times[0]] == [0, 2.82, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a line with T_max"),
        (CLASSIC.replace("\t7", ""), "line 4: expected 3 numbers"),
        (CLASSIC.replace("7", "-7"), "line 4: the score -7 is negative"),
        (CLASSIC.replace("3", "nan"), "line 3: x 'nan' is not a number"),
        (CLASSIC.replace("\t1\n", "\t0\n", 1), "line 1: the number of routes must be a whole"),
        (OPLIB.replace("EUC_2D", "XRAY1"), "line 5: EDGE_WEIGHT_TYPE 'XRAY1' is not one of"),
        (OPLIB.replace("COST_LIMIT", "LIMIT"), "there is no COST_LIMIT"),
        (OPLIB.replace("2 5\n", ""), "NODE_SCORE_SECTION lacks node 2"),
        (OPLIB.replace("2 5\n", "1 5\n"), "line 12: node 1 is listed twice"),
        (OPLIB.replace("2 5\n", "9 5\n"), "line 12: there is no node 9"),
        (OPLIB.replace(": 3", ": 99999999"), "line 3: 99999999 nodes are over the limit"),
        (explicit("UPPER_ROW", "1 2"), "has 2 numbers, but UPPER_ROW needs 3"),
        (TEAM.replace("n 3", "n 4"), "n is 4 and 3 nodes follow"),
        (TEAM.replace("m 2", "m 1.5"), "line 2: m must be a whole number"),
        (TEAM.replace("tmax 12.5\n", ""), "line 3: expected tmax and one number"),
        (TEAM.replace("n 3", "n 99999999"), "99999999 nodes are over the limit"),
        (WINDOWS.replace("15 40.5", "45 40.5"), "line 4: the window opens at 45, after"),
        (WINDOWS.replace("4 1 2 1", "4 1 3 1"), "line 1: .* the depot and 3 customers"),
        (WINDOWS.replace("10.00 7.00 1 1 1", ""), "line 4: expected 7 numbers"),
    ],
    ids=range(19),
)
def test_a_bad_file_is_refused_with_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_damaged_files_raise_only_our_own_error(read):
    generator, refused = random.Random(0), 0
    for _ in range(600):
        text = list(
            generator.choice([CLASSIC, OPLIB, explicit("UPPER_ROW", "1 2 3"), TEAM, WINDOWS])
        )
        for _ in range(2):
            text[generator.randrange(len(text))] = generator.choice([*"\n -.:9e", "", "1e308"])
        try:
            read("".join(text))
        except InputError:
            refused += 1
    assert 100 < refused < 600
