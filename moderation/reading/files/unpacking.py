"""From a file to its content: out of any zip or gzip wrapper, and as UTF-8 if it is text.

Wrappers and encodings are told by the content, never by the name of the file.
"""

import gzip
import io
import re
import zipfile
import zlib
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from pathlib import Path, PurePosixPath

from moderation.formats import limits
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name, spelled

_MAX_WRAPPERS = 3
_ZIP, _GZIP, _OLD_OFFICE = b"PK\x03\x04", b"\x1f\x8b", bytes.fromhex("d0cf11e0")
_XLSX_MEMBER, _ODS_MEMBER = "[Content_Types].xml", "mimetype"
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE), "utf-8-sig": (BOM_UTF8,)}
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
_FOREIGN = re.compile(
    rf"[\ufffdƒ]|[À-ÖØ-öø-ÿ]{{4}}|[a-z][À-ÖØ-ÞŠŽŒŸ]|[{_LETTER}][¡¢£¥¦¨ª¬¯±²³¸¹¼½¾¿×÷‚„†‡ˆ‰‹˜›¤]+[{_LETTER}]"  # noqa: RUF001
)
_UTF8 = re.compile(rb"[\xc2\xc3\xd0\xd1][\x80-\xbf]|\xe2[\x80-\x9e][\x80-\xbf]|\xf0\x9f[\x80-\xbf]{2}")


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


def to_utf8(content: bytes, path: Path, text_matters: bool, declared: str | None = None) -> bytes:
    """Return the content as UTF-8.

    Unless its encoding is marked or declared, content that is not valid UTF-8 is read as Windows-1252. If
    `text_matters`, that is done only if it then reads as a Western European language.
    """
    encoding = _marked_encoding(content) or (declared if declared and not _is_plainly_utf8(content) else "utf-8")
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise ModerationError(f"There is no encoding {encoding!r}. Give a name such as cp1252 or utf-8.") from error
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in content or (text_matters and (declared or not _is_western(content))):
            line = content.count(b"\n", 0, error.start) + 1
            remedy = "" if declared else f", or name its code page, as in {spelled(encoding='cp1251')}"
            cause = f"{path}, line {line}: not valid {encoding.upper()} text."
            raise ModerationError(f"{cause} Save it as UTF-8{remedy}.") from error
        remedy = f"If accents come out wrong, give {option_name('encoding')}."
        notice(f"{path}: not UTF-8, so read as Windows-1252. {remedy}")
        text = content.decode("cp1252", errors="replace")
    return text.removesuffix("\x1a").encode()  # Old Windows tools end a file with Ctrl-Z.


def _is_plainly_utf8(content: bytes) -> bool:
    """Return whether the content is valid UTF-8 with characters beyond ASCII.

    A code page is declared for all the files of a command, and one of them may be UTF-8.
    """
    try:
        return not content.isascii() and bool(content.decode())
    except UnicodeDecodeError:
        return False


def _is_western(content: bytes) -> bool:
    """Return whether the content reads as a Western language in Windows-1252.

    Other scripts, other code pages and damaged UTF-8 all give sequences that no Western language has.
    """
    return not _FOREIGN.search(content.decode("cp1252", errors="replace")) and not _UTF8.search(content)


def _marked_encoding(content: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    start = content[:200]
    for encoding, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None
