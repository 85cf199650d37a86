"""The score stage: from comments to a scores table."""

from dataclasses import replace
from typing import Protocol

import numpy as np
import pyarrow.compute as pc

from moderation.console import notice, progress
from moderation.errors import ModerationError, require_paper_extra
from moderation.scoring.device import choose_device
from moderation.scoring.settings import ModelSettings
from moderation.tables.comments import Comments
from moderation.tables.scores import Scores


class Scorer(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def hashes(self) -> dict[str, str]: ...

    @property
    def heads(self) -> list[str]: ...

    def score(self, texts: list[str]) -> dict[str, np.ndarray]: ...


def load_scorer(settings: ModelSettings, device: str) -> Scorer:
    require_paper_extra("detoxify")
    from moderation.scoring.detoxify_model import load_detoxify

    device = choose_device(device)
    scorer = load_detoxify(settings.spec.removeprefix("detoxify:"), device)
    notice(f"Scoring on {device}: {scorer.name}.")
    return scorer


def score_comments(comments: Comments, scorer: Scorer, heads: list[str] | None, batch_size: int) -> Scores:
    """Heads are taken by name, since Detoxify's models order them differently. None takes them all."""
    if unknown := [head for head in heads or [] if head not in scorer.heads]:
        raise ModerationError(
            f"{scorer.name} has no head {', '.join(unknown)}. In params.yaml, choose from: {', '.join(scorer.heads)}."
        )
    rows = len(comments.texts)
    scores = {head: np.empty(rows, np.float32) for head in heads or scorer.heads}
    # A batch is padded to its longest text, so like lengths go together. If memory is short, the first batch shows it.
    longest_first = np.argsort(-pc.utf8_length(comments.texts).to_numpy(), kind="stable")
    texts = comments.texts.combine_chunks()
    starts = range(0, rows, batch_size)
    for start in progress(starts, "scoring", len(starts)):
        batch = longest_first[start : start + batch_size]
        predicted = scorer.score(texts.take(batch).to_pylist())
        for head, column in scores.items():
            column[batch] = predicted[head]
            if (broken := batch[np.isnan(column[batch])]).size:
                raise ModerationError(
                    f"{scorer.name} gave NaN for row {broken[0] + 1}, head {head}. Check its weights."
                )
    origin = replace(comments.origin, model=scorer.name, hashes=comments.origin.hashes | scorer.hashes)
    return Scores(comments.violating, scores, origin, comments.ids)
