"""How the queue is doing: its status in plain words, its numbers, and its last day."""

from collections import Counter
from itertools import pairwise

import numpy as np

from moderation.live.runners.built_in import BuiltInRunner
from moderation.presenting.text import duration
from moderation.runtime.console import counted
from moderation.service.bodies import Agreement, LastDay, Overview, QueueStatus
from moderation.service.state.activity import STEP_SECONDS
from moderation.service.state.desk import ServiceDesk
from moderation.service.storage.facts import fact
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import moment

STALLED_SECONDS = 300
_FEW, _GROWING_SHARE = 10, 0.2
"""Fewer comments than this in an hour are no trend. The backlog grows if it has kept this share of those queued."""
_LATEST_WAITS = """SELECT coalesce(waited, reviews.time - (SELECT time FROM comments WHERE row = reviews.row))
    FROM reviews ORDER BY number DESC LIMIT 1000"""
_LATEST_IN_SHADOW = """SELECT remove, coalesce(appeal, violating), count(*) FROM comments
    JOIN (SELECT row, violating, max(number) FROM (SELECT * FROM reviews ORDER BY number DESC LIMIT 10000) GROUP BY row)
    USING (row) WHERE shadow GROUP BY 1, 2"""


def overview(journal: Journal, problems: list[str], warnings: list[str]) -> Overview:
    desk, waits = journal.desk, [wait for [wait] in journal.connection.execute(_LATEST_WAITS)]
    median, p95 = np.percentile(waits, [50, 95]).tolist() if waits else (None, None)
    records, suspension = desk.records, desk.runner.suspension() if isinstance(desk.runner, BuiltInRunner) else ""
    unattended = max(desk.now - records.unattended_since, 0.0) if desk.waiting else 0.0
    status, reason = _status(desk, unattended, suspension)
    agreement = _agreement(journal) if journal.mode.shadow else None
    return Overview(
        **desk.stats().as_dict(),
        wait_median_seconds=median,
        wait_p95_seconds=p95,
        policy=desk.spec.name,
        heads=list(desk.heads),
        min_precision=getattr(desk.spec.parameters, "min_precision", None),
        audit_rate=desk.queue_settings.audit_rate,
        always_review=desk.queue_settings.always_review,
        synthetic=fact(journal.connection, "synthetic", False),
        status=status,
        status_reason=reason,
        removals_suspended=bool(suspension),
        last_verdict_age_seconds=None if records.last_verdict is None else max(desk.now - records.last_verdict, 0.0),
        unattended_seconds=unattended,
        risky_unqueued=records.risky_unqueued,
        corrections=records.corrections,
        reports=records.reports,
        verdicts_elsewhere=records.verdicts_elsewhere,
        learnt_from_elsewhere=records.learnt_from_elsewhere,
        unmatched_verdicts=records.unmatched_verdicts,
        shadow=journal.mode.shadow,
        shadow_agreement=_share_agreed(agreement) if agreement else None,
        shadow_verdicts=agreement,
        last_day=_last_day(desk),
        problems=problems,
        warnings=warnings,
    )


def _status(desk: ServiceDesk, unattended: float, suspension: str) -> tuple[QueueStatus, str]:
    """Return the gravest status that holds, and the reasons for all that hold."""
    hour, reasons = desk.activity.change_in_an_hour(desk.totals()), dict[QueueStatus, str]()
    waiting = f"{counted(len(desk.waiting), 'comment')} {'is' if len(desk.waiting) == 1 else 'are'} waiting"
    if unattended >= STALLED_SECONDS:
        reasons["stalled"] = f"No verdict has come for {duration(unattended)}, and {waiting}."
    if suspension:
        reasons["removals suspended"] = f"The AI removes nothing, because {suspension}."
    lately, signs = f"In the last hour, reviewers gave {counted(hour.reviews, 'verdict')}", []
    if hour.waiting >= max(_FEW, _GROWING_SHARE * hour.queued):
        signs.append(f"the backlog grew by {hour.waiting:,}")
    if hour.expired >= max(_FEW, hour.reviews):
        signs.append(f"{hour.expired:,} comments expired")
    if desk.waiting and hour.risky_unqueued >= max(_FEW, hour.reviews):
        signs.append(f"{hour.risky_unqueued:,} risky comments stayed up with no place in the queue")
    if signs:
        reasons["falling behind"] = f"{lately}, but {' and '.join(signs)}."
    reasons = reasons or {"keeping up": f"{lately}, and {waiting if desk.waiting else 'no comment is waiting'}."}
    return next(iter(reasons)), " ".join(reasons.values())


def _agreement(journal: Journal) -> Agreement | None:
    counts = Counter({(by_ai, by_team): n for by_ai, by_team, n in journal.connection.execute(_LATEST_IN_SHADOW)})
    agreement = Agreement(
        both_keep=counts[0, 0], both_remove=counts[1, 1], only_ai_removes=counts[1, 0], only_team_removes=counts[0, 1]
    )
    return agreement if counts else None


def _share_agreed(counts: Agreement) -> float:
    agreed = counts["both_keep"] + counts["both_remove"]
    return agreed / (agreed + counts["only_ai_removes"] + counts["only_team_removes"])


def _last_day(desk: ServiceDesk) -> LastDay:
    steps = list(pairwise([*desk.activity.marks, desk.totals()]))
    return LastDay(
        start=moment(desk.activity.start + desk.records.clock_offset),
        step_seconds=STEP_SECONDS,
        arrivals=[end.submitted - start.submitted for start, end in steps],
        reviews=[end.reviews - start.reviews for start, end in steps],
        backlog=[end.waiting for _, end in steps],
    )
