import json
import math
from dataclasses import asdict

from uav_op_planner.model.lines import turned_round
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Waypoint


def test_an_action_comes_back_equal_from_json():
    action = Action(195, (0, 0, 0, math.nan, 47.5, 8.5, 0), 3, ON_THE_WAY, 0)
    assert {Action(**json.loads(json.dumps(asdict(action), allow_nan=False)))} == {action}


def test_a_line_turned_round_keeps_each_action_on_its_stretch():
    spans = [(0, 0), (1, 2), (0, 1), (ON_THE_WAY, 3), (ON_THE_WAY, 1)]
    actions = tuple(Action(n, first=first, last=last) for n, (first, last) in enumerate(spans))
    line = Waypoint("a", (0, 0, 9), 1, line=((1, 0, 9), (2, 0, 9), (3, 0, 9)), actions=actions)
    turned = turned_round(line)
    assert [point[0] for point in (turned.position, *turned.line)] == [3, 2, 1, 0]
    assert [(each.command, each.first, each.last) for each in turned.actions] == [
        (0, 3, 3),
        (1, 1, 2),
        (2, 2, 3),
        (3, ON_THE_WAY, 3),
        (4, ON_THE_WAY, 0),
        (4, 2, 3),
    ]
