"""Seeded storms of calls, faults and late results, against the rules that must always hold."""

import contextlib
import json
import math
import random

import pytest

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.flight.mission import Mission, Request
from uav_op_planner.geometry import toward
from uav_op_planner.planning.model import Waypoint


def site(rng):
    places = [(100.0 * (n % 3), 80.0 * (n // 3) + 40, 20.0) for n in range(6)]
    return [
        Waypoint(str(n), places[n], rng.randint(0, 9), rng.choice((0, 2)), rng.random() < 0.1)
        for n in rng.sample(range(6), rng.randint(0, 6))
    ]


def disturb(flight, rng, jobs):
    mission, event = flight.mission, rng.randrange(12)
    if event == 0:
        mission.on_waypoints(flight.now, site(rng))
    elif event == 1:
        flight.level = rng.choice((None, math.nan, 0.01, 0.05, 0.1, 0.5))
    elif event == 2:
        flight.position = rng.choice((None, (0, 0, 0), (rng.uniform(-300, 300), 50, 20)))
    elif event == 3:
        flight.now += rng.choice((-100, -1, 10, 1000))
    elif event == 4:
        mission.on_wind(flight.now, (rng.choice((0, 12, -25, math.nan)), 0))
    elif event == 5:
        mission.on_visited(flight.now, str(rng.randrange(7)))
    elif event == 6:
        flight.configure(vehicle__cruise_speed=rng.choice((5, 10)), solver__seed=rng.randrange(9))
    elif event == 7:
        mission.reset()
    elif event == 8:
        state = json.dumps(mission.snapshot(flight.now), allow_nan=False)
        flight.mission, jobs[:] = Mission(flight.config), []
        flight.mission.restore(flight.now, json.loads(state))
    else:
        options = {
            "waypoints": site(rng),
            "start": (50, 0, 0),
            "goal": (0, 50, 0),
            "budget": (60, 90),
            "dry_run": True,
        }
        request = Request(**{name: value for name, value in options.items() if rng.random() < 0.2})
        jobs.append(mission.prepare(flight.now, request))


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_a_published_plan_fits_and_holds_nothing_done(rig, seed):
    rng, jobs = random.Random(seed), []
    flight = rig(site(rng), vehicle__acceleration=2, mission__home=(0, 0, 0), battery__margin=0.1)
    flight.configure(mission__auto_plan=seed % 2 == 0, mission__clearance_altitude=10)
    flight.polls = False
    for _ in range(600):
        if rng.random() < 0.2:
            with contextlib.suppress(PlannerError):
                disturb(flight, rng, jobs)
        status = flight.status
        if flight.position and status.plan:
            ahead = [w.position for w in status.plan.waypoints if w.id not in status.done]
            target = [*ahead, status.plan.path[-1]][0]
            flight.position = toward(
                flight.position, target, min(5, math.dist(flight.position, target))
            )
        flight.step()
        if job := flight.mission.poll(flight.now):
            jobs.append(job)
        if jobs and rng.random() < 0.4:
            before = len(flight.published)
            job = jobs.pop(rng.randrange(len(jobs)))
            outcome = flight.finish(job)
            assert outcome.code is not ErrorCode.INTERNAL_ERROR, outcome.message
            if len(flight.published) > before:
                plan, status = flight.plan, flight.status
                drains = status.phase == "flying" and job.request.budget is None
                t_max = (status.limits if drains and status.limits else plan).t_max
                if outcome.code is ErrorCode.INSUFFICIENT_BATTERY:
                    assert not plan.waypoints
                else:
                    assert plan.flight_time <= t_max + 1e-6
                assert not status.done & set(plan.waypoint_ids)
    assert flight.published
