"""What became of each comment in one run: the decisions table of `moderation replay`, and the library's trace."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from moderation.formats.limits import MAX_ROWS
from moderation.formats.runs import Study
from moderation.formats.scores import Scores
from moderation.formats.stored import write_stored
from moderation.policies.choice import Choice, name_of
from moderation.presenting.text import csv_text
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import write_text
from moderation.simulation.capacity import Capacity
from moderation.simulation.measures import first_reviews
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import player
from moderation.simulation.tracing import Trace, traced


def decisions_table(setup: Setup, policies: Sequence[Choice], capacities: Sequence[Capacity]) -> pd.DataFrame:
    """Return a row for each policy, capacity and comment, in order of arrival."""
    scores, tables = setup.online.scores, []
    if len(scores) * len(policies) * len(capacities) > MAX_ROWS:
        cause = f"The decisions would be over {MAX_ROWS:,} rows."
        raise ModerationError(f"{cause} Give one --policy and one --review-ratio.")
    comments = pd.DataFrame({"row": scores.file_rows + 1, **_given(scores)})
    for policy in policies:
        for scenario in map(setup.scenario, capacities):
            outcome, _ = player(policy, scenario)(scenario.luck(setup.repetition.seed, 0))
            waits = first_reviews(outcome) - np.arange(len(scores))
            flags = {"label": scores.violating, "removed": outcome.removed, "queued": outcome.admitted}
            flags |= {"reviewed": ~np.isnan(waits), "overturned": outcome.finally_removed != outcome.removed}
            flags |= {"misclassified": outcome.finally_removed != scores.violating}
            table = comments.assign(**{name: flag.astype(np.int8) for name, flag in flags.items()})
            table = table.assign(wait=pd.array(waits, "Int64"), policy=name_of(policy), **scenario.columns)
            table = table.assign(reviews=outcome.verdicts)
            if scenario.staffing:
                seconds = outcome.timeline.taken - scenario.staffing.arrivals
                table = table.assign(wait_seconds=seconds, expired=outcome.expired().astype(np.int8))
            tables.append(table)
    return pd.concat(tables, ignore_index=True)


def trace_of(setup: Setup, policy: Choice, capacity: Capacity, run: int, learnt_at: Sequence[int] = ()) -> Trace:
    """Return the run's trace, with what the table says of each comment. Its index is the comment's row, from 0."""
    scores = setup.online.scores
    comments, learnt = traced(policy, setup.scenario(capacity), setup.repetition.seed, run, learnt_at)
    known = {"period": np.arange(1, len(scores) + 1), **_given(scores), "label": scores.violating.astype(np.int8)}
    comments = pd.concat([pd.DataFrame(known), comments], axis=1).set_axis(scores.file_rows)
    for table in (comments, learnt):
        table.attrs["source"] = setup.study.source
    return Trace(comments, learnt)


def _given(scores: Scores) -> dict[str, Any]:
    given = {name: one.to_pandas() for name, one in [("id", scores.ids), ("text", scores.texts)] if one is not None}
    return given | ({} if scores.times is None else {"time": scores.times.stamps()})


def write_decisions(table: pd.DataFrame, study: Study, path: Path) -> None:
    if path.suffix.lower() == ".parquet":
        write_stored(path, "decisions", pa.Table.from_pandas(table, preserve_index=False), {"study": study.record()})
    else:
        write_text(path, csv_text(table.assign(source=study.source), ["id", "text", "policy"]))
