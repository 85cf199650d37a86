"""How figures look. These are options of `moderation report`, and the section `figures` of params.yaml."""

from typing import Annotated, Any, Literal

from moderation.options import Option, Options, flag

FigureFormat = Literal["pdf", "svg", "png"]
_STYLE = "A style sheet of matplotlib's, whose settings override ours. It can set the size, the fonts and the colours."
_BARE = "Leave the title and the footer out. Their words are in NAME-caption.txt, beside each figure."
_FORMAT = "Write each figure as pdf, svg or png. A PNG is always written too, since the page shows it."


class FigureOptions(Options):
    style: Annotated[Any, Option("FILE", _STYLE, "ours")] = None
    bare: Annotated[bool, flag(_BARE)] = False
    format: Annotated[FigureFormat, Option("KIND", _FORMAT)] = "pdf"
    published: Annotated[bool, flag("Show the paper's published numbers in the main figure.")] = False
