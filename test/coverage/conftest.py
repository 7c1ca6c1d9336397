import json
from itertools import pairwise

import numpy as np
import pytest
import shapely

from uav_op_planner import Job
from uav_op_planner.formats.geo import LocalFrame

HOME = (52.731, 12.214)
QUICK = {"solver.iterations": 2, "solver.threads": 1}


class Desk:
    """Writes files in metres from HOME, and plans them."""

    def __init__(self, folder):
        self.folder, self.warnings, self.frame = folder, [], LocalFrame(*HOME)

    def write(self, name, content):
        (path := self.folder / name).write_text(
            content if isinstance(content, str) else json.dumps(content)
        )
        return path

    def degrees(self, places):
        return [self.frame.to_geodetic(*place)[::-1] for place in places]

    def feature(self, geometry, **properties):
        moved = shapely.transform(geometry, lambda places: np.array(self.degrees(places)))
        return {"type": "Feature", "properties": properties, "geometry": moved.__geo_interface__}

    def map(self, *features, name="site.geojson"):
        return self.write(name, {"type": "FeatureCollection", "features": features})

    def load(self, *files, settings=None, home=HOME, **options):
        config = QUICK | (settings or {})
        return Job.load(*files, home=home, config=config, warn=self.warnings.append, **options)

    def area(self, polygon, settings=None, **fields):
        return self.load(self.map(self.feature(polygon, name="field", **fields)), settings=settings)

    @staticmethod
    def passes(result):
        return [
            np.array(sortie["path"][each["first"] : each["last"] + 1])
            for sortie in result["sorties"]
            for each in sortie["passes"]
        ]

    def seen(self, result, width):
        legs = [leg for each in self.passes(result) for leg in pairwise(each[:, :2])]
        swaths = shapely.buffer(shapely.linestrings(legs), width / 2 + 1e-4, cap_style="square")
        return shapely.union_all(swaths)

    @staticmethod
    def track(result):
        return shapely.MultiLineString([np.array(s["path"])[:, :2] for s in result["sorties"]])

    def mission(self, schedule):
        """Each item's command and seven parameters."""
        (path,) = schedule.export(self.folder / "out.waypoints")
        rows = [line.split("\t") for line in path.read_text().splitlines()[2:]]
        return [(int(row[3]), *map(float, row[4:11])) for row in rows if len(row) == 12]

    @property
    def said(self):
        return "\n".join(self.warnings)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
