"""Copying the service's file while it runs, and putting such a copy back."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from moderation.live.state_file import state_in
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing_privately
from moderation.service.reviewers import Team, file_of, read_team, write_team
from moderation.service.storage import texts
from moderation.service.storage.database import alone_on, for_reading, has_a_desk
from moderation.service.storage.disk import reserve_of
from moderation.service.storage.facts import Damaged, fact, set_fact

_OF_SQLITE = "", "-wal", "-shm"
_OF_THE_SERVICE: tuple[str, ...] = *_OF_SQLITE, ".lock", ".reserve", ".reviewers", ".token", ".reviewer-token"
_OF_THE_SERVICE += ".api-key", ".coral-secrets"


def back_up(database: Path, out: Path) -> None:
    if out.resolve() in [
        Path(f"{name}{suffix}").resolve() for name in (database, database.resolve()) for suffix in _OF_THE_SERVICE
    ]:
        raise ModerationError(f"{out} is one of the service's own files. Give --out another name.")
    if out.is_dir() or Path(f"{out}-wal").exists() or reserve_of(out).exists():
        raise ModerationError(f"{out} is a folder, or a file that is served. Give --out a name such as backup.db.")
    with (
        replacing_privately(out) as staged,
        for_reading(database) as source,
        closing(_copy(source, staged, out)) as copy,
    ):
        if file_of(database).exists():
            set_fact(copy, "reviewers", read_team(database).model_dump_json())
        contents = _contents(copy, database)
    notice(f"{out}: {contents}. It holds the texts too, and erasing a text later does not reach it.")


def restore(backup: Path, database: Path) -> None:
    if not backup.is_file():
        raise ModerationError(f"{backup}: no such file. Give one that `moderation backup` has written.")
    if database.is_dir() or backup.resolve() == database.resolve():
        raise ModerationError(f"{database} is a folder, or the backup itself. Give --db the file that is served.")
    with alone_on(database, "Stop it first, and then restore. Nothing has changed."):
        target, withdrawn = database.resolve(), _withdrawn_in(database)
        with replacing_privately(target, target) as staged:
            with for_reading(backup) as source, closing(_copy(source, staged, database)) as copy:
                contents, team = _contents(copy, backup), fact(copy, "reviewers", None)
                copy.execute("DELETE FROM facts WHERE name = 'reviewers'")
                again = _withdraw_again(copy, withdrawn or [])
            aside = _set_aside(target)
    notice(f"{database}: {contents}, from {backup}.")
    if again:
        notice(f"{counted(again, 'comment')} withdrawn or erased since the backup will be so again at the next start.")
    elif withdrawn is None:
        warn("texts that were erased after the backup are back. Send the requests that erased them again.")
    if aside:
        notice(f"The file that was there is now {aside}. It holds texts, so delete it once you do not need it.")
    if team and not file_of(database).exists():
        write_team(database, Team.model_validate_json(team))
        warn("the reviewers' own tokens are as they were at the backup. Revoke again any that you revoked since.")


def _copy(source: sqlite3.Connection, staged: Path, shown: Path) -> sqlite3.Connection:
    """Return a connection to a copy of the source, which is one file with no log."""
    copy = sqlite3.connect(staged, isolation_level=None)
    try:
        copy.execute("PRAGMA journal_mode = OFF")
        source.backup(copy)
        copy.executescript("PRAGMA journal_mode = OFF; PRAGMA secure_delete = ON")
    except sqlite3.OperationalError as error:
        copy.close()
        raise ModerationError(f"Cannot write {shown}: {error}. Check that its disk has room.") from error
    return copy


def _contents(copy: sqlite3.Connection, source: Path) -> str:
    """Check that the copy is whole, and say what it holds."""
    if copy.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok" or not has_a_desk(copy):
        raise Damaged("some of its pages are not as they were written")
    state_in(copy.execute("SELECT state FROM snapshot").fetchone()[0], source)
    for name in ("policy", "settings"):
        fact(copy, name)
    comments, verdicts = (
        copy.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("comments", "reviews")
    )
    return f"{counted(comments, 'comment')} and {counted(verdicts, 'verdict')}"


def _withdrawn_in(database: Path) -> list[tuple[str, float]] | None:
    """Return the id and the time of each comment that the present file has withdrawn, or None if it cannot say."""
    try:
        with for_reading(database) as connection:
            query = "SELECT id, time FROM comments WHERE withdrawn OR id IN (SELECT value FROM json_each(?))"
            return list(map(tuple, connection.execute(query, [json.dumps(fact(connection, "to_withdraw", []))])))
    except ModerationError:
        return None


def _withdraw_again(copy: sqlite3.Connection, comments: list[tuple[str, float]]) -> int:
    """Erase these comments' texts. Only a desk can take them off the queue, so the next start does that."""
    query = "SELECT id, row FROM comments WHERE id = ? AND time = ? AND NOT withdrawn"
    rows = dict(filter(None, (copy.execute(query, one).fetchone() for one in comments)))
    copy.execute("BEGIN")
    with copy:
        if copy.execute("PRAGMA user_version").fetchone()[0] > 1:  # An older file is first upgraded, by that start.
            for row in rows.values():
                texts.erase(copy, row, row)
        set_fact(copy, "to_withdraw", list(dict.fromkeys([*fact(copy, "to_withdraw", []), *rows])))
    return len(rows)


def _set_aside(database: Path) -> Path | None:
    """Move the file and its log out of the way, since SQLite would apply that log to the restored file."""
    number = 1
    while (aside := Path(f"{database}.before-restore-{number}")).exists():
        number += 1
    for suffix in _OF_SQLITE:
        if (file := Path(f"{database}{suffix}")).exists():
            file.rename(f"{aside}{suffix}")
    return aside if aside.exists() else None
