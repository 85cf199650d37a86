"""Formats that we do not read. Each is named, since reading it as CSV would blame the file for being cut."""

import io
import re
import zipfile
from pathlib import Path

from moderation.runtime.errors import ModerationError

_CONVERT = "Export the table as CSV, JSON, Parquet or a workbook."
_UNPACK = "Unpack it first. Only gzip and zip are opened."
_BINARY = [
    (rb"%PDF-", "a PDF", _CONVERT),
    (rb"SQLite format 3\0", "an SQLite database", _CONVERT),
    (rb".{8}DUCK.{0,3}\0", "a DuckDB database", _CONVERT),
    (rb"PGDMP[\0-\3]", "a dump of PostgreSQL", _CONVERT),
    (rb"ARROW1\0|FEA1\0|\xff{4}.{2}\0\0", "an Arrow or Feather file", _CONVERT),
    (rb"Obj\x01", "an Avro file", _CONVERT),
    (rb"ORC[\0-\x08\x11]|ORC.{1,2}\0", "an ORC file", _CONVERT),
    (rb"\x89HDF", "an HDF5 file", _CONVERT),
    (rb"\x93NUMPY", "an array of NumPy", _CONVERT),
    (rb"\x80([\2\3][c\]}(]|[\4\5]\x95)", "a pickle of Python", _CONVERT),
    (rb"(RDX\d\n)?X\n\0\0\0", "a data file of R", _CONVERT),
    (rb"\$FL[23]|<stata_dta>", "a data file of SPSS or Stata", _CONVERT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _CONVERT),
    (rb"BZh\d1AY", "packed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "packed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", _UNPACK),
    (rb".{256}\0ustar", "a tar archive", _UNPACK),
]
_TEXT = [
    (rb"\s*(<!--[^>]*>\s*)*<(!doctype html|html)", "an HTML page", "Fetch the file itself."),
    (rb"\s*<table[\s>]", "a table in HTML", _CONVERT),
    (rb"\s*(<\?xml|<!doctype|<[a-z_][\w:.-]*(\s[^<>]*)?>\s*<[a-z_!])", "XML", _CONVERT),
    (rb"\{\\rtf", "a document in RTF", _CONVERT),
    (rb"(\s*--[^\n]*\n)*\s*(/\*!\d|(insert into|create table|drop table) )|--\s+[^\n]{0,30} dump", "SQL", _CONVERT),
    (rb"version https://git-lfs", "a pointer of Git LFS", "Fetch the file itself, with `git lfs pull`."),
    (rb"(%yaml.*?\n)?(---\s*\n)?- [\w-]+: [^\n]*\n  [\w-]+:", "YAML", _CONVERT),
]
_DOCUMENTS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint file"}
_START = 1000


def refuse_other_format(content: bytes, path: Path) -> None:
    start = content[:_START]
    ascii_only = re.sub(rb"[\0\x80-\xff]", b"", start)  # This reads markup in any encoding, with or without its mark.
    for formats, seen, flags in [(_BINARY, start, re.DOTALL), (_TEXT, ascii_only, re.DOTALL | re.IGNORECASE)]:
        for pattern, name, remedy in formats:
            if re.match(pattern, seen, flags):
                raise _not_read(path, name, remedy)
    if start.startswith(b"PK\x03\x04") and zipfile.is_zipfile(file := io.BytesIO(content)):
        for member in _DOCUMENTS.keys() & zipfile.ZipFile(file).namelist():
            raise _not_read(path, _DOCUMENTS[member], _CONVERT)


def _not_read(path: Path, name: str, remedy: str) -> ModerationError:
    return ModerationError(f"{path}: this is {name}, which we do not read. {remedy}")
