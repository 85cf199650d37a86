"""Laying a figure out, at whatever size and in whatever font matplotlib's settings give.

Lengths are in points, or in ems where a name says so. An em is the size of the font.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FixedLocator, LogLocator

from moderation.presenting.lettering import LINE, fit, font_of, height_of, make_plain, width_of, wrapped
from moderation.presenting.looks import Looks
from moderation.presenting.text import Provenance, data_mark
from moderation.runtime.errors import InvalidCall

_INCH = 72
_BESIDE_EMS, _BELOW_EMS = 4.5, 3.0
"""A panel's ticks, its label of y and its margins take about this much beside it, and its ticks and margins below."""
_HANDLE_EMS, _GAP_EMS, _SPACING_EMS = 2.6, 0.5, 1.0
_MOST_TICKS = 9


class Canvas:
    """A function that draws a figure asks this for its panels, and fills them. `finish` then makes the words fit."""

    def __init__(self, figure: Figure, looks: Looks, sized: bool, axes: Sequence[Axes] = ()) -> None:
        """A `sized` figure keeps its width, and its height if that is enough. With `axes`, it is the caller's."""
        self.figure, self.looks, self._sized, self._given = figure, looks, sized, list(axes)
        self.published = False
        """Whether to show the paper's own numbers, where it prints any."""
        self.legend_of: list[Axes] = []
        """The one legend names the lines of these panels. By default they are all that have no legend of their own."""
        self._em, self._panels, self._with_own_legend = float(rcParams["font.size"]), list[Axes](), list[Axes]()
        self._others = list[tuple[Text, float]]()

    def panels(
        self,
        count: int,
        inches: tuple[float, float],
        columns: int | None = None,
        least_ems: tuple[float, float] = (14, 6),
        sharey: bool = False,
    ) -> list[Axes]:
        """Return the axes, which stand in fewer `columns` if each would be narrower than `least_ems` allows.

        `inches` is the size of them all, unless the figure has a size already.
        """
        if len(self._given) not in (0, 1, count):
            raise InvalidCall(f"This figure has {count} panels. Give ax= one Axes, or {count} of them.")
        if not self._sized:
            self.figure.set_size_inches(*inches)
        fitting = int(self._room()[0] / self._em / least_ems[0]) if self._sized else count
        self._columns = max(1, min(columns or count, count, fitting))
        self._rows, self._least_height = math.ceil(count / self._columns), least_ems[1] * self._em
        self._panels = self._given if len(self._given) == count else self._grid(count, sharey)
        self._sharey = sharey and self._panels is not self._given
        return self._panels

    def give_own_legend(self, *panels: Axes) -> None:
        """Name the lines of each of these panels within it, and make room for that above them."""
        self._with_own_legend += panels

    def colour_bar(self, image: Any, label: str) -> None:
        bar = self._panels[0].figure.colorbar(image, ax=self._panels, location="bottom", aspect=40, pad=0.04)
        bar.set_label(label)
        self._others.append((bar.ax.xaxis.label, self._room()[0] - (_BESIDE_EMS + 2) * self._em))

    def finish(self, mark: str = "", title: str = "", footer: str = "") -> None:
        """`mark` says what kind of data it is, where no title or footer does."""
        shared = self.legend_of or [axes for axes in self._panels if axes not in self._with_own_legend]
        entries = {label: one for axes in shared for one, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        if mark and not entries:
            self._panels[-1].set_xlabel(f"{self._panels[-1].get_xlabel()}\n({mark.lower()})")
        around = self._fit_across()
        legend, legend_height = self._legend(entries, mark) if entries else (None, 0.0)
        if self._given:
            heights = [axes.bbox.height * _INCH / self.figure.dpi for axes in self._panels]
        else:
            heights = [self._arrange(around, legend, legend_height, title, footer)] * len(self._panels)
        for axes, height in zip(self._panels, heights, strict=True):
            fit(axes.yaxis.label, height + 2 * self._em)
            if axes in self._with_own_legend:
                self._own_legend(axes, height)
        self._make_plain(legend)

    def _room(self) -> np.ndarray:
        if not self._given:
            return self.figure.get_size_inches() * _INCH
        return np.array(self._given[0].bbox.size) * _INCH / self.figure.dpi + _BESIDE_EMS * self._em

    def _grid(self, count: int, sharey: bool) -> list[Axes]:
        if self._given:
            (outer := self._given[0]).set_axis_off()
            if (place := outer.get_subplotspec()) is None:
                raise InvalidCall(f"This figure has {count} panels. Give ax= a subplot, or {count} Axes.")
            gaps = {} if self.figure.get_constrained_layout() else {"wspace": 0.35, "hspace": 0.6}
            grid: Any = place.subgridspec(self._rows, self._columns, **gaps)
        else:
            grid = self.figure.add_gridspec(self._rows, self._columns)
        panels = list(np.ravel(np.array(grid.subplots(sharey=sharey))))
        for unused in panels[count:]:
            unused.remove()
        return panels[:count]

    def _axes_width(self, axes: Axes) -> float:
        if self._panels is self._given:
            return axes.bbox.width * _INCH / self.figure.dpi
        labels = [one.get_text() for one in axes.get_yticklabels()] if _has_words(axes) else []
        words = max([0.0, *(width_of(label, font_of(rcParams["ytick.labelsize"])) for label in labels)])
        return max((self._room()[0] - words) / self._columns - _BESIDE_EMS * self._em, 3 * self._em)

    def _fit_across(self) -> float:
        """Fit the titles, the labels of x and the ticks to the panels' width. Return the height that they all take."""
        above, below = np.zeros((2, self._rows))
        for index, axes in enumerate(self._panels):
            width, row = self._axes_width(axes), index // self._columns
            above[row] = max(above[row], fit(axes.title, width + 2 * self._em))
            below[row] = max(below[row], fit(axes.xaxis.label, width + 2 * self._em))
            _thin_ticks(axes, width)
            if self._sharey and index % self._columns:
                axes.set_ylabel("")
        others = sum(fit(text, width) + 3 * self._em for text, width in self._others)
        return float(above.sum() + below.sum() + self._rows * _BELOW_EMS * self._em + others)

    def _legend(self, entries: dict[str, Any], mark: str) -> tuple[Legend, float]:
        """It stands above the panels, in as many columns as fit. In the caller's axes, it stands within the first."""
        font = font_of(rcParams["legend.fontsize"])
        em, is_alone = font.get_size_in_points(), len(self._panels) == 1
        handle, room = (_HANDLE_EMS + _GAP_EMS) * em, self._room()[0] - (_BESIDE_EMS if is_alone else 1) * self._em
        room = self._axes_width(self._panels[0]) if self._given else room
        verbatim = self.looks.given_labels.values()
        labels = [label if label in verbatim else wrapped(label, font, room - handle - em) for label in entries]
        options: dict[str, Any] = {"handles": list(entries.values()), "labels": labels, "title": mark or None}
        options |= {"handlelength": _HANDLE_EMS, "handletextpad": _GAP_EMS, "title_fontsize": em}
        if self._given:
            return self._panels[0].legend(**options), 0.0
        sizes = np.array(
            [(width_of(label, font) + handle + _SPACING_EMS * em, height_of(label, font)) for label in labels]
        )
        splits = [np.array_split(sizes, count) for count in range(1, len(labels) + 1)]
        fitting = [one for one in splits if sum(column[:, 0].max() for column in one) <= room] or splits[:1]
        columns = min(fitting, key=lambda one: len(one[0]))
        options |= {"ncols": len(columns), "columnspacing": _SPACING_EMS, "labelspacing": 0.25, "borderpad": 0.2}
        options |= {"loc": "lower center", "borderaxespad": 0.2}
        height = max(column[:, 1].sum() for column in columns) + (LINE * em if mark else 0) + 0.8 * em
        if is_alone:
            return self._panels[0].legend(bbox_to_anchor=(0.5, 1), **options), height
        return self.figure.legend(**options), height

    def _arrange(self, around: float, legend: Legend | None, legend_height: float, title: str, footer: str) -> float:
        """Stack the title, the legend, the panels and the footer. Return the height of a panel's axes."""
        figure, (width, height) = self.figure, self._room()
        top = bottom = 0.0
        if title:
            heading = figure.suptitle(title, y=1, va="top")
            top = fit(heading, width - self._em) + 0.8 * self._em
        if footer:
            size = max(0.72 * self._em, min(self._em, 6))
            note = figure.text(0.01, 0, footer, fontsize=size, color="#444444", va="bottom")
            bottom = fit(note, 0.97 * width) + 0.5 * self._em
        legends = max((len(axes.get_legend_handles_labels()[0]) for axes in self._with_own_legend), default=0)
        taken, least = top + legend_height + around + bottom, self._least_height + legends * 1.5 * self._em
        height = max(height if self._sized else height + top + legend_height + bottom, taken + self._rows * least)
        if height > self._room()[1] + 1e-6:
            figure.set_figheight(height / _INCH)
        if title:
            heading.set_y(1 - 0.4 * self._em / height)
        if footer:
            note.set_y(0.4 * self._em / height)
        if legend and legend in figure.legends:
            top += legend_height
            legend.set_bbox_to_anchor((0.5, 1 - top / height))
        figure.set_layout_engine("constrained", rect=(0, bottom / height, 1, 1 - (top + bottom) / height))
        return (height - taken) / self._rows

    def _own_legend(self, axes: Axes, height: float) -> None:
        (handles, labels), font = axes.get_legend_handles_labels(), font_of(rcParams["legend.fontsize"])
        em = font.get_size_in_points()
        labels = [wrapped(label, font, self._axes_width(axes) - (_HANDLE_EMS + 1) * em) for label in labels]
        spacing = {"handlelength": _HANDLE_EMS, "handletextpad": _GAP_EMS, "labelspacing": 0.25, "borderpad": 0.2}
        axes.legend(handles, labels, loc="upper left", borderaxespad=0.2, **spacing).set_in_layout(False)
        share = min((sum(height_of(label, font) for label in labels) + em) / height, 0.7)
        scale = axes.yaxis.get_transform()
        low, high = scale.transform(np.array(axes.get_ylim()))
        axes.set_ylim(top=scale.inverted().transform(np.array([low + (high - low) / (1 - share)]))[0])

    def _make_plain(self, legend: Legend | None) -> None:
        """The caller's own labels stay as they are, since they may be meant as mathematics."""
        texts = [text for text, _ in self._others] + ([] if self._given else list(self.figure.texts))
        for axes in self._panels:
            texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
        for one in filter(None, {legend, *(axes.get_legend() for axes in self._with_own_legend)}):
            texts += [*one.get_texts(), one.get_title()]
        for text in texts:
            if text.get_text() not in self.looks.given_labels.values():
                make_plain(text)


def _has_words(axes: Axes) -> bool:
    return isinstance(axes.yaxis.get_major_locator(), FixedLocator)


def _thin_ticks(axes: Axes, width: float) -> None:
    """matplotlib allows three ems for each number, and ours can be longer."""
    locator, font = axes.xaxis.get_major_locator(), font_of(rcParams["xtick.labelsize"])
    if not isinstance(locator, AutoLocator | LogLocator):
        return
    labels = axes.xaxis.get_major_formatter().format_ticks(list(locator()))
    widest = max(len(label.removeprefix("$\\mathdefault{").removesuffix("}$")) for label in labels)
    count = min(max(int(width / ((0.62 * widest + 0.8) * font.get_size_in_points())), 2), _MOST_TICKS)
    if isinstance(locator, LogLocator):
        locator.set_params(numticks=count + 2)
    else:
        locator.set_params(nbins=count)


class Drawing(NamedTuple):
    """A figure that is ready to be drawn, in any style."""

    draw: Callable[[Canvas], str]
    """It fills the canvas, and returns the title."""
    study: Provenance
    looks: Looks
    policies: Sequence[str] = ()
    """These are the policies that it shows."""
    caption: str = ""
    how: str | None = None
    """This replaces the usual sentence on the runs."""

    def bare_on(self, canvas: Canvas) -> str:
        title = self.draw(canvas)
        canvas.finish(mark=data_mark(self.study))
        return title


class Illustration(NamedTuple):
    """The figure of a page, with the numbers that it shows."""

    draw: Callable[[Canvas], str]
    caption: str
    data: pd.DataFrame
