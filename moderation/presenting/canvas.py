"""Laying a figure out, at whatever size and in whatever font matplotlib's settings give.

Lengths are in points, or in ems where a name says so. An em is the size of the font.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, LogLocator

from moderation.presenting.lettering import LEGEND_SPACING, font_of, in_columns, write_plainly
from moderation.presenting.looks import Looks
from moderation.presenting.text import Provenance, data_mark
from moderation.runtime.errors import InvalidCall

_INCH = 72
_BESIDE_EMS = 4.5
"""A panel's ticks, its label of y and its margins take about this much of its width."""
_LONG_NUMBER_EMS = 5.5
_FEW_LINES = 4
_MOST_TICKS, _MOST_LEGEND_COLUMNS = 9, 5


class Canvas:
    """A function that draws a figure asks this for its panels, and fills them. `finish` then makes the words fit."""

    def __init__(self, figure: Figure, looks: Looks, sized: bool, axes: Sequence[Axes] = ()) -> None:
        """A `sized` figure keeps its width, and its height if that is enough. With `axes`, it is the caller's."""
        self.figure, self.looks, self._sized, self._given = figure, looks, sized, list(axes)
        self.published = False
        """Whether to show the paper's own numbers, where it prints any."""
        self._em, self._panels, self._with_own_legend = float(rcParams["font.size"]), list[Axes](), list[Axes]()
        self._words = dict[Text, str]()
        """What each text says, before it is wrapped and escaped."""
        self._colour_bars = list[Axes]()

    def panels(
        self,
        count: int,
        inches: tuple[float, float],
        columns: int | None = None,
        least_ems: tuple[float, float] = (17, 7.5),
        sharey: bool = False,
    ) -> list[Axes]:
        """Return the axes, which stand in fewer `columns` if each would be narrower than `least_ems` allows.

        `inches` is the size of them all, unless the figure has a size already.
        """
        if len(self._given) not in (0, 1, count):
            raise InvalidCall(f"This figure has {count} panels. Give ax= one Axes, or {count} of them.")
        if not self._sized:
            self.figure.set_size_inches(*inches)
            self.figure.subplotpars.update(0.08, 0.1, 0.99, 0.95, 0.3)  # The words are fitted to this guess.
        width = self._size_of(self._given[0])[0] + _BESIDE_EMS * self._em if self._given else self._size[0]
        fitting = int(width / self._em / least_ems[0]) if self._sized else count
        self._columns = max(1, min(columns or count, count, fitting))
        self._rows, self._least_height = math.ceil(count / self._columns), least_ems[1] * self._em
        self._sharey = sharey and len(self._given) != count
        self._panels = self._given if len(self._given) == count else self._grid(count, sharey)
        return self._panels

    def give_own_legend(self, *panels: Axes) -> None:
        """Name the lines of each of these panels within it. One legend above the panels names all other lines."""
        self._with_own_legend += panels

    def colour_bar(self, image: Any, label: str) -> None:
        bar = self._panels[0].figure.colorbar(image, ax=self._panels, location="bottom", aspect=40, label=label)
        self._colour_bars.append(bar.ax)

    def finish(self, mark: str = "", title: str = "", footer: str = "") -> None:
        """`mark` says what kind of data it is, where no title or footer does."""
        shared = [axes for axes in self._panels if axes not in self._with_own_legend]
        entries = {label: one for axes in shared for one, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        if mark and not entries:
            last = (self._panels + self._colour_bars)[-1]
            last.set_xlabel(f"{last.get_xlabel()}\n({mark.lower()})")
        for index, axes in enumerate(self._panels):
            if self._sharey and index % self._columns:
                axes.set_ylabel("")
            for text in axes.texts:
                write_plainly(text, text.get_text())
        legend = self._legend(entries, mark) if entries else None
        if not self._given:
            self._arrange(legend, title, footer)
        self._fit_words()
        for axes in self._with_own_legend:
            self._own_legend(axes)

    @property
    def _size(self) -> np.ndarray:
        return self.figure.get_size_inches() * _INCH

    def _size_of(self, artist: Artist) -> np.ndarray:
        return np.array(artist.get_window_extent().size) * _INCH / self.figure.dpi

    def _grid(self, count: int, sharey: bool) -> list[Axes]:
        if not self._given:
            grid: Any = self.figure.add_gridspec(self._rows, self._columns)
        elif place := self._given[0].get_subplotspec():
            gaps = {} if self.figure.get_constrained_layout() else {"wspace": 0.35, "hspace": 0.6}
            self._strips = place.subgridspec(2, 1, height_ratios=[1e-3, 1], hspace=0)
            grid = self._strips[1].subgridspec(self._rows, self._columns, **gaps)
            self._given[0].set_axis_off()
        else:
            raise InvalidCall(f"This figure has {count} panels. Give ax= a subplot, or {count} Axes.")
        panels = list(grid.subplots(sharey=sharey, squeeze=False).flat)
        for unused in panels[count:]:
            unused.remove()
        return panels[:count]

    def _fit_words(self) -> None:
        """Fit the titles, the labels and the ticks to the size that the axes have now."""
        for axes in self._panels + self._colour_bars:
            width, height = np.maximum(self._size_of(axes), 5 * self._em)
            rooms = {axes.title: 0.96 * width, axes.xaxis.label: width, axes.yaxis.label: height + 2 * self._em}
            for text, room in rooms.items():
                self._write(text, self._words.setdefault(text, text.get_text()), room)
                if text is axes.title and (drawn := self._size_of(text)[0]) > room:  # Hinting widens small letters.
                    self._write(text, self._words[text], 0.95 * room * room / drawn)
            _thin_ticks(axes, width)

    def _write(self, text: Text, words: str, room: float = math.inf) -> None:
        """The caller's own labels stay as they are, since they may be meant as mathematics."""
        if words not in self.looks.given_labels.values():
            write_plainly(text, words, room)

    def _named(self, owner: Axes | Figure, entries: dict[str, Any], room: float, most: int, **place: Any) -> Legend:
        labels, columns = in_columns(list(entries), set(self.looks.given_labels.values()), room, most)
        legend = owner.legend(list(entries.values()), labels, ncols=columns, borderpad=0.2, **LEGEND_SPACING, **place)
        for text in (*legend.get_texts(), legend.get_title()):
            self._write(text, text.get_text())
        return legend

    def _legend(self, entries: dict[str, Any], mark: str) -> Legend:
        """It stands above the panels, in as many columns as fit. In the caller's own, it stands within the first."""
        first, place = self._panels[0], {"title": mark or None, "title_fontsize": rcParams["legend.fontsize"]}
        if self._panels is self._given:
            return self._named(first, entries, self._size_of(first)[0], 1, **place)
        if self._given:
            return self._legend_in_a_strip(entries, place)
        room, place = self._size[0] - self._em / 2, place | {"borderaxespad": 0.2}
        if len(self._panels) > 1:
            return self._named(self.figure, entries, room, _MOST_LEGEND_COLUMNS, loc="lower center", **place)
        legend = self._named(first, entries, room, _MOST_LEGEND_COLUMNS, loc="lower center", **place)
        is_wide = self._size_of(legend)[0] > room - (_BESIDE_EMS + 1) * self._em  # It then reaches over the ticks of y.
        legend.set_loc("lower right" if is_wide else "lower center")
        legend.set_bbox_to_anchor((1 if is_wide else 0.5, 1))
        return legend

    def _legend_in_a_strip(self, entries: dict[str, Any], place: dict[str, Any]) -> Legend:
        """The panels fill one Axes of the caller's, and give the top of it up to the legend."""
        (width, height), strip = self._size_of(self._given[0]), self._given[0].figure.add_subplot(self._strips[0])
        legend = self._named(strip, entries, width, _MOST_LEGEND_COLUMNS, loc="upper center", borderaxespad=0, **place)
        titles = 0 if self.figure.get_constrained_layout() else 3 * self._em
        share = min((self._size_of(legend)[1] + titles) / height, 0.6)
        self._strips.set_height_ratios([share, 1 - share])
        strip.set_axis_off()
        for axes in (strip, *self._panels):
            axes.set_subplotspec(cast(SubplotSpec, axes.get_subplotspec()))  # This moves it to its new place.
        return legend

    def _arrange(self, legend: Legend | None, title: str, footer: str) -> None:
        """Stack the title, the legend, the panels and the footer, and make the figure high enough for them."""
        figure, em, (width, height) = self.figure, self._em, self._size
        inches = figure.get_figheight()
        tops = list[tuple[Callable[[float], None], float]]()
        if title:
            write_plainly(heading := figure.suptitle(title, y=1, va="bottom"), title, width - em)
            tops.append((heading.set_y, self._size_of(heading)[1] + 0.5 * em))
        if legend and legend in figure.legends:
            tops.append((lambda y: legend.set_bbox_to_anchor((0.5, y)), self._size_of(legend)[1] + 0.5 * em))
        bottom = 0.0
        if footer:
            note = figure.text(0.01, 0, "", fontsize=max(0.72 * em, min(em, 6)), color="#444444", va="bottom")
            write_plainly(note, footer, 0.96 * width)
            bottom = self._size_of(note)[1] + 0.6 * em
        top, engine = sum(own for _, own in tops), ConstrainedLayoutEngine()
        figure.set_layout_engine(engine)

        def set_height(points: float) -> None:
            figure.set_figheight(inches if points == height else points / _INCH)
            for (move, _), taken in zip(tops, np.cumsum([own for _, own in tops]), strict=True):
                move(1 - taken / points)
            if footer:
                note.set_y(0.4 * em / points)
            engine.set(rect=(0, bottom / points, 1, 1 - (top + bottom) / points))

        own_legend = self._size_of(legend)[1] if legend and legend not in figure.legends else 0
        if not self._sized:
            return set_height(height + top + own_legend + bottom)
        # What surrounds the axes is measured in a figure that is surely high enough.
        least = self._least_axes_height(legend, is_bare=not title)
        set_height(trial := max(height, top + own_legend + bottom + self._rows * (least + 9 * em) + 6 * em))
        for _ in range(2):
            self._fit_words()
            _lay_out(engine, figure)
        needed = trial - self._rows * (min(self._size_of(axes)[1] for axes in self._panels) - least)
        set_height(max(height, needed) if least else height)
        _lay_out(engine, figure)

    def _least_axes_height(self, legend: Legend | None, is_bare: bool) -> float:
        """A bare figure with one panel and few lines has just the size that the caller has set."""
        lines = len(legend.get_texts()) if legend else 0
        if len(self._panels) == 1 and 0 < lines <= _FEW_LINES and is_bare:
            return 0
        inside = max((len(axes.get_legend_handles_labels()[0]) for axes in self._with_own_legend), default=0)
        return max(self._least_height + 1.5 * inside * self._em, 1.3 * min(lines, 9) * self._em * (self._rows == 1))

    def _own_legend(self, axes: Axes) -> None:
        """Put it in the upper left corner, and raise the top of the axes so that it covers no line."""
        handles, labels = axes.get_legend_handles_labels()
        width, height = self._size_of(axes)
        legend = self._named(axes, dict(zip(labels, handles, strict=True)), width, 1, loc="upper left")
        legend.set_in_layout(False)
        share, scale = min((self._size_of(legend)[1] + self._em / 2) / height, 0.7), axes.yaxis.get_transform()
        ends = axes.get_ylim()
        low, high = scale.transform(np.array(ends))
        axes.set_yticks([tick for tick in axes.get_yticks() if ends[0] <= tick <= ends[1]])
        axes.set_ylim(top=scale.inverted().transform(np.array([low + (high - low) / (1 - share)]))[0])


def _lay_out(engine: ConstrainedLayoutEngine, figure: Figure) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")  # If that lasts, drawing it will say so.
        engine.execute(figure)


def _thin_ticks(axes: Axes, width: float) -> None:
    """matplotlib allows three ems for each number, and ours can be longer."""
    locator, size = axes.xaxis.get_major_locator(), font_of(rcParams["xtick.labelsize"]).get_size_in_points()
    if isinstance(locator, LogLocator):
        locator.set_params(numticks=max(int(width / (_LONG_NUMBER_EMS * size)), 2) + 2)
    if not isinstance(locator, AutoLocator):
        return
    for count in range(_MOST_TICKS, 1, -1):
        locator.set_params(nbins=count)
        labels = axes.xaxis.get_major_formatter().format_ticks(list(ticks := locator()))
        digits = max(len(label.removeprefix("$\\mathdefault{").removesuffix("}$")) for label in labels)
        if width * (ticks[1] - ticks[0]) / np.ptp(axes.get_xlim()) >= (0.6 * digits + 0.7) * size:
            break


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
