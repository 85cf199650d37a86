"""A file's content, taken out of any zip or gzip wrapper. Wrappers are told by content, never by name."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from moderation.formats import limits
from moderation.runtime.errors import ModerationError

_MAX_WRAPPERS = 3
_ZIP, _GZIP, _OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", bytes.fromhex("d0cf11e0")
_XLSX_MEMBER, _ODS_MEMBER = "[Content_Types].xml", "mimetype"


def unpack(path: Path, member: str | None = None) -> bytes:
    """Return the bytes of the file. A zip of several files yields `member` or `member.zip`, as in Kaggle's bundles."""
    try:
        if not path.exists() or path.is_dir():
            raise ModerationError(f"{path}: {'a folder' if path.is_dir() else 'no such file'}. Give a table's path.")
        if member and zipfile.is_zipfile(path):  # A bundle may be far larger than the one file that we need.
            content = _from_zip(path, path, member)
        else:
            limits.check_bytes(path, path.stat().st_size)
            content = path.read_bytes()
        for _ in range(_MAX_WRAPPERS):
            if content.startswith(_ZIP) and not _is_checked_workbook(content, path):
                content = _from_zip(io.BytesIO(content), path, member)
            elif content.startswith(_GZIP):
                content = _from_gzip(content, path)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise ModerationError(f"{path}: the archive is cut or damaged. Fetch or pack it again.") from error
    except (RuntimeError, NotImplementedError) as error:
        raise ModerationError(f"{path}: the zip is encrypted or packed in a rare way. Unpack it first.") from error
    return content


def is_workbook(content: bytes) -> bool:
    """Return whether what `unpack` gave is a workbook. That is the only kind of zip that it leaves unopened."""
    return content.startswith((_ZIP, _OLD_OFFICE))


def is_xlsx(workbook: bytes) -> bool:
    return workbook.startswith(_ZIP) and _XLSX_MEMBER in zipfile.ZipFile(io.BytesIO(workbook)).namelist()


def _is_checked_workbook(content: bytes, path: Path) -> bool:
    """Return whether the zip is a workbook. Refuse one that would unpack to more than the limit."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if workbook := not {_XLSX_MEMBER, _ODS_MEMBER}.isdisjoint(archive.namelist()):
            limits.check_bytes(path, sum(entry.file_size for entry in archive.infolist()))
        return workbook


def _from_zip(source: Path | io.BytesIO, path: Path, member: str | None) -> bytes:
    with zipfile.ZipFile(source) as archive:
        files = [entry for entry in archive.infolist() if not entry.is_dir() and not _is_clutter(entry.filename)]
        if len(files) > 1 and member:
            files = [entry for entry in files if PurePosixPath(entry.filename).name in (member, f"{member}.zip")]
        if len(files) != 1:
            raise ModerationError(f"{path}: the zip must hold exactly one {member or 'table'}. Unpack it first.")
        limits.check_bytes(path, files[0].file_size)
        return archive.read(files[0])


def _from_gzip(packed: bytes, path: Path) -> bytes:
    """Return the content. It is measured before it is read, so that a file past the limit takes no memory."""
    with gzip.open(io.BytesIO(packed)) as file:
        while file.read(2**20):
            limits.check_bytes(path, file.tell())
        file.seek(0)
        return file.read()


def _is_clutter(name: str) -> bool:
    """Return whether this is one of the files that macOS adds to a zip."""
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
