import json
import random
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from uav_op_planner.cli.main import main
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.logs.bag import BagWriter, make_message
from uav_op_planner.formats.logs.battery_log import read_battery_log
from uav_op_planner.formats.messages import Messages
from uav_op_planner.sim.pack import SimPack
from uav_op_planner.sim.settings import SimSettings

TAKE_OFF = 10


def write_log(path, strength=1.0, power=260.0, lowest=0.1, gauge="voltage", charge=1.0):
    """Fly the simulator's pack down to `lowest`. Returns the true level at each second."""
    rng = random.Random(str(path))
    settings = SimSettings(
        endurance=500, pack_strength=strength, gauge=gauge, initial_charge=charge
    )
    pack, rows, levels = SimPack(settings), ["time,voltage,current,percentage"], []
    while pack.level > lowest:
        pack.step(1.0, 5.0 if len(levels) < TAKE_OFF else power * rng.uniform(0.9, 1.1))
        rows.append(f"{len(levels)},{pack.voltage:.3f},{pack.current:.2f},{pack.level:.2f}")
        levels.append(pack.level)
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("\n".join(rows) + "\n")
    return np.array(levels)


def write_logs(count, **options):
    for number in range(count):
        write_log(f"logs/{number}.csv", 0.9 + 0.03 * number, 240 + number * 17 % 40, **options)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(arguments, status=0):
    result = CliRunner().invoke(main, ["battery", *shlex.split(arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def estimates(arguments):
    lines = run(f"estimate {arguments}").splitlines()
    rows = lines[lines.index("time,expected,t_safe,t_max") + 1 :]
    return np.array([row.split(",") for row in rows], float)


@pytest.mark.parametrize(("gauge", "charge"), [("voltage", 1.0), ("charge", 0.7)])
def test_a_fit_predicts_a_flight_that_it_has_not_seen(gauge, charge):
    write_logs(6, gauge=gauge)
    Path("base.yaml").write_text("vehicle: {cruise_speed: 7}\n")
    summary = json.loads(run("fit logs --config base.yaml -o out.yaml --json").splitlines()[-1])
    assert summary["flights"] == 6 and summary["median_error"] < 20
    assert read_config("out.yaml").vehicle.cruise_speed == 7
    levels = write_log("new.csv", 0.97, 265, gauge=gauge, charge=charge)
    time, expected, t_safe, t_max = estimates("new.csv --config out.yaml").T
    to_safe, to_min = (np.argmax(levels <= level) - time for level in (0.3, 0.15))
    assert len(time) == len(levels)
    assert np.median(abs(expected - to_safe)[to_safe > 0]) < 15
    assert np.all(t_safe <= np.maximum(to_safe, 0)) and np.all(t_max <= np.maximum(to_min, 0))
    # Six flights leave the margin before take-off wide.
    assert t_safe[0] > to_safe[0] / 3 and t_max[100] > 0.6 * to_min[100]


def test_logs_that_stop_early_are_extrapolated_cautiously_and_it_says_so():
    write_logs(4, lowest=0.4)
    assert "below what the fitted flights reached" in run("fit logs -o out.yaml")
    levels = write_log("new.csv")
    assert "extrapolating" in run("estimate new.csv --config out.yaml")
    time, _, _, t_max = estimates("new.csv --config out.yaml").T
    assert np.all(t_max <= np.maximum(np.argmax(levels <= 0.15) - time, 0))


def test_one_bag_of_several_flights_is_fitted():
    pytest.importorskip("rosbags")
    write_logs(3)
    messages = Messages(make_message)
    with BagWriter("bag") as bag:
        for number in range(3):
            for now, sample in read_battery_log(f"logs/{number}.csv"):
                bag.write(1000 * number + now, "/mavros/battery", messages.battery(0, sample))
        bag.write(3000, "/other/battery", messages.battery(0, sample))
    assert "--topic" in run("fit bag -o bag.yaml", 2)
    run("fit bag --topic /mavros/battery -o bag.yaml")
    run("fit logs -o csv.yaml")
    curves = [read_config(f"{name}.yaml").battery.profile.curve for name in ("bag", "csv")]
    assert curves[0] == pytest.approx(curves[1], abs=0.01)


def test_copies_and_hops_do_not_count_and_a_hop_alone_is_refused():
    write_logs(1)
    shutil.copy("logs/0.csv", "logs/copy.csv")
    write_log("logs/hop.csv", lowest=0.65)
    assert "Too little data" in run("fit logs/hop.csv -o out.yaml", 2)
    assert not Path("out.yaml").exists()
    output = run("fit logs -o out.yaml")
    assert "copy.csv: left out" in output and "hop.csv: left out" in output
    assert "Only 1 flight reached" in output and "Not cross-validated" in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit level.csv -o out.yaml", "No log holds a current"),
        ("fit level.csv -o level.csv", "would overwrite the input"),
        ("fit level.csv -o out.yaml --plot fit.gif", ".png"),
        ("fit absent.csv -o out.yaml", "cannot read"),
        ("estimate unknown.csv", "no sample gives a budget"),
    ],
)
def test_bad_input_exits_2_with_the_cause(arguments, cause):
    Path("level.csv").write_text("time,percentage\n0,0.9\n")
    Path("unknown.csv").write_text("time,percentage\n0,-0.01\n")
    assert cause in run(arguments, 2)


def test_estimate_has_a_row_for_every_sample_usable_or_not():
    Path("log.csv").write_text("time,percentage\n0,\n1,0.8\n11,\n")
    assert estimates("log.csv").tolist() == [[0, 0, 0, 0], [1, 600, 540, 702], [11, 590, 530, 692]]


def test_estimate_sees_only_the_past():
    shutil.copy(Path(__file__).with_name("profile_v1.yaml"), "profile.yaml")
    write_log("whole.csv")
    Path("part.csv").write_text("\n".join(Path("whole.csv").read_text().splitlines()[:151]))
    whole, part = (estimates(f"{name}.csv --config profile.yaml") for name in ("whole", "part"))
    assert whole[:150].tolist() == part.tolist()


def test_a_profile_of_the_first_release_gives_the_same_budget():
    shutil.copy(Path(__file__).with_name("profile_v1.yaml"), "profile.yaml")
    rows = [
        f"{t},{0.5 if t < 10 else 17 + t % 5},{1 if t < 10 else 0.15 + 0.7 * 0.994**t:.2f}"
        for t in range(301)
    ]
    Path("log.csv").write_text("\n".join(["time,current,percentage", *rows]))
    budgets = estimates("log.csv --config profile.yaml")[[0, 30, 150, 300], 1:]
    released = [
        [205.87, 116.32, 161.78],
        [167.97, 104.35, 159.17],
        [74.07, 61.63, 181.18],
        [0.0, 0.0, 89.56],
    ]
    assert budgets == pytest.approx(np.array(released), abs=0.02)


def test_a_profile_of_the_second_release_gives_the_same_budget():
    shutil.copy(Path(__file__).with_name("profile_v2.yaml"), "profile.yaml")
    rows = [
        f"{t},{16.7 if t < 10 else 13.9 + 1.9 * 0.994**t:.2f},{0.5 if t < 10 else 17 + t % 5},"
        f"{1 if t < 10 else 0.19 + 0.6 * 0.994**t:.2f}"
        for t in range(201)
    ]
    Path("log.csv").write_text("\n".join(["time,voltage,current,percentage", *rows]))
    budgets = estimates("log.csv --config profile.yaml")[[0, 30, 100, 200], 1:]
    released = [
        [195.98, 131.89, 203.83],
        [176.75, 121.0, 203.31],
        [118.59, 85.01, 205.32],
        [52.27, 27.38, 179.2],
    ]
    assert budgets == pytest.approx(np.array(released), abs=0.02)


@pytest.mark.parametrize(("gauge", "lowest"), [("voltage", 0.1), ("voltage", 0.4), ("charge", 0.6)])
def test_one_flight_gives_a_usable_and_cautious_profile(gauge, lowest):
    write_log("one.csv", gauge=gauge, lowest=lowest)
    assert "Median error" in run("fit one.csv -o out.yaml" + " --plot fit.png" * (lowest == 0.1))
    assert lowest > 0.1 or imread("fit.png").std() > 0
    levels = write_log("new.csv", 0.9, 270, gauge=gauge)
    time, _, t_safe, t_max = estimates("new.csv --config out.yaml").T
    to_safe, to_min = (np.argmax(levels <= level) - time for level in (0.3, 0.15))
    assert np.all(t_safe <= np.maximum(to_safe, 0)) and np.all(t_max <= np.maximum(to_min, 0))
    assert t_safe[0] > 0.5 * to_safe[0] and t_max[80] > 0.3 * to_min[80]


def test_a_profile_holds_on_real_flights_that_it_has_not_seen(data):
    logs = sorted((data / "flights" / "UavY").glob("*.csv"))
    Path("base.yaml").write_text("battery: {safe_level: 0.35}\n")
    run(f"fit {shlex.join(map(str, logs[::8]))} --config base.yaml -o out.yaml")
    errors, spare = [], []
    for log in logs[1::16]:
        time, _, current, level = np.loadtxt(log, delimiter=",", skiprows=1).T[:4]
        start = time[np.argmax(current > 5)]
        smooth = np.array([np.median(level[max(0, i - 7) : i + 8]) for i in range(len(time))])
        truth = time[np.argmax((smooth <= 0.35) & (time > start + 30) & (current > 5))] - time
        asked = (time > start + 60) & (truth > 30)
        _, expected, t_safe, _ = estimates(f"{shlex.quote(str(log))} --config out.yaml").T
        errors += list(abs(expected - truth)[asked])
        spare += list((truth - t_safe)[asked])
    assert np.median(errors) < 20 and np.mean(np.array(spare) < 0) < 0.05


def test_a_plan_on_the_default_endurance_says_so_wherever_it_is_shown():
    Path("site.csv").write_text("x,y,z,score\n100,0,20,5\n")
    Path("own.yaml").write_text("battery: {capacity: 5.0, hover_current: 20.0}\n")

    def shown(options):
        arguments = f"plan site.csv --battery 0.9 --time-limit 0.01 {options}".split()
        return CliRunner().invoke(main, arguments, catch_exceptions=False).output

    assert "(a guess, from the default endurance)" in shown("--plot plan.svg")
    assert "default battery.endurance" in Path("plan.svg").read_text()
    assert "default" in json.loads(shown("--json").splitlines()[-1])["warnings"][0]
    own = json.loads(shown("--json --config own.yaml --payload 0.5"))
    assert own["warnings"] == [] and own["t_max"] == pytest.approx(0.75 * 900 * 0.9)
