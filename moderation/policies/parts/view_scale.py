"""The range and the typical number of views of late, so that neither their unit nor one odd comment matters."""

from typing import NamedTuple

import numpy as np

from moderation.runtime.compiled import compiled

_BLOCK = 32
"""Comments are counted in blocks of this size. The range covers the last whole block and the one being filled."""
_MEMORY = 1000
"""The typical views are a geometric mean over about this many comments."""
_FEWEST, _MOST, _BLOCK_FEWEST, _BLOCK_MOST, _TYPICAL, _COUNTED, _VIEWED = range(7)
_ABOVE_ALL = 1e200


@compiled
class ViewScale(NamedTuple):
    seen: np.ndarray
    adapts: bool
    """If this is false, the range covers all the comments that were ever noted, and the typical views stay at 1."""
    rescales: bool
    """Whether losses count in typical views. With a β that the user gave, they count in the views as they are."""

    @staticmethod
    def empty(adapts: bool, rescales: bool) -> "ViewScale":
        return ViewScale(np.array([_ABOVE_ALL, 0.0, _ABOVE_ALL, 0.0, 1.0, 0.0, 0.0]), adapts, rescales)

    def weigh(self, views: float, near_break_even: bool) -> float:
        """Take note of an arriving comment's views, and return the weight of its loss.

        After the first block, only comments near the break-even point count, since the reviews come from those.
        """
        if near_break_even or self.seen[_VIEWED] < _BLOCK:
            self.note(views)
        return self.weight_of(views)

    def note(self, views: float) -> None:
        seen = self.seen
        seen[_FEWEST], seen[_MOST] = min(seen[_FEWEST], views), max(seen[_MOST], views)
        if not self.adapts:
            return
        seen[_BLOCK_FEWEST], seen[_BLOCK_MOST] = min(seen[_BLOCK_FEWEST], views), max(seen[_BLOCK_MOST], views)
        seen[_COUNTED] += 1
        if seen[_COUNTED] == _BLOCK:
            seen[_FEWEST], seen[_MOST] = seen[_BLOCK_FEWEST], seen[_BLOCK_MOST]
            seen[_BLOCK_FEWEST], seen[_BLOCK_MOST], seen[_COUNTED] = _ABOVE_ALL, 0.0, 0.0
        if views > 0:
            seen[_VIEWED] = min(seen[_VIEWED] + 1, _MEMORY)
            if views != seen[_TYPICAL]:
                weight = 1 / seen[_VIEWED]
                seen[_TYPICAL] = seen[_TYPICAL] ** (1 - weight) * views**weight

    def relative(self, views: float) -> float:
        return views / self.seen[_TYPICAL]

    def weight_of(self, views: float) -> float:
        return views / self.seen[_TYPICAL] if self.rescales else views

    def least_weight(self) -> float:
        return self.weight_of(self.seen[_FEWEST])

    def are_equal(self) -> bool:
        return self.seen[_FEWEST] == self.seen[_MOST]
