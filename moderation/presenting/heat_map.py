"""A policy's results over a grid of its parameters, as a heat map that also reads in grey."""

import json
import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Rectangle

from moderation.presenting.canvas import Canvas
from moderation.presenting.lettering import escaped
from moderation.runtime.console import printable
from moderation.runtime.errors import ModerationError

HOW_TO_READ = "A difference is clear if the interval of the paired gap leaves out 0."
_MOST_PANELS, _MOST_CELLS_IN_A_LINE = 30, 50
_NAMES = {"beta": "β", "gamma": "γ", "review_ratio": "review ratio"}
_COLOURS = LinearSegmentedColormap.from_list("gap", colormaps["RdBu_r"](np.linspace(0.22, 0.78, 9)))
"""The ends are light enough to read a number on."""
_WORSE, _UNCLEAR = "////", "..."
_CELL_EMS, _ROW_EMS = (2.9, 1.9), 52
_MOST_NUMBERED_COLUMNS = 12


def check_size(sizes: Sequence[int]) -> None:
    """Refuse a grid that is too large to draw, given the number of values in each of its columns."""
    across, up, *others = [*(size for size in sizes if size > 1), 1, 1]
    if math.prod(others) > _MOST_PANELS or max(across, up) > _MOST_CELLS_IN_A_LINE:
        raise ModerationError(
            f"The heat map would have {math.prod(others):,} panels of {across:,} × {up:,} cells, and the limits are "
            f"{_MOST_PANELS} panels and {_MOST_CELLS_IN_A_LINE} cells each way. Give fewer values or review ratios, or "
            "leave --out out."
        )


def heat_map(canvas: Canvas, table: pd.DataFrame, columns: Sequence[str]) -> None:
    """Of the columns that vary, the first runs across, the second runs up, and the others make the panels.

    There are two columns or more. The table has each setting's `misclassified_pct`, and its `gap` to `baseline`
    with the ends of the interval.
    """
    keyed = table.assign(**{name: as_words(table[name]) for name in columns})
    values = {name: list(keyed[name].unique()) for name in columns}
    x, y, *others = sorted(columns, key=lambda name: len(values[name]) == 1)
    others = [name for name in others if len(values[name]) > 1]
    across, up, groups = values[x], values[y], list(product(*(values[name] for name in others)))
    ticks = max(map(len, across)) * 0.62 + 0.6
    least = max(_CELL_EMS[0], ticks) * len(across) + 1.2 + max(map(len, up)) * 0.2, _CELL_EMS[1] * len(up)
    panel_rows = math.ceil(len(groups) / max(1, int(_ROW_EMS / least[0])))
    per_row = math.ceil(len(groups) / panel_rows)
    inches = max(7.2, least[0] / 8), 1 + panel_rows * (0.8 + 0.38 * len(up))
    panels = canvas.panels(len(groups), inches, per_row, least, sharey=True)
    scale = Normalize(-(reach := float(table["gap"].abs().max()) or 1.0), reach)
    for axes, group in zip(panels, groups, strict=True):
        chosen = dict(zip(others, group, strict=True))
        rows = keyed[(keyed[list(chosen)] == list(group)).all(axis=1)]
        places = rows[x].map(across.index), rows[y].map(up.index)
        image = _cells(axes, rows, np.array(places), scale)
        axes.set_xticks(range(len(across)), map(escaped, across), parse_math=False)
        axes.set_yticks(range(len(up)), map(escaped, up), parse_math=False)
        axes.set(xlabel=_name(x), ylabel=_name(y), title=", ".join(f"{_name(one)} = {v}" for one, v in chosen.items()))
    canvas.colour_bar(image, _key(table, canvas.looks.label(table["baseline"].iloc[0])))


def _cells(axes: Axes, rows: pd.DataFrame, places: np.ndarray, scale: Normalize) -> Any:
    gaps = np.full(places.max(axis=1)[::-1] + 1, np.nan)
    gaps[places[1], places[0]] = rows["gap"]
    axes.grid(False)
    image = axes.pcolormesh(*(np.arange(size + 1) - 0.5 for size in gaps.shape[::-1]), gaps, cmap=_COLOURS, norm=scale)
    for (x, y), row in zip(places.T, rows.to_dict("records"), strict=True):
        hatch = None if row["gap_ci_high"] < 0 else _WORSE if row["gap_ci_low"] > 0 else _UNCLEAR
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, hatch=hatch, edgecolor="#555555", linewidth=0))
        if gaps.shape[1] <= _MOST_NUMBERED_COLUMNS:
            ground = {"facecolor": _COLOURS(scale(row["gap"])), "linewidth": 0, "pad": 0.12 * rcParams["font.size"]}
            axes.text(x, y, f"{row['misclassified_pct']:.2f}", ha="center", va="center", color="black", bbox=ground)
    axes.tick_params(which="both", length=0)
    axes.spines[:].set_visible(False)
    return image


def _key(table: pd.DataFrame, baseline: str) -> str:
    theirs = table["baseline_pct"].unique()
    against = f"{baseline} ({theirs[0]:.2f}%)" if table["review_ratio"].nunique() == 1 else baseline
    return f"Points above {against}\nCells show the percent misclassified. Hatched is worse, and dotted is unclear."


def _name(column: str) -> str:
    return _NAMES.get(column, column)


def as_words(values: pd.Series) -> list[str]:
    """Return each value in few characters. Numbers get as many digits as it takes to tell them apart."""

    def words(value: Any, digits: int) -> str:
        if isinstance(value, float) and not np.isnan(value):
            return f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
        return printable(value if isinstance(value, str) else json.dumps(value, default=repr).replace("NaN", "null"))

    distinct = len(set(map(repr, values)))
    digits = next((digits for digits in range(3, 17) if len({words(one, digits) for one in values}) == distinct), 17)
    return [words(value, digits) for value in values]
