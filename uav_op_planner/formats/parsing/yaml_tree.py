"""YAML as a tree of text with line numbers. Nothing is constructed, and aliases are counted."""

from collections.abc import Iterator
from pathlib import Path

import yaml

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import MAX_NESTING, MEGABYTE, at_line, quoted

MAX_YAML_BYTES = 4 * MEGABYTE
#: Keys and values in a file, with every alias counted as what it stands for.
MAX_YAML_VALUES = 300_000

# The base loaders leave scalars as text, so the id 010 does not become 8, nor NO false.
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_STANDARD_TAG + name for name in ("str", "int", "float", "bool", "seq", "map")}


def parse_yaml(text: str, path: str | Path) -> yaml.Node:
    if len(text) > MAX_YAML_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_YAML_BYTES // MEGABYTE} MB for YAML.")
    try:
        _check_size(text, path)
        documents = [node for node in yaml.compose_all(text, _Loader) if not is_null(node)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        nearby = "".join(text.split("\n")[max(line - 2, 0) : line])
        hint = " Indent with spaces, not tabs." if "\t" in nearby else ""
        hint += " Retype the no-break spaces here." if "\xa0" in nearby else ""
        raise InputError(f"{at_line(path, line)}: not valid YAML: {error.problem}.{hint}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None
    if not documents:
        raise InputError(f"{path}: the file is empty.")
    if len(documents) > 1:
        raise InputError(f"{where(path, documents[1])}: a second YAML document. Keep one.")
    return documents[0]


def where(path: str | Path, node: yaml.Node) -> str:
    return at_line(path, node.start_mark.line + 1)


def is_null(node: yaml.Node) -> bool:
    plain = isinstance(node, yaml.ScalarNode) and not node.style
    return plain and node.value in ("", "~", "null", "Null", "NULL")


def entries(node: yaml.Node, path: str | Path) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    """A mapping's keys and values, with `<<` merged. A repeated key is an error."""
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{where(path, node)}: expected `name: value` lines here.")
    seen: dict[str, yaml.Node] = {}
    merged: list[yaml.Node] = []
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{where(path, key)}: a key must be a name.")
        if key.value in seen:
            raise InputError(
                f"{where(path, key)}: {quoted(key.value)} is already on line "
                f"{seen[key.value].start_mark.line + 1}. Keep one."
            )
        seen[key.value] = key
        if key.value == "<<":
            merged = value.value if isinstance(value, yaml.SequenceNode) else [value]
        else:
            yield key, value
    for mapping in merged:
        for key, value in entries(mapping, path):
            if key.value not in seen:
                seen[key.value] = key
                yield key, value


def _check_size(text: str, path: str | Path) -> None:
    """Measure the tree from the flat event stream, before anything recurses into it."""
    count = 0
    # For each open collection: its anchor, the count at its start, and the height below it.
    stack: list[tuple[str | None, int, int]] = []
    anchors: dict[str | None, tuple[int, int]] = {}
    for event in yaml.parse(text, _Loader):
        problem, height = "", 0
        if (tag := getattr(event, "tag", None)) and tag not in _PLAIN_TAGS:
            problem = f"the tag {quoted(tag)} is not supported"
        elif isinstance(event, yaml.CollectionStartEvent):
            anchors.pop(event.anchor, None)
            stack.append((event.anchor, count, 0))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, below = stack.pop()
            height = below + 1
            anchors[anchor] = (count - start, height)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (1, 0)
            count += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                problem = f"the alias {quoted(event.anchor)} names nothing that ends before it"
            size, height = anchors.get(event.anchor, (0, 0))
            count += size
        if stack and height > stack[-1][2]:
            stack[-1] = (*stack[-1][:2], height)
        if len(stack) + height > MAX_NESTING:
            problem = f"nested deeper than the limit of {MAX_NESTING}"
        if count > MAX_YAML_VALUES:
            problem = f"more than the limit of {MAX_YAML_VALUES} values, counting aliases in full"
        if problem:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{at_line(path, line)}: {problem}.")
