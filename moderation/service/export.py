"""The service's log as a scores table, which a replay reads with `--estimate --time time`."""

import sqlite3
from datetime import UTC
from pathlib import Path

import pandas as pd
import pyarrow as pa

from moderation.formats.limits import MAX_ROWS
from moderation.formats.origin import Origin
from moderation.formats.scores import SCORE_PREFIX
from moderation.formats.stored import write_stored
from moderation.formats.times import Times
from moderation.presenting.text import csv_text
from moderation.reading import PROBABILITY
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import write_text
from moderation.service.storage.database import fact, for_reading, unpacked

WITHOUT_AUDITS = (
    "Without random audits, low scores may get no verdict, and a replay of the log then asks for a sample. "
    "`moderation serve --audit-rate 0.01` has one comment in a hundred reviewed at random."
)
_ROWS_AT_ONCE = 100_000
_LOG = f"""
WITH verdicts AS (
    SELECT row, count(*) AS reviews, avg(violating) AS flagged, min(time) AS time, max(number) AS last
    FROM reviews WHERE row > :before GROUP BY row
)
SELECT
    id, comments.time, scores, views,
    CASE flagged WHEN 0.5 THEN (SELECT violating FROM reviews WHERE number = last) ELSE flagged > 0.5 END AS label,
    nullif(audit_chance, 0) AS {PROBABILITY},
    remove AS removed, queued, coalesce(reviews, 0) AS reviews, verdicts.time - comments.time AS wait_seconds,
    appeal, remove != overturned AS removed_now, withdrawn, CASE WHEN :texts THEN text END AS text
FROM comments LEFT JOIN verdicts USING (row) LEFT JOIN texts USING (row)
WHERE row > :before ORDER BY row
"""
_TYPES = {"label": "Int8", "appeal": "Int8", PROBABILITY: "float64", "wait_seconds": "float64", "text": "string"}
_TYPES |= dict.fromkeys(["removed", "queued", "reviews", "removed_now", "withdrawn"], "int8")


def export(database: Path, out: Path, last: int | None, texts: bool) -> str:
    """Write the log, or its last rows. Return the options with which a replay should read it."""
    with for_reading(database) as connection:
        [rows] = connection.execute("SELECT coalesce(max(row), 0) FROM comments").fetchone()
        before = max(rows - last, 0) if last else 0
        if not rows:
            raise ModerationError(f"{database} has no comments yet, so there is nothing to export.")
        if rows - before > MAX_ROWS:
            raise ModerationError(f"A table may have {MAX_ROWS:,} rows, and {database} has more. Choose with --last.")
        table = _read(connection, before, texts)
        models, synthetic = fact(connection, "models", []), fact(connection, "synthetic")
        audit_rate = fact(connection, "settings")["audit_rate"]
    changes = sorted({one["first_row"] - before for one in models if before + 1 < one["first_row"] <= rows})
    names = [one["name"] for one in models if one["first_row"] <= rows][-len(changes) - 1 :]
    origin = Origin(f"the {'synthetic ' if synthetic else ''}log of {database.name}", synthetic=synthetic)
    _write(table, origin.renamed(None, "none (synthetic scores)" if synthetic else ", then ".join(names)), out)
    labels, audits = (int(table[name].notna().sum()) for name in ("label", PROBABILITY))
    comments = counted(len(table), "synthetic comment" if synthetic else "comment")
    notice(f"{out}: {comments}, {labels:,} with a verdict, and {audits:,} drawn for an audit.")
    if not (audits and audit_rate):
        notice(WITHOUT_AUDITS)
    return " ".join(["--estimate --time time", *(f"--change-at {row}" for row in changes)])


def _read(connection: sqlite3.Connection, before: int, texts: bool) -> pd.DataFrame:
    names, parts = [SCORE_PREFIX + head for head in fact(connection, "heads")], []
    connection.row_factory = None
    for part in pd.read_sql(_LOG, connection, params={"before": before, "texts": texts}, chunksize=_ROWS_AT_ONCE):
        scores = pd.DataFrame([unpacked(names, one) for one in part.pop("scores")])
        part["time"] = Times(part["time"].to_numpy(), UTC).stamps()
        part = part.astype(_TYPES).drop(columns=[] if texts else ["text"])
        parts.append(pd.concat([part.iloc[:, :2], scores, part.iloc[:, 2:]], axis=1))
    return pd.concat(parts, ignore_index=True)


def _write(table: pd.DataFrame, origin: Origin, out: Path) -> None:
    if out.suffix.lower() == ".parquet":
        write_stored(out, "scores", pa.Table.from_pandas(table, preserve_index=False), {"origin": origin.record()})
    else:
        times = table["time"].dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        write_text(out, csv_text(table.assign(time=times), ["id", "text"]))
