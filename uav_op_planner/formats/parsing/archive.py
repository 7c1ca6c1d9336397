"""Zip archives, such as KMZ. Nothing is unpacked to disk."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import MAX_FILE_BYTES, MEGABYTE, quoted

_MAX_MEMBERS = 10_000
# zipfile raises all of these for one kind of damage or another.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


class Archive:
    def __init__(self, data: bytes, path: str | Path) -> None:
        if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
            raise InputError(
                f"{path}: the archive has more than the limit of {_MAX_MEMBERS} files."
            )
        self._path = path
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise self._damaged() from None

    def names(self, ending: str = "") -> list[str]:
        names = (name for name in self._zip.namelist() if "__MACOSX" not in name)
        return [name for name in names if name.lower().endswith(ending)]

    def only(self, ending: str) -> str:
        """The name of the one file that ends so, of which there must be some."""
        name, *others = self.names(ending)
        if others:
            raise InputError(
                f"{self._path}: the archive holds both {quoted(name)} and {quoted(others[0])}. "
                "Unpack it and name the one to read."
            )
        return name

    @property
    def size(self) -> int:
        """Of all its files, unpacked."""
        return sum(member.file_size for member in self._zip.infolist())

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        if member.file_size > MAX_FILE_BYTES:
            raise InputError(
                f"{self._path}: {quoted(name)} expands beyond the limit of "
                f"{MAX_FILE_BYTES // MEGABYTE} MB."
            )
        # Only these two can be unpacked in bounded memory, and KMZ uses no other.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{self._path}: the archive's compression is not KMZ's. Unpack it first."
            )
        try:
            with self._zip.open(member) as file:
                # Never more than the size it declares, however far the data would expand.
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(f"{self._path}: the archive is damaged or has a password.")


def packed(files: Mapping[str, str]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()
