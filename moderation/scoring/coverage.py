"""Saying so when a model cannot read a notable share of the texts whole."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from moderation.runtime.console import notice

_SAMPLE_TEXTS = 1000
_NOTABLE_SHARE = 0.02


def sample_for_coverage(texts: pa.Array) -> list[str]:
    """Return the texts to check. The seed is fixed, so that a resumed run reports the same shares."""
    rows = np.random.default_rng(0).choice(len(texts), min(len(texts), _SAMPLE_TEXTS), replace=False)
    return texts.take(rows).to_pylist()


def notice_cut(cut: Sequence[bool], model: str, limit: int) -> None:
    if share := _notable(cut):
        notice(f"{model}: {share} are cut off. It reads their first {limit:,} tokens, and misses the rest.")


def notice_unknown(unknown: Sequence[bool], model: str) -> None:
    if share := _notable(unknown):
        notice(f"{model}: {share} hold tokens that are unknown to it, such as emoji or another script.")


def _notable(flags: Sequence[bool]) -> str:
    """Return the share of flagged texts in words, or an empty string if it is too small to mention."""
    if (share := sum(flags) / len(flags)) < _NOTABLE_SHARE:
        return ""
    return f"{'about ' if len(flags) == _SAMPLE_TEXTS else ''}{share:.0%} of the texts"
