"""Finding comments that are in both the offline table and the stream. A policy would know their labels beforehand."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from moderation.formats.features import Features


def shared_rows(online: Features, offline: Features) -> int:
    """Return about how many comments the tables share, or 0 if chance could explain what they have in common."""
    tables = [pd.DataFrame({"scores": _hashes(one), "label": one.scores.violating}) for one in (online, offline)]
    return max(_by_id(online, offline), _by_scores(*tables), _by_order(*tables))


def _hashes(table: Features) -> pd.Series:
    return pd.util.hash_pandas_object(pd.DataFrame(table.values.astype(np.float32)), index=False)


def _by_id(online: Features, offline: Features) -> int:
    """Ids may be mere row numbers, so rows with one id must be more alike than the same rows are when mispaired."""
    if online.scores.ids is None or offline.scores.ids is None:
        return 0
    ids, known = (pc.utf8_trim_whitespace(one.scores.ids) for one in (online, offline))
    places = pc.index_in(ids, known.combine_chunks()).fill_null(-1).to_numpy()
    rows = np.flatnonzero(places >= 0)

    def alike(others: np.ndarray) -> tuple[int, int]:
        same_label = online.scores.violating[rows] == offline.scores.violating[others]
        return same_label.sum(), (same_label & (abs(online.values[rows] - offline.values[others]) < 1e-3).all(1)).sum()

    same_labels, same_rows = alike(places[rows])
    labels_by_chance, rows_by_chance = alike(np.roll(places[rows], 1))
    labels_tell = same_labels == len(rows) and same_labels - labels_by_chance >= 20
    if same_rows == len(rows) or labels_tell:
        return len(rows)
    excess = int(same_rows - rows_by_chance)
    return excess if excess > 7 * np.sqrt(rows_by_chance + 1) else 0


def _by_scores(online: pd.DataFrame, offline: pd.DataFrame) -> int:
    """Count the scores that stand once in each table, if nearly all have the same label in both.

    By Good and Turing's estimate, two independent samples share at most about 2·√(a·b) such values, where a and b are
    the numbers of values that stand twice in each.
    """
    pairs = online.drop_duplicates("scores", keep=False).merge(
        offline.drop_duplicates("scores", keep=False), on="scores"
    )
    chance = 2 * np.sqrt(np.prod([(one["scores"].value_counts() == 2).sum() + 1 for one in (online, offline)]))
    same = int((pairs["label_x"] == pairs["label_y"]).sum())
    return same if same > max(chance + 5 * np.sqrt(chance), 0.98 * len(pairs)) else 0


def _by_order(*tables: pd.DataFrame) -> int:
    """Count the smaller table's rows if it is a slice of the other. That shows even where the scores are coarse."""
    part, whole = sorted((one["scores"].to_numpy() ^ one["label"].to_numpy() for one in tables), key=len)
    telling = len(part) == len(whole) or np.count_nonzero(np.diff(part)) >= 20
    return len(part) if telling and part.tobytes() in whole.tobytes() else 0
