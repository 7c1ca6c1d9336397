"""What is written down elsewhere follows the settings. UAV_OP_REWRITE=1 brings it up to date."""

import json
import os
import re

from uav_op_planner.errors import ErrorCode
from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.formats.config import config_text
from uav_op_planner.model.config import Config
from uav_op_planner.ros.autopilot_config import AutopilotConfig
from uav_op_planner.ros.simulator_config import SimulatorConfig
from uav_op_planner.settings import specs

HEAD = "| Name | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|\n"


def check(path, expected):
    if os.environ.get("UAV_OP_REWRITE"):
        path.write_text(expected)
    assert path.read_text() == expected, "out of date; run again with UAV_OP_REWRITE=1"


def table(settings, without=()):
    return HEAD + "".join(
        f"| `{name}` | `{json.dumps(s.default)}` | {s.unit} | {s.allowed} | {s.meaning} |\n"
        for name, s in specs(settings).items()
        if name not in without
    )


def test_the_shipped_config_holds_the_defaults(root):
    check(root / "config" / "planner.yaml", config_text(Config()))


def test_the_parameter_tables_follow_the_settings(root):
    page, shared = root / "docs" / "reference.md", specs(Config())
    others = (FollowerConfig(), SimulatorConfig(), AutopilotConfig())
    tables = [table(Config()), *(table(other, shared) for other in others)]
    text = re.sub(re.escape(HEAD) + r"(\|.*\n)*", lambda _: tables.pop(0), page.read_text())
    assert tables == []
    check(page, text)


def test_the_error_codes_are_documented(root):
    rows = re.findall(r"^\| (\d+) \| `(\w+)` \|", (root / "docs" / "ros.md").read_text(), re.M)
    assert rows == [(str(code.value), code.name) for code in ErrorCode]


def test_the_diagnostic_keys_are_documented(root, ready):
    section = (root / "docs" / "ros.md").read_text().split("### Diagnostics")[1].split("\n#")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.M))
    assert set(re.findall(r"`(\w+)`", cells)) == set(ready.status) - {"name", "level", "message"}
