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

_LINE_CHARACTERS, _COLUMN_CHARACTERS = 80, 55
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
    widths = np.array([max(map(len, column)) + 2 for column in zip(*lines, strict=True)])
    words = np.array([max(map(len, re.split("[ -]", " ".join(column)))) + 2 for column in zip(*lines, strict=True)])
    shares = words + max(_LINE_CHARACTERS - words.sum(), 0) / max(sum(widths - words), 1) * (widths - words)
    environment = Environment("<%", "%>", "<<", ">>", loader=PackageLoader(__package__, ""), trim_blocks=True)
    return environment.get_template("table.tex").render(
        label=label,
        caption=latex_text(f"{titled(title, study)}. {study.source} {method(study)}"),
        lines=[list(map(latex_text, line)) for line in lines],
        shares=0.99 * shares / shares.sum(),
        wide=widths.sum() > _COLUMN_CHARACTERS,
    )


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
