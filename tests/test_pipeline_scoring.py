"""The pipeline scores no text twice: not after an edit, a preview or a teammate's `dvc pull`."""

import json

import pandas as pd

from moderation.formats.stored import read_stored
from tests.support import kaggle_files
from tests.support.project import stages_run
from tests.support.scored import STOPPING_SCORER, scored_texts

STAGE, SCORES = "score@detoxify-civil", "features/scores/detoxify/civil.parquet"


def test_a_teammate_with_the_other_source_and_a_comment_in_every_file_scores_nothing(
    project, serve, server, tmp_path, monkeypatch
):
    civil = kaggle_files.civil(kaggle_files.texts(100))
    serve(*kaggle_files.wikipedia(30), civil)
    project.run("dvc", "remote", "add", "--default", "team", tmp_path / "remote")
    assert "done already" not in project.run("dvc", "repro", STAGE)
    project.run("dvc", "push")
    project.commit()

    teammate = project.clone(tmp_path / "teammate")
    teammate.run("dvc", "pull", "--allow-missing")
    for name in ("KAGGLE_USERNAME", "KAGGLE_KEY"):
        monkeypatch.delenv(name)
    server.files = {"test-00000-of-00001.parquet": kaggle_files.as_mirror_parquet(civil)}
    for source in (teammate.folder / "moderation").rglob("*.py"):
        teammate.append_comment(source)
    output = teammate.run("dvc", "repro", STAGE)
    assert STAGE in stages_run(output) and "from a public mirror" in output
    distinct = civil["comment_text"].nunique()
    assert f"{distinct} distinct texts. {distinct} are done already" in output
    assert not (teammate.folder / "features/shards").exists()
    mine, theirs = (pd.read_parquet(one.folder / SCORES).filter(like="score_") for one in (project, teammate))
    assert theirs.equals(mine)


def test_a_preview_is_marked_everywhere_and_its_scores_count_towards_the_study(project, serve):
    texts, labels = kaggle_files.wikipedia(1500)
    texts["comment_text"] = [f"an edit {number}" for number in range(len(texts))]
    comments = [f"a comment {number}" for number in range(2000)]
    (project.folder / "mine.py").write_text(STOPPING_SCORER)
    serve(texts, labels, kaggle_files.civil(comments, [0.9, 0, 0, 0] * 500), "python:mine:score")
    project.borrow_environment()
    project.set({"studies.paper.regardless": True})  # The scores are hashes.
    output = project.run("make", "preview", rendered=True)
    assert "preview: a seeded tenth" in output and "experiments/preview/report.html" in output
    first = scored_texts(project.folder)
    tenth = [text for text in first if text in comments]
    assert (len(first), len(tenth)) == (300, 200) and set(tenth) != set(comments[:200])

    outputs = [path for path in (project.folder / "experiments/preview").rglob("*") if path.is_file()]
    assert len(outputs) > 25
    assert [path.name for path in outputs if b"preview" not in path.read_bytes().lower()] == []
    assert not (project.folder / "experiments/paper").exists() and not (project.folder / SCORES).exists()

    project.run("dvc", "repro", STAGE)
    assert sorted(tenth + scored_texts(project.folder)) == sorted(comments)
    assert "preview" not in json.dumps(read_stored(project.folder / SCORES, "scores")[1]["origin"])
