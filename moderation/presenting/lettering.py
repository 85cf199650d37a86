"""Making a figure's words fit, and stay plain text, in whatever font the caller has chosen."""

import textwrap

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from moderation.presenting.documents import latex_text

LINE = 1.25
"""A line of text is this many times as high as its font's size."""
_FALLBACK = "DejaVu Sans"
"""matplotlib brings this font, which has the Greek letters that many others lack."""


def font_of(size: float | str) -> FontProperties:
    font = FontProperties(size=size)
    font.set_family([*font.get_family(), _FALLBACK])
    return font


def width_of(text: str, font: FontProperties) -> float:
    """Return the width of the longest line, in points."""
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))


def height_of(text: str, font: FontProperties) -> float:
    return LINE * font.get_size_in_points() * (text.count("\n") + 1) if text else 0.0


def wrapped(text: str, font: FontProperties, points: float) -> str:
    """Return the text with lines no wider than so many points."""

    def paragraph(words: str) -> str:
        if (width := width_of(words, font)) <= points:
            return words
        letters = max(int(len(words) * points / width) + 2, 1)
        while width_of(lines := textwrap.fill(words, letters), font) > points and letters > 4:
            letters -= 1
        return lines

    return "\n".join(map(paragraph, text.split("\n")))


def fit(text: Text, points: float) -> float:
    """Wrap the text to this width, and return its height."""
    font = font_of(text.get_fontsize())
    text.set_text(wrapped(text.get_text(), font, points))
    return height_of(text.get_text(), font)


def escaped(text: str) -> str:
    """Return the text as matplotlib must be given it, which is as LaTeX if the caller has asked for that."""
    return "\n".join(map(latex_text, text.split("\n"))) if rcParams["text.usetex"] else text


def make_plain(text: Text) -> None:
    """A "$" or a "%" in our words or in a user's name is text."""
    text.set(text=escaped(text.get_text()), parse_math=False)
    if not text.get_text().isascii():
        text.set_fontfamily([*text.get_fontfamily(), _FALLBACK])
