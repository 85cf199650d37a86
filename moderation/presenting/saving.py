"""Writing a figure in our style or in the user's, with its caption beside it."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any, Protocol, get_args

import matplotlib.style
from fontTools import subset  # matplotlib brings it.
from matplotlib.figure import Figure

from moderation.options.figures import FigureFormat
from moderation.presenting.canvas import Canvas, Drawing
from moderation.presenting.settings import USUAL_LOOK, FigureSettings
from moderation.presenting.text import method, titled
from moderation.runtime.console import printable
from moderation.runtime.errors import ModerationError, first_line
from moderation.runtime.files import replacing, write_text

_OUR_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "figure.titlesize": "medium",
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.hashsalt": "moderation",  # With this and no date, equal runs give equal bytes.
    "text.parse_math": False,
}
_UNDATED: dict[str, dict[str, str | None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_MOST_IN_A_FOOTER = 900
_LAYOUT_TABLES = ["GPOS", "GSUB", "GDEF", "MATH"]


class Report(Protocol):
    """The stored results of a study, a comparison, a sweep or a theorem, ready to be shown."""

    @property
    def drawings(self) -> dict[str, Drawing]: ...

    def write(self, folder: Path, settings: FigureSettings) -> None: ...

    def text(self) -> str:
        """Return the result for a terminal."""


def save_figure(drawing: Drawing, stem: Path, settings: FigureSettings = USUAL_LOOK) -> None:
    """Write the figure as a PNG and in the chosen format, and its words to a file that ends in -caption.txt."""
    title, files = _rendered(drawing, settings, {"png", settings.format})
    for kind, content in files.items():
        with replacing(stem.with_suffix(f".{kind}")) as staged:
            staged.write_bytes(content)
    words = f"{title}.", drawing.caption, drawing.study.source, _how(drawing)
    write_text(stem.with_name(f"{stem.name}-caption.txt"), printable("\n".join(filter(None, words))) + "\n")


def write_anew(report: Report, folder: Path, settings: FigureSettings) -> None:
    """Write the report of a new simulation. Its figures in other formats would show earlier numbers, so they go."""
    report.write(folder, settings)
    for name, kind in product(report.drawings, set(get_args(FigureFormat)) - {"png", settings.format}):
        (folder / f"{name}.{kind}").unlink(missing_ok=True)


def figure_png(drawing: Drawing) -> bytes:
    return _rendered(drawing, USUAL_LOOK, {"png"})[1]["png"]


def _how(drawing: Drawing) -> str:
    bands = " Bands or whiskers show them, if wide enough." if drawing.study.runs > 1 else ""
    return drawing.how or method(drawing.study) + bands


def _rendered(drawing: Drawing, settings: FigureSettings, kinds: set[str]) -> tuple[str, dict[str, bytes]]:
    study, files = drawing.study, {kind: BytesIO() for kind in sorted(kinds)}
    with _in_the_style_of(settings):
        canvas = Canvas(figure := Figure(), drawing.looks.chosen(), sized="figure.figsize" in settings.sheet)
        canvas.published = settings.published
        title = titled(drawing.bare_on(canvas) if settings.bare else drawing.draw(canvas), study)
        if not settings.bare:
            source = textwrap.shorten(printable(study.source), _MOST_IN_A_FOOTER)
            canvas.finish(title=title, footer=f"{source}\n{_how(drawing)}")
        for kind, file in files.items():
            words = {"Title": title, "Subject" if kind == "pdf" else "Description": printable(study.source)}
            figure.savefig(file, format=kind, metadata=_UNDATED[kind] | ({} if settings.bare else words))
            figure.set_layout_engine("none")  # A second format keeps this layout, which saves a quarter of the time.
    return title, {kind: file.getvalue() for kind, file in files.items()}


@contextmanager
def _in_the_style_of(settings: FigureSettings) -> Iterator[None]:
    with matplotlib.style.context(["default", _OUR_STYLE, settings.sheet]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The CSV beside the figure has the name in full.
        try:
            with _fonts_without_layout():
                yield
        except (RuntimeError, ValueError, OverflowError, FileNotFoundError) as error:
            if settings.style is None:
                raise
            remedy = "If it sets text.usetex, install LaTeX with dvipng, or set that to False."
            raise ModerationError(
                f"{settings.style}: cannot draw in this style: {first_line(error)}. {remedy}"
            ) from error


@contextmanager
def _fonts_without_layout() -> Iterator[None]:
    """Leave the tables of kerning and ligatures out of a PDF's fonts.

    No viewer reads them, since the PDF places each glyph. Cutting them down would take a quarter of a figure's time.
    """
    dropped = getattr(subset.Options, "_drop_tables_default", [])
    dropped += _LAYOUT_TABLES
    try:
        yield
    finally:
        del dropped[-len(_LAYOUT_TABLES) :]
