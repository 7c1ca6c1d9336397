import sys

from uav_op_planner.ros.processes import shared_file


def run(station, name):
    example = station.start(name, command=[sys.executable, shared_file(f"examples/{name}.py")])
    station.wait(lambda: example.poll() is not None)
    return example.returncode, example.output


def test_the_service_example_prints_the_route(ready):
    status, output = run(ready, "call_service")
    assert status == 0
    ready.wait(lambda: ready.plans)
    assert sorted(ready.plans[-1].waypoint_ids) == ["bridge", "mast"]
    assert f"Fly to {', '.join(ready.plans[-1].waypoint_ids)}: score 35," in output


def test_the_action_example_prints_the_refusal_or_the_progress(ready):
    status, output = run(ready, "call_action")
    assert (status, "No waypoints have arrived" in output) == (1, True)
    ready.send_waypoints(ready.field(40))
    status, output = run(ready, "call_action")
    assert status == 0
    assert (output.count("Published"), output.count("Alternative")) == (1, 2)
    assert "So far" in output
