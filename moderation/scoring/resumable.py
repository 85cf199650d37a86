"""Scoring each distinct text once, shard by shard."""

import numpy as np
import pyarrow.compute as pc

from moderation.formats import limits
from moderation.formats.scores import Heads, are_scores
from moderation.reading.comments import InputComments
from moderation.runtime.console import notice, progress
from moderation.runtime.errors import ModerationError
from moderation.scoring.batches import under_budget
from moderation.scoring.interface import Scorer
from moderation.scoring.shards import Shards, text_keys

SHARD_TEXTS = 256
SHARD_CHARACTERS = 100_000
"""A kill loses about this much work: 20 seconds of BERT-base on two cores."""


def score_resumably(comments: InputComments, scorer: Scorer, shards: Shards) -> Heads:
    """Return a score for each row. A resumed run cuts the same shards as a whole one, so it gives the same digits."""
    keys, first_rows, key_of_row = np.unique(text_keys(comments.texts), return_index=True, return_inverse=True)
    scores, done = Heads(), np.zeros(len(keys), bool)

    def fill(places: np.ndarray, heads: Heads) -> None:
        if not scores:
            limits.check_shape(comments.table.path, len(key_of_row), len(heads))
            scores.update({head: np.empty(len(keys), values.dtype) for head, values in heads.items()})
        if heads.keys() != scores.keys():
            cause = f"{scorer.model.name} now gives the heads {', '.join(heads)}, and gave {', '.join(scores)} before."
            raise ModerationError(f"{cause} If you changed it, delete {shards.folder} and run again.")
        for head, values in heads.items():
            scores[head][places] = values
        done[places] = True

    for saved_keys, heads in shards:
        places = np.searchsorted(keys, saved_keys).clip(max=len(keys) - 1)
        ours = keys[places] == saved_keys
        fill(places[ours], {head: values[ours] for head, values in heads.items()})
    resumed = f" {done.sum():,} are done already, in {shards.folder}." if done.any() else ""
    notice(f"{scorer.model.name}: {len(key_of_row):,} comments, {len(keys):,} distinct texts.{resumed}")

    rows = np.sort(first_rows[~done])
    lengths = pc.utf8_length(comments.texts).to_numpy()[rows]
    plan = [rows[piece] for piece in under_budget(lengths, SHARD_CHARACTERS, SHARD_TEXTS)]
    results = scorer.score(comments.texts.take(shard).to_pylist() for shard in plan)
    for shard, heads in progress(zip(plan, results, strict=True), "scoring", len(plan)):
        _check(heads, shard, comments, scorer)
        fill(key_of_row[shard], heads)
        shards.add(keys[key_of_row[shard]], heads)
    return {head: scores[head][key_of_row] for head in scorer.heads or scores}


def _check(heads: Heads, rows: np.ndarray, comments: InputComments, scorer: Scorer) -> None:
    for head, values in heads.items():
        if (wrong := np.flatnonzero(~are_scores(values))).size:
            first = wrong[rows[wrong].argmin()]
            value = "NaN or no number" if np.isnan(values[first]) else values[first]
            raise ModerationError(
                f"{comments.table.place(rows[first])}: {scorer.model.name} gave {value} for the head {head}. "
                "A score is a number from 0 to 1. Mend the model; if it gives logits, apply a sigmoid."
            )
