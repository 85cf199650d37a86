"""The comments of a preview: a seeded tenth of a dataset, in its order."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from moderation.formats.origin import Origin
from moderation.formats.stored import read_stored, write_stored


def write_tenth(comments: Path, seed: int, out: Path) -> None:
    table, record = read_stored(comments, "comments")
    # A third key, so that the choice never shares random numbers with the review draws of (seed, run).
    rows = np.random.default_rng([seed, 0, 2]).choice(len(table), -(-len(table) // 10), replace=False)
    origin = replace(Origin(**record["origin"]), preview=True)
    write_stored(out, "comments", table.take(np.sort(rows)), {"origin": origin.record()})
