"""What is on board while it is being replaced, and what the pilot is told before arming."""

import json
import math
from pathlib import Path

import pytest

from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.sim.autopilot.copter import Copter
from uav_op_planner.sim.autopilot.items import Item

WAYPOINT, LAND, TAKEOFF, FENCE, MISSION_START = 16, 21, 22, 1, 300
ONE = [("a", 200, 0, 20, 1, 0)]
#: With no way home kept for wind or wear, the first route is the whole ring.
BARE = {"penalty.type": "none", "envelope.wind": 0, "battery.least_capacity": 1}
WEAK = {"endurance": 270, "draw": 1.35, "settings": BARE}


def flown_from(mission, first):
    """The places that the autopilot would fly to from item `first` on. It must then land."""
    commands = [item.command for item in mission]
    assert commands[-1] == LAND
    route = mission[first : commands.index(LAND, first)]
    return [(item.x, item.y) for item in route if item.command == WAYPOINT]


def pilots_mission(pilot, count):
    row = [pilot.waypoint(10 * n, 50, 20) for n in range(count)]
    return [pilot.waypoint(0, 0, 0), pilot.takeoff(20), *row, pilot.land()]


@pytest.mark.parametrize("theirs", [2, 120])
def test_at_every_instant_what_is_on_board_lands_and_visits_nothing_twice(field, theirs):
    flight = field(radio={"baud": 57600, "loss": 0.2, "seed": theirs}, **WEAK)
    if not isinstance(flight.rig.vehicle, Copter):
        pytest.skip("a real autopilot cannot be looked into during an upload")
    pilot, seen = flight.pilot, set()
    pilot.upload(pilots_mission(pilot, theirs))
    before = flown_from(flight.rig.mission(), 1)
    ours = {pilot.waypoint(*row[1:4])[5:7]: row[1:4] for row in flight.site}

    def look():
        mission = flight.rig.mission()
        may_be_flown = pilot.airborne or mission[1].command != LAND
        if may_be_flown and (state := (tuple(mission), pilot.current, pilot.airborne)) not in seen:
            seen.add(state)
            route = flown_from(mission, max(pilot.current, 1))
            visits = [place for place in route if place in ours]
            assert len(set(visits)) == len(visits)
            assert route == before or not set(route) & set(before)
            left_behind = (fix for fix in pilot.track if fix.time < flight.rig.time - 10)
            assert all(math.dist(f[1:4], ours[v]) > 3 for f in left_behind for v in visits)

    flight.rig.every_step(lambda: (flight.session.took_off and not pilot.airborne) or look())
    flight.launch().finish().assert_flown_well()
    assert "no longer fits" in flight.reasons
    # What would follow the take-off now is a route that was left.
    assert flight.rig.mission()[1].command == LAND


def test_if_we_die_in_the_middle_of_a_replan_the_old_mission_is_flown_to_its_end(field):
    flight = field(endurance=600).launch(visits=1)
    flight.radio.cut_at_item(4)
    flight.pilot.set_parameter("WPNAV_SPEED_DN", 100)
    flight.pilot.set_parameter("BATT_LOW_MAH", 0.7 * flight.pilot.parameter("BATT_CAPACITY"))
    flight.pilot.set_parameter("BATT_FS_LOW_ACT", 1)
    flight.rig.wait(lambda: flight.writes(since=flight.session.took_off), 60)
    flight.rig.run(2)
    flight.session = None
    flight.pilot.set_parameter("BATT_FS_LOW_ACT", 0)
    flight.pilot.wait_landed()
    assert flight.passes() == dict.fromkeys("abcdef", 1)
    assert math.hypot(*flight.pilot.position[:2]) < 3


def test_a_mission_and_a_fence_that_are_replaced_are_kept(field):
    flight = field(site=ONE)
    pilot = flight.pilot
    pilot.upload(pilots_mission(pilot, 3))
    pilot.upload([pilot.at(5004, -100, 0, p1=30)._replace(frame=0)], kind=FENCE)
    flight.keep_out((100, 0, 30), corners=6)
    flight.prepare()
    (mission,), (fence,) = (flight.folder.glob(f"state/*{kind}*") for kind in ("mission", "fence"))
    rows = [line.split("\t") for line in mission.read_text().splitlines()[1:]]
    assert [int(row[3]) for row in rows] == [16, TAKEOFF, 16, 16, 16, LAND]
    assert round(float(rows[3][9]) * 1e7) == pilot.waypoint(10, 50, 20).y
    assert fence.read_text().splitlines()[2].split("\t")[3:5] == ["5004", "30"]
    assert [item.command for item in pilot.download(FENCE)] == [5002] * 6
    assert str(mission) in flight.text
    assert "CHECK  The fence is uploaded but not enabled: FENCE_ENABLE is 0." in flight.text
    assert "CHECK  A return to launch at 15 m enters the zone 'zone 0'" in flight.text


def test_a_fence_that_is_too_large_is_simplified_and_the_route_keeps_to_that(field):
    flight = field(site=ONE, parameters={"FENCE_TYPE": 4})
    flight.pilot.set_parameter("FENCE_ENABLE", 1)
    flight.keep_out(*((100, north, 30) for north in (-150, 0, 150)), corners=60)
    flight.launch().finish().assert_flown_well()
    assert 9 <= len(flight.pilot.download(FENCE)) <= 70
    assert flight.text.count("The fence is on board, read back and enabled.") == 1
    assert min(math.dist(fix[1:3], (100, 0)) for fix in flight.pilot.track) > 32


def test_the_pilots_own_fence_is_kept_and_kept_to(field):
    site = [*ONE, ("beyond", 260, 0, 20, 9, 0), ("above", 0, 50, 70, 9, 0)]
    limits = {"FENCE_ENABLE": 1, "FENCE_TYPE": 7, "FENCE_RADIUS": 250, "FENCE_ALT_MAX": 60}
    flight = field(site=site, parameters=limits)
    fence = [flight.pilot.at(5004, 100, 0, p1=30)._replace(frame=0)]
    flight.pilot.upload(fence, kind=FENCE)
    path = flight.prepare().session.plans[-1].plan.path
    assert max(abs(north) for _, north, _ in path) > 34
    assert len(flight.pilot.download(FENCE)) == 1
    assert flight.session.plans[-1].plan.waypoint_ids == ("a",)
    assert "Skipped, beyond the autopilot's fence: beyond, above." in flight.text


def test_the_autopilot_outranks_the_config_and_both_values_are_named(field):
    settings = {"origin": (47.39, 8.54), "vehicle.climb_speed": 5, "mission.home": (40, 0, 0)}
    parameters = {"WPNAV_SPEED": 500, "BATT_FS_LOW_ACT": 2, "BATT_LOW_MAH": 1000}
    flight = field(site=ONE, settings=settings, parameters=parameters | {"BATT_CAPACITY": 4000})
    plan = flight.prepare().session.plans[0].plan
    assert "origin is 47.3900000, 8.5400000, but the autopilot's is 47.39774" in flight.text
    assert "vehicle.climb_speed is 5, but the autopilot says 2.5" in flight.text
    assert "mission.home is 40.0, 0.0, 0.0, but the autopilot's is" in flight.text
    assert "acts at 25% (BATT_LOW_MAH), above battery.min_level, 15%" in flight.text
    assert plan.flight_time > 400 / 5
    assert plan.t_max == pytest.approx(0.9 * 1200 * (1 - 0.27), rel=0.03)
    target = flight.pilot.waypoint(200, 0, 20)
    offsets = [abs(i.x - target.x) + abs(i.y - target.y) for i in flight.pilot.download()]
    assert min(offsets) < 30


def test_a_route_with_too_many_items_leaves_the_old_mission_alone(field):
    site = [(f"w{n}", 20 + 3 * (n % 26), 3 * (n // 26), 20, 1, 0) for n in range(660)]
    flight = field(site=site, endurance=20000, settings={"solver.iterations": 1})
    flight.pilot.upload(pilots_mission(flight.pilot, 2))
    with pytest.raises(NoRouteError, match="Too many items"):
        flight.prepare()
    flight.session = None
    assert len(flight.pilot.download()) == 5


def test_a_site_out_of_reach_is_refused_and_nothing_is_uploaded(field):
    flight = field(site=[("far", 30000, 0, 20, 1, 0)])
    with pytest.raises(NoRouteError, match="No waypoint can be flown"):
        flight.prepare()
    assert flight.writes() == []


def test_a_mission_of_which_no_copy_can_be_kept_is_not_replaced(field):
    flight = field(site=ONE)
    flight.pilot.upload(pilots_mission(flight.pilot, 2))
    (flight.folder / "state").write_text("a file where the folder should be")
    with pytest.raises(InputError, match="no copy of it can be kept"):
        flight.prepare()
    assert flight.writes() == []


@pytest.mark.parametrize("items_sent", [0, 20, 10_000])
def test_a_pilot_who_starts_too_early_flies_a_whole_mission_or_none(field, items_sent):
    flight = field(site=ONE, radio={"baud": 9600}, parameters={"DISARM_DELAY": 0})
    pilot = flight.pilot
    pilot.upload(pilots_mission(pilot, 2))
    pilot.arm()
    flight.start()
    # The largest number stands for the instant at which the take-off is being sent.
    sent = flight.radio.sent
    flight.rig.wait(
        lambda: (
            (flight.session.plans and len(flight.writes()) >= items_sent)
            or any(getattr(message, "command", 0) == TAKEOFF for _, message in sent[-5:])
        ),
        240,
    )
    pilot.arm()
    if pilot.command(MISSION_START) == 0:
        flight.finish()
        assert flight.session.outcome == ("completed" if items_sent else "stood_down")
        assert items_sent or flight.writes() == []
        assert max(fix.up for fix in pilot.track) > 19
        assert math.hypot(*pilot.position[:2]) < 3
    else:
        assert items_sent
        flight.rig.wait(lambda: flight.session.link.uploader.is_ready, 240)


def test_a_record_of_version_1_is_carried_on(field):
    flight = field(site=[("near", 60, 0, 20, 5, 0), ("far", -330, 0, 20, 1, 0)])
    text = (Path(__file__).parent / "record_v1.json").read_text()
    (flight.folder / "state").mkdir()
    (flight.folder / "state" / "flight-1.json").write_text(text)
    (flight.folder / "state" / "flight-2.json").write_text(text[:200])
    flight.pilot.upload(
        [
            Item(
                command,
                *(p or 0 for p in params[:4]),
                round(params[4] * 1e7),
                round(params[5] * 1e7),
                params[6],
                frame,
            )
            for command, frame, params, *_ in json.loads(text)["steps"]
        ]
    )
    assert flight.prepare().session.plans[0].plan.waypoint_ids == ("far",)
    assert "flight-2.json is damaged" in flight.text
