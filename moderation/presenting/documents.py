"""Tables as Markdown and LaTeX, and HTML pages that need no other file. Users' names stay text in all of them."""

import base64
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from moderation.presenting.looks import Looks
from moderation.presenting.text import Provenance, markdown_text, method, pipe_table, titled
from moderation.runtime.console import printable
from moderation.runtime.files import write_text

_LINE_CHARACTERS, _COLUMN_CHARACTERS = 80, 64
_RADIUS = re.compile(r" ± ([\d.]+)$")
"""The radius of an interval is set as a subscript, which is about as wide as four digits."""
_MATH = {"±": "pm", "×": "times", "≤": "leq", "≥": "geq", "√": "surd", "ℓ": "ell", "|": "vert"}
_MATH |= {"β": "beta", "γ": "gamma", "λ": "lambda", "μ": "mu", "ω": "omega"}
_LATEX = str.maketrans(
    {sign: rf"$\{name}$" for sign, name in _MATH.items()}
    | {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " "}
    | {"<": "$<$", ">": "$>$", "−": "$-$", "[": "{[}", "]": "{]}", "*": "{*}"}
)


def write_table(stem: Path, title: str, study: Provenance, looks: Looks, table: pd.DataFrame, *notes: str) -> None:
    parts = [f"# {titled(title, study)}", f"{markdown_text(study.source)} {method(study)}", *notes]
    write_text(stem.with_suffix(".md"), "\n\n".join([*parts, pipe_table(table, markdown_cell)]) + "\n")
    write_text(stem.with_suffix(".tex"), latex_table(stem.name, title, study, looks, table))


def markdown_cell(text: str) -> str:
    """Escape a cell that names a policy as a user wrote it, with a colon or a parameter. Others are our own words."""
    return markdown_text(text) if re.search(r":(?! )|\w\(\s*\w+\s*=", text) else text


def latex_table(label: str, title: str, study: Provenance, looks: Looks, table: pd.DataFrame) -> str:
    """Return the table as LaTeX, with the policies' display names.

    The columns of a table that is too wide for one of a page's two columns share the line and wrap, between words.
    """
    policies = "|".join(map(re.escape, sorted(looks.policies, key=len, reverse=True))) or "(?!)"
    named = partial(re.sub, rf"(?<![\w-])({policies})(?![\w(-])", lambda found: looks.label(found[1]))
    lines = [list(table.columns), *table.astype(str).map(named).to_numpy().tolist()]
    columns = [[_RADIUS.sub("0000", cell) for cell in column] for column in zip(*lines, strict=True)]
    widths = np.array([max(map(_width, column)) + 2 for column in columns])
    words = np.array([max(map(_width, re.split("[ -]", " ".join(column)))) + 2 for column in columns])
    line = _COLUMN_CHARACTERS if words.sum() <= _COLUMN_CHARACTERS else _LINE_CHARACTERS
    shares = words + max(line - words.sum(), 0) / max(sum(widths - words), 1) * (widths - words)
    environment = Environment("<%", "%>", "<<", ">>", loader=PackageLoader(__package__, ""), trim_blocks=True)
    return environment.get_template("table.tex").render(
        label=label,
        caption=latex_text(f"{titled(title, study)}. {study.source} {method(study)}"),
        lines=[list(map(_latex_cell, line)) for line in lines],
        shares=0.99 * shares / shares.sum(),
        wide=widths.sum() > 0.85 * _COLUMN_CHARACTERS,
    )


def _width(text: str) -> float:
    """Return it in characters, of which a capital takes one and a half."""
    return len(text) + sum(map(str.isupper, text)) / 2


def _latex_cell(text: str) -> str:
    """A cell that starts with a space is a remark on the row above it."""
    if found := _RADIUS.search(text):
        return rf"{latex_text(text[: found.start()])}$_{{\pm{found[1]}}}$"
    return rf"\emph{{{latex_text(text)}}}" if text.startswith(" ") else latex_text(text)


def latex_text(text: str) -> str:
    """Plain pdfLaTeX stops at letters past Latin-1, so they are spelled as code points."""
    escaped = printable(text.strip()).translate(_LATEX)
    return "".join(letter if ord(letter) < 256 else f"(U+{ord(letter):04X})" for letter in escaped)


def write_html(path: Path, package: str, **values: Any) -> None:
    """Fill in the package's page.html, which extends the frame.html beside this file."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.finalize = lambda value: printable(value) if type(value) is str else value
    environment.loader = ChoiceLoader([PackageLoader(package, ""), PackageLoader(__package__, "")])
    write_text(path, environment.get_template("page.html").render(**values) + "\n")


def embedded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda value: value if isinstance(value, str) else _number(value))


def _number(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
