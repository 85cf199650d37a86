"""The service's log as a scores table, which a replay reads with `--estimate --time time`."""

import shlex
import sqlite3
from datetime import UTC
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from moderation.formats.limits import MAX_ROWS
from moderation.formats.origin import Origin
from moderation.formats.scores import SCORE_PREFIX
from moderation.formats.stored import write_stored
from moderation.formats.times import Times
from moderation.presenting.text import csv_text
from moderation.reading import HANDLE_SECONDS, PROBABILITY, checked_always_review
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import write_text
from moderation.runtime.spelling import option_name
from moderation.service.storage.database import for_reading, unpacked
from moderation.service.storage.facts import Setups, fact
from moderation.simulation.timed.staffing import fitted_handling

WITHOUT_AUDITS = (
    "Without random audits, low scores may get no verdict, and a replay of the log then asks for a sample. "
    "`moderation serve --audit-rate 0.01` has one comment in a hundred reviewed at random."
)
_ROWS_AT_ONCE = 100_000
_USUAL_SECONDS = 30
_LOG = f"""
WITH verdicts AS (
    SELECT row, count(*) AS reviews, avg(violating) AS flagged, min(number) AS first, max(number) AS last
    FROM reviews WHERE row > :before AND NOT unasked GROUP BY row
)
SELECT
    comments.row, id, comments.time, scores, views,
    CASE flagged WHEN 0.5 THEN (SELECT violating FROM reviews WHERE number = last) ELSE flagged > 0.5 END AS label,
    nullif(audit_chance, 0) AS {PROBABILITY}, remove AS removed, queued, coalesce(reviews, 0) AS reviews,
    coalesce(waited, review.time - comments.time) AS wait_seconds,
    appeal, remove != comments.overturned AND (out_of_shadow OR NOT shadow) AS removed_now, withdrawn, text,
    reviewer, review.time - held AS claim_time, held AS {HANDLE_SECONDS}, reason, author, url, context,
    removed_late, copy_of IS NOT NULL AS is_a_copy,
    coalesce(group_name, (SELECT id FROM comments AS original WHERE original.row = comments.copy_of)) AS "group",
    shadow, (SELECT violating FROM reviews WHERE row = comments.row AND unasked ORDER BY number DESC) AS unasked
FROM comments LEFT JOIN verdicts USING (row) LEFT JOIN reviews AS review ON number = first
    LEFT JOIN texts ON :texts AND texts.row = comments.row AND kept
WHERE comments.row > :before ORDER BY comments.row
"""
_TEXTS, _TIMES = ["text", "author", "url", "context"], ["time", "claim_time"]
_USERS_WORDS = [*_TEXTS, "reviewer", "reason", "group"]
_TYPES = dict.fromkeys(["label", "appeal", "unasked"], "Int8") | dict.fromkeys(_USERS_WORDS, "string")
_TYPES |= dict.fromkeys([PROBABILITY, "wait_seconds", "claim_time", HANDLE_SECONDS], "float64")
_TYPES |= dict.fromkeys(["removed", "queued", "reviews", "removed_now", "withdrawn", "removed_late", "shadow"], "int8")


def export(database: Path, out: Path, last: int | None, texts: bool) -> list[str]:
    """Write the log, or its last rows. Return the lines that say how to replay it."""
    with for_reading(database) as connection:
        [rows] = connection.execute("SELECT coalesce(max(row), 0) FROM comments").fetchone()
        before = max(rows - last, 0) if last else 0
        if not rows:
            raise ModerationError(f"{database} has no comments yet, so there is nothing to export.")
        if rows - before > MAX_ROWS:
            raise ModerationError(f"A table may have {MAX_ROWS:,} rows, and {database} has more. Choose with --last.")
        setups, synthetic = Setups(connection), fact(connection, "synthetic")
        table, settings = _read(connection, setups, before, texts), fact(connection, "settings")
    changes = sorted({one["first_row"] - before for one in setups.models if before + 1 < one["first_row"] <= rows})
    names = [one["name"] for one in setups.models if one["first_row"] <= rows][-len(changes) - 1 :]
    origin = Origin(f"the {'synthetic ' if synthetic else ''}log of {database.name}", synthetic=synthetic)
    _write(table, origin.renamed(None, "none (synthetic scores)" if synthetic else ", then ".join(names)), out)
    labels, audits = (int(table[name].notna().sum()) for name in ("label", PROBABILITY))
    comments = counted(len(table), "synthetic comment" if synthetic else "comment")
    notice(f"{out}: {comments}, {labels:,} with a verdict, and {audits:,} drawn for an audit.")
    if unasked := int((table["unasked"].notna() & table["label"].isna()).sum()):
        cause = f"Another {counted(unasked, 'comment')} had a verdict for which the policy had not asked."
        notice(f"{cause} Those are no fair sample, so they are in the column unasked, and not among the labels.")
    if copies := int(table["group"].notna().sum()):
        notice(f"{counted(copies, 'comment')} belong to groups of copies. A replay takes each for a job of its own.")
    if not (audits and settings["audit_rate"]):
        notice(WITHOUT_AUDITS)
    return _advice(table, out, changes, settings)


def _advice(table: pd.DataFrame, out: Path, changes: list[int], settings: dict[str, Any]) -> list[str]:
    given = table.filter(regex=f"^{SCORE_PREFIX}").notna()
    shared = [name for name in given if given[name].all()]
    if (latest := int((given == given.iloc[-1]).all(axis=1)[::-1].cummin().sum())) < len(table):
        notice(f"The heads have changed, so some scores are empty. --last {latest} gives the rows since then.")
    if not shared:
        return [f"No head scores all of these rows. Export with --last {latest} for a log that a replay can read."]
    words = ["moderation", "replay", out, "--estimate", "--time", "time"]
    words += [word for row in changes for word in ("--change-at", row)]
    words += [word for name in shared if latest < len(table) for word in ("--score", name)]
    words += ["--audit-rate", settings["audit_rate"]] if settings["audit_rate"] else []
    rules = checked_always_review(settings.get("always_review"))
    words += [
        word for head in rules if SCORE_PREFIX + head in shared for word in ("--always-review", f"{head}={rules[head]}")
    ]
    handling = fitted_handling(table[HANDLE_SECONDS].to_numpy())
    for name, value in ({"reviewers": 2} | (handling or {"handle_seconds": _USUAL_SECONDS})).items():
        words += [option_name(name), value]
    own = ". The times of reviews are those in the log" if handling else " and seconds for a review"
    return [f"Next, with your own number of reviewers{own}:", f"  {shlex.join(map(str, words))}"]


def _read(connection: sqlite3.Connection, setups: Setups, before: int, texts: bool) -> pd.DataFrame:
    connection.row_factory = None
    found, parts = connection.execute(_LOG, {"before": before, "texts": texts}), []
    while rows := found.fetchmany(_ROWS_AT_ONCE):
        part = pd.DataFrame(rows, columns=[name for name, *_ in found.description]).astype(_TYPES)
        stored = zip(part.pop("row"), part.pop("scores"), strict=True)
        scores = pd.DataFrame([unpacked(setups.at(row)["heads"], one) for row, one in stored]).add_prefix(SCORE_PREFIX)
        for name in _TIMES:
            part[name] = pd.Series(Times(part[name].fillna(0).to_numpy(), UTC).stamps()).where(part[name].notna())
        parts.append(pd.concat([scores, part.drop(columns=[] if texts else _TEXTS)], axis=1))
    table = pd.concat(parts, ignore_index=True)
    table["group"] = table["group"].fillna(table["id"].where(table["id"].isin(table["group"][table["is_a_copy"] > 0])))
    table = table.drop(columns="is_a_copy")
    first = ["id", "time", *(name for name in table.columns if name.startswith(SCORE_PREFIX))]
    return table[[*first, *(name for name in table if name not in first)]]


def _write(table: pd.DataFrame, origin: Origin, out: Path) -> None:
    if out.suffix.lower() == ".parquet":
        write_stored(out, "scores", pa.Table.from_pandas(table, preserve_index=False), {"origin": origin.record()})
    else:
        times = {name: table[name].dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ") for name in _TIMES}
        write_text(out, csv_text(table.assign(**times), ["id", *_USERS_WORDS]))
