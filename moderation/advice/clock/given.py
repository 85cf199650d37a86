"""The options of a replay by the clock, and which of them need which."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from moderation.formats.roster import MAX_REVIEWERS, Roster
from moderation.formats.scores import Scores
from moderation.formats.times import DAY
from moderation.options import without_none
from moderation.options.replay import WorkOptions
from moderation.policies.choice import Choice, is_users, name_of, policy_maker
from moderation.policies.user_policy import UserPolicy
from moderation.reading import HANDLE_SECONDS, ClockLayout, Source, named_zone, read_counts, read_roster, read_table
from moderation.runtime.console import collecting_notices, counted, notice, warn
from moderation.runtime.errors import InvalidCall, ModerationError, checked_number
from moderation.runtime.spelling import COLUMN, Blank, option_name, spelled
from moderation.simulation.setup import Setup
from moderation.simulation.timed.staffing import Work, fitted_handling


def given_work(layout: ClockLayout, options: WorkOptions, online: Source | None, **needing: Any) -> Work | None:
    """Return how reviewers work, or None if there is no clock. `needing` are other options that need one."""
    work = without_none(vars(options))
    asked = [name for name, value in (work | needing).items() if value is not None]
    named_zone(layout.timezone)
    if layout.time is None and (lone := asked + [name for name in ("timezone", "date_order") if getattr(layout, name)]):
        raise InvalidCall(f"{option_name(lone[0])} needs the comments' times. Name them with {spelled(time=COLUMN)}.")
    if asked and "handle_seconds" not in work and not (work := _with_logged_times(work, online, layout)):
        remedy = f"Give it with {spelled(handle_seconds=Blank('S'))}."
        raise InvalidCall(f"{option_name(asked[0])} needs the mean time that a review takes. {remedy}")
    if layout.time is not None and not asked:
        notice(f"Without {option_name('handle_seconds')}, the times only put the rows in order.")
    return Work(**work) if asked else None


def _with_logged_times(work: dict[str, Any], online: Source | None, layout: ClockLayout) -> dict[str, Any]:
    """Return the options with the times of reviews that the table has logged, or nothing if it has none."""
    with collecting_notices():  # The table is read again as the stream, and says then what there is to say.
        table = None if online is None else read_table(online, [HANDLE_SECONDS], layout, text_matters=False)
    if table is None or HANDLE_SECONDS not in table:
        return {}
    seconds = read_counts(table, HANDLE_SECONDS, table.names)
    is_valid = (np.isfinite(seconds) & (seconds >= 0)) | ~table.filled(HANDLE_SECONDS)
    table.check(HANDLE_SECONDS, is_valid, "The time of a review is a number of seconds, or is empty.")
    if not (logged := fitted_handling(seconds)):
        return {}
    reviews = counted(int(np.isfinite(seconds).sum()), "review")
    notice(
        f"{table.path}: its {reviews} took {logged['handle_seconds']:,g} seconds on average, and so will the replay's."
    )
    is_lognormal = work.get("handling", logged["handling"]) == logged["handling"]
    return (logged if is_lognormal else {"handle_seconds": logged["handle_seconds"]}) | work


def check_times(scores: Scores) -> None:
    """Refuse times that give no clock, and point out those that make it misleading."""
    assert scores.times is not None
    walls, data = scores.times.walls(), scores.origin.data
    if scores.times.instants[0] == scores.times.instants[-1]:
        raise ModerationError(f"{data}: all comments have the same time, so no time passes. Name another column.")
    if not (walls % DAY).any():
        warn(f"{data} has dates without a time of day, so all of a day's comments arrive at midnight.")
    days = np.unique(walls // DAY)
    if empty := int(days[-1] - days[0]) + 1 - len(days):
        notice(
            f"{data}: no comment arrives on {counted(empty, 'day')} in between. Reviewers still work then, so a "
            "backlog drains and utilisation falls, while a mistake that stands keeps adding hours."
        )


def check_users_policies(setup: Setup, policies: Sequence[Choice]) -> None:
    """Say before the long work what a user's class lacks for the clock."""
    for choice in filter(is_users, policies):
        policy = cast(UserPolicy, policy_maker(choice, setup.context.at_ratio(1.0))())
        if setup.work and setup.work.expire_seconds is not None:
            policy.require_withdraw()
        if not policy.hands_out:
            notice(
                f"{name_of(choice)} has no method hand_out, so it learns each verdict when the review begins, and not "
                "when it ends. docs/reference/policies.md says how to add one."
            )


def given_rosters(scores: Scores, reviewers: Sequence[Any], roster: Source | None, layout: ClockLayout) -> list[Roster]:
    assert scores.times is not None
    if bool(reviewers) == (roster is not None):
        raise InvalidCall(f"Say who reviews with one of {option_name('reviewers')} and {option_name('roster')}.")
    if roster is not None:
        return [read_roster(roster, scores.times, layout)]
    counts = (round(checked_number(one, option_name("reviewers"), 0, MAX_REVIEWERS), 6) for one in reviewers)
    return list(map(Roster.flat, dict.fromkeys(counts)))
