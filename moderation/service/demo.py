"""A synthetic stream to review. Its scores are the synthetic study's, and its texts are made up to suit its labels."""

import asyncio
from contextlib import suppress

from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import generate
from moderation.service.bodies import NewComment, Refusal
from moderation.service.storage.committing import Committer
from moderation.service.storage.journal import Journal
from moderation.service.submitting import submit

AUDIT_RATE = 0.02
_ROWS, _AT_THE_START, _EACH_SECOND = 20_000, 300, 2
_TOPICS = "the bus timetable", "last night's match", "the new bridge", "the library's hours", "this recipe", "the rent"
_FINE = (
    "Thanks for explaining {}. I had missed that.",
    "I disagree about {}, but you make a fair point.",
    "Does anyone have a source on {}?",
    "What a stupid mistake of mine: I misread everything about {}.",
    "Honestly, the fuss over {} is ridiculous.",
)
_VIOLATING = (
    "Only an idiot like you would say that about {}.",
    "Shut up about {}. Nobody wants you here.",
    "You are too stupid to understand {}, so get lost.",
    "One more word about {} and you will be sorry.",
    "Anyone who defends {} is a pathetic loser, and you most of all.",
)


class DemoStream:
    def __init__(self) -> None:
        self._scores = generate(SyntheticSettings(online_rows=_ROWS))["online"]
        self.heads = list(self._scores.heads)

    def add(self, journal: Journal) -> None:
        """Submit the next comments. The first call makes a backlog."""
        first = journal.desk.counts.submitted
        submit(journal, list(map(self._comment, range(first, max(first + _EACH_SECOND, _AT_THE_START)))), {})

    async def feed(self, committer: Committer) -> None:
        while True:
            with suppress(Refusal):  # The committer has said what is wrong.
                await committer.write(self.add)
            await asyncio.sleep(1)

    def _comment(self, number: int) -> NewComment:
        row = number % _ROWS
        forms = _VIOLATING if self._scores.violating[row] else _FINE
        text = forms[row % len(forms)].format(_TOPICS[row % len(_TOPICS)])
        scores = {head: float(values[row]) for head, values in self._scores.heads.items()}
        return NewComment(id=f"synthetic-{number + 1}", text=text, scores=scores)
