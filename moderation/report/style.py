"""How every figure looks, names its data, and is saved."""

import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moderation.console import printable
from moderation.files import replacing
from moderation.report.text import method, titled
from moderation.tables.runs import Study

RATIO_LABEL = "Review ratio, Nμ"
PERCENT_LABEL = "Misclassified at the end (%)"
Look = tuple[str, str, str, str]
"""Label, colour, dashes and marker."""
# Okabe and Ito's colours, safe for colour-blind readers. Dashes and markers tell the lines apart in grey, too.
_LOOKS = {
    "static-threshold": ("Static threshold", "#D55E00", "--", "s"),
    "colbacid": ("COLBACID", "#0072B2", "-", "o"),
    "bacid-offline": ("BACID with offline ML", "#009E73", "-.", "^"),
    "colbacid-loss-weighted": ("COLBACID, loss-weighted", "#000000", ":", "x"),
}
_SPARE_LOOKS = [("#CC79A7", "-", "D"), ("#E69F00", "--", "v"), ("#56B4E9", "-.", "P")]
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


def curves(axes: Axes, summary: pd.DataFrame, x: str, y: str, interval_prefix: str = "") -> None:
    """One line per policy, in a band that is its 95% interval."""
    others = [policy for policy in summary["policy"].unique() if policy not in _LOOKS]
    looks = _LOOKS | {policy: (policy, *_SPARE_LOOKS[i % len(_SPARE_LOOKS)]) for i, policy in enumerate(others)}
    for policy, rows in summary.groupby("policy", sort=False):
        curve(axes, rows, x, y, looks[str(policy)], interval_prefix)


def curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, look: Look, interval_prefix: str = "") -> None:
    label, colour, dashes, marker = look
    low, high = rows[f"{interval_prefix}ci_low"], rows[f"{interval_prefix}ci_high"]
    axes.fill_between(rows[x], low, high, color=colour, alpha=0.25, linewidth=0)
    every = max(1, len(rows) // 10)
    axes.plot(rows[x], rows[y], label=label, color=colour, linestyle=dashes, marker=marker, markevery=every)


def policy_label(policy: str) -> str:
    return _LOOKS[policy][0] if policy in _LOOKS else policy


def numbered_looks(labels: list[str]) -> list[Look]:
    """For lines that are not policies. Each of the first 49 differs from the rest."""
    looks = [look[1:] for look in _LOOKS.values()] + _SPARE_LOOKS
    return [
        (label, looks[index % len(looks)][0], *looks[(index + index // len(looks)) % len(looks)][1:])
        for index, label in enumerate(labels)
    ]


def save_figure(draw: Callable[[Figure], str], study: Study, stem: Path, how: str | None = None) -> None:
    """Write stem.png and stem.pdf. `draw` fills the figure and returns its title. `how` is for one without runs."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The CSV beside the figure has the name in full.
        figure = Figure(layout="constrained")
        title = titled(draw(figure), study)
        figure.suptitle(title, fontsize=10)
        width = int(figure.get_figwidth() * _CAPTION_CHARACTERS_PER_INCH)
        bands = " They are shaded, and may be thinner than the lines." if study.runs > 1 else ""
        lines = [*textwrap.wrap(printable(study.source), width, max_lines=6), how or method(study) + bands]
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=_CAPTION_POINTS, color="#444444")
        described = {"Title": title}
        for kind, metadata in [
            ("png", described | {"Description": study.source}),
            ("pdf", described | {"Subject": study.source, "CreationDate": None}),  # No date: equal runs, equal bytes.
        ]:
            with replacing(stem.with_suffix(f".{kind}")) as staged:
                figure.savefig(staged, format=kind, dpi=200, metadata=metadata)
