import math
import random
import shutil
import sys
from pathlib import Path

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.bag import BagReader, BagWriter, make_message, typestore
from uav_op_planner.formats.messages import Messages, point_from, waypoints_from
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.battery import BatterySample

pytest.importorskip("rosbags")

#: Serialized by rclpy with the first release's messages. Every later release must read them.
RELEASED = Path(__file__).with_name("bag_v1")
STORAGES = pytest.mark.parametrize("storage", ["mcap", "sqlite3"])


def read(path):
    with BagReader(path) as bag:
        return {topic: (now, message) for now, topic, message in bag.messages(bag.topics)}


def storage_file(folder):
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


@STORAGES
def test_a_bag_of_the_first_release_is_read(storage):
    found = read(RELEASED / storage)
    assert waypoints_from(found["/waypoints"][1]) == (
        Waypoint("mast", (100, 0, 20), 5, 2, True),
        Waypoint("brücke", (0, 200, 30), 3),
    )
    sample = BatterySample.from_message(found["/battery_state"][1])
    assert (sample.percentage, sample.current, sample.location) == (0.75, -0.5, "id0")
    plan = found["/plan"][1]
    assert (plan.waypoint_ids, list(plan.pose_indices), plan.net_score) == (["mast"], [2], 4)
    assert (plan.flight_time, plan.t_safe, plan.t_max) == (40, 30, 50)
    assert point_from(plan.path.poses[2].pose.position) == (100, 0, 20)
    assert (found["/visited"][0], found["/visited"][1].data) == (11.0, "mast")


def test_the_definitions_equal_those_of_the_interfaces_package(root):
    from rosbags.typesys import get_types_from_msg

    files = sorted((root / "uav_op_planner_interfaces" / "msg").glob("*.msg"))
    assert len(files) >= 4
    for file in files:
        name = f"uav_op_planner_interfaces/msg/{file.stem}"
        assert get_types_from_msg(file.read_text(), name)[name] == typestore().fielddefs[name]


@STORAGES
def test_a_written_plan_has_arrival_stamps_and_faces_along_its_legs(tmp_path, storage):
    path = ((0, 0, 0), (0, 0, 10), (0, 50, 10), (-50, 50, 10), (-50, 50, 0))
    plan = Plan(path, (Waypoint("a", path[2], 1, 0.5),), (2,), arrival_times=(0, 3, 8.5, 14, 20))
    with BagWriter(tmp_path / "bag", storage) as bag:
        bag.write(100.0, "/plan", Messages(make_message, "odom").plan(100.0, plan))
    now, message = read(storage_file(tmp_path / "bag"))["/plan"]
    poses = message.path.poses
    assert (now, message.header.frame_id, list(message.dwell_times)) == (100, "odom", [0.5])
    assert (poses[2].header.stamp.sec, poses[2].header.stamp.nanosec) == (108, 500_000_000)
    yaws = [2 * math.atan2(p.pose.orientation.z, p.pose.orientation.w) for p in poses]
    assert yaws == pytest.approx([math.pi / 2] * 2 + [math.pi] * 3)


def test_a_recording_that_is_interrupted_keeps_what_it_had(tmp_path):
    with pytest.raises(KeyboardInterrupt), BagWriter(tmp_path / "bag") as bag:
        bag.write(1.0, "/pose", Messages(make_message).pose(1.0, (1, 2, 3)))
        raise KeyboardInterrupt
    assert list(read(tmp_path / "bag")) == ["/pose"]


def test_nothing_is_overwritten(tmp_path):
    with pytest.raises(InputError, match="exists already"), BagWriter(tmp_path):
        pass


@STORAGES
def test_bags_recorded_by_rosbag2_are_read(data, storage):
    with BagReader(data / "bags" / f"talker_{storage}") as bag:
        texts = [message.data for _, _, message in bag.messages(["/topic"])]
    assert texts == [f"Hello, world! {number}" for number in range(10)]


@STORAGES
def test_a_cut_off_bag_names_the_cause_and_its_topics(tmp_path, storage):
    folder = shutil.copytree(RELEASED / storage, tmp_path / "bag")
    file = storage_file(folder)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(InputError, match=r"(?s)damaged: \w+.*/battery_state  sensor_msgs"):
        read(folder)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("metadata.yaml", None, "ros2 bag reindex"),
        ("metadata.yaml", "{[", "damaged: Could not load YAML"),
        ("metadata.yaml", "", "damaged"),
        ("mcap.mcap", None, "files are missing"),
        ("mcap.mcap", "", "damaged"),
    ],
)
def test_a_missing_or_spoilt_file_is_named(tmp_path, name, content, cause):
    file = shutil.copytree(RELEASED / "mcap", tmp_path / "bag") / name
    file.unlink() if content is None else file.write_text(content)
    with pytest.raises(InputError, match=cause):
        read(file.parent)


@pytest.mark.parametrize(("name", "cause"), [("a.bag", "ROS 1"), ("a.csv", "not a bag")])
def test_other_files_are_told_apart(tmp_path, name, cause):
    (tmp_path / name).write_text("#ROSBAG V2.0")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


def test_a_message_of_another_definition_is_named(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        bag.add_topic("/pose", "geometry_msgs/msg/PoseStamped")
        bag.write(2.0, "/pose", b"\x00\x01\x00\x00short")
    with pytest.raises(InputError, match=r"on /pose at 2.000 s is not a valid"):
        read(tmp_path / "bag")


@STORAGES
def test_spoilt_bytes_raise_only_our_error(tmp_path, storage):
    rng, refused = random.Random(0), 0
    file = tmp_path / storage_file(RELEASED / storage).name
    sound = storage_file(RELEASED / storage).read_bytes()
    used = [index for index, byte in enumerate(sound) if byte]
    for _ in range(40):
        spoilt = bytearray(sound)
        for index in rng.sample(used, 12):
            spoilt[index] = rng.randrange(256)
        file.write_bytes(spoilt)
        try:
            read(file)
        except InputError:
            refused += 1
    assert refused > 10


def test_a_missing_library_comes_with_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
    with pytest.raises(InputError, match="pip install rosbags"):
        typestore.__wrapped__()


def test_an_old_library_comes_with_the_cure(tmp_path, monkeypatch):
    (tmp_path / "rosbags-0.9.23.dist-info").mkdir()
    (tmp_path / "rosbags-0.9.23.dist-info" / "METADATA").write_text("Version: 0.9.23\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="or later: pip install --upgrade rosbags"):
        typestore.__wrapped__()
