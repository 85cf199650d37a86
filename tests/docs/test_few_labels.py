"""The guide from unlabelled comments to a headcount runs, and prints what it shows."""

import re

import pandas as pd

import moderation
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from tests.support.few_labels import filled, hidden, logged


def test_the_guide_leads_to_a_range_that_has_the_true_headcount(follow, here):
    """A table of synthetic scores plays Detoxify, and their true labels play the raters."""
    table = pd.read_parquet(write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=20_000), here)["online"])
    table["id"] = [f"c{number}" for number in range(len(table))]
    table[["id"]].assign(text="comment " + table["id"]).to_csv("comments.csv", index=False)
    hidden(table).to_parquet("ready.parquet")
    logged(0.02 + 0.5 * table["score_toxicity"].between(0.2, 0.8), table).to_csv("log.csv", index=False)

    def label(command, finished):
        assert "Warning" not in finished.err
        if command.startswith("moderation sample"):
            sample = pd.read_csv(file := command.split()[-1])
            assert (sample["text"] == "comment " + sample["id"]).all()
            filled(sample, table).to_csv(file, index=False)

    outputs = follow(
        "docs/guides/few-labels.md",
        rewrite=lambda command: command.replace("detoxify:original", "table:ready.parquet"),
        after=label,
        tolerance=0.1,  # Another machine's rounding may change a drawn label.
    )

    staff = {"comments_per_day": 1_000_000, "reviews_per_reviewer": 800}
    needed = moderation.plan(table, target_pct=5, policies="calibrated", **staff)["reviewers"].item()
    (low, high), (nearer_low, nearer_high) = (
        map(int, re.search(r"(\d+) to (\d+)", printed).groups()) for _, printed in outputs[1:]
    )
    assert low <= needed <= high and nearer_low <= needed <= nearer_high and nearer_high - nearer_low < high - low
