"""The distinct texts of a table of comments. Each is scored once, however often it occurs."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from moderation.reading import InputComments
from moderation.scoring.shards.folder import text_keys

SHARD_TEXTS = 256
SHARD_CHARACTERS = 100_000
"""This bounds a shard, and so the work that a killed run loses: about 20 seconds of BERT-base on two cores."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class DistinctTexts:
    """A text's *place* is its rank by hash. So the first places are a random sample, whatever the order of the file."""

    comments: InputComments
    keys: np.ndarray
    first_rows: np.ndarray
    place_of_row: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, comments: InputComments) -> "DistinctTexts":
        keys, first_rows, places = np.unique(text_keys(comments.texts), return_index=True, return_inverse=True)
        return cls(comments, keys, first_rows, places, pc.utf8_length(comments.texts).to_numpy()[first_rows])

    def __len__(self) -> int:
        return len(self.keys)

    def at(self, places: np.ndarray) -> list[str]:
        return self.comments.texts.take(self.first_rows[places]).to_pylist()

    def size(self, places: np.ndarray) -> int:
        """Return the work that these texts take: their characters, plus one each, as empty ones take time too."""
        return int(self.lengths[places].sum()) + len(places)

    def plan(self, places: np.ndarray, done: np.ndarray) -> list[np.ndarray]:
        """Cut those of the places that are not done into shards of texts of like length.

        A resumed run cuts the same shards as a whole one, so it gives the same digits. Long and short texts take
        turns, so that the first shards tell how long all will take.
        """
        whole = self._cut(places)
        rests = [shard[~done[shard]] for shard in whole if done[shard].any()]
        shards = [shard for shard in whole if not done[shard].any()] + self._cut(np.concatenate([places[:0], *rests]))
        return [shards[index] for index in _spread(len(shards))]

    def _cut(self, places: np.ndarray) -> list[np.ndarray]:
        places = places[np.argsort(self.first_rows[places])]
        return [places[piece] for piece in under_budget(self.lengths[places], SHARD_CHARACTERS, SHARD_TEXTS)]


def _spread(count: int) -> np.ndarray:
    """Return the numbers below `count` in an order whose every start is spread evenly over them.

    >>> _spread(10).tolist()
    [5, 1, 7, 3, 9, 6, 2, 8, 4, 0]
    """
    return np.argsort(np.argsort((0.5 + _GOLDEN_RATIO * np.arange(count)) % 1))


def under_budget(lengths: np.ndarray, budget: int, most: int | None, same_length: bool = False) -> list[np.ndarray]:
    """Return the indices in pieces of at most `most` texts and `budget` in length. A longer text stands alone.

    The longest come first, so that a lack of memory shows at once.
    """
    order = np.argsort(-lengths, kind="stable")
    starts, used, previous = list[int](), 0, None
    for place, length in enumerate(lengths[order].tolist()):
        if not starts or used + length > budget or place - starts[-1] == most or (same_length and length != previous):
            starts.append(place)
            used = 0
        used, previous = used + length, length
    return np.split(order, starts[1:]) if starts else []
