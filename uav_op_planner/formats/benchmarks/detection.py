"""Reads a benchmark file of any format, told apart by its content."""

from pathlib import Path

from uav_op_planner.formats.benchmarks.classic import parse_classic
from uav_op_planner.formats.benchmarks.instance import Instance
from uav_op_planner.formats.benchmarks.oplib import is_oplib, parse_oplib
from uav_op_planner.formats.benchmarks.team import is_team, parse_team
from uav_op_planner.formats.benchmarks.windows import is_windows, parse_windows
from uav_op_planner.formats.parsing.text import read_text


def read_instance(path: str | Path) -> Instance:
    text = read_text(path)
    if is_team(text):
        return parse_team(text, path)
    if is_windows(text):
        return parse_windows(text, path)
    return parse_oplib(text, path) if is_oplib(text) else parse_classic(text, path)
