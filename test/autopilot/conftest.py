"""`fly` without its sockets, on our simulated ArduCopter or on the SITL that UAV_OP_SITL names."""

import json
import math
from itertools import pairwise

import pytest

pytest.importorskip("pymavlink")

from uav_op_planner.autopilot.session import Session
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import load_job
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated
from uav_op_planner.sim.autopilot.wire import Codec

#: Id, east, north, height, score and hold. The whole ring takes about 190 s.
RING = (
    ("a", 150, 0, 20, 5, 0),
    ("b", 260, 90, 20, 4, 3),
    ("c", 250, 240, 25, 3, 0),
    ("d", 100, 300, 20, 2, 0),
    ("e", -60, 220, 20, 3, 0),
    ("f", -90, 80, 20, 5, 0),
)
#: Nothing else may ever be sent: these neither arm, nor change a mode or a parameter.
HARMLESS_COMMANDS = {224, 511, 512}
HARMLESS = {"HEARTBEAT", "PARAM_REQUEST_READ", "COMMAND_LONG", "STATUSTEXT"}


class Field:
    """A vehicle, its pilot, and `fly` at the other end of a radio."""

    def __init__(self, rig, folder, site, radio, settings):
        self.rig, self.pilot, self.folder, self.site = rig, rig.pilot, folder, site
        self.file = folder / "site.csv"
        rows = [",".join(map(str, row)) for row in site]
        self.file.write_text("\n".join(["id,x,y,z,score,dwell_time", *rows]))
        usual = {
            "waypoints_file": str(self.file),
            "battery.endurance": rig.setup.endurance,
            "solver.iterations": 2,
            "solver.threads": 1,
        }
        self.config = updated(Config(), usual | settings)
        self.radio, self.session = rig.radio(**radio), None
        self.said, self.warnings = [], []
        #: May change each of the autopilot's messages, and says whether it arrives.
        self.hears, self._codec = None, Codec(1, 1)
        rig.every_step(self._pump)
        self.pilot.wait_ready()

    def configure(self, settings):
        self.config = updated(self.config, settings)

    def keep_out(self, *discs, corners=12, **properties):
        """Each is east, north and a radius."""
        frame, features = LocalFrame(*self.rig.setup.home), []
        angles = [math.tau * (n % corners) / corners for n in range(corners + 1)]
        for number, (east, north, radius) in enumerate(discs):
            ring = [(east + radius * math.cos(a), north + radius * math.sin(a)) for a in angles]
            outline = [frame.to_geodetic(*corner)[::-1] for corner in ring]
            features.append(
                {
                    "type": "Feature",
                    "properties": {"name": f"zone {number}"} | properties,
                    "geometry": {"type": "Polygon", "coordinates": [outline]},
                }
            )
        path = self.folder / "zones.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        self.configure({"keep_out.file": str(path)})
        return self

    def gap_to(self, east, north):
        return min(math.dist(fix[1:3], (east, north)) for fix in self.pilot.track)

    def _pump(self):
        data = self.radio.read()
        if self.hears is not None:
            heard = [
                m for m in self._codec.decode(data) if m.get_srcSystem() == 1 and self.hears(m)
            ]
            data = b"".join(map(self._codec.encode, heard))
        if self.session is not None and not self.session.is_over:
            self.session.step(self.rig.time, data)

    def start(self, **options):
        self.session = Session(
            self.config,
            lambda config: FlyingSite.of(load_job(config, self.warnings.append)),
            self.radio.write,
            self.said.append,
            self.warnings.append,
            folder=self.folder / "state",
            **options,
        )
        return self

    def prepare(self, **options):
        """Until the mission is on board."""
        self.start(**options)
        link = self.session.link
        self.rig.wait(lambda: link.uploader and link.uploader.is_ready, 240)
        return self

    def launch(self, visits=0):
        self.prepare().pilot.launch()
        self.rig.wait(lambda: len(self.session.visited) >= visits, 240)
        return self

    def finish(self):
        self.rig.wait(lambda: self.session.is_over, 1500)
        return self

    @property
    def text(self):
        return "\n".join(self.said + self.warnings)

    @property
    def reasons(self):
        return [str(timed.reason) for timed in self.session.plans]

    @property
    def visited(self):
        return [waypoint.id for waypoint in self.session.visited]

    def writes(self, since=0.0):
        """When something was sent that changes a mission."""
        kinds = ("MISSION_ITEM_INT", "MISSION_COUNT", "MISSION_WRITE_PARTIAL_LIST")
        return [
            time
            for time, message in self.radio.sent
            if time >= since and message.get_type() in (*kinds, "MISSION_SET_CURRENT")
        ]

    def passes(self):
        """By the pilot's own track: how often the vehicle came to each waypoint."""
        counts = {}
        for name, *place, _, _ in self.site:
            near = [math.dist(fix[1:4], place) < 4 for fix in self.pilot.track]
            if count := sum(now and not before for before, now in pairwise([False, *near])):
                counts[name] = count
        return counts

    def assert_flown_well(self):
        assert math.hypot(*self.pilot.position[:2]) < 3
        assert self.pilot.lowest_level >= self.config.battery.min_level
        assert self.passes() == dict.fromkeys(self.visited, 1)
        assert self.session.outcome == "completed"

    def assert_harmless(self):
        for _, message in self.radio.sent:
            kind = message.get_type()
            assert kind in HARMLESS or kind.startswith("MISSION_"), kind
            assert kind != "COMMAND_LONG" or message.command in HARMLESS_COMMANDS


@pytest.fixture
def field(start_rig, tmp_path):
    made = []

    def make(site=RING, radio=None, settings=None, **setup):
        folder = tmp_path / str(len(made))
        folder.mkdir()
        made.append(Field(start_rig(**setup), folder, site, radio or {}, settings or {}))
        return made[-1]

    yield make
    for each in made:
        print(each.text)
        each.assert_harmless()
