"""The tables of the service's file, and how a file of an older schema gets them."""

import sqlite3

from moderation.service.storage.texts import checksum

VERSION = 4
APPLICATION = 2402_12237
_FIRST = f"""
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE snapshot (state TEXT NOT NULL, time REAL NOT NULL, commits INTEGER NOT NULL);
CREATE TABLE journal (number INTEGER PRIMARY KEY, events BLOB NOT NULL);
CREATE TABLE comments (
    row INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, id_is_number INTEGER NOT NULL, time REAL NOT NULL,
    scores BLOB NOT NULL, views REAL NOT NULL, remove INTEGER NOT NULL, queued INTEGER NOT NULL, risk REAL NOT NULL,
    lower REAL NOT NULL, upper REAL NOT NULL, ahead INTEGER NOT NULL, grounds INTEGER NOT NULL,
    audit_chance REAL NOT NULL,
    overturned INTEGER NOT NULL DEFAULT 0, withdrawn INTEGER NOT NULL DEFAULT 0, latest_views REAL,
    appeal INTEGER, appeal_overturned INTEGER
);
CREATE TABLE grounds (grounds INTEGER PRIMARY KEY, why_classified TEXT NOT NULL, why_admitted TEXT NOT NULL);
CREATE TABLE texts (row INTEGER PRIMARY KEY, time REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE reviews (
    number INTEGER PRIMARY KEY, row INTEGER NOT NULL, reviewer TEXT NOT NULL, time REAL NOT NULL,
    violating INTEGER NOT NULL, overturned INTEGER NOT NULL, removed_now INTEGER NOT NULL, again INTEGER NOT NULL,
    UNIQUE (row, reviewer)
);
CREATE TABLE overturns (
    cursor INTEGER PRIMARY KEY, row INTEGER NOT NULL, time REAL NOT NULL, remove INTEGER NOT NULL, cause TEXT NOT NULL
);
PRAGMA application_id = {APPLICATION};
"""
_TO_THE_SECOND = """
ALTER TABLE comments ADD COLUMN text_checksum INTEGER;
UPDATE comments SET text_checksum = (SELECT checksum(text) FROM texts WHERE row = comments.row)
    WHERE row IN (SELECT row FROM texts);
ALTER TABLE texts RENAME TO old_texts;
CREATE TABLE texts (
    row INTEGER PRIMARY KEY, time REAL NOT NULL, kept INTEGER NOT NULL, author_bucket INTEGER,
    author TEXT, url TEXT, text TEXT, context TEXT
);
CREATE INDEX texts_by_author ON texts (author_bucket) WHERE author_bucket IS NOT NULL;
INSERT INTO texts (row, time, kept, text) SELECT row, time, 1, text FROM old_texts ORDER BY row;
DROP TABLE old_texts;
ALTER TABLE reviews ADD COLUMN reason TEXT;
ALTER TABLE reviews ADD COLUMN overruled_by TEXT;
ALTER TABLE reviews ADD COLUMN waited REAL;
ALTER TABLE reviews ADD COLUMN held REAL;
ALTER TABLE overturns ADD COLUMN correction INTEGER NOT NULL DEFAULT 0;
CREATE TABLE amendments (
    number INTEGER PRIMARY KEY, row INTEGER NOT NULL, kind TEXT NOT NULL, reviewer TEXT, time REAL,
    violating INTEGER NOT NULL, reason TEXT, overturned INTEGER NOT NULL, was_violating INTEGER, was_reason TEXT,
    reviews_before INTEGER
);
CREATE INDEX amendments_by_row ON amendments (row);
INSERT INTO amendments (row, kind, time, violating, overturned)
    SELECT row, 'appeal', time, remove, 1 FROM overturns WHERE cause = 'appeal' ORDER BY cursor;
INSERT INTO amendments (row, kind, violating, overturned)
    SELECT row, 'appeal', appeal, 0 FROM comments WHERE appeal IS NOT NULL AND NOT appeal_overturned;
UPDATE amendments SET reviews_before =
    (SELECT count(*) FROM reviews WHERE row = amendments.row AND time <= coalesce(amendments.time, time));
"""
"""`waited` and `held` are the seconds from the arrival and from the claim to the verdict, which no jump of the clock
changes. An *amendment* is a correction or an appeal, and makes `appeal_overturned` needless. The texts move to a new
table, since the pages of the old one may hold stray copies of deleted texts."""
_TO_THE_THIRD = """
ALTER TABLE comments ADD COLUMN group_name TEXT;
ALTER TABLE comments ADD COLUMN copy_of INTEGER;
ALTER TABLE comments ADD COLUMN removed_late INTEGER NOT NULL DEFAULT 0;
CREATE INDEX comments_by_original ON comments (copy_of) WHERE copy_of IS NOT NULL;
"""
"""`group_name` is the platform's. `copy_of` is the row of the first comment, if the service has found the group."""
_TO_THE_FOURTH = """
ALTER TABLE comments ADD COLUMN shadow INTEGER NOT NULL DEFAULT 0;
ALTER TABLE comments ADD COLUMN out_of_shadow INTEGER NOT NULL DEFAULT 0;
ALTER TABLE reviews ADD COLUMN unasked INTEGER NOT NULL DEFAULT 0;
ALTER TABLE reviews ADD COLUMN elsewhere INTEGER NOT NULL DEFAULT 0;
ALTER TABLE reviews ADD COLUMN learnt INTEGER;
CREATE TABLE reports (row INTEGER NOT NULL, reporter_hash BLOB, UNIQUE (row, reporter_hash));
CREATE TABLE fingerprints (row INTEGER PRIMARY KEY, text_hash BLOB NOT NULL, sender_hash BLOB);
CREATE INDEX fingerprints_by_text ON fingerprints (text_hash);
CREATE INDEX fingerprints_by_sender ON fingerprints (sender_hash) WHERE sender_hash IS NOT NULL;
"""
"""A comment that came in `shadow` is `out_of_shadow` once its platform has been told of a change, or has made one.
An `unasked` verdict is not in the sample from which the policy learns. Only a comment without an id has a fingerprint.
"""
_LACKING = {
    "texts": {2: "1 AS kept, NULL AS author, NULL AS url, NULL AS context"},
    "reviews": {2: "NULL AS reason, NULL AS waited, NULL AS held", 4: "0 AS unasked"},
    "comments": {3: "NULL AS group_name, NULL AS copy_of, 0 AS removed_late", 4: "0 AS shadow, 0 AS out_of_shadow"},
}
"""These are the columns that an export reads, by the schema that brought them."""


def upgrade(connection: sqlite3.Connection, version: int) -> None:
    """Make the steps from this version on, within the open transaction. An empty file has the version 0."""
    connection.create_function("checksum", 1, checksum)
    _run(connection, "".join([_FIRST, _TO_THE_SECOND, _TO_THE_THIRD, _TO_THE_FOURTH][version:]))
    connection.execute(f"PRAGMA user_version = {VERSION}")


def show_as_the_latest(connection: sqlite3.Connection, version: int) -> None:
    """Let this connection read an older file's log without changing the file, which an older server may be using."""
    for table, added in _LACKING.items():
        if lacking := [columns for since, columns in added.items() if since > version]:
            connection.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {', '.join(lacking)} FROM main.{table}")


def _run(connection: sqlite3.Connection, script: str) -> None:
    """`executescript` would commit the open transaction."""
    for statement in script.split(";"):
        connection.execute(statement)
