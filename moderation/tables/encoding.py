"""Telling how a text file is encoded."""

import codecs
from pathlib import Path

from moderation.console import notice
from moderation.errors import ModerationError

_MARKS = [  # UTF-32 first: its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


class EncodingError(ModerationError):
    """A command that takes the name of an encoding can offer that as a remedy."""


def to_utf8(content: bytes, path: Path, text_matters: bool, declared: str | None = None) -> bytes:
    """A legacy code page cannot be told from another, so it must be declared if any text is used in a result."""
    encoding = _marked_encoding(content) or declared or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise ModerationError(f"There is no encoding {encoding!r}. Give a name such as cp1252 or utf-8.") from error
    except UnicodeDecodeError as error:
        if text_matters or encoding != "utf-8" or b"\0" in content:
            line = content.count(b"\n", 0, error.start) + 1
            raise EncodingError(
                f"{path}, line {line}: not valid {encoding.upper()} text. Give a Parquet file, or a CSV saved as UTF-8."
            ) from error
        notice(f"{path}: not UTF-8, so read as Windows-1252. Numbers are not affected.")
        text = content.decode("cp1252", errors="replace")
    return text.removesuffix("\x1a").encode()  # Old Windows tools end a file with Ctrl-Z.


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for encoding, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None
