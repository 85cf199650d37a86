"""The labelled streams that data/README.md describes, and versions of them whose scores mislead."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from moderation.formats.vectors import WIDTH, compact

_CIVIL = {"resampled": "civil_private_resampled", "stand-in": "civil_standin_scores"}
"""Each of these can play the paper's online set."""
_FILES = {"Wikipedia": "wikipedia_scores", "identity": "civil_identity_scores"}
_FILES |= {"insults": "insults_timed", "tweets": "tweets_with_votes"}
Tables = dict[str, pd.DataFrame]
Rows = Iterator[dict[str, Any]]


def read_streams(data: Path, civil: str = "stand-in") -> Tables:
    return {name: pd.read_parquet(data / f"{file}.parquet") for name, file in ({civil: _CIVIL[civil]} | _FILES).items()}


def civil_with_vectors(data: Path) -> pd.DataFrame:
    """Return the distinct Civil Comments, with the model's hidden states in the form that scoring stores."""
    with np.load(data / "civil_real_20k_vectors.npz") as stored:
        states = stored["codes"] * stored["scale"] + stored["offset"]
    return pd.read_parquet(data / "civil_real_20k.parquet").assign(vector=list(compact(states)))


def noise_vectors(rows: int) -> np.ndarray:
    """Return vectors of noise that are as wide as a transformer's."""
    return compact(np.random.default_rng(0).normal(size=(rows, WIDTH)))


def offline_tables(civil: str = "stand-in") -> dict[str, str]:
    """Return the three long streams, each with the table that serves as its offline one."""
    return {civil: "Wikipedia", "Wikipedia": civil, "identity": "Wikipedia"}


def distorted(table: pd.DataFrame) -> Tables:
    scores = table.filter(like="score_").astype(float)
    odds = logit(scores.clip(1e-9, 1 - 1e-9))
    spam = (table["label"] == 0) & (np.random.default_rng(2402).random(len(table)) < 0.01)
    changed = {
        "overconfident": expit(2 * odds + 4),
        "squeezed": expit(0.3 * odds - 1),
        "folded": expit(odds.where(odds < 4, 8 - odds)),
        "false top": expit(odds.mask(spam, odds / 4 + 9)),
    }
    return {how: table.assign(**values) for how, values in changed.items()}
