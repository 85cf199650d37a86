"""What makes a figure hard to read."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def drawn_texts(figure):
    """Each text that is really drawn, with its box. An axis also keeps ticks that lie outside its range."""
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            drawn[id(text), text.get_position()] = (
                text.get_text(),
                text.get_fontsize(),
                text.get_window_extent(renderer),
            )
        draw(text, renderer)

    Text.draw = noting
    try:
        FigureCanvasAgg(figure).draw()
    finally:
        Text.draw = draw
    return list(drawn.values())


def faults_of(figure, least_points=6):
    texts, page = drawn_texts(figure), figure.bbox.padded(1)
    faults = [("small", words) for words, size, _ in texts if size < least_points]
    faults += [("cut", words) for words, _, box in texts if not (page.contains(*box.min) and page.contains(*box.max))]
    for (first, _, one), (second, _, other) in combinations(texts, 2):
        faults += [("overlap", first, second)] if one.padded(-0.8).overlaps(other.padded(-0.8)) else []
    for axes in figure.axes:
        strokes = [
            (line._unscaled_dash_pattern, line.get_marker()) for line in axes.lines if line.get_label()[0] != "_"
        ]
        faults += [("alike in grey", axes.get_title())] if len(set(map(repr, strokes))) < len(strokes) else []
    return faults
