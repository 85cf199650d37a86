"""Telling how a text file is encoded."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from pathlib import Path

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name, spelled

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE), "utf-8-sig": (BOM_UTF8,)}
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿ"
_FOREIGN = re.compile(
    rf"[\ufffdƒ]|[À-ÖØ-öø-ÿ]{{4}}|[a-z][À-ÖØ-ÞŠŽŒŸ]|[{_LETTER}][¡¢£¥¦¨ª¬¯±²³¸¹¼½¾¿×÷‚„†‡ˆ‰‹˜›¤]+[{_LETTER}]"  # noqa: RUF001
)
_UTF8 = re.compile(rb"[\xc2\xc3\xd0\xd1][\x80-\xbf]|\xe2[\x80-\x9e][\x80-\xbf]|\xf0\x9f[\x80-\xbf]{2}")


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
