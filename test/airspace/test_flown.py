"""`fly` over hills, on our simulated ArduCopter or on the SITL that UAV_OP_SITL names.

The track that the pilot's own station logs is held against the model.
"""

import os

import numpy as np
import pytest

pytest.importorskip("pymavlink")

from uav_op_planner.autopilot.session import Session
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.formats.job import load_job
from uav_op_planner.model.config import Config
from uav_op_planner.settings import updated

#: Metres that the autopilot may stray from the band: it rounds corners, and its height drifts.
STRAY = 2.0


def flown(rig, model, places, folder):
    """The session, all that it said, and the track's heights above ground away from home."""
    rows = (f"{x},{y},{height},1" for x, y, height in places)
    (folder / "site.csv").write_text("\n".join(["x,y,agl,score", *rows]))
    settings = {
        "waypoints_file": str(folder / "site.csv"),
        "terrain.file": str(model.path),
        "battery.endurance": rig.setup.endurance,
        "solver.iterations": 2,
        "solver.threads": 1,
    }
    radio, said = rig.radio(), []
    rig.pilot.wait_ready()
    session = Session(
        updated(Config(), settings),
        lambda config: FlyingSite.of(load_job(config, said.append)),
        radio.write,
        said.append,
        said.append,
        folder=folder / "state",
    )
    rig.every_step(lambda: session.is_over or session.step(rig.time, radio.read()))
    rig.wait(lambda: session.link.uploader and session.link.uploader.is_ready, 240)
    rig.pilot.launch()
    rig.wait(lambda: session.is_over, 1500)
    track = np.array([fix[1:4] for fix in rig.pilot.track])
    track = track[np.hypot(*track[:, :2].T) > 3]
    heights = track[:, 2] - model.z(track)
    plan = session.plans[0].plan
    print(
        f"{len(track)} fixes, {heights.min():.1f} to {heights.max():.1f} m above ground; "
        f"{len(plan.path)} points, {session.flight_time:.0f} s for {plan.flight_time:.0f} planned"
    )
    assert (session.outcome, len(session.visited)) == ("completed", len(places))
    assert 20 - STRAY < heights.min() < heights.max() < 120 + STRAY
    return "\n".join(said)


def test_over_a_ridge(start_rig, ground, tmp_path):
    model = ground(lambda x, y: np.maximum(45 - abs(x - 120) / 2, 0))
    rig = start_rig(home=(47.5, 9.0, 400.0), endurance=900)
    said = flown(rig, model, [(240, 0, 25)], tmp_path)
    assert "needs 66 m above home" in said or "needs 65 m above home" in said
    assert "but the autopilot returns at 15 m" in said


@pytest.mark.skipif(not os.environ.get("UAV_OP_SITL"), reason="UAV_OP_SITL names no ArduCopter")
def test_over_real_hills(start_rig, read_ground, data, tmp_path):
    home = (36.6058333, -84.2391667, 339.0)
    model = read_ground(data / "terrain" / "jacksboro.tif", home[:2])
    places = [(-671, 185, 40), (-671, -832, 25), (-149, -832, 40), (224, -462, 20), (350, 350, 30)]
    flown(start_rig(home=home, endurance=1800), model, places, tmp_path)
