"""The autopilot node and the planner, flying a simulated ArduCopter between them."""

import math

import pytest

from uav_op_planner.formats.messages import Messages
from uav_op_planner.model.waypoint import Action, Waypoint
from uav_op_planner.ros.node import make_message

pytest.importorskip("pymavlink")

SITE = {"a": (47.3977, 8.5466), "b": (47.3984, 8.5473), "c": (47.3996, 8.5466)}


def test_the_nodes_need_no_origin_replan_a_weak_pack_and_outlive_a_takeover_and_a_crash(
    station, start_rig, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(station.folder))
    rows = [
        f"{name},{lat},{lon},15,{9 - 4 * n}" for n, (name, (lat, lon)) in enumerate(SITE.items())
    ]
    (file := station.folder / "site.csv").write_text("\n".join(["id,lat,lon,alt,score", *rows]))
    rig = start_rig(speedup=10, endurance=210, draw=1.6, parameters={"WPNAV_SPEED": 900})
    rig.every_step(lambda: station.executor.spin_once(timeout_sec=0))
    pilot, url = rig.pilot, rig.serve(rig.radio())
    settings = {"battery.endurance": 210.0, "penalty.type": "none", "solver.time_limit": 0.05}
    # With no way home kept for wind or wear, the first route has every waypoint.
    settings |= {"envelope.wind": 0.0, "battery.least_capacity": 1.0}

    def start_planner():
        clock = ["-r", f"/clock:={station.namespace}/autopilot_clock"]
        own = {"use_sim_time": True, "mission.auto_plan": True}
        return station.start("planner", settings | own, clock)

    planner = start_planner()
    link = station.start(
        "autopilot", settings | {"autopilot.connect": url, "waypoints_file": str(file)}
    )
    rig.wait(lambda: "Ready. Arm" in link.output and station.plans, 1200)
    assert sorted(station.plans[0].waypoint_ids) == list("abc")
    pilot.launch()
    rig.wait(lambda: pilot.speed > 5, 60)
    pilot.set_mode("LOITER")
    rig.wait(lambda: station.status.get("phase") == "taken over", 60)
    pilot.set_mode("AUTO")
    rig.wait(lambda: station.status["done"] == "1", 120)
    pilot.wait_landed()
    rig.wait(lambda: station.status["phase"] == "finished", 60)
    assert 1 <= int(station.status["done"]) < 3
    assert pilot.lowest_level >= 0.15
    assert math.hypot(*pilot.position[:2]) < 3

    done, count = station.status["done"], len(station.plans)
    planner.kill()
    planner.wait()
    pilot.reboot()
    start_planner()
    rig.wait(lambda: link.output.count("Ready. Arm") == 2, 1200)
    assert len(station.plans[count].waypoint_ids) == 3 - int(done)


def test_a_line_is_uploaded_with_its_commands_although_the_link_never_hears_its_list(
    station, start_rig, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(station.folder))
    rig = start_rig(speedup=10)
    rig.every_step(lambda: station.executor.spin_once(timeout_sec=0))
    start, end = (60.0, 0.0, 20.0), (60.0, 80.0, 20.0)
    trigger = Action(206, (12, 0, 1, 0, 0, 0, 0), first=0, last=1)
    line = Waypoint("strip", start, 5.0, line=(end,), actions=(trigger,))
    clock = ["-r", f"/clock:={station.namespace}/autopilot_clock"]
    own = {"use_sim_time": True, "mission.auto_plan": True, "solver.time_limit": 0.05}
    listed = Messages(make_message).mission_waypoints(0.0, [line])
    station.publish("mission_waypoints", listed)
    station.start("planner", own, clock)
    deaf = ["-r", "mission_waypoints:=unheard"]
    link = station.start("autopilot", {"autopilot.connect": rig.serve(rig.radio())}, deaf)
    rig.wait(lambda: "Ready. Arm" in link.output, 1200)
    # The way home that is on board stops the camera too.
    assert [item.p1 for item in rig.pilot.download() if item.command == 206] == [12, 0, 0]
    rig.pilot.launch()
    rig.wait(lambda: station.status.get("done") == "1", 120)
    for place in (start, end):
        assert min(math.dist(fix[1:4], place) for fix in rig.pilot.track) < 4


def test_without_an_address_the_node_says_so_and_exits(station):
    link = station.start("autopilot")
    station.wait(lambda: link.poll() is not None)
    assert (link.returncode, "Set autopilot.connect" in link.output) == (2, True)
