"""report.html: one study on one page that needs no other file."""

import base64
from importlib.resources import files
from pathlib import Path

import pandas as pd
from jinja2 import Environment, StrictUndefined

from moderation.console import printable
from moderation.files import write_text
from moderation.report import sentences
from moderation.report.results import Results
from moderation.report.text import method
from moderation.report.verdicts import CLAIMED

PAGE = "report.html"
_SETTINGS = ("review_ratio", "threshold_percentile", "legitimate_views", "without", "policy")


def write_page(results: Results, comparison: pd.DataFrame, table: pd.DataFrame, notes: list[str], folder: Path) -> None:
    """The figures must be in the folder."""
    study, claimed = results.study, comparison["published"] == CLAIMED
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.finalize = lambda value: printable(value) if type(value) is str else value
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.render(
        study=study,
        method=method(study),
        opening=sentences.opening(results, comparison),
        table=table,
        notes=[note.replace("*", "") for note in notes],
        claims=comparison[claimed].to_dict("records"),
        numbers=comparison[~claimed].to_dict("records"),
        figures=[_figure(name, results, folder) for name in sentences.CAPTIONS if name in results.runs],
        deviations=sentences.deviations(study.policy),
        experiments={name: _settings(runs) for name, runs in results.runs.items()},
    )
    write_text(folder / PAGE, page + "\n")


def _figure(name: str, results: Results, folder: Path) -> dict[str, object]:
    summary = results.summaries[name]
    constant = [
        column for column in ("runs", "threshold_percentile") if column in summary and summary[column].nunique() == 1
    ]
    return {
        "name": name,
        "caption": sentences.CAPTIONS[name],
        "png": base64.b64encode((folder / f"{name}.png").read_bytes()).decode(),
        "csv": base64.b64encode((folder / f"{name}.csv").read_bytes()).decode(),
        "data": summary.drop(columns=constant).map(lambda value: value if isinstance(value, str) else _number(value)),
    }


def _number(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _settings(runs: pd.DataFrame) -> str:
    parts = []
    for name in (name for name in _SETTINGS if name in runs):
        values = [value if isinstance(value, str) else f"{value:g}" for value in runs[name].unique()]
        parts.append(f"{name}: {', '.join(values if len(values) <= 12 else [*values[:2], '…', values[-1]])}")
    return "; ".join(parts)
