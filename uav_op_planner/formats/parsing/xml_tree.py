"""XML as a tree with line numbers. A DOCTYPE is refused, so no entity is ever expanded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import MAX_NESTING, at_line

#: Elements and attributes in a file.
MAX_XML_VALUES = 400_000


@dataclass(slots=True)
class Element:
    #: Without its namespace prefix, which real files often leave undeclared.
    tag: str
    line: int
    #: The `name` attribute, the only one that KML's data needs.
    name: str = ""
    pieces: list[str] = field(default_factory=list)
    children: list[Element] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def text_of(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def children_called(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def find(self, *tags: str) -> Iterator[Element]:
        """The outermost elements below this one that have one of the tags."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.find(*tags)


def xml_tree(text: str, path: str | Path) -> Element:
    """An element without a tag that holds the document's root."""
    if text.count("<") - text.count("</") + text.count("=") > MAX_XML_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_XML_VALUES} values for XML.")
    body = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    stack = [Element("", 1)]

    def refuse(cause: str) -> None:
        raise InputError(f"{at_line(path, parser.CurrentLineNumber + blank_lines)}: {cause}.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            refuse(f"nested deeper than the limit of {MAX_NESTING}")
        line = parser.CurrentLineNumber + blank_lines
        element = Element(tag.rpartition(":")[2], line, attributes.get("name", ""))
        stack[-1].children.append(element)
        stack.append(element)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = lambda *_: refuse(
        "a DOCTYPE can declare entities, which are never expanded. Remove it"
    )
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{at_line(path, error.lineno + blank_lines)}: not valid XML: "
            f"{expat.ErrorString(error.code)}."
        ) from None
    return stack[0]
