"""From text, through a scorer, to decisions. The comments are made up, and the scorer is a toy."""

import tempfile
from pathlib import Path

from moderation import Moderator

RUDE = {"fool", "idiot", "stupid"}
COMMENTS = {
    "c1": "Thanks, that source settles it.",
    "c2": "You stupid idiot, only a fool would write that.",
    "c3": "I was a fool to doubt you!",
}


def score(text: str) -> dict[str, float]:
    """For a real one, return `Detoxify("original").predict(text)` with the model made once."""
    rude_words = sum(word.strip(".,!").lower() in RUDE for word in text.split())
    return {"toxicity": 1 - 0.99 * 0.4**rude_words}


moderator = Moderator.create("calibrated", horizon=100_000)
for id, text in COMMENTS.items():
    print(id, moderator.submit(id, score(text)).reason)

with tempfile.TemporaryDirectory() as folder:
    moderator.save(Path(folder) / "state.json")
    moderator = Moderator.load(Path(folder) / "state.json")  # As after a restart.

while (item := moderator.next_for_review()) is not None:
    overturned = moderator.record_review(item, violating=item == "c2")  # A reviewer's verdict.
    print(item, "is overturned" if overturned else "stands")
