"""The examples of docs/models.md, in the page's order."""

import re
import shlex
from pathlib import Path

import pandas as pd

from moderation.reading.scores import read_scores
from moderation.scoring.kinds import KINDS
from tests.support import ROOT
from tests.support.checkpoints import tiny_checkpoint, tiny_folder
from tests.support.kaggle_files import texts

PAGE = (ROOT / "docs/models.md").read_text()


def test_every_way_to_swap_the_model_runs(cli, here, release, server, use_hub):
    for name, seed in [("comments.csv", 1), ("labelled.csv", 2)]:
        table = pd.DataFrame({"id": range(100), "text": texts(100, seed)})
        table.assign(label=table["text"].str.count("fool") > 1).to_csv(name, index=False)
    pd.DataFrame({"id": range(200)[::-1], "score_a": 0.5}).to_csv("ready.csv", index=False)
    Path("my_scorer.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    tiny_checkpoint(here / "local").rename("my.ckpt")
    server.files |= {path.name: path.read_bytes() for path in tiny_folder(here / "my-model").iterdir()}
    use_hub(server.url)

    commands = [shlex.split(line)[1:] for line in re.findall(r"^moderation .*", PAGE, re.MULTILINE)]
    for command in commands:
        finished = cli(*command)
        assert finished.status == 0, finished.err
    scoring = [command for command in commands if command[0] == "score"]
    assert {command[3].partition(":")[0] for command in scoring} == set(KINDS)
    assert [len(read_scores(Path(command[-1]))) for command in scoring] == [100] * len(scoring)
    assert Path("comparison/calibration.png").exists()
