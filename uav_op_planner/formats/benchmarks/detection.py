"""Reads a benchmark file of either format, told apart by its content."""

from pathlib import Path

from uav_op_planner.formats.benchmarks.classic import parse_classic
from uav_op_planner.formats.benchmarks.instance import Instance
from uav_op_planner.formats.benchmarks.oplib import is_oplib, parse_oplib
from uav_op_planner.formats.parsing.text import read_text


def read_instance(path: str | Path) -> Instance:
    text = read_text(path)
    return parse_oplib(text, path) if is_oplib(text) else parse_classic(text, path)
