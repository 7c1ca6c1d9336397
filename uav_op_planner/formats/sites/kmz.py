"""KMZ: KML in a zip archive. Nothing is unpacked to disk."""

import io
import zipfile
import zlib
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import MAX_FILE_BYTES, MEGABYTE, Warn, quoted
from uav_op_planner.formats.sites import kml
from uav_op_planner.formats.sites.model import Flight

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


def unpack(data: bytes, path: str | Path) -> bytes:
    """The archive's KML document."""
    if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
        raise InputError(f"{path}: the archive has more than the limit of {_MAX_MEMBERS} files.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = _document(archive, path)
            with archive.open(member) as file:
                # Never more than the size it declares, however far the data would expand.
                return file.read(member.file_size + 1)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path}: the archive is damaged or has a password.") from None


def _document(archive: zipfile.ZipFile, path: str | Path) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
    ]
    if not members:
        raise InputError(f"{path}: this is a workbook or an archive without KML. Save it as CSV.")
    member, *others = members
    if others:
        raise InputError(
            f"{path}: the archive holds both {quoted(member.filename)} and "
            f"{quoted(others[0].filename)}. Unpack it and name the one to read."
        )
    if member.file_size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: its KML expands beyond the limit of {MAX_FILE_BYTES // MEGABYTE} MB."
        )
    # Only these two can be unpacked in bounded memory, and KMZ uses no other.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: the archive's compression is not KMZ's. Unpack it first.")
    return member


def write(flight: Flight, warn: Warn) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(zipfile.ZipInfo("doc.kml"), kml.write(flight, warn), zipfile.ZIP_DEFLATED)
    return data.getvalue()
