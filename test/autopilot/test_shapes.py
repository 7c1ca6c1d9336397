"""Areas, orbits and reach through the link, judged by where the vehicle really flew."""

import json
import math
import os

import pytest
import shapely

from uav_op_planner.flight import events
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.model.waypoint import Waypoint

FIELD = [[30, 30], [530, 30], [530, 120], [30, 120]]


def with_file(field, content, **setup):
    flight = field(site=(), **setup)
    (path := flight.folder / "job.json").write_text(json.dumps(content))
    flight.configure({"waypoints_file": str(path)})
    return flight


def flown(flight):
    return shapely.LineString([fix[1:3] for fix in flight.pilot.track])


def test_a_replan_within_a_pass_leaves_no_gap(field):
    flight = with_file(field, {"areas": [{"id": "f", "corners": FIELD, "spacing": 30, "z": 20}]})
    flight.launch(visits=2)
    session = flight.session
    more = [*session.status.waypoints, Waypoint("new", (0.0, 100.0, 20.0), 50.0)]
    session._send(session.link.now, events.Waypoints(more))
    flight.finish()
    assert sorted(flight.visited) == sorted(w.id for w in more) and len(more) > 6
    assert all(flown(flight).buffer(2.5).contains(shapely.LineString(w.points)) for w in more[:-1])
    assert "waypoints changed" in flight.reasons and session.outcome == "completed"


def test_an_orbit_and_waypoints_with_a_reach(field):
    discs = [
        {"id": f"d{n}", "x": 60 * n, "y": 80 + 25 * (n % 2), "z": 20, "reach": 30}
        for n in range(1, 7)
    ]
    mast = {"id": "mast", "x": 300, "y": -60, "z": 20, "orbit": 30}
    flight = with_file(field, {"waypoints": [*discs, mast]}).launch().finish()
    assert len(flight.session.plans[0].plan.passed) >= 3
    assert {each["id"] for each in (*discs, mast)} == flight.session.status.done
    assert sorted(flight.visited) == sorted(flight.session.status.done)
    assert all(flight.gap_to(each["x"], each["y"]) <= 30 for each in discs)
    assert flight.gap_to(300, -60) == pytest.approx(30, abs=3)
    assert all(flight.gap_to(300 + 30 * math.cos(a), 30 * math.sin(a) - 60) < 3 for a in range(7))
    assert set(flight.session.link.uploader.board.memory.visited) == flight.session.status.done


@pytest.mark.skipif("UAV_OP_SITL" not in os.environ, reason="only ArduPilot's SITL has a camera")
def test_two_packs_and_a_replan_leave_no_gap_between_the_cameras_pictures(field):
    """From 30 m a Phantom 4 Pro sees 45 by 30 m. At 50% overlap, each point is in two pictures."""
    corners = [[30, -100], [330, -100], [330, 100], [30, 100]]
    area = {"id": "f", "corners": corners, "camera": "phantom-4-pro", "z": 30}
    camera, pictures = {"CAM1_TYPE": 1, "SERVO9_FUNCTION": 10}, {}
    flight = with_file(field, {"areas": [area]}, endurance=560, parameters=camera)
    flight.configure({"survey.overlap": (50, 50)})
    frame, sorties = LocalFrame(*flight.rig.setup.home), []

    def hears(message):
        if message.get_type() == "CAMERA_FEEDBACK":
            pictures[message.time_usec] = frame.to_local(message.lat / 1e7, message.lng / 1e7)
        return True

    flight.hears = hears
    for _ in range(2):
        flight.launch().finish()
        sorties.append((len(flight.visited), flight.reasons))
        assert flight.pilot.lowest_level >= 0.15
        flight.pilot.reboot()
    assert sum(count for count, _ in sorties) == len(flight.session.status.waypoints)
    assert any(reasons[1:] for _, reasons in sorties)
    seen = [shapely.box(x - 15, y - 22.5, x + 15, y + 22.5) for x, y in pictures.values()]
    places = shapely.points([(x, y) for x in range(31, 330, 2) for y in range(-99, 100, 2)])
    counts = sum(shapely.intersects(picture, places).astype(int) for picture in seen)
    print(f"{len(seen)} pictures, {counts.min()} at least of any point; parts and plans: {sorties}")
    assert counts.min() >= 1 and (counts >= 2).mean() > 0.99
