"""Planner and follower on the autopilots' own simulators, in Guided and Offboard mode."""

import math
import os
from itertools import pairwise

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data as SENSOR
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import MultiDOFJointTrajectory

from uav_op_planner.formats.messages import Messages
from uav_op_planner.geometry import distance_to_leg
from uav_op_planner.ros.node import make_message, yaw_of

POSITIONS, TRAJECTORIES = "mavros/setpoint_position/local", "mavros/setpoint_trajectory/local"
ROWS = [("a", 250, 0, 5), ("b", 250, 200, 5, 5), ("c", 100, 260, 5), ("d", -60, 150, 5)]
#: The mask of a setpoint that has only a position and a yaw.
POSITION_ONLY = 0b100111111000
OFFBOARD = 6


def ned(vector):
    return (vector.y, vector.x, -vector.z)


class Bridge:
    """Does what MAVROS's plugins for the position, the status and both setpoints do."""

    def __init__(self, station, rig):
        from uav_op_planner.sim.autopilot.wire import mav

        self.station, self.rig, self.mav = station, rig, mav
        self.messages, self.track, self.masks = Messages(make_message), [], []
        station.node.create_subscription(PoseStamped, POSITIONS, self.on_position, SENSOR)
        kind = MultiDOFJointTrajectory
        station.node.create_subscription(kind, TRAJECTORIES, self.on_trajectory, SENSOR)
        rig.pilot.stream("LOCAL_POSITION_NED", 4)
        rig.pilot.listen(self.on_mavlink)
        rig.every_step(self.relay)

    def relay(self):
        clock = Clock(clock=self.messages.header(self.rig.time).stamp)
        self.station.publish("/clock", clock, SENSOR)
        for _ in range(4):
            self.station.executor.spin_once(timeout_sec=0)

    def on_mavlink(self, message):
        if message.get_type() == "LOCAL_POSITION_NED":
            self.track.append((message.y, message.x, -message.z))
            self.station.publish("pose", self.messages.pose(self.rig.time, self.track[-1]), SENSOR)
        elif message.get_type() == "HEARTBEAT":
            state = self.mav.enums["MAV_STATE"][message.system_status].name
            is_px4 = message.autopilot == self.mav.MAV_AUTOPILOT_PX4
            kind = "PX4 Autopilot" if is_px4 else "ArduPilot"
            values = {"Autopilot type": kind, "System status": state.split("_")[-1]}
            pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
            status = DiagnosticStatus(name="mavros: Heartbeat", values=pairs)
            self.station.publish("/diagnostics", DiagnosticArray(status=[status]), 10)
            self.station.level = self.rig.pilot.level

    def on_position(self, message):
        self.send(POSITION_ONLY, [*ned(message.pose.position), *[0] * 6], message.pose.orientation)

    def on_trajectory(self, message):
        (point,) = message.points
        (place,), (speed,), (rate,) = point.transforms, point.velocities, point.accelerations
        motion = [*ned(place.translation), *ned(speed.linear), *ned(rate.linear)]
        self.send(0, motion, place.rotation)

    def send(self, mask, motion, rotation):
        kind = self.mav.MAVLink_set_position_target_local_ned_message
        frame, yaw = self.mav.MAV_FRAME_LOCAL_NED, math.pi / 2 - yaw_of(rotation)
        self.rig.pilot.send(kind(0, 1, 1, frame, mask, *motion, yaw, 0))
        self.masks.append(mask)


def prepare(station, start, settings):
    """The rig, the bridge and a plan in force."""
    on_its_clock = {"use_sim_time": True}
    remaps = ["-r", f"setpoint:={POSITIONS}", "-r", f"trajectory:={TRAJECTORIES}"]
    station.start("follower", on_its_clock, remaps)
    station.start_planner(on_its_clock | settings | {"mission.replan": False})
    rig = start()
    rig.pilot.wait_ready()
    bridge = Bridge(station, rig)
    rig.wait(lambda: "unknown" not in (station.status["pose_age"], station.status["battery_age"]))
    station.publish("waypoints", station.waypoints(*ROWS))
    rig.wait(lambda: station.status["waypoints"] == "4")
    return rig, bridge, station.plan()


def watch_flight(station, bridge, plan, began):
    rig, pilot = bridge.rig, bridge.rig.pilot
    rig.wait(lambda: pilot.airborne, 20)
    rig.wait(lambda: not pilot.airborne, 2 * plan.flight_time)
    flown, legs = rig.time - began, list(pairwise(station.points(plan)))
    off_path = max(min(distance_to_leg(point, *leg) for leg in legs) for point in bridge.track)
    speeds = [fix.speed for fix in pilot.track]
    cruise = max(min(speeds[at : at + 25]) for at in range(len(speeds)))
    print(f"planned {plan.flight_time:.1f} s, flown {flown:.1f} s, ", end="")
    print(f"cruise {cruise:.2f} m/s, at most {off_path:.1f} m off the path")
    assert 0.9 < flown / plan.flight_time < 1.03
    assert cruise == pytest.approx(10, abs=0.3)
    assert off_path < 4
    assert set(bridge.masks) == {0}
    rig.wait(lambda: (station.status["phase"], station.status["done"]) == ("finished", "4"), 10)
    pilot.wait_landed(30)


@pytest.mark.skipif(not os.environ.get("UAV_OP_SITL"), reason="UAV_OP_SITL names no arducopter")
@pytest.mark.parametrize("wind", [(0, 0), (5, -3)])
def test_arducopter_flies_a_plan_in_its_time_and_can_take_off_again(station, start_rig, wind):
    # SITL's airframe makes no more than this through the air.
    settings = {"vehicle.max_airspeed": 10.4, "mission.wind": list(wind)}
    rig, bridge, plan = prepare(
        station, lambda: start_rig(speedup=3, wind=wind, endurance=1200), settings
    )

    def take_off():
        rig.run(3)
        rig.pilot.arm()
        rig.pilot.order(bridge.mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 10)
        began = rig.time
        rig.wait(lambda: bridge.track[-1][2] > 9.5, 20)
        return began

    watch_flight(station, bridge, plan, take_off())
    bridge.masks.clear()
    take_off()
    assert bridge.masks == []


def test_px4_flies_a_plan_in_its_time_and_lands_without_a_failsafe(station, start_px4):
    # With its own drag, this airframe is at its greatest tilt at 10 m/s.
    setup = {"speedup": 2, "endurance": 1200, "parameters": {"SIH_KDV": 0.25}}
    rig, bridge, plan = prepare(station, lambda: start_px4(**setup), {})
    pilot, mav = rig.pilot, bridge.mav
    rig.wait(lambda: len(bridge.masks) > 40)
    pilot.order(mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, OFFBOARD)
    pilot.order(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    watch_flight(station, bridge, plan, rig.time)
    assert {fix.mode for fix in pilot.track if fix.up > 1} == {str((OFFBOARD, 0))}
    rig.wait(lambda: "Silent until the next plan" in station.processes[0].output)
    rig.run(1)
    bridge.masks.clear()
    rig.run(2)
    assert bridge.masks == []
