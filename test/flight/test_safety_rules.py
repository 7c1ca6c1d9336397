"""Events in any order, against the rules that must always hold."""

import contextlib
import json
import math
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.flight import events
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.phases import TRANSITIONS, Phase
from uav_op_planner.flight.task import Request
from uav_op_planner.formats.saved_flight import from_json, to_json
from uav_op_planner.geometry import toward
from uav_op_planner.model.waypoint import Waypoint

HOME = (0.0, 0.0, 0.0)


def waypoint(number, score, dwell_time, required, window=(0.0, math.inf)):
    """0 and 5 are lines."""
    x, y, z = place = (100.0 * (number % 3), 80.0 * (number // 3) + 40, 20.0)
    line = () if number % 5 else ((x + 30, y + 30, z), (x + 70, y + 30, z))
    return Waypoint(str(number), place, score, dwell_time, required, line, *window)


SITES = st.lists(
    st.builds(
        waypoint,
        st.integers(0, 5),
        st.sampled_from([1.0, 5.0, 0.0]),
        st.sampled_from([0.0, 2.0]),
        st.sampled_from([False, False, False, True]),
        st.sampled_from([(0.0, math.inf)] * 3 + [(40.0, 60.0), (0.0, 20.0)]),
    ),
    unique_by=lambda w: w.id,
)
OPTIONS = {
    "waypoints": SITES,
    "start": st.just((50, 0, 0)),
    "goal": st.just((0, 50, 0)),
    "budget": st.just((60, 90)),
    "dry_run": st.just(True),
}


class Storm(RuleBasedStateMachine):
    def __init__(self, rig):
        super().__init__()
        self.rig, self.tasks, self.autopilot = rig, [], None
        #: The points reached under the plan in force, and ever; and ids that need no flying.
        self.plan, self.reached, self.ever, self.vouched = None, set(), set(), set()

    @initialize(auto_plan=st.booleans(), linked=st.booleans(), seconds=st.sampled_from([12, 0]))
    def start(self, auto_plan, linked, seconds):
        site = [waypoint(n, 1.0 + n, n % 2 * 2.0, n == 4) for n in range(6)]
        self.flight = flight = self.rig(site, 0.2, mission__home=HOME, battery__margin=0.1)
        flight.configure(mission__auto_plan=auto_plan, mission__clearance_altitude=10)
        flight.polls, self.linked, self.in_command = False, linked, True
        self.last_battery = flight.now
        if seconds:
            flight.call()
            self.fly(seconds, solves=True)

    def send(self, event):
        with contextlib.suppress(PlannerError):
            return self.flight.send(event)

    @rule(seconds=st.sampled_from([1, 6, 20]), solves=st.booleans())
    def fly(self, seconds, solves):
        flight = self.flight
        for _ in range(2 * seconds):
            before = flight.status
            if flight.position and before.plan and self.in_command:
                if before.plan is not self.plan:
                    self.plan, self.reached = before.plan, set()
                rest = (w for w in before.plan.waypoints if w.id not in before.done)
                ahead = [p for w in rest for p in w.points if not (w.line and p in self.reached)]
                target = [*ahead, before.plan.path[-1]][0]
                step = min(5, math.dist(flight.position, target))
                flight.position = toward(flight.position, target, step)
                self.reached |= {target} if math.dist(flight.position, target) < 1e-6 else set()
            self.ever.add(flight.position)
            flight.step()
            if self.linked and flight.position:
                self.send(events.Autopilot(self.in_command, flight.position[2] < 1, 2.0, 0.2))
            if flight.level is not None and math.isfinite(flight.level):
                self.last_battery = flight.now
            elif before.limits and before.phase.in_flight and (after := flight.status).limits:
                # A budget stays up only on evidence.
                assert after.limits.t_max <= before.limits.t_max or not after.phase.in_flight
            if task := flight.poll():
                assert not task.is_replan or flight.status.phase.takes_replans
                self.tasks.append(task)
            while solves and self.tasks:
                self.finish(0)

    @precondition(lambda self: self.tasks)
    @rule(index=st.integers(0, 3))
    def finish(self, index):
        flight, task = self.flight, self.tasks.pop(index % len(self.tasks))
        count, before, warnings = len(flight.published), flight.status, len(flight.warnings)
        outcome = flight.finish(task)
        assert outcome.code is not ErrorCode.INTERNAL_ERROR, outcome.message
        if len(flight.published) == count:
            assert getattr(flight.status.plan, "path", None) == getattr(before.plan, "path", None)
            return
        plan, status = flight.plan, flight.status
        assert not task.request.dry_run
        assert not task.is_replan or before.phase.takes_replans
        assert not status.done & set(plan.waypoint_ids)
        assert len(set(plan.waypoint_ids)) == len(plan.waypoint_ids)
        assert plan.path[-1] in ([HOME, (0, 50, 0)] if task.is_replan else [task.vehicle.goals[0]])
        known = {w.id: w for w in status.waypoints}
        for number, visit in enumerate(plan.waypoints):
            # A line is whole, unless it is the rest of the one that the vehicle is on.
            path = plan.path[plan.pose_indices[number] : plan.exit_indices[number] + 1]
            assert path == visit.points and not (visit.begun and number)
            assert visit.begun or visit.id not in known or {*path} == {*known[visit.id].points}
            begins = plan.departure + plan.arrival_times[plan.pose_indices[number]]
            if not self.linked:
                assert begins <= visit.latest + 3
                assert begins + plan.stays[number] - visit.dwell_time >= visit.opens - 1e-5
        speed = flight.config.vehicle.cruise_speed
        least = sum(math.dist(a[:2], b[:2]) for a, b in pairwise(plan.path)) / speed
        assert plan.flight_time >= least + sum(plan.stays) - 1e-6
        if outcome.code is ErrorCode.INSUFFICIENT_BATTERY:
            # Nothing but what an autopilot reaches before the upload can end.
            assert self.linked or not plan.waypoints
        else:
            drains = status.phase.in_flight and task.request.budget is None and status.limits
            assert plan.flight_time <= (status.limits if drains else plan).t_max + 1e-6
        left_out = {w.id for w in status.waypoints if w.required} - status.done
        left_out -= {*plan.waypoint_ids, *before.dropped_required}
        if task.is_replan:
            assert all(repr(name) in "".join(flight.warnings[warnings:]) for name in left_out)

    @rule(fields=st.fixed_dictionaries({}, optional=OPTIONS))
    def call(self, fields):
        flight, before = self.flight, self.flight.status
        if task := self.send(Request(**fields)):
            self.tasks.append(task)
            is_fresh = abs(flight.now - self.last_battery) <= flight.config.battery.timeout
            assert "budget" in fields or is_fresh
        assert flight.status.plan is before.plan

    @rule(site=SITES)
    def new_list(self, site):
        self.send(events.Waypoints(site))

    @rule(level=st.sampled_from([0.05, 0.01, 0.1, 0.9, None, math.nan]))
    def change_or_swap_the_pack(self, level):
        self.flight.level = level

    @rule(position=st.sampled_from([None, HOME, (-250.0, 50.0, 20.0), (150.0, 60.0, 20.0)]))
    def move(self, position):
        self.flight.position = position
        # After a gap in the poses, the route up to where the vehicle is counts as flown.
        self.vouched = {"0", "5"}

    @rule(seconds=st.sampled_from([-100, -1, 10, 1000]))
    def step_the_clock(self, seconds):
        self.flight.now += seconds
        self.vouched = {"0", "5"}
        self.last_battery += min(seconds, 0)

    @rule(east=st.sampled_from([0, 12, -25, math.nan]))
    def blow(self, east):
        self.send(events.WindReport(east, 0))

    @rule(number=st.integers(0, 6))
    def report_a_visit(self, number):
        self.send(events.Visited(str(number)))
        self.vouched.add(str(number))

    @rule(speed=st.sampled_from([5, 10]), acceleration=st.sampled_from([0, 2]))
    def configure(self, speed, acceleration):
        self.flight.configure(vehicle__cruise_speed=speed, vehicle__acceleration=acceleration)

    @precondition(lambda self: self.linked)
    @rule()
    def take_over_or_hand_back(self):
        self.in_command = not self.in_command

    @rule()
    def reset(self):
        self.send(events.Reset())

    @rule()
    def restart(self):
        flight = self.flight
        state = json.dumps(to_json(flight.mission.snapshot(flight.now)), allow_nan=False)
        flight.mission, self.tasks = Mission(flight.config), []
        flight.send(events.Restore(from_json(json.loads(state), flight.config)))

    @invariant()
    def a_plan_is_in_force_in_every_phase_but_the_first(self):
        status = self.flight.status
        assert (status.plan is None) == (status.phase is Phase.IDLE)

    @invariant()
    def a_line_is_done_only_if_all_of_it_was_flown(self):
        for name in self.flight.status.done & {"0", "5"} - self.vouched:
            for point in waypoint(int(name), 1, 0, False).points:
                assert min(math.dist(point, place) for place in self.ever) <= 8

    @precondition(lambda self: self.flight.position and self.in_command)
    @rule()
    def a_route_that_no_longer_fits_does_not_stay_in_force(self):
        self.blow(0)
        self.flight.level = 0.02
        self.fly(12, solves=True)
        status = self.flight.status
        if status.phase is Phase.FLYING and set(status.plan.waypoint_ids) - status.done:
            assert status.time_left <= status.limits.t_max + 3


@pytest.mark.filterwarnings("error")
def test_whatever_happens_the_safety_rules_hold(rig):
    quick = settings(
        max_examples=40,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Storm(rig), settings=quick)


def test_the_manuals_diagram_shows_every_transition(root):
    page = (root / "docs" / "flight.md").read_text(encoding="utf-8")
    drawn = {line.strip() for line in page.splitlines() if " --> " in line and "[*]" not in line}
    assert drawn == {
        f"{phase.name} --> {target.name}: {signal.name.lower().replace('_', ' ')}"
        for phase, exits in TRANSITIONS.items()
        for signal, target in exits.items()
    }
