"""Which of a file's sections reach which node."""

from pathlib import Path

import pytest
import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.ros.parameter_files import resolved

SPEED = "vehicle.cruise_speed"


@pytest.fixture
def read(tmp_path):
    def read(sections, node="planner", remaps=("__ns:=/fleet/uav1",)):
        """The parameters that the node is given. The warnings are in `read.warnings`."""
        file, read.warnings = tmp_path / "mine.yaml", []
        tree = {key: {"ros__parameters": values} for key, values in sections.items()}
        file.write_text(yaml.safe_dump(tree, sort_keys=False))
        arguments = [node, "--ros-args", "--params-file", str(file)]
        arguments += [word for remap in remaps for word in ("-r", remap)]
        plain = Path(resolved(arguments, node, tmp_path, read.warnings.append)[3])
        return yaml.safe_load(plain.read_text())["/**"]["ros__parameters"]

    return read


@pytest.mark.parametrize(
    "key", ["planner", "/planner", "/**", "/**/planner", "/*/uav1/*", "fleet/uav1/planner"]
)
@pytest.mark.parametrize("node", ["planner", "follower"])
def test_the_planners_section_reaches_both_nodes_in_a_namespace(read, key, node):
    assert read({key: {SPEED: 4}}, node) == {SPEED: 4}
    assert read.warnings == []


@pytest.mark.parametrize("key", ["/fleet/uav2/planner", "/*/planner", "/uav1/planner"])
def test_a_file_for_another_vehicle_is_not_applied_and_is_warned_of(read, key):
    assert read({key: {SPEED: 4}}) == {}
    assert f"nothing in it is for /fleet/uav1/planner, only for {key}" in read.warnings[0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_vehicles_own_section_outranks_the_one_without_a_namespace(read, order):
    sections = [("/fleet/uav1/planner", {SPEED: 4}), ("planner", {SPEED: 5, "frame_id": "odom"})]
    assert read(dict(sections[::order])) == {SPEED: 4, "frame_id": "odom"}


def test_the_follower_gets_the_speed_that_the_planner_ends_with(read):
    sections = {"/**": {SPEED: 4}, "planner": {SPEED: 6}, "follower": {"follower.rate": 5}}
    assert read(sections, "follower") == {SPEED: 6, "follower.rate": 5}
    assert read(sections) == {SPEED: 6}


def test_a_renamed_node_reads_the_section_of_its_new_name(read):
    sections = {"planner": {SPEED: 4}, "/a/brain": {SPEED: 6}}
    assert read(sections, remaps=("other:__ns:=/b", "__node:=brain", "__ns:=/a")) == {SPEED: 6}


def test_other_nodes_values_keep_their_types(read):
    values = {"camera.id": "010", "camera.size": [4, 3], "camera.on": True, "camera.k": [1, 1e-7]}
    given = read({"/**": values})
    assert given == values
    assert [type(number) for number in given["camera.k"]] == [float, float]


def test_a_list_that_ros_cannot_hold_is_refused_with_its_line(read):
    with pytest.raises(InputError, match=r"mine.yaml, line 3: camera.k must be a list of numbers"):
        read({"/**": {"camera.k": [1, "two"]}})


@pytest.mark.parametrize(
    ("rule", "plain"),
    [
        ("mission.home:=[0, -2,1e3]", "mission.home:=[0.0, -2.0,1e3]"),
        ("planner:mission.home:=[1, 2, 3]", "mission.home:=[1, 2, 3]"),
        ("follower:frame_id:=a:=b", "follower:frame_id:=a:=b"),
    ],
)
def test_an_argument_is_mended_as_a_file_is(tmp_path, rule, plain):
    arguments = ["planner", "--ros-args", "-p", rule]
    assert resolved(arguments, "planner", tmp_path, print)[3] == plain
