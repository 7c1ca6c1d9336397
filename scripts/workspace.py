"""Usage: scripts/run COMMAND [ARGUMENT]...

Runs COMMAND with ROS 2, this package and its executables (uav-op, planner, follower, simulator)
at hand, after setting up or rebuilding whatever is missing. A sourced ROS 2 is used if there is
one; otherwise pinned ROS wheels are installed.

  UAV_OP_ROS        which wheels: jazzy (the default) or kilted
  UAV_OP_WORKSPACE  where to build; .workspace in the checkout by default

DDS stays on this machine, in domain 42, unless ROS_AUTOMATIC_DISCOVERY_RANGE or ROS_DOMAIN_ID
says otherwise.
"""

from __future__ import annotations

import configparser
import contextlib
import fcntl
import hashlib
import importlib.util
import os
import platform
import re
import shlex
import shutil
import signal
import site
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "scripts" / "requirements"
PACKAGE = "uav_op_planner"
INTERFACES = "uav_op_planner_interfaces"
WHEEL_DISTROS = ("jazzy", "kilted")
PYTHON = "python{}.{}".format(*sys.version_info)
#: In the venvs made here, so that a nested scripts/run does not take one for a sourced ROS.
MARKER = "uav_op_workspace"


class SetupError(Exception):
    """Something the user has to mend."""


def say(message: str) -> None:
    print(f"scripts/run: {message}", file=sys.stderr, flush=True)


def sources(*names: str) -> list[Path]:
    found = (path for name in names for path in (ROOT / name, *(ROOT / name).rglob("*")))
    return sorted(path for path in found if path.is_file() and path.suffix not in (".pyc", ".so"))


def fingerprint(paths: Iterable[Path], *facts: object) -> str:
    digest = hashlib.sha256(repr(facts).encode())
    for path in paths:
        digest.update(bytes(path) + path.read_bytes())
    return digest.hexdigest()


def remove(*folders: Path) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def sourced_ros() -> str | None:
    """Where the user's own rclpy is, if a ROS 2 installation is sourced."""
    if not os.environ.get("AMENT_PREFIX_PATH"):
        return None
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy and rclpy.origin:
        ours = any((folder / MARKER).exists() for folder in Path(rclpy.origin).parents)
        return None if ours else rclpy.origin
    if "ROS_DISTRO" in os.environ:
        raise SetupError(
            f"ROS 2 {os.environ['ROS_DISTRO']} is sourced, but {sys.executable} cannot import "
            "rclpy. Leave any venv or conda environment, or use a shell without ROS."
        )
    return None


class Workspace:
    def __init__(self) -> None:
        self.sourced = sourced_ros()
        self.distro = "sourced" if self.sourced else os.environ.get("UAV_OP_ROS") or "jazzy"
        if not self.sourced and self.distro not in WHEEL_DISTROS:
            raise SetupError(f"UAV_OP_ROS must be jazzy or kilted, not {self.distro!r}.")
        base = Path(os.environ.get("UAV_OP_WORKSPACE") or ROOT / ".workspace").resolve()
        for folder in (ROOT, base):
            if re.search(r"[\s:;]", str(folder)):
                raise SetupError(
                    f"ROS's build tools cannot work in '{folder}'. "
                    "Move it to a path without spaces, colons or semicolons."
                )
        self.folder = base / f"{self.distro}-{PYTHON}"
        self.venv = self.folder / "venv"
        self.site_packages = self.venv / "lib" / PYTHON / "site-packages"
        self.lock = -1

    def environment(self) -> dict[str, str]:
        installed = [self.folder / "install" / name for name in (PACKAGE, INTERFACES)]
        prefixes = installed if self.sourced else [*installed, self.venv]
        paths = {
            "PATH": [installed[0] / "lib" / PACKAGE, self.venv / "bin"],
            "AMENT_PREFIX_PATH": prefixes,
            "CMAKE_PREFIX_PATH": prefixes,
            "PYTHONPATH": [prefix / "lib" / PYTHON / "site-packages" for prefix in installed],
            "LD_LIBRARY_PATH": [
                *(prefix / "lib" for prefix in prefixes[1:]),
                *sorted(self.site_packages.glob("ros_*.libs")),
            ],
        }
        environment = dict(os.environ, VIRTUAL_ENV=str(self.venv))
        for name, folders in paths.items():
            entries = [*map(str, folders), *environment.get(name, "").split(":")]
            environment[name] = ":".join(dict.fromkeys(filter(None, entries)))
        # The library path is complete, so the wheels need not restart Python to set it.
        environment["_ROS_WHEELS_BOOTSTRAP_COMPLETE"] = "1"
        if "ROS_AUTOMATIC_DISCOVERY_RANGE" not in environment:
            environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
            environment.setdefault("ROS_DOMAIN_ID", "42")
            if environment.get("ROS_DISTRO") == "humble":  # which knows no discovery range
                environment["ROS_LOCALHOST_ONLY"] = "1"
        return environment

    def update(self) -> None:
        """Redo each step whose inputs changed. A step's inputs include those of its base."""
        pins = [PINS / "tools.txt", *([] if self.sourced else [PINS / f"{self.distro}.txt"])]
        tools = fingerprint(pins, libraries(), sys.base_prefix, self.sourced, self.folder)
        interfaces = fingerprint(sources(INTERFACES), tools)
        native = fingerprint(sources(f"{PACKAGE}/solver/native", "setup.py"), tools)
        shipped = sources(
            PACKAGE, "config", "examples", "launch", "resource", "package.xml", "setup.cfg"
        )
        package = fingerprint(shipped, native)
        with self.locked():
            self.step("tools", tools, lambda: self.install_tools(pins))
            self.step("interfaces", interfaces, self.build_interfaces)
            if not native_beside_sources_is_current():
                (self.folder / "package.done").unlink(missing_ok=True)
            self.step("package", package, lambda: self.build_package(native))

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self.folder / "lock", "w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("waiting for another scripts/run to finish setting up")
                fcntl.flock(lock, fcntl.LOCK_EX)
            self.lock = lock.fileno()
            yield

    def is_done(self, name: str, inputs: str) -> bool:
        stamp = self.folder / f"{name}.done"
        return stamp.exists() and stamp.read_text() == inputs

    def step(self, name: str, inputs: str, work: Callable[[], None]) -> None:
        """The stamp is written last, so an interrupted step is done again."""
        if not self.is_done(name, inputs):
            stamp = self.folder / f"{name}.done"
            stamp.unlink(missing_ok=True)
            work()
            stamp.write_text(inputs)

    def call(self, *command: str | Path) -> None:
        log = self.folder / "setup.log"
        with log.open("w") as output:
            # The child holds the lock too: if we are killed, the next run waits for it.
            status = subprocess.call(
                command,
                cwd=self.folder,
                env=self.environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=[self.lock],
            )
        if status:
            tail = "\n".join(log.read_text(errors="replace").splitlines()[-40:])
            raise SetupError(f"the set-up failed; {log} ends:\n{tail}")

    def install_tools(self, pins: list[Path]) -> None:
        check_machine(wheels=not self.sourced)
        what = "libraries" if self.sourced else f"ROS 2 {self.distro} and libraries"
        say(f"installing {what} in {self.folder} (once, a minute or two)")
        remove(self.venv)
        for stamp in self.folder.glob("*.done"):
            stamp.unlink()
        # Not sys.executable: that may be in the venv just removed.
        python = Path(sys.base_prefix) / "bin" / PYTHON
        self.call(python, "-m", "venv", self.venv)
        (self.venv / MARKER).touch()
        wanted = [*libraries(), *(f"--requirement={path}" for path in pins)]
        if self.sourced:
            folders = "".join(f"{folder}\n" for folder in site.getsitepackages())
            (self.site_packages / "sourced_ros.pth").write_text(folders)
            import numpy  # ROS's messages are compiled against this one

            wanted.append(f"numpy=={numpy.__version__}")
        self.call(self.venv / "bin" / "python", "-m", "pip", "install", *wanted)
        if not self.sourced:
            self.mend_wheels()

    def mend_wheels(self) -> None:
        """Their CMake files describe the machine that built them."""
        numpy_headers = next(self.site_packages.glob("numpy/*core/include"))
        repairs = {
            r'/opt/python/[^;"]*/numpy/_?core/include': str(numpy_headers),
            r'/opt/python/[^;"]*/include/python[^;"]*': sysconfig.get_path("include"),
            # Fast DDS brings its own copies of these, and messages do not link against them.
            r"find_(package|dependency)\((OpenSSL|TinyXML2)\b[^)]*\)": "",
        }
        for path in (self.venv / "share").rglob("*.cmake"):
            mended = text = path.read_text(errors="surrogateescape")
            for pattern, replacement in repairs.items():
                mended = re.sub(pattern, replacement, mended)
            if mended != text:
                path.write_text(mended, errors="surrogateescape")

    def colcon(self, source: Path, *options: str) -> None:
        # As a module, because a colcon that came with a sourced ROS has no script in the venv.
        self.call(
            self.venv / "bin" / "python", "-m", "colcon", "build", "--paths", source, *options
        )

    def build_interfaces(self) -> None:
        say("building the messages")
        remove(self.folder / "build" / INTERFACES, self.folder / "install" / INTERFACES)
        self.colcon(
            ROOT / INTERFACES,
            "--cmake-args",
            "-GNinja",
            "-DBUILD_TESTING=OFF",
            f"-DPython3_EXECUTABLE={self.venv}/bin/python",
        )

    def build_package(self, native: str) -> None:
        build = self.folder / "build" / PACKAGE

        def compile_and_install() -> None:
            say("compiling the solver")
            remove(build)
            self.colcon(ROOT)

        # Copies of sources that have since been deleted must not live on.
        remove(self.folder / "install" / PACKAGE, self.folder / "log")
        for copy in build.rglob("*.py"):
            copy.unlink()
        if self.is_done("native", native):
            self.colcon(ROOT)
        else:
            self.step("native", native, compile_and_install)


def native_beside_sources_is_current() -> bool:
    """Python started in the checkout imports this copy, which setup.py refreshes."""
    module = ROOT / PACKAGE / "solver" / f"_native{sysconfig.get_config_var('EXT_SUFFIX')}"
    newest = max(path.stat().st_mtime for path in module.parent.glob("native/*.[ch]pp"))
    return module.exists() and module.stat().st_mtime >= newest


def libraries() -> list[str]:
    config = configparser.ConfigParser(interpolation=None)
    config.read(ROOT / "setup.cfg")
    needed = config["options"]["install_requires"] + config["options.extras_require"]["test"]
    return needed.split()


def check_machine(wheels: bool) -> None:
    missing = []
    compilers = (os.environ.get("CC") or "cc", os.environ.get("CXX") or "c++")
    if not all(shutil.which(shlex.split(compiler)[0]) for compiler in compilers):
        missing.append("a C and C++17 compiler (apt install g++)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing.append("Python's headers (apt install python3-dev)")
    if not importlib.util.find_spec("ensurepip"):
        missing.append("Python's venv module (apt install python3-venv)")
    if wheels and (sys.platform, platform.machine()) != ("linux", "x86_64"):
        missing.append("a sourced ROS 2 installation (the ROS wheels are for x86-64 Linux only)")
    if missing:
        raise SetupError("this machine lacks " + " and ".join(missing) + ".")


def main(command: list[str]) -> int:
    if not command or command[0] in ("-h", "--help"):
        print(__doc__, file=sys.stdout if command else sys.stderr)
        return 0 if command else 2
    try:
        if sys.version_info < (3, 10):  # noqa: UP036 - this runs before anything is installed
            raise SetupError(f"Python 3.10 or newer is needed; python3 is {PYTHON}.")
        workspace = Workspace()
        workspace.update()
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        say("interrupted; the next run carries on")
        return 130
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, workspace.environment())
    except OSError as error:
        say(f"cannot run {command[0]}: {error.strerror}")
        return 127


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
