"""Tables whose labels are hidden, and the files of labels that a team would have for them."""

import numpy as np
import pandas as pd

import moderation


def striped_table(rows=20_000):
    """Labels go by stripes of the score that are far too fine for the calibration, and so do the sample's chances."""
    random = np.random.default_rng(5)
    scores = random.random(rows)
    stripe = (scores * 400).astype(int) % 2 == 1
    table = pd.DataFrame({"label": (random.random(rows) < np.where(stripe, 0.6, 0.1 * scores)), "score_a": scores})
    return table.astype({"label": int}), np.where(stripe, 0.16, 0.02)


def hidden(table):
    return table.drop(columns="label")


def filled(sample, table):
    """The sample, with each row's true label."""
    rows = sample["row"] - 1 if "row" in sample else pd.Index(table["id"]).get_indexer(sample["id"])
    return sample.assign(label=table["label"].to_numpy()[rows])


def sampled(table, size, seed=0):
    return filled(moderation.sample(hidden(table), size=size, seed=seed), table)


def drawn_with(chances, table, seed=0):
    """Each row is drawn by itself, with its own chance."""
    chances = np.broadcast_to(chances, len(table))
    rows = np.flatnonzero(np.random.default_rng([seed, 1]).random(len(table)) < chances)
    return filled(pd.DataFrame({"row": rows + 1, "sampling_probability": chances[rows]}), table)


def logged(chances, table, seed=0):
    """The table as a review log, in which only some rows have their label."""
    return table.assign(label=table["label"].where(np.random.default_rng([seed, 1]).random(len(table)) < chances))


def estimated(table, labels=None, policies="ai-only", review_ratios=0, runs=10, **options):
    options |= {"policies": policies, "review_ratios": review_ratios, "runs": runs, "labels": labels}
    return moderation.replay(table if labels is None else hidden(table), estimate=True, **options)


def covers(row, measure, truth):
    prefix = "" if measure == "misclassified_pct" else f"{measure}_"
    return row[f"{prefix}ci_low"] <= truth <= row[f"{prefix}ci_high"]
