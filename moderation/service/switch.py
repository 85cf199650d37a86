"""What `--switch` does to a file: which policy follows, what it is taught, and how the old one is remembered."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moderation.live.policy_spec import PolicySpec
from moderation.options.replay import ConditionOptions
from moderation.policies.choice import is_users, parameters_of
from moderation.policies.conditions import Conditions
from moderation.policies.parts.learning.learner import SHAPING
from moderation.runtime.console import counted, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name
from moderation.service.state.desk import ServiceDesk
from moderation.service.state.switching import History, StoredVerdict, keeps_its_learner, switched
from moderation.service.storage.database import unpacked
from moderation.service.storage.facts import described, fact
from moderation.service.storage.journal import Journal

_FIRST_VERDICTS = """FROM reviews JOIN comments USING (row)
    WHERE row >= ? AND NOT unasked
    AND number = (SELECT min(number) FROM reviews AS others WHERE others.row = reviews.row)"""


def policy_after(kept: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Return the kept choice with the given changes. A condition ends if the new policy or new rates replace it."""
    chosen = kept | given
    if chosen == kept:
        return kept
    if not isinstance(parameters_of(chosen["policy"]), Conditions):
        ended = [name for name in ConditionOptions.declared() if name in kept]
    else:
        ended = ["estimate_rates"] if given.keys() & {"miss_rate", "false_alarm_rate"} else []
    for name in ended:
        if name not in given and chosen.pop(name, None):
            notice(f"{option_name(name)} no longer applies.")
    return chosen


def spec_of(chosen: dict[str, Any]) -> PolicySpec:
    conditions = {name: chosen[name] for name in ConditionOptions.declared() if name in chosen}
    return PolicySpec.chosen(chosen["policy"], chosen["horizon"], chosen["params"], conditions)


def open_the_old_desk(journal: Journal, database: Path, old: str, new: str) -> None:
    """A file never names code to run. So a user's class that is being replaced cannot repeat any steps."""
    if old == new:
        return journal.open(journal.users_class)
    if is_users(old) and journal.connection.execute("SELECT 1 FROM journal").fetchone():
        cause = f"{database} has steps that only your own policy {old:.200} can repeat."
        raise ModerationError(f"{cause} Serve it once more with that --policy, stop it with Ctrl-C, and then switch.")
    journal.open(old if is_users(old) else None, without_policy=is_users(old))


def go_over_to(
    journal: Journal, fresh: ServiceDesk, chosen: dict[str, Any], has_offline: bool, model: str | None
) -> bool:
    """Give the journal a desk with the fresh one's policy. Return whether that policy goes on from the old one."""
    old, kept, models = journal.desk, fact(journal.connection, "policy"), journal.setups.models
    keeping = keeps_its_learner(old, fresh) and chosen.get("offline") == kept.get("offline")
    if not (keeping or has_offline) and "offline" in chosen:
        chosen = {name: value for name, value in chosen.items() if name != "offline"}
        notice("The new policy starts without the offline table, since --offline is not given again.")
    if old.heads:
        has_its_model = model is None or (bool(models) and models[-1]["name"] == model)
        history = _history(journal, models[-1]["first_row"] if models else 1) if has_its_model else None
        journal.desk, learnt = switched(old, fresh, keeping, history)
    else:
        journal.desk, fresh.records, learnt = fresh, old.records, "It starts afresh."
    ended = {"last_row": old.counts.submitted, "policy": kept, "heads": list(old.heads)}
    journal.set_fact("earlier_setups", [*fact(journal.connection, "earlier_setups", []), ended])
    journal.set_fact("policy", chosen)
    journal.set_fact("heads", list(fresh.heads))
    notice(f"The policy is now {described(chosen)}, with the heads {', '.join(fresh.heads) or 'to come'}. {learnt}")
    if untaught := sum(one.comment.job < journal.desk.records.first_lesson for one in journal.desk.waiting.values()):
        notice(f"It will not learn from {counted(untaught, 'waiting comment')} from before the switch.")
    return keeping


def _history(journal: Journal, first_row: int) -> History:
    connection, setups = journal.connection, journal.setups

    def scores_of(row: Any) -> dict[str, float]:
        return unpacked(setups.at(row["row"])["heads"], row["scores"])

    def verdicts() -> Iterator[StoredVerdict]:
        views = "coalesce(latest_views, views)"
        [are_equal] = connection.execute(
            f"SELECT min({views}) = max({views}) {_FIRST_VERDICTS}", [first_row]
        ).fetchone()
        query = f"SELECT row, scores, violating, audit_chance {_FIRST_VERDICTS} ORDER BY number"
        for row in connection.execute(query, [first_row]):
            yield StoredVerdict(scores_of(row), bool(row["violating"]), bool(are_equal or row["audit_chance"]))

    latest = "SELECT row, scores FROM comments WHERE row >= ? ORDER BY row DESC LIMIT ?"
    return History(verdicts(), list(map(scores_of, connection.execute(latest, [first_row, SHAPING]))))
