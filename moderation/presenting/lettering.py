"""Making a figure's words fit, and stay plain text, in whatever font the caller has chosen."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from moderation.presenting.documents import latex_text

LINE = 1.2
"""A line of text is about this many times as high as its font's size."""
LEGEND_SPACING: dict[str, Any] = {"handlelength": 2.4, "handletextpad": 0.5, "columnspacing": 1.0, "labelspacing": 0.25}
"""These are in ems, the size of the font. A handle is long enough to show its dashes."""
_ENTRY_EMS = sum(LEGEND_SPACING[key] for key in ("handlelength", "handletextpad", "columnspacing"))
_FALLBACK = "DejaVu Sans"
"""matplotlib brings this font, which has the Greek letters that many others lack."""


def font_of(size: float | str) -> FontProperties:
    font = FontProperties(size=size)
    font.set_family([*font.get_family(), _FALLBACK])
    return font


def width_of(text: str, font: FontProperties) -> float:
    """Return the width of the longest line, in points."""
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))


def wrapped(text: str, font: FontProperties, points: float) -> str:
    """Return the text in lines of about one length, none of which is wider than so many points."""

    def paragraph(words: str) -> str:
        if (width := width_of(words, font)) <= points:
            return words
        letters = max(int(len(words) * points / width) + 2, 1)
        while width_of(lines := textwrap.fill(words, letters), font) > points and letters > 4:
            letters -= 1
        while letters > 4 and len(shorter := textwrap.wrap(words, letters - 1)) == lines.count("\n") + 1:
            if len(" ".join(shorter).split()) > len(lines.split()):  # It has cut a word.
                break
            lines, letters = "\n".join(shorter), letters - 1
        return lines

    return "\n".join(map(paragraph, text.split("\n")))


def escaped(text: str) -> str:
    """Return the text as matplotlib must be given it, which is as LaTeX if the caller has asked for that."""
    return "\n".join(map(latex_text, text.split("\n"))) if rcParams["text.usetex"] else text


def write_plainly(text: Text, words: str, points: float = np.inf) -> None:
    """Give the text these words, wrapped to this width. A "$" or a "%" in them is no markup."""
    words = wrapped(words, font_of(text.get_fontsize()), points) if points < np.inf else words
    text.set(text=escaped(words), parse_math=False, linespacing=LINE)
    if not words.isascii() and _FALLBACK not in text.get_fontfamily():
        text.set_fontfamily([*text.get_fontfamily(), _FALLBACK])


def in_columns(labels: list[str], verbatim: set[str], points: float, most: int) -> tuple[list[str], int]:
    """Return a legend's labels, and its number of columns, such that it has the fewest lines within this width."""
    font = font_of(rcParams["legend.fontsize"])
    beside = _ENTRY_EMS * font.get_size_in_points()
    longest_word = max(width_of(word, font) for label in labels for word in label.split() or [""])

    def fitting(count: int) -> tuple[float, list[str], int]:
        for room in (np.inf, points / count - beside):
            lines = [label if label in verbatim else wrapped(" ".join(label.split()), font, room) for label in labels]
            sizes = np.array([(width_of(label, font) + beside, label.count("\n") + 1) for label in lines])
            columns = np.array_split(sizes, count)
            if sum(column[:, 0].max() for column in columns) <= points or (count == 1 and room < np.inf):
                return max(column[:, 1].sum() for column in columns) + sizes[:, 1].sum() / 100, lines, count
            if points / count - beside < longest_word and count > 1:
                break
        return np.inf, labels, count

    return min(map(fitting, range(1, min(len(labels), most) + 1)), key=lambda one: one[0])[1:]
