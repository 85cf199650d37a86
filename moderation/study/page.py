"""report.html: one study on one page that needs no other file."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

import pandas as pd

from moderation.formats.runs import Study
from moderation.policies.parts.admission import beta_or_usual, gamma_or_usual
from moderation.policies.registry import PAPERS_POLICIES, REPLAYABLE
from moderation.policies.settings import PolicySettings
from moderation.presenting.documents import embedded, rounded, write_html
from moderation.presenting.text import Provenance, method
from moderation.presenting.verdicts import CLAIMED
from moderation.runtime.console import warn
from moderation.study import sentences
from moderation.study.registry import MAIN_FIGURE, OF_THE_PAPER, presentation_of
from moderation.study.results import Results
from moderation.theory.registry import finished_experiments, verdicts_file

PAGE = "report.html"
_WORKED_OUT = {
    "beta": "√T",
    "gamma": "(T / ln T)^(−1/3)",
    "threshold": "from threshold_percentile",
    "ellipsoid_radius": "Algorithm 3's B, at the end",
    "ellipsoid_ridge": "Algorithm 3's ξ",
    "audit_rates": "from the reviewers' rates",
}


def write_page(results: Results, comparison: pd.DataFrame, table: pd.DataFrame, notes: list[str], folder: Path) -> None:
    """Write the page into the folder, which must already have the figures."""
    study, claimed = results.study, comparison["published"] == CLAIMED
    policies = {policy for runs in results.runs.values() for policy in runs["policy"].unique()}
    figures = {name: _figure(name, results, folder) for name in results.runs}
    write_html(
        folder / PAGE,
        __package__,
        study=study,
        method=method(study),
        opening=sentences.opening(results, comparison),
        too_small=sentences.too_small(results),
        table=table,
        notes=[note.replace("*", "") for note in notes],
        claims=comparison[claimed].to_dict("records"),
        numbers=comparison[~claimed].to_dict("records"),
        main_figure=figures.pop(MAIN_FIGURE),
        papers_figures=[figure for name, figure in figures.items() if name in OF_THE_PAPER],
        our_figures=[figure for name, figure in figures.items() if name not in OF_THE_PAPER],
        theory=[(one, embedded(one.png)) for one in theory_near(folder)],
        papers_policies={name: REPLAYABLE[name] for name in PAPERS_POLICIES if name in policies},
        our_policies={name: REPLAYABLE[name] for name in REPLAYABLE if name in policies - set(PAPERS_POLICIES)},
        parameters=_parameters(study),
        usual=PolicySettings().model_dump(),
        experiments={name: _settings(runs) for name, runs in results.runs.items()},
    )


def _figure(name: str, results: Results, folder: Path) -> dict[str, object]:
    summary = results.summaries[name]
    constant = [one for one in ("runs", "threshold_percentile") if one in summary and summary[one].nunique() <= 1]
    return {
        "name": name,
        "caption": presentation_of(name).CAPTION,
        "png": embedded((folder / f"{name}.png").read_bytes()),
        "csv": embedded((folder / f"{name}.csv").read_bytes()),
        "data": rounded(summary.drop(columns=constant)),
    }


def _parameters(study: Study) -> dict[str, str]:
    """Return each key of the `policy` section with the number that was used. Version 0.2 recorded none for a None."""
    used = {"beta": beta_or_usual(None, study.online_rows), "gamma": gamma_or_usual(None, study.online_rows)}
    used, words = used | study.used, {}
    for key, value in study.policy.items():
        if value is not None:
            words[key] = str(value)
        elif key in used:
            number = f"{used[key]:.6g}" if isinstance(used[key], float) else str(used[key])
            words[key] = f"{number} ({_WORKED_OUT[key]})"
        else:
            words[key] = "none" if key == "min_precision" else "not recorded"
    if study.policy.get("threshold") is not None:
        del words["threshold_percentile"]
    return words


def _settings(runs: pd.DataFrame) -> str:
    parts = []
    for name in runs.columns[: list(runs.columns).index("run")]:  # The columns after it are the measures.
        values = [value if isinstance(value, str) else f"{value:g}" for value in runs[name].dropna().unique()]
        shown = values if len(values) <= 12 else [*values[:2], "…", values[-1]]
        parts.append(f"{name}: {', '.join(shown) or 'none'}")
    return "; ".join(parts)


class Shown(NamedTuple):
    name: str
    caption: str
    findings: list[Any]
    png: bytes


def theory_near(folder: Path) -> list[Shown]:
    """Return the experiments that belong in the report of the study in this folder."""
    shown = []
    for name, place in finished_experiments(folder.absolute().parent, [folder, *sorted(folder.glob("*/"))]).items():
        try:
            shown.append(_read(name, place))
        except (OSError, ValueError, LookupError):
            cause = f"the files of {name} in {place} are incomplete, so the report leaves it out."
            warn(f"{cause} Run that experiment again.")
    return shown


def _read(name: str, place: Path) -> Shown:
    verdicts = pd.read_csv(verdicts_file(place, name), dtype=str, keep_default_na=False)
    runs, seed = pd.read_csv(place / f"{name}.csv")[["runs", "seed"]].astype(int).iloc[0]
    caption = f"{verdicts['source'].iloc[0]} {method(cast(Provenance, SimpleNamespace(runs=runs, seed=seed)))}"
    findings = verdicts[["statement", "ours", "verdict"]].to_dict("records")
    return Shown(name, caption, findings, (place / f"{name}.png").read_bytes())
