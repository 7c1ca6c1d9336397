from pathlib import Path

import pytest
import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.config import config_text, read_config
from uav_op_planner.model.config import Config
from uav_op_planner.settings import flatten, updated

#: A file of the first release. It must load, with the same meaning, in every later one.
PINNED = Path(__file__).with_name("config_v1.yaml")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return read_config(path)

    return read


def dotted(section, prefix=""):
    for key, value in section.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, tuple(value) if isinstance(value, list) else value


def test_a_config_of_the_first_release_keeps_every_value():
    pinned = dict(dotted(yaml.safe_load(PINNED.read_text())["/**"]["ros__parameters"]))
    loaded = flatten(read_config(PINNED))
    assert len(pinned) > 40
    assert {name: loaded[name] for name in pinned} == pinned


def test_a_written_config_reads_back_here_and_in_plain_yaml(read):
    changes = {"frame_id": 'a: "b" # ü', "penalty.time_unit": 1e-6, "origin": (47.5, 8.5)}
    config = updated(Config(), changes)
    text = config_text(config)
    assert read(text) == config
    plain = dict(dotted(yaml.safe_load(text)["/**"]["ros__parameters"]))
    assert plain == {name: value for name, value in flatten(config).items() if value != ()}


@pytest.mark.parametrize(
    "text",
    [
        "/**:\n  ros__parameters:\n    vehicle:\n      cruise_speed: 7\n",
        "/uav1/planner:\r\n  ros__parameters:\r\n    vehicle.cruise_speed: 7.0\r\n",
        "uav1:\n  planner:\n    ros__parameters: {vehicle: {cruise_speed: 7}, use_sim_time: true}",
        "follower:\n  ros__parameters: {other: 1}\nplanner:\n  ros__parameters:\n"
        "    vehicle: {cruise_speed: 7}\n    battery:\n",
        "vehicle:\n  cruise_speed: 7\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_way_to_lay_out_the_file(read, text, encoding):
    assert read(text, encoding) == updated(Config(), {"vehicle.cruise_speed": 7})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle:\n  cruise_sped: 7", "line 2: .*Did you mean vehicle.cruise_speed"),
        ("battery:\n  safe_level: 30", "line 2: battery.safe_level must be 0 to 1"),
        ("battery:\n  margin: 0,2", "line 2: battery.margin must be a number"),
        ("battery:\n\tmargin: 0.2", "line 2: .*not tabs"),
        ("frame_id: a\nframe_id: b", "line 2: .*already on line 1"),
        ("config_version: 2", "newer than this release"),
        ("frame_id: !!python/name:math.pi", "line 1: the tag"),
        ("/**:\n  ros_parameters:\n    frame_id: a", "two underscores"),
        ("battery: {safe_level: 0.1}", "min_level"),
        ("", "empty"),
    ],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
