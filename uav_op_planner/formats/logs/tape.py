"""A log of any size as a run of pieces, so that memory does not grow with the file."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.records import LogRequest
from uav_op_planner.formats.parsing.text import MEGABYTE, at_line, decode

PIECE = MEGABYTE
#: More than any two messages in a row take, in any of the formats.
_MARGIN = 2**17 + 64


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"{path}: cannot read it: {cause}.") from None


def size_of(path: Path) -> int:
    """The bytes that reading this log will report as its progress."""
    try:
        return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    except (OSError, ValueError):
        return 0


class Tape:
    """The bytes of a binary log. A reader loops over `pieces`, and sets `at` to how far it came.

    Whatever starts before `stop` lies whole in `data`, with the header after it. Zeros follow
    the file's `end`, so looking ahead needs no check.
    """

    def __init__(self, request: LogRequest) -> None:
        self._request = request
        self.at = self.end = 0
        #: Of the piece's first byte in the file.
        self._offset = 0
        self._damaged_bytes = 0
        self._first_damage = 0
        self._is_cut = False

    def pieces(self) -> Iterator[tuple[bytes, int]]:
        """The data, to be read from its start, and `stop`."""
        data = b""
        with opened(self._request.path) as file:
            while True:
                more = file.read(PIECE)
                self._request.progress(len(more))
                self._offset += self.at
                data, self.at = data[self.at :] + more, 0
                self.end = len(data)
                if not more:
                    break
                yield data, len(data) - _MARGIN
        yield data + bytes(_MARGIN), self.end
        self._report()

    def skip(self, start: int, stop: int) -> int:
        """Pass over damage, and return where it stops."""
        if not self._damaged_bytes:
            self._first_damage = self._offset + start
        self._damaged_bytes += min(stop, self.end) - start
        return stop

    def cut(self) -> int:
        """Note that the file ends inside a message, and return that end."""
        self._is_cut = True
        return self.end

    def _report(self) -> None:
        path, warn = self._request.path, self._request.warn
        if self._damaged_bytes:
            warn(
                f"{path}: skipped {self._damaged_bytes} damaged bytes, "
                f"the first at byte {self._first_damage}."
            )
        if self._is_cut:
            warn(f"{path}: the file is cut short, and was read as far as it goes.")


def text_pieces(request: LogRequest, *, may_be_damaged: bool = False) -> Iterator[tuple[int, str]]:
    """The number of a piece's first line, and its whole lines."""
    with opened(request.path) as file:
        head = file.read(PIECE + 1)
        if len(head) <= PIECE and not may_be_damaged:
            request.progress(len(head))
            yield 1, decode(head, request.path, request.warn)
            return
        file.seek(0)
        stream = io.TextIOWrapper(file, json.detect_encoding(head), "replace")
        line, done = 1, 0
        while text := stream.read(PIECE):
            rest = stream.readline(PIECE)
            if len(rest) == PIECE and rest.strip("\0"):
                last = line + text.count("\n")
                raise InputError(f"{at_line(request.path, last)}: too long for a line of a log.")
            request.progress(file.tell() - done)
            done, text = file.tell(), text + rest
            yield line, text.replace("\ufeff", "").rstrip("\x00\x1a")
            line += text.count("\n")


def head_text(head: bytes) -> str:
    """The start of a file as text, good enough to tell its format."""
    return head.decode(json.detect_encoding(head), "replace").replace("\r", "\n")
