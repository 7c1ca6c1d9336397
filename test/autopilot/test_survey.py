"""Lines and windows through the link."""

import math

import pytest

#: Two lines with a camera, of which each takes 20 s, and a point that opens after them.
SURVEY = """route_point,id,x,y,z,score,earliest,latest
waypoint,west,30,30,20,5,,
line,,30,130,20,,,
line,,30,230,20,,,
waypoint,east,60,30,20,5,,
line,,60,230,20,,,
waypoint,later,100,0,20,1,120,130
"""


@pytest.fixture
def survey(field):
    flight = field(site=())
    flight.file.write_text(SURVEY)
    return flight


def has_flown(flight, x):
    track = [fix[1:3] for fix in flight.pilot.track]
    return all(min(math.dist(place, (x, y)) for place in track) < 4 for y in range(30, 231, 20))


def wait_for_mid_line(flight):
    flight.launch()
    flight.rig.wait(lambda: flight.pilot.position[1] > 70, 120)


def test_a_replan_finishes_the_line_and_the_vehicle_waits_for_its_window(survey):
    from uav_op_planner.flight import events
    from uav_op_planner.model.waypoint import Waypoint

    wait_for_mid_line(survey)
    session = survey.session
    more = [*session.status.waypoints, Waypoint("new", (0.0, 100.0, 20.0), 50.0)]
    session._send(session.link.now, events.Waypoints(more))
    survey.finish()
    assert session.plans[1].plan.waypoints[0].begun
    assert sorted(survey.visited) == ["east", "later", "new", "west"]
    assert has_flown(survey, 30) and has_flown(survey, 60)
    track = survey.pilot.track
    took_off = next(fix[0] for fix in track if fix[3] > 0.5)
    there = [fix[0] - took_off for fix in track if math.dist(fix[1:4], (100, 0, 20)) < 2]
    assert min(there) <= 130 and max(there) >= 114
    assert session.outcome == "completed" and len(session.plans) <= 6


def test_a_line_that_a_failing_pack_cuts_short_is_left_for_the_next_sortie(survey):
    from uav_op_planner.flight import events
    from uav_op_planner.settings import updated

    wait_for_mid_line(survey)
    session = survey.session
    site = session.link.uploader.site
    weak = updated(site.config, {"battery.min_level": 0.915, "battery.safe_level": 0.915})
    session._loop.send(session.link.now, events.Configure(weak, site.airspace))
    survey.finish()
    assert survey.visited == [] and not session.link.uploader.board.memory.visited
    assert max(fix[2] for fix in survey.pilot.track) < 220
    assert math.hypot(*survey.pilot.position[:2]) < 3


def test_a_line_that_leads_downwind_is_broken_off_when_the_wind_rises(field):
    flight = field(endurance=650)
    flight.file.write_text(
        "route_point,id,x,y,z,score\nwaypoint,loop,30,0,20,9\n"
        "line,,700,0,20,\nline,,700,40,20,\nline,,30,40,20,\n"
    )
    flight.launch().rig.wait(lambda: flight.pilot.position[0] > 150, 120)
    flight.rig.change_wind((8, 0))
    flight.rig.wait(lambda: flight.pilot.position[2] < 0.3, 600)
    assert max(fix.east for fix in flight.pilot.track) < 450
    assert math.hypot(*flight.pilot.position[:2]) < 3 and flight.pilot.lowest_level > 0.15
