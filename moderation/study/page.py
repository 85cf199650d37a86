"""report.html: one study on one page that needs no other file."""

import base64
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from moderation.policies.registry import REPLAYABLE
from moderation.policies.settings import PolicySettings
from moderation.presenting.text import method
from moderation.presenting.verdicts import CLAIMED
from moderation.runtime.console import printable
from moderation.runtime.files import write_text
from moderation.study import sentences
from moderation.study.registry import MAIN_FIGURE, presentation_of
from moderation.study.results import Results

PAGE = "report.html"


def write_page(results: Results, comparison: pd.DataFrame, table: pd.DataFrame, notes: list[str], folder: Path) -> None:
    """Write the page into the folder, which must already have the figures."""
    study, claimed = results.study, comparison["published"] == CLAIMED
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.finalize = lambda value: printable(value) if type(value) is str else value
    environment.loader = PackageLoader(__package__, "")
    policies = {policy for runs in results.runs.values() for policy in runs["policy"].unique()}
    page = environment.get_template("page.html").render(
        study=study,
        method=method(study),
        opening=sentences.opening(results, comparison),
        table=table,
        notes=[note.replace("*", "") for note in notes],
        claims=comparison[claimed].to_dict("records"),
        numbers=comparison[~claimed].to_dict("records"),
        figures=[_figure(name, results, folder) for name in dict.fromkeys([MAIN_FIGURE, *results.runs])],
        policies={name: entry.description for name, entry in REPLAYABLE.items() if name in policies},
        usual=PolicySettings().model_dump(),
        experiments={name: _settings(runs) for name, runs in results.runs.items()},
    )
    write_text(folder / PAGE, page + "\n")


def _figure(name: str, results: Results, folder: Path) -> dict[str, object]:
    summary = results.summaries[name]
    constant = [one for one in ("runs", "threshold_percentile") if one in summary and summary[one].nunique() <= 1]
    return {
        "name": name,
        "caption": presentation_of(name).CAPTION,
        "png": base64.b64encode((folder / f"{name}.png").read_bytes()).decode(),
        "csv": base64.b64encode((folder / f"{name}.csv").read_bytes()).decode(),
        "data": summary.drop(columns=constant).map(lambda value: value if isinstance(value, str) else _number(value)),
    }


def _number(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _settings(runs: pd.DataFrame) -> str:
    parts = []
    for name in runs.columns[: list(runs.columns).index("run")]:  # The columns after it are the measures.
        values = [value if isinstance(value, str) else f"{value:g}" for value in runs[name].dropna().unique()]
        shown = values if len(values) <= 12 else [*values[:2], "…", values[-1]]
        parts.append(f"{name}: {', '.join(shown) or 'none'}")
    return "; ".join(parts)
