"""The configuration file: ROS 2's parameter format, which serves the node and `uav-op` alike."""

import difflib
import json
import re
import textwrap
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import blaming, quoted, read_text
from uav_op_planner.formats.parsing.yaml_tree import (
    MAX_YAML_BYTES,
    entries,
    is_null,
    parse_yaml,
    where,
)
from uav_op_planner.model.config import Config
from uav_op_planner.settings import Spec, flatten, specs, updated

#: The newest `config_version` that this release reads. A file without one is version 1.
CONFIG_VERSION = 1

_SECTION = "ros__parameters"
# Every ROS node takes these without declaring them.
_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides")
# The spellings that rcl takes for booleans.
_TRUE = ("y", "Y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON")
_FALSE = ("n", "N", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF")
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Parameter(NamedTuple):
    value: Any
    place: str


class ConfigSection(NamedTuple):
    #: The node's name, split at the slashes.
    name: tuple[str, ...]
    parameters: dict[str, Parameter]


def read_sections(path: str | Path) -> list[ConfigSection]:
    """What the file says to each node, unchecked."""
    return [ConfigSection(name, _section_parameters(body, path)) for name, body in _bodies(path)]


def read_config(path: str | Path) -> Config:
    """The planner's settings. Those that the file leaves out keep their defaults."""
    parameters = _read(path, "planner")
    _check_version(parameters.pop("config_version", None))
    known = specs(Config())
    changes = {}
    for name, (value, place) in parameters.items():
        if name.split(".")[0] in _BUILT_IN:
            continue
        with blaming(place):
            if name in known:
                changes[name] = known[name].check(name, value)
            elif value is not None or not any(other.startswith(name + ".") for other in known):
                raise InputError(no_such_setting(name, known))
    with blaming(path):
        return updated(Config(), changes)


def config_text(config: Config) -> str:
    """Every setting with its meaning, as a file that both `read_config` and rcl load."""
    declared = specs(config)
    lines = ["/**:", f"  {_SECTION}:"]
    current: list[str] = []
    # Top-level names come first, so that no section is opened twice.
    for name, value in sorted(flatten(config).items(), key=lambda item: "." in item[0]):
        *sections, leaf = name.split(".")
        for depth, section in enumerate(sections):
            if current[: depth + 1] != sections[: depth + 1]:
                lines += ["", f"{'  ' * (depth + 2)}{section}:"]
        current = sections
        indent = "  " * (len(sections) + 2)
        lines += [f"{indent}# {line}" for line in textwrap.wrap(_remark(declared[name]), 90)]
        # rcl cannot load an empty list.
        lines.append(f"{indent}{'# ' if value == () else ''}{leaf}: {literal(value)}")
    return "\n".join(lines) + "\n"


def _remark(spec: Spec) -> str:
    limits = " ".join(filter(None, (spec.allowed, spec.unit)))
    return f"{spec.meaning} ({limits})" if limits else spec.meaning


def literal(value: Any) -> str:
    """A value as YAML that every reader gives the same type."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        # YAML 1.1 readers, such as ROS launch's, take 1e-06 for text and 1.0e-06 for a number.
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**6).strip()
    return json.dumps(value)


def _check_version(version: Parameter | None) -> None:
    if version is None:
        return
    with blaming(version.place):
        number = Spec(1, "", low=1).check("config_version", version.value)
        if number > CONFIG_VERSION:
            raise InputError(
                f"config_version {number} is newer than this release reads ({CONFIG_VERSION}). "
                "Upgrade uav_op_planner."
            )


def no_such_setting(name: str, known: dict[str, Spec]) -> str:
    misplaced = [other for other in known if other.split(".")[-1] == name.split(".")[-1]]
    close = misplaced or difflib.get_close_matches(name[:100], known, n=1)
    return f"there is no setting {quoted(name)}." + (f" Did you mean {close[0]}?" if close else "")


def _bodies(path: str | Path) -> list[tuple[tuple[str, ...], yaml.Node]]:
    root = parse_yaml(read_text(path, MAX_YAML_BYTES), path)
    return list(_sections(root, path, ())) if _has_section(root) else [(("**",), root)]


def _read(path: str | Path, node: str) -> dict[str, Parameter]:
    sections = _bodies(path)
    ours = [(name, body) for name, body in sections if fnmatchcase(node, name[-1])]
    if not ours:
        names = ", ".join("/".join(name) for name, _ in sections[:10])
        raise InputError(f"{path}: no section for /** or {node}, only for {names}.")
    parameters: dict[str, Parameter] = {}
    vehicles: set[tuple[str, ...]] = set()
    # A later section overrides an earlier one, as it does in the node.
    for name, body in ours:
        if namespace := tuple(part for part in name[:-1] if "*" not in part):
            vehicles.add(namespace)
        if len(vehicles) > 1:
            names = " and ".join(sorted("/" + "/".join(vehicle) for vehicle in vehicles))
            raise InputError(
                f"{where(path, body)}: sections for the {node} of both {names}. "
                "Give each vehicle a file of its own."
            )
        parameters.update(_section_parameters(body, path))
    return parameters


def _has_section(node: yaml.Node) -> bool:
    return isinstance(node, yaml.MappingNode) and any(
        key.value == _SECTION or str(key.value).startswith("/") or _has_section(value)
        for key, value in node.value
        if isinstance(key, yaml.ScalarNode)
    )


def _sections(
    node: yaml.Node, path: str | Path, name: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    """Each ros__parameters mapping, with its node's name split at the slashes."""
    for key, value in entries(node, path):
        if key.value == _SECTION:
            yield name or ("**",), value
        elif isinstance(value, yaml.MappingNode) and value.value:
            yield from _sections(value, path, (*name, *filter(None, key.value.split("/"))))
        else:
            raise InputError(
                f"{where(path, key)}: {quoted(key.value)} is outside any `{_SECTION}:` section "
                "(two underscores). Check the spelling and the indentation above it."
            )


def _section_parameters(body: yaml.Node, path: str | Path) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for name, parameter in () if is_null(body) else _leaves(body, path, ""):
        if name in parameters:
            raise InputError(
                f"{parameter.place}: {name} is already set in {parameters[name].place}. Keep one."
            )
        parameters[name] = parameter
    return parameters


def _leaves(node: yaml.Node, path: str | Path, prefix: str) -> Iterator[tuple[str, Parameter]]:
    for key, value in entries(node, path):
        if isinstance(value, yaml.MappingNode):
            yield from _leaves(value, path, f"{prefix}{key.value}.")
        else:
            yield prefix + key.value, Parameter(_value(value), where(path, key))


def _value(node: yaml.Node) -> Any:
    """A value with the type that rcl would give it."""
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) for item in node.value]
    if not isinstance(node, yaml.ScalarNode):
        return {}
    if is_null(node):
        return None
    if node.style:
        return node.value
    if node.value in _TRUE + _FALSE:
        return node.value in _TRUE
    if _INTEGER.fullmatch(node.value):
        return int(node.value)
    return float(node.value) if _DECIMAL.fullmatch(node.value) else node.value
