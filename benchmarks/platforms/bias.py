"""What learning from all verdicts does when readers choose them: `python -m benchmarks.platforms.bias DATA`.

The scores and the labels are real. The readers and the moderators are simulated, and the moderators are never wrong.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import typer

from moderation.live.policy_spec import PolicySpec
from moderation.live.queue_settings import QueueSettings
from moderation.presenting.text import pipe_table
from moderation.service.state import outside
from moderation.service.state.desk import ServiceDesk

REPORTED = {True: 0.3, False: 0.01}
"""Readers report this share of the violations that stay up, and of the other comments."""


class Team(NamedTuple):
    from_the_queue: float = 0.0
    """The reviews from the queue for each comment."""
    above: float = 1.0
    """The platform withholds a comment whose risk is above this, and the moderators judge it."""
    at_random: float = 0.0
    reported: bool = True
    sight: outside.Sight = "hidden"


TEAMS = {
    "everything": Team(above=-1),
    "a random 5%": Team(at_random=0.05, reported=False),
    "the queue at 2%, and reports": Team(from_the_queue=0.02, sight="seen"),
    "risks above 0.5, and reports": Team(above=0.5),
    "risks above 0.8, and reports": Team(above=0.8),
    "only reports": Team(),
    "the same, with ids and in shadow": Team(sight="offered"),
}


def risks_in(table: pd.DataFrame, team: Team, from_all: bool, seed: int) -> np.ndarray:
    desk = ServiceDesk(PolicySpec.chosen("calibrated", 100_000, None, {}), QueueSettings())
    random, labels, risks = np.random.default_rng(seed), table["label"].astype(bool).tolist(), []
    scores: list = table.filter(like="score_").rename(columns=lambda name: name[6:]).to_dict("records")
    for job, (label, (report, review)) in enumerate(zip(labels, random.random((len(table), 2)), strict=True)):
        risks.append((decision := desk.submit(job, scores[job])).risk)
        is_up = not (team.from_the_queue and decision.remove)
        if (
            decision.risk > team.above
            or review < team.at_random
            or (team.reported and is_up and report < REPORTED[label])
        ):
            stored = outside.Stored(job, scores[job], 1.0, decision.risk, 0.0, decision.remove, False, [])
            outside.take_verdict(desk, job, label, "elsewhere", stored, from_all, team.sight)
        if review < team.from_the_queue and (waiting := desk.hand_out("ana")):
            desk.review(waiting.id, labels[waiting.comment.job], "ana")
    return np.array(risks)


def main(data: Path, runs: int = 20) -> None:
    table, rows = pd.read_parquet(data / "civil_real_20k.parquet"), []
    orders = [table.sample(frac=1, random_state=seed) for seed in range(runs)]
    later = slice(len(table) // 2, None)
    labels = np.array([one["label"].to_numpy(bool)[later] for one in orders])
    for name, team in TEAMS.items():
        for which in ("queued", "all"):
            risks = np.array([risks_in(one, team, which == "all", seed)[later] for seed, one in enumerate(orders)])
            mistakes = ((risks > 0.5) != labels).mean(axis=1)
            row = {"the team judges": name, "--learn-from": which, "mean risk": f"{risks.mean():.1%}"}
            row |= {"mistakes": f"{mistakes.mean():.2%} ({mistakes.min():.1%} to {mistakes.max():.1%})"}
            rows.append(row | {"wrong removals": f"{((risks > 0.5) & ~labels).mean():.2%}"})
    toxic = np.array([one["score_toxicity"].to_numpy()[later] for one in orders])
    fixed = " and ".join(f"{((toxic > score) != labels).mean():.2%} at {score}" for score in (0.5, 0.8))
    print(f"In the later halves of {runs} orders, {labels.mean():.1%} violate. TOXICITY's mistakes are {fixed}.\n")
    print(pipe_table(pd.DataFrame(rows)))


if __name__ == "__main__":
    typer.run(main)
