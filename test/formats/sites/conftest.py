import pytest

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.sites.loading import load_waypoints
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.formats.zones.loading import load_zones
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import Course
from uav_op_planner.planning.task import Task


class Files:
    """Saves content under a name and reads it with our readers, keeping their warnings."""

    def __init__(self, folder):
        self.folder, self.warnings = folder, []

    def save(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def waypoints(self, name, content, origin=(47.5, 8.5), **options):
        return load_waypoints(self.save(name, content), origin, self.warnings.append, **options)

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
        plan = Course(config, None, Task(waypoints, home, home, 600, 900)).plan(waypoints)
        return Flight(plan, config, zones, LocalFrame(*origin) if origin else None)

    return fly
