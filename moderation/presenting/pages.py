"""HTML pages that need no other file. Users' names stay text in them."""

import base64
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from moderation.runtime.console import printable
from moderation.runtime.files import write_text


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
