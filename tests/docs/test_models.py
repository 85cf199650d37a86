"""The examples of the guides that need a model, in each page's order."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from moderation.reading.scores import read_scores
from moderation.scoring.kinds import KINDS
from tests.support import ROOT
from tests.support.checkpoints import tiny_checkpoint, tiny_folder

GUIDE = "docs/guides/swap-the-model.md"
PAGE = (ROOT / GUIDE).read_text()
COMMANDS = [shlex.split(line)[1:] for line in re.findall(r"^moderation .*", PAGE, re.MULTILINE)]
ON_REAL_COMMENTS = [command for command in COMMANDS if "civil_comments_5k.csv" in command]


def test_every_way_to_swap_the_model_runs(follow, files, here, release, server, use_hub):
    """Tiny models play the transformers, and score only the first comments."""
    comments = pd.read_csv("comments.csv")
    comments[:100].to_csv("few.csv", index=False)
    comments[["id"]][::-1].assign(score_a=0.5).to_csv("ready.csv", index=False)
    tiny_checkpoint(here / "local").rename("my.ckpt")
    server.files |= {path.name: path.read_bytes() for path in tiny_folder(here / "my-model").iterdir()}
    use_hub(server.url)

    def rewrite(command):
        shorter = re.sub(r"comments.csv(?= --model (detoxify|hf):)", "few.csv", command)
        return None if "civil_comments_5k.csv" in command else shorter

    assert follow(GUIDE, rewrite=rewrite)
    scoring = [command for command in COMMANDS if command[0] == "score" and command not in ON_REAL_COMMENTS]
    assert {command[3].partition(":")[0] for command in scoring} == set(KINDS)
    assert {len(read_scores(Path(command[-1]))) for command in scoring} == {100, len(comments)}


def test_the_model_from_pypi_gives_the_pages_numbers(cli, here, real_data):
    pytest.importorskip("profanity_check", reason="alt-profanity-check is not installed")
    Path("civil_comments_5k.csv").symlink_to(real_data / "civil_comments_5k.csv")
    Path("experiments").symlink_to(ROOT / "experiments")
    scoring, comparing = ON_REAL_COMMENTS
    assert cli(*scoring).status == 0
    row = "{auc:.3f} [{auc_ci_low:.3f}, {auc_ci_high:.3f}] | {misclassified_pct:.2f}% | {matching_ratio:.3f} |"
    assert [row.format(**result) in PAGE for result in json.loads(cli(*comparing, "--json").out)] == [True, True]


def test_the_guide_to_text_vectors(follow, files, release):
    """A tiny model with random weights plays Detoxify, on the first comments."""
    pd.read_csv("comments.csv")[:300].to_csv("comments.csv", index=False)
    said = []
    shown = follow(
        "docs/guides/text-vectors.md",
        rewrite=lambda command: command + " --regardless" * ("detoxify" in command),
        after=lambda _, finished: said.append(finished.out),
    )
    assert shown and "calibrated-text" in said[1]
