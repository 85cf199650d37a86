"""The result of `moderation replay`."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pyarrow as pa

from moderation.console import printable
from moderation.files import write_text
from moderation.policies.reference import HINDSIGHT, HINDSIGHT_NOTE
from moderation.report.statistics import gaps_to, summarise
from moderation.report.text import cells, csv_text, method, pipe_table
from moderation.tables.runs import Study
from moderation.tables.stored import write_stored

_KEYS = ["threshold_percentile", "review_ratio"]
_COUNTS = {
    "wrongly_kept": "wrongly kept",
    "wrongly_removed": "wrongly removed",
    "reviews_used": "reviews",
    "backlog": "backlog",
    "wait_median": "median wait",
    "wait_p95": "95th pct. wait",
}


def summarise_replay(runs: pd.DataFrame, baseline: str, study: Study) -> pd.DataFrame:
    """A row for each policy and ratio, with its paired gap to the baseline."""
    summary = summarise(runs, _KEYS, "misclassified_pct", "loss", "violating_reviewed", *_COUNTS)
    theirs = runs[runs["policy"] == baseline]
    for measure, name in [("misclassified_pct", "gap"), ("loss", "loss_gap")]:
        summary = summary.merge(gaps_to(runs, theirs, _KEYS, ["policy", *_KEYS], measure, name))
    return summary.assign(
        baseline=baseline, feasible=summary["policy"] != HINDSIGHT, seed=study.seed, source=study.source
    )


def replay_text(summary: pd.DataFrame, study: Study, weighted: bool) -> str:
    """`weighted` adds the loss, which is otherwise just the number of misclassified comments."""
    settings = summary[["policy", "review_ratio"]].rename(columns={"review_ratio": "review ratio"})
    results = {"misclassified %": cells(summary, "misclassified_pct", ".2f")}
    if weighted:
        results["loss"] = cells(summary, "loss", ",.1f")
    if summary["policy"].nunique() > 1:
        results[f"paired gap to {summary['baseline'].iloc[0]}"] = cells(summary, "gap", "+.2f")
    counts = {label: summary[name].map("{:,.0f}".format).replace("nan", "") for name, label in _COUNTS.items()}
    parts = [
        f"{study.source}\n{study.online_rows:,} comments, {study.violating_pct:.2f}% violating. {method(study)}",
        pipe_table(settings.assign(**results)),
        "Means of a run. Waits are of the reviewed comments, in arrivals. The backlog is still waiting at the end.",
        pipe_table(settings.assign(**counts)),
    ]
    return printable("\n\n".join(parts + [HINDSIGHT_NOTE] * (not summary["feasible"].all())))


def write_decisions(table: pd.DataFrame, study: Study, path: Path) -> None:
    if path.suffix.lower() == ".parquet":
        write_stored(path, "decisions", pa.Table.from_pandas(table, preserve_index=False), {"study": asdict(study)})
    else:
        write_text(path, csv_text(table.assign(source=study.source), ["id", "text", "policy"]))
