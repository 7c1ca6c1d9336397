"""Builds the package for pip and for colcon alike. The dependencies are in setup.cfg."""

import contextlib
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = "uav_op_planner"
ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml")
README = ROOT / "README.md"
#: More compilers at once could exhaust an onboard computer's memory.
MOST_COMPILERS = 4


def files(folder, pattern="*"):
    """Relative paths, as setuptools and colcon's --symlink-install need them."""
    found = (ROOT / folder).glob(pattern)
    return sorted(str(path.relative_to(ROOT)) for path in found if path.is_file())


def data_files():
    share = f"share/{NAME}"
    found = [
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (share, ["package.xml"]),
    ]
    for top in ("config", "examples", "launch"):
        folders = {Path(name).parent for name in files(top, "**/*") if "__pycache__" not in name}
        found += [(f"{share}/{folder}", files(folder)) for folder in sorted(folders)]
    if not {"bdist_wheel", "editable_wheel"} & set(sys.argv):  # pip fills bin/ by itself
        found.append(("bin", ["resource/uav-op"]))
    return found


def in_parallel(compile_in_turn):
    """setuptools compiles the sources of one extension one after the other."""

    def compile_at_once(sources, **options):
        with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_COMPILERS)) as pool:
            return list(pool.map(lambda source: compile_in_turn([source], **options)[0], sources))

    return compile_at_once


class BuildNative(build_ext):
    def build_extension(self, extension):
        # Without the Python module, the headers of pybind11-dev are on the compiler's own path.
        with contextlib.suppress(ImportError):
            import pybind11

            extension.include_dirs.append(pybind11.get_include())
        self.compiler.compile = in_parallel(self.compiler.compile)
        super().build_extension(extension)
        with contextlib.suppress(OSError):  # the sources may be read-only
            self.copy_beside_sources(extension)

    def copy_beside_sources(self, extension):
        """Python started in the checkout, as by `colcon test`, imports the source folder."""
        target = ROOT / self.get_ext_filename(extension.name)
        newest = max((ROOT / name).stat().st_mtime for name in extension.depends)
        if not target.exists() or target.stat().st_mtime < newest:
            # A rename, because writing over a loaded library crashes the processes that use it.
            partial = target.with_name(f"{os.getpid()}.so")
            shutil.copy(self.get_ext_fullpath(extension.name), partial)
            partial.replace(target)


native = Extension(
    f"{NAME}.solver._native",
    sources=files(f"{NAME}/solver/native", "*.cpp"),
    depends=files(f"{NAME}/solver/native", "*.[ch]pp"),
    language="c++",
    # Fused multiply-adds would make routes differ between x86-64 and aarch64.
    extra_compile_args=[
        "-std=c++17",
        "-O3",
        "-ffp-contract=off",
        "-pthread",
        "-fvisibility=hidden",
        "-g0",
    ],
    extra_link_args=["-pthread"],
)

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    long_description=README.read_text(encoding="utf-8") if README.exists() else "",
    long_description_content_type="text/markdown",
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi"]},
    data_files=data_files(),
    ext_modules=[native],
    cmdclass={"build_ext": BuildNative},
    zip_safe=False,
    entry_points={
        "console_scripts": [
            f"uav-op = {NAME}.cli.main:main",
            f"planner = {NAME}.ros.main:planner",
            f"follower = {NAME}.ros.main:follower",
            f"autopilot = {NAME}.ros.main:autopilot",
            f"dispatcher = {NAME}.ros.main:dispatcher",
            f"simulator = {NAME}.ros.main:simulator",
        ]
    },
)
