"""What is imported is declared, and scripts/run says what stands in its way."""

import configparser
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

#: Each library's module, its name for pip, and the rosdep key that installs it.
LIBRARIES = [
    ("click", "click", "python3-click"),
    ("matplotlib", "matplotlib", "python3-matplotlib"),
    ("numpy", "numpy", "python3-numpy"),
    ("pyproj", "pyproj", "python3-pyproj"),
    ("scipy", "scipy", "python3-scipy"),
    ("shapely", "shapely", "python3-shapely"),
    ("sortedcontainers", "sortedcontainers", "python3-sortedcollections"),
    ("tqdm", "tqdm", "python3-tqdm"),
    ("yaml", "PyYAML", "python3-yaml"),
]
OPTIONAL = {"gpxpy", "ijson", "rasterio", "openpyxl", "pymavlink", "pyogrio", "rosbags", "serial"}


def test_every_import_is_declared_for_pip_and_for_rosdep(root, imports):
    config = configparser.ConfigParser()
    config.read(root / "setup.cfg")
    for_pip = set(re.findall(r"(\S+)>=", config["options"]["install_requires"]))
    manifest = ElementTree.parse(root / "package.xml").getroot()
    for_rosdep = {element.text for element in manifest if element.tag in ("depend", "exec_depend")}
    modules, pip_names, rosdep_keys = map(set, zip(*LIBRARIES, strict=True))

    imported = {name.split(".")[0] for _, _, name in imports}
    imported -= {*sys.stdlib_module_names, "uav_op_planner", *OPTIONAL}
    assert imported - for_rosdep == modules
    assert for_pip == pip_names
    assert for_rosdep >= rosdep_keys


def test_both_packages_have_one_version(root):
    manifests = root / "package.xml", root / "uav_op_planner_interfaces" / "package.xml"
    assert len({ElementTree.parse(path).findtext("version") for path in manifests}) == 1


@pytest.mark.parametrize("name", ["jazzy", "kilted", "tools"])
def test_every_wheel_is_pinned(root, name):
    lines = (root / "scripts" / "requirements" / f"{name}.txt").read_text().splitlines()
    wheels = [line for line in lines if not line.startswith("#")]
    assert wheels
    assert [wheel for wheel in wheels if "==" not in wheel] == []


@pytest.mark.parametrize(
    ("folder", "variables", "cause"),
    [
        ("my drone", {}, "without spaces"),
        ("drone", {"UAV_OP_ROS": "foxy"}, "jazzy or kilted, not 'foxy'"),
        ("drone", {"CXX": "no-such-compiler"}, "apt install g++"),
    ],
)
def test_a_set_up_that_cannot_work_is_refused_with_the_cure(
    root, tmp_path, folder, variables, cause
):
    checkout = tmp_path / folder
    shutil.copytree(root / "scripts", checkout / "scripts")
    shutil.copy(root / "setup.cfg", checkout)
    done = subprocess.run(
        [checkout / "scripts" / "run", "true"],
        env={"PATH": os.environ["PATH"], **variables},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_a_step_is_done_once_unless_it_is_interrupted_or_its_inputs_change(
    root, tmp_path, monkeypatch
):
    spec = importlib.util.spec_from_file_location("workspace", root / "scripts" / "workspace.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    monkeypatch.setattr(script, "ROOT", tmp_path)
    monkeypatch.setattr(os, "environ", {})
    workspace, made = script.Workspace(), []

    def interrupted():
        raise KeyboardInterrupt

    with workspace.locked():
        for inputs in ("old", "old", "new"):
            workspace.step("tools", inputs, lambda inputs=inputs: made.append(inputs))
        with pytest.raises(KeyboardInterrupt):
            workspace.step("tools", "newer", interrupted)
        workspace.step("tools", "new", lambda: made.append("again"))
    assert made == ["old", "new", "again"]


def test_the_documented_command_runs_on_the_shipped_example_and_config(root):
    lines = (root / "docs" / "install.md").read_text(encoding="utf-8").splitlines()
    [command] = [line.split() for line in lines if line.startswith("uav-op ")]
    done = subprocess.run(
        [sys.executable, "-m", "uav_op_planner.cli", *command[1:]],
        cwd=root,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Turbine" in done.stdout
