"""Write the synthetic files of the tutorial and the guides into the current folder. No person wrote these comments.

Each comment joins a greeting, a remark and an ending. Its label is drawn with a chance that depends on those, so some
comments are in doubt however good a model is.
"""

import csv
import math
import random
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

GREETINGS = ["", "Well, ", "Look, ", "Honestly, ", "Frankly, ", "Okay, ", "Again, ", "Seriously, ", "By the way, "]
PLACES = ["north", "south", "east", "west", "old", "new", "river", "park", "market", "hill", "harbour", "station"]
THINGS = ["bridge", "library", "school", "bus line", "car park", "stadium", "cinema", "bakery", "clinic", "playground"]
REMARKS = {  # Each has the log-odds that a comment with it violates the rules, and how common it is.
    "thanks for the news about the {}": (-6, 25),
    "does anyone have a source on the {}": (-6, 25),
    "I disagree about the {}": (-5, 20),
    "it was stupid of me to forget the {}": (-3, 8),
    "the fuss over the {} is ridiculous": (-2.5, 8),
    "you clearly know nothing about the {}": (-1, 5),
    "only a fool would defend the {}": (0, 4),
    "shut up about the {}": (1, 3),
    "you are too stupid to understand the {}": (3, 2),
}
ENDINGS = {". Have a good day.": -1.5, ", I think.": -1, ".": 0, ", as I said before.": 0, "!": 0.5, ". Get lost.": 2}
LABELLED, STREAM, DAYS = 2_000, 20_000, 7


def comments(luck: random.Random, first_words: list[tuple[str, str, str]], count: int) -> list[tuple[str, int, float]]:
    """Return each comment's text, its label, and the score of an imaginary model that is noisy and too harsh."""
    made = []
    for remark in luck.choices(list(REMARKS), [share for _, share in REMARKS.values()], k=count):
        (greeting, place, thing), ending = luck.choice(first_words), luck.choice(list(ENDINGS))
        text, odds = greeting + remark.format(f"{place} {thing}") + ending, REMARKS[remark][0] + ENDINGS[ending]
        made.append((text[0].upper() + text[1:], int(luck.random() < chance(odds)), chance(odds + luck.gauss(1, 0.5))))
    return made


def chance(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))


def times(luck: random.Random) -> list[datetime]:
    """Return the times of a week in which most comments arrive in the evening."""
    hours = (24 * luck.randrange(DAYS) + luck.gauss(18, 5) % 24 for _ in range(STREAM))
    return [datetime(2025, 3, 3) + timedelta(seconds=int(3600 * hour)) for hour in sorted(hours)]


def write(name: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main() -> None:
    luck, words = random.Random(0), list(product(GREETINGS, PLACES, THINGS))
    luck.shuffle(words)  # The two files get different words, so no comment is in both.
    earlier, stream = comments(luck, words[::2], LABELLED), comments(luck, words[1::2], STREAM)
    write("labelled.csv", ["text", "toxic"], (row[:2] for row in earlier))
    write("comments.csv", ["id", "text", "label"], ((f"c{number}", *row[:2]) for number, row in enumerate(stream, 1)))
    export = (
        (time, text, round(100 * score, 1), "removed" if label else "approved")
        for time, (text, label, score) in zip(times(luck), stream, strict=True)
    )
    write("export.csv", ["created_at", "body", "risk", "outcome"], export)
    print("Wrote labelled.csv, comments.csv and export.csv, which hold synthetic comments.")


if __name__ == "__main__":
    main()
