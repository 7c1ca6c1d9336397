import json
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import pytest
from asking import task
from click.testing import CliRunner

from uav_op_planner.cli.main import main
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.zones.loading import load_zones
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.settings import updated


class Files:
    """Saves content under a name and reads it with our readers, keeping their warnings."""

    def __init__(self, folder):
        self.folder, self.warnings = folder, []

    def save(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def waypoints(self, name, content, origin=(47.5, 8.5), ground=0):
        return self.job(self.save(name, content), origin, ground).waypoints

    def job(self, path, origin, ground=0):
        """As the nodes load it."""
        settings = {"waypoints_file": str(path), "origin": origin, "mission.home": (0, 0, ground)}
        return load_job(updated(Config(), settings), self.warnings.append)

    def zones(self, name, content, origin=(47.5, 8.5)):
        return load_zones(self.save(name, content), origin, self.warnings.append)

    @property
    def said(self):
        return "\n".join(self.warnings)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("site")


@pytest.fixture
def files(folder):
    return Files(folder)


@pytest.fixture(scope="session")
def fly():
    """Makes the flight that visits waypoints in the order given, in straight legs."""

    def fly(waypoints, zones=(), origin=(47.5, 8.5), config=None):
        config = config or Config()
        home = config.mission.home
        points = [Waypoint("", p, 0.0) for w in waypoints for p in (w.position, *w.line)]
        plan = Planner(config).follow(task(points, 9000, home, home).vehicle, points)
        firsts = accumulate([0, *(1 + len(w.line) for w in waypoints)][:-1])
        indices = tuple(plan.pose_indices[first] for first in firsts)
        plan = replace(plan, waypoints=tuple(waypoints), pose_indices=indices)
        return PlacedPlan(plan, config, zones, LocalFrame(*origin) if origin else None)

    return fly


class Run:
    """One `uav-op plan` that has succeeded, or failed with `error`."""

    def __init__(self, result, folder):
        self.status, self.said, self.folder = result.exit_code, result.stderr, folder
        assert result.exit_code in (0, 2, 3), result.exception
        self.plan = json.loads(result.stdout) if result.exit_code == 0 else None

    @property
    def places(self):
        """Where each waypoint is, to a decimetre."""
        points = (self.plan["path"][index] for index in self.plan["pose_indices"])
        rounded = (tuple(round(metres, 1) for metres in point) for point in points)
        return dict(zip(self.plan["waypoint_ids"], rounded, strict=True))

    def items(self, name):
        """The command and the parameters of each item of an export."""
        text = (self.folder / name).read_text(encoding="utf-8")
        if name.endswith(".plan"):
            return [(i["command"], i["params"]) for i in json.loads(text)["mission"]["items"]]
        rows = (line.split("\t") for line in text.splitlines()[2:])
        return [(int(row[3]), list(map(float, row[4:11]))) for row in rows]


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Runs `uav-op plan` on a file of the cases, or on one in the working folder."""
    monkeypatch.chdir(tmp_path)

    def plan(name, options=""):
        path = name if Path(name).exists() else Path(__file__).parent / "cases" / name
        budget = [] if "--t-max" in options else ["--t-max", "900"]
        arguments = ["plan", str(path), *budget, "--time-limit", "0.02", "--json", *options.split()]
        return Run(CliRunner().invoke(main, arguments), tmp_path)

    return plan
