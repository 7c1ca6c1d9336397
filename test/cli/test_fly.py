"""`uav-op fly` as a process, over real sockets and a serial port."""

import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from uav_op_planner.cli import fly
from uav_op_planner.cli.main import main

pytest.importorskip("pymavlink")

SITE = "id,lat,lon,alt,score\nmast,47.3980,8.5458,12,3\n=Tor ä,47.3978,8.5461,12,2\n"


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    (tmp_path / "site.csv").write_text(SITE, encoding="utf-8")
    (tmp_path / "quick.yaml").write_text("solver: {iterations: 1}\nbattery: {endurance: 900}\n")


@pytest.fixture
def start(tmp_path, root):
    processes = []

    def run(url, *options):
        command = [sys.executable, "-m", "uav_op_planner.cli", "fly", "site.csv", "--connect", url]
        paths = os.pathsep.join([str(root), os.environ.get("PYTHONPATH", "")])
        with (tmp_path / "said").open("w") as said:
            process = subprocess.Popen(
                [*command, "--config=quick.yaml", *options],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": paths},
                stdout=subprocess.PIPE,
                stderr=said,
                text=True,
            )
        processes.append(process)
        return process

    yield run
    for process in processes:
        process.kill()
        process.wait()
        process.stdout.close()
    print((tmp_path / "said").read_text())


def is_ready(tmp_path):
    return lambda: "Ready." in (tmp_path / "said").read_text()


def invoke(arguments, tmp_path):
    return CliRunner().invoke(main, [a.replace("./", f"{tmp_path}/") for a in arguments.split()])


def test_one_command_flies_records_and_draws(start_rig, start, tmp_path):
    rig = start_rig(speedup=25)
    process = start(rig.serve(rig.radio(strangers=True)), "--json", "--record=bag", "--plot=f.png")
    rig.wait(is_ready(tmp_path), 3000)
    rig.pilot.launch()
    rig.wait(lambda: process.poll() is not None, 3000)
    result = json.loads(process.stdout.read())
    assert (process.returncode, result["outcome"], result["score"]) == (0, "completed", 5)
    assert (sorted(result["visited"]), result["left"]) == (["=Tor ä", "mast"], [])
    first = result["plans"][0]
    released = json.loads(Path(__file__).with_name("fleet_v1").joinpath("flown.json").read_text())
    assert result.keys() >= released.keys() and first.keys() >= released["plans"][0].keys()
    assert first["flight_time"] < first["t_max"]
    assert result["flight_time"] == pytest.approx(first["flight_time"], abs=5)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    replayed = invoke("replay ./bag --config ./bag/config.yaml --json", tmp_path)
    plans = json.loads(replayed.stdout)["plans"]
    assert plans[0]["flight_time"] == pytest.approx(first["flight_time"], abs=1)


def test_what_is_done_is_left_out_and_the_bag_keeps_a_line(start_rig, start, tmp_path):
    (tmp_path / "site.csv").write_text(
        "route_point,id,lat,lon,alt\nwaypoint,old,47.3978,8.5461,12\n"
        "waypoint,row,47.3980,8.5456,12\nline,,47.3980,8.5460,12\n"
    )
    (tmp_path / "done.txt").write_text("old\n")
    rig, options = start_rig(speedup=25), ("--done=done.txt", "--start-time=now", "--record=bag")
    process = start(rig.serve(rig.radio()), "--json", *options)
    rig.wait(is_ready(tmp_path), 3000)
    rig.pilot.launch()
    rig.wait(lambda: process.poll() is not None, 3000)
    result = json.loads(process.stdout.read())
    assert (result["visited"], result["left"]) == (["row"], [])
    replayed = invoke("replay ./bag --config ./bag/config.yaml --json", tmp_path)
    (plan, *_) = json.loads(replayed.stdout)["plans"]
    assert (plan["waypoint_ids"], len(plan["path"])) == (["row"], 6)
    left = invoke("plan ./site.csv --home 47.3977,8.5456 --t-max 99 --done ./bag --json", tmp_path)
    assert json.loads(left.stdout)["done"] == ["old", "row"]


@pytest.mark.parametrize("kind", ["udp", "serial"])
def test_ctrl_c_leaves_the_mission_on_board(start_rig, start, tmp_path, kind):
    rig = start_rig(speedup=25)
    process = start(rig.serve(rig.radio(), kind))
    rig.wait(is_ready(tmp_path), 3000)
    process.send_signal(signal.SIGINT)
    rig.wait(lambda: process.poll() is not None, 3000)
    assert (process.returncode, "interrupted" in process.stdout.read()) == (130, True)
    assert [item.command for item in rig.pilot.download()[1:7]] == [22, 178, 16, 16, 16, 21]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("./site.csv", "--connect"),
        ("./site.csv --connect flight.tlog", "not an autopilot's address"),
        ("./site.csv --connect tcp:127.0.0.1:99999", "not an autopilot's address"),
        ("./site.csv --connect ./no-such-port,57600", "Cannot open"),
        ("./site.csv --connect ./site.csv", "Cannot open"),
        ("./none.csv --connect ./no-such-port", "none.csv"),
        ("./site.csv --keep-out ./none.kml --connect ./no-such-port", "none.kml"),
        ("./site.csv --plot ./map.doc --connect ./no-such-port", "map.doc"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_sent(tmp_path, arguments, cause):
    result = invoke(f"fly {arguments}", tmp_path)
    assert (result.exit_code, cause in result.output) == (2, True), result.output
    assert (tmp_path / "site.csv").read_text(encoding="utf-8") == SITE


def test_a_silent_address_is_given_up(start_rig, tmp_path, monkeypatch):
    rig = start_rig()
    monkeypatch.setattr(fly, "_CONNECT_TIME", 0.1)
    result = invoke(f"fly ./site.csv --connect {rig.serve(rig.radio())}", tmp_path)
    assert (result.exit_code, "No heartbeat on tcp:" in result.output) == (2, True)


@pytest.mark.parametrize("fault", ["closed terminal", "broken pipe", "full disk"])
def test_the_guard_outlives_its_terminal_and_its_disk(start_rig, start, tmp_path, fault):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "bag.mcap").write_text("an earlier flight")
    rig = start_rig(speedup=25)
    process = start(rig.serve(rig.radio()), "--json", "--record=bag")
    rig.wait(is_ready(tmp_path), 3000)
    rig.pilot.launch()
    if fault == "full disk":
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
    else:
        process.stdout.close()
        process.send_signal(signal.SIGHUP if fault == "closed terminal" else signal.SIGPIPE)
    rig.wait(lambda: process.poll() is not None, 3000)
    if fault == "full disk":
        result = process.stdout.read()
    else:
        result = (tmp_path / "bag-2" / "result.json").read_text()
        assert json.loads(invoke("replay ./bag-2 --json", tmp_path).stdout)["plans"]
    assert (process.returncode, json.loads(result)["outcome"]) == (0, "completed")
    assert (tmp_path / "bag" / "bag.mcap").read_text() == "an earlier flight"


def test_a_bag_holds_its_zones_and_the_result_says_what_they_shut_out(start_rig, start, tmp_path):
    (tmp_path / "zones.csv").write_text("name,lat,lon,radius\ncrane,47.3980,8.5458,8\n")
    rig = start_rig(speedup=25)
    process = start(rig.serve(rig.radio()), "--keep-out=zones.csv", "--record=bag")
    rig.wait(is_ready(tmp_path), 3000)
    rig.pilot.launch()
    rig.wait(lambda: process.poll() is not None, 3000)
    summary = process.stdout.read()
    assert "Skipped, in a zone  mast" in summary and "fresh pack" not in summary
    (plan, *_) = json.loads(invoke("replay ./bag --json", tmp_path).stdout)["plans"]
    assert plan["waypoint_ids"] == ["=Tor ä"]
    assert "simulator's flight" in invoke("calibrate ./bag -o ./vehicle.yaml", tmp_path).output
