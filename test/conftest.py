import ast
import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# For what the tests share with the benchmarks.
sys.path.append(str(ROOT / "benchmarks"))


@pytest.fixture(autouse=True)
def no_progress(monkeypatch):
    """What a command prints must not depend on the machine's load."""
    monkeypatch.setattr("uav_op_planner.cli._progress.QUIET_TIME", 3600)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """The public benchmark data; skips the test where it is absent."""
    folder = Path(os.environ.get("UAV_OP_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data in {folder}; set UAV_OP_DATA (see docs/contributing.md)")
    return folder


@pytest.fixture(scope="session")
def imports(root):
    """(file, its part of the package, a dotted name it imports), inside functions too."""
    found = []
    for path in sorted((root / "uav_op_planner").rglob("*.py")):
        file = path.relative_to(root)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = file.parts[: -node.level] if node.level else ()
                module = [*base, *filter(None, [node.module])]
                names = [".".join([*module, alias.name]) for alias in node.names]
            found += [(str(file), file.parts[1].removesuffix(".py"), name) for name in names]
    assert found
    return found


@pytest.fixture
def start_rig():
    """Starts a vehicle with the fields of a `Setup`: ours, or the SITL that UAV_OP_SITL names."""
    from uav_op_planner.sim.autopilot import Rig, Setup

    with ExitStack() as rigs:
        yield lambda **setup: rigs.enter_context(Rig.from_environment(Setup(**setup)))


@pytest.fixture
def start_px4():
    """The same with PX4's simulator, or skips."""
    if "UAV_OP_PX4" not in os.environ:
        pytest.skip("UAV_OP_PX4 names no build of PX4's simulator (see docs/contributing.md)")
    from uav_op_planner.sim.autopilot import Rig, Setup

    with ExitStack() as rigs:
        yield lambda **setup: rigs.enter_context(Rig.with_px4(Setup(**setup)))
