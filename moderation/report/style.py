"""How every figure looks, names its data, and is saved."""

import textwrap
import warnings
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from moderation.console import printable
from moderation.files import replacing
from moderation.report.text import Provenance, method, titled

RATIO_LABEL = "Review ratio, Nμ"
PERCENT_LABEL = "Misclassified at the end (%)"
Look = tuple[str, str, str, str]
"""Label, colour, dashes and marker."""
# Colours by Okabe and Ito, and by Tol, safe for colour-blind readers. Dashes and markers tell lines apart in grey, too.
_PENS = [
    *(("#D55E00", "--", "s"), ("#0072B2", "-", "o"), ("#009E73", "-.", "^"), ("#000000", ":", "x")),
    *(("#CC79A7", "-", "D"), ("#E69F00", "--", "v"), ("#56B4E9", "-.", "P")),
    *(("#882255", "-.", "<"), ("#999933", "--", ">"), ("#555555", ":", "*")),
]
_POLICIES = {
    "static-threshold": ("Static threshold", 0),
    "colbacid": ("COLBACID", 1),
    "bacid-offline": ("BACID with offline ML", 2),
    "colbacid-loss-weighted": ("COLBACID, loss-weighted", 3),
    "colbacid-ridge": ("COLBACID, ridge", 6),
    "calibrated": ("Calibrated (ours)", 4),
    "static-tuned": ("Static, tuned threshold", 5),
    "fixed-band": ("Fixed band", 7),
    "ai-only": ("AI only", 8),
    "hindsight": ("Hindsight (a reference: not\nfeasible, nor a strict bound)", 9),
    "bacid": ("BACID", 2),
    "bacid-ucb": ("BACID.UCB", 0),
    "bacid-ucb-loss-weighted": ("BACID.UCB, loss-weighted", 3),
    "bacid-ucb-discounted": ("BACID.UCB, discounted", 5),
    "init-explore": ("InitExplore", 4),
    "olbacid": ("OLBACID", 1),
}
"""Each one's label and pen."""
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


def curves(axes: Axes, summary: pd.DataFrame, x: str, y: str, interval_prefix: str = "") -> None:
    """One line per policy, in a band that is its 95% interval."""
    policies = list(summary["policy"].unique())
    taken = {_POLICIES[policy][1] for policy in policies if policy in _POLICIES}
    spare = cycle([pen for pen in reversed(range(len(_PENS))) if pen not in taken] or range(len(_PENS)))
    for policy in policies:
        label, pen = _POLICIES.get(policy) or (policy, next(spare))
        curve(axes, summary[summary["policy"] == policy], x, y, (label, *_PENS[pen]), interval_prefix)


def curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, look: Look, interval_prefix: str = "") -> None:
    label, colour, dashes, marker = look
    low, high = rows[f"{interval_prefix}ci_low"], rows[f"{interval_prefix}ci_high"]
    axes.fill_between(rows[x], low, high, color=colour, alpha=0.25, linewidth=0)
    every = max(1, len(rows) // 10)
    axes.plot(rows[x], rows[y], label=label, color=colour, linestyle=dashes, marker=marker, markevery=every)


def policy_label(policy: str) -> str:
    return _POLICIES[policy][0] if policy in _POLICIES else policy


def numbered_looks(labels: list[str], first: int = 0) -> list[Look]:
    """For lines that are not policies. Each of the first 100 differs from the rest."""
    return [
        (label, _PENS[index % len(_PENS)][0], *_PENS[(index + index // len(_PENS)) % len(_PENS)][1:])
        for index, label in enumerate(labels, first)
    ]


def with_thousands(*axis: Axis) -> None:
    for one in axis:
        one.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def logarithmic(axes: Axes) -> None:
    """With plain numbers, since the usual labels need the math parser."""
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        with_thousands(axis)
        axis.set_minor_formatter(NullFormatter())


def save_figure(draw: Callable[[Figure], str], study: Provenance, stem: Path, how: str | None = None) -> None:
    """Write stem.png and stem.pdf. `draw` fills the figure and returns its title. `how` is for one without runs."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The CSV beside the figure has the name in full.
        figure = Figure(layout="constrained")
        title = titled(draw(figure), study)
        figure.suptitle(title, fontsize=10)
        width = int(figure.get_figwidth() * _CAPTION_CHARACTERS_PER_INCH)
        bands = " Bands or whiskers show them, if wide enough." if study.runs > 1 else ""
        lines = [*textwrap.wrap(printable(study.source), width, max_lines=6), how or method(study) + bands]
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=_CAPTION_POINTS, color="#444444")
        described = {"Title": title}
        for kind, metadata in [
            ("png", described | {"Description": study.source}),
            ("pdf", described | {"Subject": study.source, "CreationDate": None}),  # No date: equal runs, equal bytes.
        ]:
            with replacing(stem.with_suffix(f".{kind}")) as staged:
                figure.savefig(staged, format=kind, dpi=200, metadata=metadata)
