import math

import numpy as np
import pytest
from asking import task

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.waypoint import Waypoint

HERE = (0.0, 0.0, 0.0)


@pytest.mark.parametrize(
    ("waypoint", "cause"),
    [
        (Waypoint("mast", (0.0, math.nan, 0.0), 1.0), r"position\[1\].*finite"),
        (Waypoint("mast", (math.inf, 0.0, 0.0), 1.0), r"position\[0\].*finite"),
        (Waypoint("mast", (1e200, 0.0, 0.0), 1.0), r"position\[0\]"),
        (Waypoint("mast", (0.0, 0.0), 1.0), "position must hold 3"),
        (Waypoint("mast", HERE, -1.0), "score"),
        (Waypoint("mast", HERE, math.nan), "score.*finite"),
        (Waypoint("mast", HERE, "5"), "score must be a number"),
        (Waypoint("mast", HERE, 1.0, -0.1), "dwell_time"),
        (Waypoint("mast", HERE, 1.0, math.inf), "dwell_time.*finite"),
    ],
)
def test_a_bad_waypoint_is_named_with_its_fault(waypoint, cause):
    with pytest.raises(InputError, match=f"'mast': {cause}") as caught:
        check_waypoints([Waypoint("good", HERE, 1.0), waypoint], 10)
    assert caught.value.code == ErrorCode.INVALID_REQUEST


def test_a_duplicate_id_is_named():
    with pytest.raises(InputError, match="'a': waypoints 0 and 2"):
        check_waypoints([Waypoint(name, HERE, 1.0) for name in "aba"], 10)


def test_empty_ids_are_numbered_without_taking_a_given_one():
    checked = check_waypoints([Waypoint(name, HERE, 1.0) for name in ("", "", "1")], 10)
    assert [waypoint.id for waypoint in checked] == ["0", "1_", "1"]


def test_any_kind_of_number_becomes_a_float():
    [checked] = check_waypoints([Waypoint("a", np.array([1, 2, 3]), np.float32(4), 5)], 10)
    assert repr(checked) == repr(Waypoint("a", (1.0, 2.0, 3.0), 4.0, 5.0))


def test_too_many_waypoints_have_their_own_code():
    with pytest.raises(InputError, match="3 waypoints; max_waypoints is 2") as caught:
        check_waypoints([Waypoint("", HERE, 1.0)] * 3, 2)
    assert caught.value.code == ErrorCode.TOO_MANY_WAYPOINTS


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("start", (0, math.nan, 0)),
        ("goal", (0, 0)),
        ("t_safe", 21),
        ("t_safe", -1),
        ("t_max", math.inf),
        ("wind", (math.nan, 0)),
        ("time_limit", -1),
        ("alternatives", -1),
    ],
)
def test_a_bad_task_names_its_field(name, value):
    with pytest.raises(InputError, match=name):
        task(**{"start": HERE, "goal": HERE, "t_safe": 10, "t_max": 20, name: value})
