"""The `figures` section of params.yaml, and reading the style sheet that it names."""

import codecs
import logging
import tempfile
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator

from moderation.options.figures import FigureOptions
from moderation.runtime.errors import ModerationError, first_line
from moderation.settings.section import MAX_FILE_BYTES, Section

_MOST_INCHES, _MOST_DOTS = 100, 20_000


class FigureSettings(FigureOptions, Section):
    @field_validator("style")
    @classmethod
    def _is_a_path(cls, style: Any) -> Any:
        if not (style is None or isinstance(style, str | PathLike)):
            raise ValueError("give the path of a .mplstyle file, or null")
        return style

    @cached_property
    def sheet(self) -> dict[str, Any]:
        return {} if self.style is None else read_style_sheet(Path(self.style))

    def checked(self) -> Self:
        """Read the style sheet now, so that a fault in it shows before any long work."""
        _ = self.sheet
        return self


USUAL_LOOK = FigureSettings()


def read_style_sheet(path: Path) -> dict[str, Any]:
    """Refuse the lines that matplotlib would only warn of and pass over."""
    import matplotlib  # Loading it would slow every command that reads params.yaml.

    remedy = "Give a text file with lines such as `font.size: 8`."
    if not path.is_file():
        raise ModerationError(f"{path}: no such file. {remedy}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ModerationError(f"{path}: more than {MAX_FILE_BYTES:,} bytes. {remedy}")
    content, faults = path.read_bytes(), list[str]()
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"

    def note(record: logging.LogRecord) -> bool:
        faults.append(record.getMessage())
        return False

    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "sheet")).write_text(content.decode(encoding, "replace"), "utf-8", newline="")
        (logger := logging.getLogger("matplotlib")).addFilter(note)
        try:
            sheet = dict(matplotlib.rc_params_from_file(copy, use_default_template=False))
        finally:
            logger.removeFilter(note)
    if faults:
        fault = first_line(ValueError(faults[0].replace(f" in file {copy!r}", "").replace(f" in file {copy}", "")))
        raise ModerationError(f"{path}: {fault:.300}. Correct that line, or remove it.")
    if not sheet:
        raise ModerationError(f"{path}: it has no settings. {remedy}")
    _check_size(sheet, path)
    return {str(key): value for key, value in sheet.items()}


def _check_size(sheet: dict[Any, Any], path: Path) -> None:
    inches, dots = sheet.get("figure.figsize", [10]), sheet.get("savefig.dpi", 200)
    dots = sheet.get("figure.dpi", 100) if dots == "figure" else dots
    if not (all(1 <= one <= _MOST_INCHES for one in inches) and 10 <= dots <= _MOST_DOTS / max(inches)):
        raise ModerationError(
            f"{path}: each side of a figure has from 1 to {_MOST_INCHES} inches, with at least 10 dots for each inch "
            f"and at most {_MOST_DOTS:,} in all. Correct figure.figsize or savefig.dpi."
        )
