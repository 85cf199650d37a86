"""How every figure looks, names its data, and is saved."""

import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import pandas as pd
from fontTools import subset  # matplotlib brings it.
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from moderation.policies.registry import REPLAYABLE, Entry
from moderation.presenting.text import Provenance, ends_of, method, titled
from moderation.runtime.console import printable
from moderation.runtime.files import replacing

RATIO_LABEL = "Review ratio, Nμ"
PERCENT_LABEL = "Misclassified at the end (%)"
Look = tuple[str, str, str, str]
"""A line's label, colour, dashes and marker."""
# Colours by Okabe and Ito, and by Tol, safe for colour-blind readers. Dashes and markers tell lines apart in grey, too.
_PENS = {"#D55E00": ("--", "s"), "#0072B2": ("-", "o"), "#009E73": ("-.", "^"), "#000000": (":", "x")}
_PENS |= {"#CC79A7": ("-", "D"), "#E69F00": ("--", "v"), "#56B4E9": ("-.", "P"), "#882255": ("-.", "<")}
_PENS |= {"#999933": ("--", ">"), "#555555": (":", "*")}
GUIDE: dict[str, Any] = {"color": "#777777", "linewidth": 0.8}
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "text.parse_math": False,  # A "$" in a user's file name is text.
}
_CAPTION_POINTS = 6.5
_CAPTION_CHARACTERS_PER_INCH = 20
_LAYOUT_TABLES = ["GPOS", "GSUB", "GDEF", "MATH"]


class Illustration(NamedTuple):
    """The figure of a page, with the numbers that it shows."""

    draw: Callable[[Figure], str]
    caption: str
    data: pd.DataFrame


def curves(axes: Axes, summary: pd.DataFrame, x: str, y: str, known: Mapping[str, Entry] = REPLAYABLE) -> None:
    """Draw a line for each policy. One that is not `known` gets a colour that the others have left."""
    policies = list(summary["policy"].unique())
    taken = {known[policy].colour for policy in policies if policy in known}
    spare = cycle([colour for colour in reversed(_PENS) if colour not in taken] or _PENS)
    for policy in policies:
        colour = known[policy].colour if policy in known else next(spare)
        look = policy_label(policy, known), colour, *_PENS.get(colour, ("-", "h"))
        curve(axes, summary[summary["policy"] == policy], x, y, look)


def against_the_ratio(figure: Figure, summary: pd.DataFrame, inches: tuple[float, float] = (7.2, 4.2)) -> Axes:
    """Fill the figure with each policy's percent misclassified against the review ratio. It has no legend yet."""
    figure.set_size_inches(*inches)
    axes = figure.subplots()
    curves(axes, summary, "review_ratio", "misclassified_pct")
    axes.set(xlabel=RATIO_LABEL, ylabel=PERCENT_LABEL)
    return axes


def curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, look: Look) -> None:
    """Draw one line, in a band that is its 95% interval."""
    (label, colour, dashes, marker), every = look, max(1, len(rows) // 10)
    low, high = ends_of(rows, y)
    axes.fill_between(rows[x], rows[low], rows[high], color=colour, alpha=0.25, linewidth=0)
    axes.plot(rows[x], rows[y], label=label, color=colour, linestyle=dashes, marker=marker, markevery=every)


def legend_beside(axes: Axes, of: Axes | None = None) -> None:
    """Put the legend to the right of these axes. It names their lines, or those of another panel."""
    axes.legend(*(of or axes).get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1))


def policy_label(policy: str, known: Mapping[str, Entry] = REPLAYABLE) -> str:
    return known[policy].label if policy in known else policy


def numbered_looks(labels: list[str], first: int = 0) -> list[Look]:
    """Return looks for lines that are not policies. Each of the first 100 differs from the rest."""
    colours, strokes, count = list(_PENS), list(_PENS.values()), len(_PENS)
    return [(label, colours[i % count], *strokes[(i + i // count) % count]) for i, label in enumerate(labels, first)]


def with_thousands(*axis: Axis) -> None:
    for one in axis:
        one.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def logarithmic(axes: Axes) -> None:
    """Make both axes logarithmic. They get plain numbers, since the usual labels need the math parser."""
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        with_thousands(axis)
        axis.set_minor_formatter(NullFormatter())


def save_figure(draw: Callable[[Figure], str], study: Provenance, stem: Path, how: str | None = None) -> None:
    """Write stem.png and stem.pdf. `draw` fills the figure and returns its title. `how` replaces the line on runs."""
    for kind, content in _rendered(draw, study, how, ("png", "pdf")).items():
        with replacing(stem.with_suffix(f".{kind}")) as staged:
            staged.write_bytes(content)


def figure_png(draw: Callable[[Figure], str], study: Provenance) -> bytes:
    return _rendered(draw, study, None, ("png",))["png"]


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


def _rendered(
    draw: Callable[[Figure], str], study: Provenance, how: str | None, kinds: tuple[str, ...]
) -> dict[str, bytes]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(), _fonts_without_layout():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The CSV beside the figure has the name in full.
        figure = Figure(layout="constrained")
        title = titled(draw(figure), study)
        figure.suptitle(title, fontsize=10)
        width = int(figure.get_figwidth() * _CAPTION_CHARACTERS_PER_INCH)
        bands = " Bands or whiskers show them, if wide enough." if study.runs > 1 else ""
        lines = [*textwrap.wrap(printable(study.source), width, max_lines=6), how or method(study) + bands]
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=_CAPTION_POINTS, color="#444444")
        metadata: dict[str, dict[str, str | None]] = {
            "png": {"Title": title, "Description": study.source},
            "pdf": {"Title": title, "Subject": study.source, "CreationDate": None},  # No date: equal runs, equal bytes.
        }
        files = {kind: BytesIO() for kind in kinds}
        for kind, file in files.items():
            figure.savefig(file, format=kind, dpi=200, metadata=metadata[kind])
            figure.set_layout_engine(None)  # A second format keeps this layout, which saves a quarter of the time.
    return {kind: file.getvalue() for kind, file in files.items()}
