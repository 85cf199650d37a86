"""A table as a Markdown page and as LaTeX. Users' names stay text in both."""

import re
from pathlib import Path

import pandas as pd

from moderation.console import printable
from moderation.files import write_text
from moderation.report.text import Provenance, markdown_text, method, pipe_table, titled

_LINE_CHARACTERS, _ROWS_ON_A_PAGE = 80, 20
_MATH = {"±": "pm", "×": "times", "≤": "leq", "≥": "geq", "√": "surd", "ℓ": "ell", "|": "vert"}
_MATH |= {"β": "beta", "γ": "gamma", "λ": "lambda", "μ": "mu", "ω": "omega"}
_LATEX = str.maketrans(
    {sign: rf"$\{name}$" for sign, name in _MATH.items()}
    | {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " "}
    | {"<": "$<$", ">": "$>$", "−": "$-$", "[": "{[}", "]": "{]}", "*": "{*}"}
)


def write_table(stem: Path, title: str, study: Provenance, table: pd.DataFrame, *notes: str) -> None:
    parts = [f"# {titled(title, study)}", f"{markdown_text(study.source)} {method(study)}", *notes]
    write_text(stem.with_suffix(".md"), "\n\n".join([*parts, pipe_table(table, markdown_cell)]) + "\n")
    write_text(stem.with_suffix(".tex"), latex_table(title, study, table))


def markdown_cell(text: str) -> str:
    """Only the name of a user's own policy has a colon with no space after it."""
    return markdown_text(text) if ":" in text.replace(": ", "") else text


def latex_table(title: str, study: Provenance, table: pd.DataFrame) -> str:
    """A wide table wraps its cells. Only a long one needs a package."""
    lines = [list(table.columns), *table.astype(str).to_numpy().tolist()]
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    words = [max(map(len, re.split("[ -]", " ".join(column)))) + 2 for column in zip(*lines, strict=True)]
    room = max(_LINE_CHARACTERS - sum(words), 0) / max(sum(widths) - sum(words), 1)
    shares = [word + room * (width - word) for word, width in zip(words, widths, strict=True)]
    columns = "l" * len(widths)
    if wide := sum(widths) > _LINE_CHARACTERS:
        columns = "".join(
            rf"p{{\dimexpr{0.99 * share / sum(shares):.3f}\linewidth-2\tabcolsep\relax}}" for share in shares
        )
    header, *rows = (
        " & ".join(r"\raggedright " * wide + _latex(cell) for cell in line) + r" \tabularnewline" for line in lines
    )
    caption = rf"\caption{{{_latex(f'{titled(title, study)}. {study.source} {method(study)}')}}}"
    size, body = (
        r"\scriptsize\tabcolsep=3pt" if wide else r"\footnotesize",
        [r"\hline", header, r"\hline", *rows, r"\hline"],
    )
    if len(rows) > _ROWS_ON_A_PAGE:
        start = [r"% Needs \usepackage{longtable}.", rf"{{{size}\begin{{longtable}}{{{columns}}}", rf"{caption}\\"]
        return "\n".join([*start, *body, r"\end{longtable}}", ""])
    start = [rf"\begin{{table}}\centering{size}", caption, rf"\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*start, *body, r"\end{tabular}", r"\end{table}", ""])


def _latex(text: str) -> str:
    """Plain pdfLaTeX stops at letters past Latin-1, so they are spelled as code points."""
    escaped = printable(text.strip()).translate(_LATEX)
    return "".join(letter if ord(letter) < 256 else f"(U+{ord(letter):04X})" for letter in escaped)
