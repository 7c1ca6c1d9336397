"""Has a node read its parameter files as `uav-op` reads them, before ROS sees them.

Left to itself, ROS passes over a section keyed `planner:` once the node has a namespace, lets a
file outrank a later argument, and refuses `[0, 0.0, 10]`. So each file is cut down to one plain
section for the node that is starting.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.formats.config import ConfigSection, Parameter, literal, read_sections
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.model.config import Config
from uav_op_planner.settings import specs

PLANNER = "planner"
_BORROWERS = ("follower", "simulator", "autopilot", "dispatcher")
NODES = (PLANNER, *_BORROWERS)
_SPECS = specs(Config())
_OPTIONS = ("--params-file", "-p", "--param", "-r", "--remap")
_RULE = re.compile(r"(?:(\w+):)?([^:]+):=(.*)", re.S)
_NUMBERS = re.compile(r"\s*\[[-+.\deE,\s]+\]\s*")


def parameters_for(
    sections: Sequence[ConfigSection], namespace: str, node: str
) -> dict[str, Parameter]:
    """What the sections say to a node. The others fly and read by the planner's settings."""
    own = _addressed_to(sections, namespace, node)
    if node not in _BORROWERS:
        return own
    known = {*_SPECS, "use_sim_time"}
    planners = _addressed_to(sections, namespace, PLANNER)
    common = _addressed_to([s for s in sections if "*" in s.name[-1]], namespace, node)
    only_own = {name: given for name, given in own.items() if given is not common.get(name)}
    return own | {name: given for name, given in planners.items() if name in known} | only_own


def check_addressed(
    path: Path, sections: Sequence[ConfigSection], namespace: str, node: str
) -> None:
    """Raises InputError if the file has sections for a node of that name, but only elsewhere."""
    named = [section for section in sections if section.name[-1] == node]
    if named and not any(_is_for(section.name, namespace, node) for section in sections):
        keys = " and ".join("/" + "/".join(section.name) for section in named[:5])
        raise InputError(
            f"{path}: nothing in it is for {namespace.rstrip('/')}/{node}, only for {keys}. "
            f"Launch in that namespace, or key the section `{node}:`."
        )


def check_agreement(sections: Sequence[ConfigSection], namespace: str) -> None:
    """Raises InputError if the follower would fly by other settings than its plans were made by."""
    shared = specs(FollowerConfig()).keys() & _SPECS.keys()
    planners = parameters_for(sections, namespace, PLANNER)
    for name, (value, place) in parameters_for(sections, namespace, "follower").items():
        if name in shared:
            planned = planners[name].value if name in planners else _SPECS[name].default
            if value != planned:
                raise InputError(
                    f"{place}: {name} is {value} for the follower, but {planned} for the planner. "
                    "Set it in the planner's section alone."
                )


def resolved(
    arguments: Sequence[str], executable: str, folder: Path, warn: Callable[[str], None]
) -> list[str]:
    """A node's command line, with its parameter files replaced by plain ones in `folder`."""
    result, options = list(arguments), list(_options(arguments))
    remaps = [arguments[at] for option, at in options if option in ("-r", "--remap")]
    node = _remapped(remaps, executable, "__node", "__name") or executable
    namespace = _remapped(remaps, node, "__ns") or "/"
    for option, at in options:
        if option == "--params-file":
            plain = folder / f"{at}.yaml"
            result[at] = str(_plain_file(Path(arguments[at]), namespace, node, plain, warn))
        elif option in ("-p", "--param"):
            result[at] = _plain_rule(arguments[at], node)
    return result


def _addressed_to(
    sections: Sequence[ConfigSection], namespace: str, node: str
) -> dict[str, Parameter]:
    """Later sections override earlier ones, but `planner:` yields to `/uav1/planner:`."""
    found: dict[str, Parameter] = {}
    this_vehicles: set[str] = set()
    for name, parameters in sections:
        if _is_for(name, namespace, node):
            kept = this_vehicles if name == (node,) else ()
            found |= {key: given for key, given in parameters.items() if key not in kept}
            if any("*" not in part for part in name[:-1]):
                this_vehicles.update(parameters)
    return found


def _is_for(name: tuple[str, ...], namespace: str, node: str) -> bool:
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    pattern = "".join(wildcards.get(part, "/" + re.escape(part)) for part in name)
    return name == (node,) or bool(re.fullmatch(pattern, f"{namespace.rstrip('/')}/{node}"))


def _options(arguments: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Each ROS option that matters here, and where its value is."""
    is_ros = False
    for at, argument in enumerate(arguments[:-1]):
        if argument in ("--ros-args", "--"):
            is_ros = argument == "--ros-args"
        elif is_ros and argument in _OPTIONS:
            yield argument, at + 1


def _remapped(remaps: Sequence[str], node: str, *names: str) -> str:
    rules = (rule for remap in remaps if (rule := _RULE.fullmatch(remap)))
    return next((rule[3] for rule in rules if rule[1] in (None, node) and rule[2] in names), "")


def _plain_file(
    path: Path, namespace: str, node: str, plain: Path, warn: Callable[[str], None]
) -> Path:
    try:
        sections = read_sections(path)
    except InputError as error:
        # ROS reads a little more than we do, such as the tagged lists in launch's own files.
        if not path.name.startswith("launch_params_"):
            warn(f"{error} The file is left to ROS.")
        return path
    try:
        check_addressed(path, sections, namespace, node)
    except InputError as error:
        # It may be one file among several.
        warn(str(error))
    lines = [_line(*item) for item in parameters_for(sections, namespace, node).items()]
    plain.write_text("/**:\n  ros__parameters: {\n" + "".join(lines) + "  }\n", "utf-8")
    return plain


def _line(name: str, given: Parameter) -> str:
    value, spec = given.value, _SPECS.get(name)
    with blaming(given.place):
        if spec is not None:
            value = spec.check(name, value)
        elif isinstance(value, list):
            value = _of_one_type(name, value)
    return "" if value is None else f"    {literal(name)}: {literal(value)},\n"


def _of_one_type(name: str, values: list[object]) -> tuple[object, ...]:
    kinds = set(map(type, values))
    if kinds == {int, float}:
        return tuple(float(str(value)) for value in values)
    if len(kinds) > 1 or kinds - {bool, int, float, str}:
        raise InputError(f"{name} must be a list of numbers alone, or of text alone.")
    return tuple(values)


def _plain_rule(text: str, node: str) -> str:
    rule = _RULE.fullmatch(text)
    if rule is None or rule[1] not in (None, node):
        return text
    value = rule[3]
    if _NUMBERS.fullmatch(value) and re.search("[.eE]", value):
        value = re.sub(r"([\[,]\s*[-+]?\d+)(?=\s*[,\]])", r"\1.0", value)
    return f"{rule[2]}:={value}"
