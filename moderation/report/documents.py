"""A table as a Markdown page and as LaTeX. Users' names stay text in both."""

from pathlib import Path

import pandas as pd

from moderation.console import printable
from moderation.files import write_text
from moderation.report.text import Provenance, markdown_text, method, pipe_table, titled

_WRAP_CHARACTERS = 40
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
    """It needs no package. Columns of long texts wrap, and share most of the line."""
    lines = [list(table.columns), *table.astype(str).to_numpy().tolist()]
    long = [max(map(len, column)) > _WRAP_CHARACTERS for column in zip(*lines, strict=True)]
    width = 0.9 * sum(long) / (sum(long) + 0.45 * long.count(False)) / max(sum(long), 1) - 0.03
    columns = "".join(rf"p{{{width:.2f}\linewidth}}" if wraps else "l" for wraps in long)
    header, *rows = (" & ".join(map(_latex, line)) + r" \\" for line in lines)
    caption = _latex(f"{titled(title, study)}. {study.source} {method(study)}")
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    size = r"\scriptsize" if any(long) else r"\footnotesize"
    return "\n".join([r"\begin{table}", rf"\centering{size}", rf"\caption{{{caption}}}", *body, r"\end{table}", ""])


def _latex(text: str) -> str:
    """Plain pdfLaTeX stops at letters past Latin-1, so they are spelled as code points."""
    escaped = printable(text.strip()).translate(_LATEX)
    return "".join(letter if ord(letter) < 256 else f"(U+{ord(letter):04X})" for letter in escaped)
