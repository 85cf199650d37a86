"""The command to run next, found by following each doubt's likeliest remedy."""

import shlex
from pathlib import Path
from typing import NamedTuple

from moderation.advice.inspect.verdict import Verdict, is_complete, verdict_on
from moderation.reading.layout import Layout
from moderation.runtime.console import collecting_notices
from moderation.runtime.errors import Doubt, ModerationError
from moderation.runtime.spelling import spelled

_MOST_STEPS = 5
_STARTS = {
    "scores": "replay {}",
    "comments": "score {} --model detoxify:original --out scores.parquet",
    "labels": "replay SCORES --labels {}",
    "capacity": "replay SCORES --capacity {}",
    "roster": "replay SCORES --time COLUMN --handle-seconds S --roster {}",
}


class NextCommand(NamedTuple):
    command: str
    ready: bool
    doubts: list[str]
    """These are all the doubts on the way. Some show only once others are settled."""


def next_command(path: Path, layout: Layout, verdict: Verdict) -> NextCommand:
    options, doubts = layout.given(), list(verdict.doubts)
    for _ in range(_MOST_STEPS):
        mends = (doubt.mend for doubt in verdict.doubts if isinstance(doubt, Doubt))
        earlier, options = options, options | {name: value for mend in mends for name, value in mend.items()}
        if options == earlier or not is_complete(options) or "estimate" in options:  # The estimate has its own checks.
            break
        try:
            with collecting_notices():
                verdict = verdict_on(path, Layout(**options))
        except ModerationError:
            break
        doubts += verdict.doubts
    command = f"moderation {_STARTS[verdict.kind].format(shlex.quote(str(path)))} {spelled(**options)}".strip()
    ready = verdict.kind in ("scores", "comments") and not verdict.doubts
    return NextCommand(command, ready, list(dict.fromkeys(map(str, doubts))))
