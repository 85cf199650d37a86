"""What is known of a waiting comment's reviews so far, and its form as one note."""

from typing import NamedTuple

from moderation.runtime.compiled import compiled, compiled_function

MOST_OPINIONS = 3
"""No comment is reviewed more often than this."""
_BASE = MOST_OPINIONS + 1


@compiled
class Opinions(NamedTuple):
    removed: bool
    """The decision that stands."""
    flags: int
    passes: int
    group: int
    """Its group, if it was picked for a double review."""

    def given(self) -> int:
        return self.flags + self.passes

    def and_one(self, flagged: bool, followed: bool) -> "Opinions":
        """Return the opinions after one more verdict, which becomes the decision if it is `followed`."""
        removed = flagged if followed else self.removed
        return Opinions(removed, self.flags + int(flagged), self.passes + int(not flagged), self.group)

    def as_note(self) -> float:
        return float(((self.group * _BASE + self.passes) * _BASE + self.flags) * 2 + self.removed)


@compiled_function
def opinions_in(note: float) -> Opinions:
    rest = int(note) // 2
    return Opinions(int(note) % 2 == 1, rest % _BASE, rest // _BASE % _BASE, rest // _BASE**2)
