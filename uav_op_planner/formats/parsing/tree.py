"""JSON and YAML as one kind of tree: sections, lists and text, each section with its line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import MAX_NESTING, at_line, blaming, quoted
from uav_op_planner.formats.parsing.yaml_tree import entries, is_null, parse_yaml, where

MAX_JSON_VALUES = 500_000

_STRING_OR_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[][{}]')


class Section(dict[str, Any]):
    """A JSON object or YAML mapping. Numbers stay text, so an id keeps its spelling."""

    place = ""

    def section(self, key: str) -> "Section":
        """The section under `key`, which is empty if there is none."""
        value = self.get(key)
        if value is None:
            value = Section()
            value.place = self.place
        if not isinstance(value, Section):
            raise InputError(f"{self.place}: {key} must hold names and values.")
        return value

    def values_of(self, key: str) -> list[Any]:
        """The list under `key`, which is empty if there is none."""
        value = self.get(key)
        if not isinstance(value, list | None):
            raise InputError(f"{self.place}: {key} must be a list.")
        return value or []

    def sections(self, key: str) -> list["Section"]:
        values = self.values_of(key)
        for number, value in enumerate(values, 1):
            if not isinstance(value, Section):
                raise InputError(f"{self.place}: entry {number} of {key} must name its values.")
        return values

    def text(self, key: str) -> str:
        with blaming(self.place):
            return as_text(self.get(key), key)

    def number(self, key: str) -> float:
        with blaming(self.place):
            return as_number(self.get(key), key)


def as_text(value: Any, name: str) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"{name} must be a single value.")
    return "" if value is None else str(value).strip()


def as_number(value: Any, name: str) -> float:
    return parse_number(as_text(value, name), name)


def as_numbers(value: Any, name: str) -> list[float]:
    """The two or three numbers of a position."""
    if not isinstance(value, list) or len(value) < 2:
        raise InputError(f"{name} must be a list of two or three numbers.")
    given = value[:2] if value[2:3] == [None] else value[:3]
    return [as_number(each, name) for each in given]


def json_tree(text: str, path: str | Path) -> Any:
    if sum(map(text.count, ",[{\\")) > MAX_JSON_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_JSON_VALUES} values for JSON.")
    lines = iter(list(_object_lines(text, path)))

    def section(pairs: list[tuple[str, Any]]) -> Section:
        found = Section()
        found.place = at_line(path, next(lines))
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise InputError(f"{found.place}: {quoted(key)} has two values. Keep one.")
        return found

    try:
        return json.loads(
            text, object_pairs_hook=section, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{at_line(path, error.lineno)}: not valid JSON at column {error.colno}: "
            f"{error.msg.removesuffix(' at')}."
        ) from None


def _object_lines(text: str, path: str | Path) -> Iterator[int]:
    """The line on which each object opens, in the order in which they close. Limits the depth."""
    opened: list[int] = []
    line, counted = 1, 0
    for token in _STRING_OR_BRACKET.finditer(text):
        at = token.start()
        if text[at] in "[{":
            line, counted = line + text.count("\n", counted, at), at
            opened.append(line)
            if len(opened) > MAX_NESTING:
                raise InputError(
                    f"{at_line(path, line)}: nested deeper than the limit of {MAX_NESTING}."
                )
        elif text[at] in "]}" and opened:
            first_line = opened.pop()
            if text[at] == "}":
                yield first_line


def yaml_tree(text: str, path: str | Path) -> Any:
    def plain(node: yaml.Node) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        if isinstance(node, yaml.ScalarNode):
            return None if is_null(node) else node.value
        section = Section((key.value, plain(value)) for key, value in entries(node, path))
        section.place = where(path, node)
        return section

    return plain(parse_yaml(text, path))
