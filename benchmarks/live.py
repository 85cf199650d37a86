"""A Moderator's decisions a second, and its memory over two million comments.

The scores of six heads are synthetic, and the vectors are noise.

python -m benchmarks.live
"""

import tempfile
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd
import typer

from benchmarks.measuring import race, resident_megabytes
from benchmarks.streams import noise_vectors
from moderation import Moderator, read_table
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from moderation.policies.registry import POLICIES
from moderation.presenting.text import pipe_table

_ROWS, _COMMENTS_PER_REVIEW = 50_000, 20
_ids = count()


def main(comments: int = 2_000_000, rounds: int = 3) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = write_synthetic(SyntheticSettings(online_rows=_ROWS), Path(folder))
        online, offline = read_table(files["online"]), read_table(files["offline"])
    heads = online.filter(like="score_").rename(columns=lambda name: name.removeprefix("score_"))
    scores, labels = heads.astype(float).to_dict("records"), (online["label"] == 1).tolist()
    vectors = list(noise_vectors(_ROWS))

    def feed(moderator: Moderator) -> None:
        for row, vector in zip(scores, vectors, strict=True):
            number = next(_ids)
            moderator.submit(str(number), row, vector=vector)  # type: ignore[arg-type]
            if number % _COMMENTS_PER_REVIEW == 0 and (item := moderator.next_for_review()) is not None:
                moderator.record_review(item, labels[int(item) % _ROWS])

    moderator, sizes = Moderator.create("calibrated", offline), []
    for _ in range(comments // _ROWS):
        feed(moderator)
        sizes.append((resident_megabytes(), moderator.queue_length))
    print(f"calibrated, on synthetic scores, with a review for each {_COMMENTS_PER_REVIEW} comments:")
    for index in (len(sizes) // 10, len(sizes) // 2, len(sizes)):
        print(f"  after {index * _ROWS:,} comments: {sizes[index - 1][0]:.1f} MB, {sizes[index - 1][1]} in the queue")

    budgets = {"least-confident": f"(budget={1 / _COMMENTS_PER_REVIEW})"}
    moderators = {name: Moderator.create(name + budgets.get(name, ""), offline) for name in POLICIES}
    seconds = race({name: partial(feed, moderator) for name, moderator in moderators.items()}, rounds)
    rates = [f"{_ROWS / taken:,.0f}" for taken in seconds.values()]
    print(pipe_table(pd.DataFrame({"policy": list(seconds), "decisions a second": rates})))


if __name__ == "__main__":
    typer.run(main)
