"""Winds, packs and links that `fly` was not told about, and what it does when home is too far."""

import importlib
import json
import math
from pathlib import Path

import pytest

FAR = [("near", 150, 0, 20, 1, 0), ("far", 500, 0, 20, 9, 0)]
#: Found by `benchmarks/hunt.py`, the worst first.
HUNTED = json.loads((Path(__file__).parent / "hunted.json").read_text())
SLOW = {"baud": 57600, "loss": 0.2, "round_trip": 4.0}


@pytest.fixture
def hard_flight(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "benchmarks")
    return importlib.import_module("hard_flight")


def told_the_station(flight):
    sent = (message for _, message in flight.radio.sent)
    return " ".join(message.text for message in sent if message.get_type() == "STATUSTEXT")


def touched_down(flight):
    """In a strong wind SITL never finds that it has landed."""
    flight.rig.wait(lambda: flight.pilot.position[2] < 0.3, 400)
    flight.rig.change_wind((0, 0))
    return flight.finish()


def outbound(flight, east):
    flight.launch().rig.wait(lambda: flight.pilot.position[0] > east, 120)
    return flight


@pytest.mark.parametrize("case", HUNTED[:10], ids=lambda case: str(case["seed"]))
def test_the_worst_flights_of_the_hunt_get_home(hard_flight, case):
    landing = hard_flight.fly(hard_flight.Case(**case))
    assert not (landing.is_lost or landing.in_zone), landing


@pytest.mark.parametrize(
    ("fault", "unguarded"),
    [
        ({"wind": 0.6}, {"envelope.wind": 0, "battery.least_capacity": 1, "mission.replan": False}),
        (
            {"capacity": 0.7},
            {"battery.least_capacity": 1, "envelope.wind": 0, "battery.voltage_check": False},
        ),
    ],
)
def test_a_flight_that_is_lost_without_the_envelope_gets_home_with_it(
    hard_flight, fault, unguarded
):
    case = hard_flight.Case(length=1.3, waypoints=20, is_li_ion=True, **fault)
    assert hard_flight.fly(case, unguarded).is_lost
    landing = hard_flight.fly(case)
    assert landing.visited and not landing.is_lost


@pytest.mark.parametrize("radio", [{}, SLOW])
def test_a_tailwind_beyond_the_envelope_turns_the_flight_with_no_upload(field, radio):
    flight = outbound(field(site=FAR[1:], radio=radio, endurance=500), 220)
    flight.rig.change_wind((7.5, 0))
    since = flight.rig.time
    flight.rig.wait(lambda: "New plan (no longer fits): the way home" in flight.text, 60)
    assert flight.rig.time - since < 20 + flight.session.link.channel.round_trip
    touched_down(flight).assert_flown_well()
    kinds = {message.get_type() for time, message in flight.radio.sent if time > since}
    assert "MISSION_SET_CURRENT" in kinds and "MISSION_ITEM_INT" not in kinds
    assert "Dropped, to be sure of getting home: 'far'" in flight.text


def test_the_way_home_from_behind_a_zone_is_on_board(field):
    flight = outbound(field(site=FAR[1:], endurance=600).keep_out((200, 0, 70)), 340)
    flight.radio.cut_at_item(1)
    flight.pilot.set_parameter("BATT_LOW_MAH", 0.68 * flight.pilot.parameter("BATT_CAPACITY"))
    flight.pilot.set_parameter("BATT_FS_LOW_ACT", 1)
    flight.rig.wait(lambda: "the way home" in flight.text, 60)
    flight.pilot.set_parameter("BATT_FS_LOW_ACT", 0)
    flight.pilot.wait_landed()
    assert math.hypot(*flight.pilot.position[:2]) < 3
    assert flight.gap_to(200, 0) > 70 and flight.gap_to(500, 0) > 10


def test_a_plan_that_does_not_get_on_board_is_an_alarm_and_no_new_plan(field):
    bare = {"penalty.type": "none", "envelope.wind": 0, "battery.least_capacity": 1}
    flight = field(endurance=270, draw=1.35, settings=bare).launch()
    flight.hears = lambda m: (
        m.get_type() not in ("MISSION_ACK", "MISSION_REQUEST", "MISSION_REQUEST_INT")
    )
    flight.rig.wait(lambda: "NOT on board" in flight.text, 150)
    assert "New plan" not in flight.text
    flight.finish()
    assert flight.pilot.lowest_level > 0.15 and math.hypot(*flight.pilot.position[:2]) < 3


def test_with_home_out_of_reach_it_lands_at_the_nearest_place(field):
    places = {"mission.landing_places": [560, 40, 0]}
    flight = outbound(field(site=FAR, settings=places, endurance=500), 380)
    flight.rig.change_wind((9.6, 0))
    assert touched_down(flight).session.outcome == "diverted"
    assert math.dist(flight.pilot.position[:2], (560, 40)) < 4
    assert flight.pilot.lowest_level > 0.15
    assert "DIVERTING" in told_the_station(flight)


def test_with_no_place_in_reach_the_pilot_is_told_to_land_while_there_is_charge(field):
    flight = outbound(field(site=FAR, endurance=500), 380)
    flight.rig.change_wind((10.5, 0))
    flight.rig.wait(lambda: "LAND NOW" in told_the_station(flight), 120)
    assert flight.pilot.level > 0.4
    flight.rig.run(2)
    assert flight.session.status.errors[0].startswith("LAND NOW")


def test_a_pilot_who_flies_on_is_told_to_return(field):
    flight = outbound(field(site=FAR, endurance=500), 380)
    flight.pilot.set_mode("LOITER")
    flight.rig.wait(lambda: "RETURN NOW" in told_the_station(flight), 400)
    flight.pilot.set_mode("RTL")
    flight.pilot.wait_landed()
    assert flight.pilot.lowest_level > 0.15


def test_a_shorter_mission_from_another_station_does_not_leave_it_hovering(field):
    flight = field().launch(visits=4)
    pilot = flight.pilot
    pilot.upload([pilot.waypoint(0, 0, 0), pilot.takeoff(20), pilot.land(10, 10)])
    flight.finish()
    assert "SWITCH TO RTL" in told_the_station(flight)
    assert math.dist(pilot.position[:2], (10, 10)) < 3 and pilot.lowest_level > 0.5


def test_back_in_auto_behind_a_zone_the_vehicle_is_turned_before_it_enters(field):
    """There is a zone before each waypoint, as either may be flown second."""
    site = [("north", 300, 200, 20, 1, 0), ("south", 300, -200, 20, 1, 0)]
    zones = [(150, 100, 35), (150, -100, 35)]
    flight = field(site=site, radio={"round_trip": 1.0}).keep_out(*zones).launch(visits=1)
    flight.rig.run(2)
    flight.pilot.set_mode("RTL")
    flight.rig.wait(lambda: math.hypot(*flight.pilot.position[:2]) < 40, 120)
    flight.pilot.set_mode("LOITER")
    flight.rig.run(5)
    flight.pilot.set_mode("AUTO")
    flight.finish()
    assert "turning for home first" in flight.text
    flown = [fix[1:3] for fix in flight.pilot.track if fix.mode == "AUTO"]
    assert min(math.dist(place, zone[:2]) for place in flown for zone in zones) > 35
    assert sorted(flight.visited) == ["north", "south"]
