"""Reading users' files however they were saved, and writing ours without losing theirs."""

import codecs
import os
import re
import secrets
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from uav_op_planner.errors import InputError

Warn = Callable[[str], None]

MEGABYTE = 2**20
MAX_FILE_BYTES = 16 * MEGABYTE
#: How deep JSON, YAML and XML may nest.
MAX_NESTING = 64

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ESCAPED_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")


def at_line(path: str | Path, line: int) -> str:
    """How a message names a place in a file."""
    return f"{path}, line {line}"


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def printable(text: str, width: int) -> str:
    """A user's text for a table or a label: one short line that cannot steer a terminal."""
    shown = text if len(text) <= width else text[: width - 3] + "..."
    return "".join(letter if letter.isprintable() else " " for letter in shown)


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def minutes(seconds: float) -> str:
    """A duration as 12:05."""
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def aligned(fields: Mapping[str, str]) -> str:
    """Labels and values in two columns."""
    width = max(map(len, fields))
    return "\n".join(f"{label:<{width}}  {value}" for label, value in fields.items())


@contextmanager
def blaming(place: str | Path) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.reworded(f"{place}: {error}") from None


def read_start(path: str | Path, size: int) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(size)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {_cause(error)}.") from None


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    return within_limit(read_start(path, limit + 1), path, limit)


def within_limit(data: bytes, path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    if len(data) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit / MEGABYTE:g} MB.")
    return data


def read_text(path: str | Path, limit: int = MAX_FILE_BYTES, warn: Warn | None = None) -> str:
    """The file's text, with no byte-order mark and every line ended by a line feed alone."""
    return decode(read_bytes(path, limit), path, warn)


def decode(data: bytes, path: str | Path, warn: Warn | None = None) -> str:
    """Decode a file's bytes. `warn` hears when the code page had to be assumed."""
    if data.startswith(_SPREADSHEET_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text. Save it as CSV.")
    if encoding := marked_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding.upper()}. "
                "Save the file again as UTF-8."
            ) from None
    else:
        text = _decode_unmarked(data, path, warn)
    # Joined files have marks in the middle; DOS editors and cut-off loggers pad the end.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file.")
    return re.sub(r"\r\r\n|\r\n?", "\n", text)


def is_binary(data: bytes) -> bool:
    """Whether a file that begins so is no text."""
    start = data[:4096]
    return not marked_encoding(start) and (
        b"\x00" in start.rstrip(b"\x00") or start.startswith(_SPREADSHEET_MARKS)
    )


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: in mostly Latin text, every other byte is zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 8:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 8:
        return "utf-16-be"
    return None


def _decode_unmarked(data: bytes, path: str | Path, warn: Warn | None) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if declared := _XML_ENCODING.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    if warn:
        warn(
            f"{at_line(path, line)}: not UTF-8, so read as Windows-1252. "
            "If names look wrong, save the file as UTF-8."
        )
    # A UTF-8 file into which a few such letters were pasted keeps the rest of its own.
    valid = data.decode("utf-8", "ignore")
    is_mostly_utf8 = len(valid) - len(valid.encode("ascii", "ignore")) >= len(data) - len(
        valid.encode()
    )
    return data.decode("utf-8" if is_mostly_utf8 else "ascii", "surrogateescape").translate(
        _ESCAPED_1252
    )


def same_file(first: str | Path, second: str | Path) -> bool:
    """Whether two paths name one file, through links too. Neither need exist."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_output(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work is done, a path that `write_atomically` would refuse."""
    for source in inputs:
        if same_file(path, source):
            raise InputError(f"{path}: this would overwrite the input {source}. Name another file.")
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"{path}: cannot write it: it is not a regular file.")
    if not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"{path}: cannot write it: there is no folder {Path(path).parent}.")
    # A rename would replace it all the same, and to the superuser every file is writable.
    if os.path.exists(target) and not (
        os.access(target, os.W_OK) and os.stat(target).st_mode & _WRITABLE
    ):
        raise InputError(f"{path}: cannot write it: it is write-protected. Name another file.")


def write_atomically(
    path: str | Path, data: str | bytes, inputs: Iterable[str | Path] = ()
) -> None:
    """Write all of `data` or leave the old file as it was. Text is written as UTF-8."""
    write_together({Path(path): data}, inputs)


def write_together(files: Mapping[Path, str | bytes], inputs: Iterable[str | Path] = ()) -> None:
    """Write every file whole, or leave them all as they were."""
    inputs = list(inputs)
    for path in files:
        check_output(path, inputs)
    targets = {path: Path(os.path.realpath(path)) for path in files}
    drafts, spares = ({path: _beside(targets[path]) for path in files} for _ in range(2))
    replaced: list[Path] = []
    try:
        for path, data in files.items():
            with open(drafts[path], "xb") as file:
                file.write(data.encode("utf-8", "replace") if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            if targets[path].exists():
                shutil.copymode(targets[path], drafts[path])
                if len(files) > 1:
                    shutil.copy2(targets[path], spares[path])
        for path in files:
            os.replace(drafts[path], targets[path])
            replaced.append(path)
    except OSError as error:
        others = " None of the files was written." * (len(files) > 1)
        raise InputError(f"{path}: cannot write it: {_cause(error)}.{others}") from None
    finally:
        for path in replaced if len(replaced) < len(files) else ():
            if spares[path].exists():
                os.replace(spares[path], targets[path])
            else:
                targets[path].unlink()
        for leftover in (*drafts.values(), *spares.values()):
            with suppress(OSError):
                leftover.unlink()


def _beside(target: Path) -> Path:
    return target.with_name(f".uav-op-{secrets.token_hex(6)}.tmp")


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
